//! What a report leaves out, which every format says.

use std::io::{self, Write};

use crate::base::diagnostic::{Diagnostic, printable};
use crate::coverage::codes::PARTIAL_COVERAGE;
use crate::coverage::counts::Counts;
use crate::coverage::report::{Coverage, Unmeasured};
use crate::syntax::counted;

/// One line for each file that is not measured.
pub fn unmeasured(coverage: &Coverage) -> impl Iterator<Item = String> {
    let line =
        |Unmeasured { file, reason }: &Unmeasured| printable(&format!("not measured: {file}: {reason}"));
    coverage.unmeasured.iter().map(line)
}

/// Those lines, and one for each exclusion.
pub fn all(coverage: &Coverage) -> impl Iterator<Item = String> {
    coverage
        .exclusions_in_effect()
        .map(|exclusion| format!("excluded: {exclusion}"))
        .chain(unmeasured(coverage))
}

/// All remarks after an empty line, each behind `prefix`.
pub fn write(coverage: &Coverage, prefix: &str, out: &mut impl Write) -> io::Result<()> {
    all(coverage).enumerate().try_for_each(|(number, remark)| {
        writeln!(out, "{}{prefix}{remark}", if number == 0 { "\n" } else { "" })
    })
}

/// For a format that has only lines: one line for each query that has goals on none.
pub fn without_place(coverage: &Coverage) -> impl Iterator<Item = String> {
    coverage.queries.iter().filter_map(|query| {
        let mut counts = Counts::default();
        query.each_goal(|goal| {
            if goal.edge.and_then(|edge| query.places().line_of(edge)).is_none() {
                counts.add(goal.status);
            }
        });
        let (goals, title) = (counted(counts.possible(), "goal"), printable(&query.title));
        (counts.possible() > 0).then(|| {
            format!("left out for lack of a source line: {goals} of {title} ({} covered)", counts.covered)
        })
    })
}

/// LCOV and Cobertura have only comments for these remarks, and no tool shows those.
pub fn warnings_for_tools(coverage: &Coverage) -> Vec<Diagnostic> {
    let remarks = without_place(coverage).chain(unmeasured(coverage));
    remarks.map(|remark| Diagnostic::new(&PARTIAL_COVERAGE, remark)).collect()
}
