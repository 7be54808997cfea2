//! The report as one page. It has no script and loads nothing, and its policy forbids both.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use super::describe::{Describer, Part, summary};
use super::source_view::SourceView;
use super::{Coverage, Goal, QueryCoverage, Status};
use crate::base::diagnostic::{is_unprintable, printable};
use crate::syntax::counted;

/// A browser slows down on longer lists, and nobody reads them.
const MOST_ROWS: u64 = 2_000;

/// Text that stays text, in an element or in a quoted attribute.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            '\r' => Ok(()),
            _ if is_unprintable(c) && !matches!(c, '\t' | '\n') => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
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
        write_query(coverage, (number, query), &mut view, out)?;
    }
    view.write_index(out)?;
    write_runs(coverage, out)?;
    view.write_files(out)?;
    writeln!(out, "</main>\n</body>\n</html>")
}

fn write_query(
    coverage: &Coverage,
    (number, query): (usize, &QueryCoverage),
    view: &mut SourceView,
    out: &mut impl Write,
) -> io::Result<()> {
    let counts = &query.counts;
    let mut lists = [
        (Status::Missed, counts.missed),
        (Status::Covered, counts.covered),
        (Status::Impossible, counts.impossible),
        (Status::Unwatched, counts.unwatched),
    ]
    .map(|(status, count)| (status, count, 0, String::new()));
    let mut describer = Describer::new(coverage.compilation.printer());
    query.for_each_goal(|goal| {
        view.add(number, &goal);
        let list =
            lists.iter_mut().find(|(status, _, shown, _)| *status == goal.status && *shown < MOST_ROWS);
        if let Some((_, _, shown, rows)) = list {
            *shown += 1;
            rows.push_str(&row(coverage, &goal, &mut describer, view));
        }
        Ok(())
    })?;

    let source = coverage.compilation.source.text().get(query.query.span.range()).unwrap_or_default();
    writeln!(
        out,
        "<section class=\"card\"><div class=\"top\"><pre>{}</pre><strong>{}</strong></div>{}<p>Line {}: {}</p>",
        Escaped(source),
        counts.shown_percent(),
        bar(counts.covered, counts.missed, counts.unwatched),
        coverage.compilation.line_of(query.query.span),
        summary(counts),
    )?;
    for (status, count, shown, rows) in lists.iter().filter(|(_, count, ..)| *count > 0) {
        let (name, open) = (status.name(), if *status == Status::Missed { " open" } else { "" });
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
            Part::Joint(joint) => write!(row, "<b>{}</b>", Escaped(joint)),
            Part::Symbol(symbol, text) => match view.anchor(symbol) {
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

pub fn bar(covered: u64, missed: u64, unwatched: u64) -> String {
    let parts = [("covered", covered), ("missed", missed), ("unwatched", unwatched)];
    let parts = parts.iter().filter(|(_, count)| *count > 0);
    let parts: String =
        parts.map(|(name, count)| format!("<i class=\"{name}\" style=\"flex:{count}\"></i>")).collect();
    format!("<div class=\"bar\">{parts}</div>")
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
