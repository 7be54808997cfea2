//! The report as one page. It has no script and loads nothing, and its policy forbids both.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::counts::{Status, shown_percent};
use super::describe::{Describer, Fragment, summary};
use super::markup::{Escaped, bar};
use super::query::{Goal, QueryCoverage};
use super::report::Coverage;
use super::source_view::SourceView;
use crate::base::diagnostic::printable;
use crate::syntax::counted;

/// A browser slows down on longer lists, and nobody reads them.
const MOST_ROWS: u64 = 2_000;

/// The goals of one query that have one status.
struct GoalList {
    status: Status,
    /// The number of its `rows`.
    shown: u64,
    rows: String,
}

pub fn write(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    let name = Escaped(coverage.compilation.source.name());
    let runs = counted(coverage.runs.list.len() as u64, "run");
    write!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Coverage of {name}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <header><h1>Coverage of <code>{name}</code></h1>\n<nav><a href=\"#queries\">Queries</a> \
         <a href=\"#files\">Files</a> <a href=\"#runs\">{runs}</a></nav></header>\n<main>\n<h2 id=\"queries\">Queries</h2>\n",
        include_str!("report.css")
    )?;
    let mut view = SourceView::new(coverage.compilation);
    for (number, query) in coverage.queries.iter().enumerate() {
        write_query(coverage, number, query, &mut view, out)?;
    }
    view.write_index(out)?;
    write_runs(coverage, out)?;
    view.write_files(out)?;
    writeln!(out, "</main>\n</body>\n</html>")
}

fn write_query(
    coverage: &Coverage,
    number: usize,
    query: &QueryCoverage,
    view: &mut SourceView,
    out: &mut impl Write,
) -> io::Result<()> {
    let counts = &query.counts;
    let mut lists = [Status::Missed, Status::Covered, Status::Impossible, Status::Unwatched]
        .map(|status| GoalList { status, shown: 0, rows: String::new() });
    let mut describer = Describer::new(coverage.compilation.printer());
    query.for_each_goal(|goal| {
        view.add(number, &goal);
        if let Some(list) = lists.iter_mut().find(|list| list.status == goal.status && list.shown < MOST_ROWS)
        {
            list.shown += 1;
            list.rows += &row(coverage, &goal, &mut describer, view);
        }
        Ok(())
    })?;

    let source = coverage.compilation.source.text().get(query.query.span.range()).unwrap_or_default();
    writeln!(
        out,
        "<section class=\"card\"><div class=\"top\"><pre>{}</pre><strong>{}</strong></div>{}<p>Line {}: {}</p>",
        Escaped(source),
        counts.percent().map_or("–".into(), shown_percent),
        bar(counts),
        coverage.compilation.line_of(query.query.span),
        Escaped(&summary(query, &coverage.compilation.program)),
    )?;
    for GoalList { status, shown, rows } in lists.into_iter().filter(|list| counts.of(list.status) > 0) {
        let count = counts.of(status);
        let (name, open) = (status.name(), if status == Status::Missed { " open" } else { "" });
        writeln!(out, "<details{open}><summary><i class=\"dot {name}\"></i>{count} {name}</summary>")?;
        writeln!(out, "<div class=\"scroll\"><table class=\"goals\">\n{rows}</table></div>")?;
        if count > shown {
            writeln!(
                out,
                "<p>These are the first {shown}. <code>--format json</code> lists the others.</p>"
            )?;
        }
        writeln!(out, "</details>")?;
    }
    writeln!(out, "</section>")
}

fn row(coverage: &Coverage, goal: &Goal, describer: &mut Describer, view: &SourceView) -> String {
    let mut row = format!("<tr><th>{}<td>", goal.index);
    describer.spell(goal.word, |part| {
        let _ = match part {
            Fragment::Joint(joint) => write!(row, "<b>{}</b>", Escaped(joint)),
            Fragment::Symbol(symbol, text) => match view.anchor(symbol) {
                Some(anchor) => write!(row, "<a href=\"#{anchor}\">{}</a>", Escaped(text)),
                None => write!(row, "{}", Escaped(text)),
            },
        };
    });
    if let Some(hit) = goal.hit {
        let (run, label) = (hit.first_run, Escaped(&coverage.runs.list[hit.first_run as usize].label));
        let others = if hit.runs > 1 { format!(" and {} more", hit.runs - 1) } else { String::new() };
        let _ = write!(row, "<td class=\"by\"><a href=\"#run{run}\" title=\"{label}\">run {run}</a>{others}");
    }
    row + "\n"
}

fn write_runs(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "<h2 id=\"runs\">Runs</h2>\n<section class=\"card\"><div class=\"scroll\"><table class=\"list\">"
    )?;
    writeln!(out, "<thead><tr><th>Run<th>Label<th>Goals<th>Record</thead>")?;
    for (number, run) in (0..).zip(&coverage.runs.list) {
        let is_selected =
            coverage.selected.as_ref().is_some_and(|selected| selected.binary_search(&number).is_ok());
        writeln!(
            out,
            "<tr id=\"run{number}\"><td>{number}{}<td><code>{}</code><td>{}<td><code>{}</code>",
            if is_selected { " <span class=\"chip covered\">selected</span>" } else { "" },
            Escaped(&run.label),
            run.covered,
            Escaped(&printable(&run.path.to_string_lossy())),
        )?;
    }
    writeln!(out, "</table></div></section>")
}
