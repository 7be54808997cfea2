//! No run can match a `passing` clause, so no test counts for any goal of its query.

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::{Context, Rule};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "impossible-passing",
    severity: Severity::Warning,
    explanation: "No run can match a `passing` clause, so no test counts for any goal of its query. Either the \
        pattern contradicts itself, or the control flow of the program rules it out.\n\n\
        ```fql\ncover @CALLS passing ^ @CALL(init) // a run starts with the entry of `main`\n```",
};

fn run(context: &mut Context) {
    for (query, written) in context.queries().filter(|(query, _)| query.needs_program.is_none()) {
        let (Some(pattern), Some(clause)) = (&query.passing, &written.passing) else { continue };
        if context.is_done() {
            return;
        }
        let (label, help) = if context.is_empty(pattern) {
            ("this is the empty language", "correct the pattern, or remove the clause")
        } else if context.has_no_run(pattern) {
            (
                "the control flow has no such run",
                "allow other edges between its parts with `->`, or leave out `^` or `$`",
            )
        } else {
            continue;
        };
        let finding = Diagnostic::new(&CODE, "no run can match this `passing` clause");
        context
            .report_unless_explained(finding.at(clause.expr.span, label).with_help(help), clause.expr.span);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn contradictions_are_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] cover a passing «INTERSECT(a*, b)»",
                "[abc] cover a passing b",
                "[C] cover ID passing ^ «@CALL(report)»",
                "[C] cover ID passing «@CALL(report) -> @CALL(twice)»",
                "[C] cover ID passing @CALL(twice) -> @CALL(report)",
                "cover ID passing SETMINUS(@CALLS . @CALLS, @7 . @7)",
            ],
        );
    }
}
