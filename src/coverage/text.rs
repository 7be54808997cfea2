//! The report for a terminal: the runs, then one goal a line with its status first.

use std::io::{self, Write};

use super::counts::Status;
use super::describe::{Describer, summary};
use super::query::QueryCoverage;
use super::report::Coverage;
use crate::base::diagnostic::printable;
use crate::session::write_heading;
use crate::syntax::counted;

pub fn write(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    for (number, run) in coverage.runs.list.iter().enumerate() {
        let line = format!("// run {number}: {}  {}", printable(&run.path.to_string_lossy()), run.label);
        writeln!(out, "{}", line.trim_end())?;
    }
    let mut describer = Describer::new(coverage.compilation.printer());
    for query in &coverage.queries {
        writeln!(out)?;
        write_heading(
            out,
            coverage.compilation,
            query.query,
            query.query.listing().map(|listing| listing.count()),
        )?;
        let width = query.listed.runs().last().map_or(1, |run| (run.end - 1).to_string().len());
        query.for_each_goal(|goal| {
            if goal.status == Status::Unwatched {
                return Ok(());
            }
            write!(out, "{:10} {:width$}  {}", goal.status.name(), goal.index, describer.text(goal.word))?;
            match goal.hit {
                Some(hit) if hit.runs > 1 => {
                    writeln!(out, "  // run {} and {} more", hit.first_run, hit.runs - 1)
                }
                Some(hit) => writeln!(out, "  // run {}", hit.first_run),
                None => writeln!(out),
            }
        })?;
        writeln!(out, "// {}", summary(&query.counts))?;
    }
    Ok(())
}

/// One line for each query.
pub fn write_summary(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    let (compilation, name) = (coverage.compilation, printable(coverage.compilation.source.name()));
    let line = |query: &QueryCoverage| compilation.line_of(query.query.span);
    coverage
        .queries
        .iter()
        .try_for_each(|query| writeln!(out, "{name}:{}: {}", line(query), summary(&query.counts)))
}

/// The paths of the selected runs, and nothing else.
pub fn write_selection(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    let mut paths = coverage.selected.iter().flatten().map(|&run| &coverage.runs.list[run as usize].path);
    paths.try_for_each(|path| writeln!(out, "{}", printable(&path.to_string_lossy())))
}

/// What the selected runs were, for standard error.
pub fn selection_note(coverage: &Coverage) -> String {
    let selected = coverage.selected.as_deref().unwrap_or_default();
    let labels =
        selected.iter().map(|&run| &coverage.runs.list[run as usize].label).filter(|label| !label.is_empty());
    let labels: String = labels.map(|label| format!("  {label}\n")).collect();
    format!(
        "the coverage needs {} of {}\n{labels}",
        selected.len(),
        counted(coverage.runs.list.len() as u64, "run")
    )
}
