//! The report for a terminal: the runs, then one goal a line with its status first.

use std::io::{self, Write};

use super::remarks;
use crate::base::diagnostic::printable;
use crate::coverage::counts::Status;
use crate::coverage::describe::{Wording, set_aside_in_words, summary};
use crate::coverage::exclusion::Cause;
use crate::coverage::report::Coverage;
use crate::coverage::set_aside::{Reason, SetAside};
use crate::session::write_heading;
use crate::syntax::counted;

pub fn write(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    for (number, run) in coverage.runs.list.iter().enumerate() {
        let line = format!("// run {number}: {}  {}", printable(&run.path.to_string_lossy()), run.label);
        writeln!(out, "{}", line.trim_end())?;
    }
    for query in &coverage.queries {
        let mut wording = Wording::new(coverage.compilation.printer(), query.query);
        writeln!(out)?;
        write_heading(
            out,
            coverage.compilation,
            query.query,
            query.query.listing().map(|listing| listing.count()),
        )?;
        let width = query.listed.ranges().last().map_or(1, |range| (range.end - 1).to_string().len());
        query.for_each_goal(|goal| {
            let cause = goal.exclusion.map(|position| coverage.exclusions[position].cause);
            if goal.status == Status::Unwatched || matches!(cause, Some(Cause::Pattern | Cause::Unchanged)) {
                return Ok(());
            }
            write!(out, "{:10} {:width$}  {}", goal.status.name(), goal.index, wording.text(goal.word))?;
            match goal.hit {
                Some(hit) if hit.runs > 1 => {
                    writeln!(out, "  // run {} and {} more", hit.first_run, hit.runs - 1)
                }
                Some(hit) => writeln!(out, "  // run {}", hit.first_run),
                None => writeln!(out),
            }
        })?;
        writeln!(out, "// {}", summary(query, &coverage.compilation.program))?;
    }
    remarks::write(coverage, "// ", out)
}

/// One line for each query, and one for each file that is not measured.
pub fn write_summary(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    for query in &coverage.queries {
        writeln!(out, "{}: {}", printable(&query.title), summary(query, &coverage.compilation.program))?;
    }
    remarks::unmeasured(coverage).try_for_each(|remark| writeln!(out, "{remark}"))
}

/// The paths of the selected runs, and nothing else.
pub fn write_selection(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    let mut paths = coverage.selected.iter().flatten().map(|&run| &coverage.runs.list[run as usize].path);
    paths.try_for_each(|path| writeln!(out, "{}", printable(&path.to_string_lossy())))
}

/// For standard error: one line on the selection and the goals that it leaves aside, then the labels.
pub fn selection_note(coverage: &Coverage) -> String {
    let selected = coverage.selected.as_deref().unwrap_or_default();
    let labels =
        selected.iter().map(|&run| &coverage.runs.list[run as usize].label).filter(|label| !label.is_empty());
    let labels: String = labels.map(|label| format!("  {label}\n")).collect();
    let runs = counted(coverage.runs.list.len() as u64, "run");
    let mut heading = format!("the coverage needs {} of {runs}", selected.len());
    let set_aside: Vec<_> =
        set_aside_in_words(&set_aside_in_all(coverage), &coverage.compilation.program).collect();
    if !set_aside.is_empty() {
        heading += &format!("; goals set aside: {}", set_aside.join(", "));
    }
    let unmeasured: String = remarks::unmeasured(coverage).map(|remark| remark + "\n").collect();
    format!("{heading}\n{labels}{unmeasured}")
}

/// The sums over all queries.
fn set_aside_in_all(coverage: &Coverage) -> Vec<SetAside> {
    let sum = |reason| {
        let parts = coverage.queries.iter().flat_map(|query| &query.set_aside);
        let goals =
            parts.filter(|part| part.reason == reason).map(|part| part.goals).reduce(u64::saturating_add)?;
        Some(SetAside { reason, goals })
    };
    Reason::ALL.into_iter().filter_map(sum).collect()
}
