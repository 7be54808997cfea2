//! Every run matches a `passing` clause, so it rules nothing out.

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::context::may_be_skipped;
use crate::lint::{Context, Rule};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "trivial-passing",
    severity: Severity::Warning,
    explanation: "Every run matches a `passing` clause, so it rules nothing out. To say what holds throughout a \
        run, anchor the clause at both ends.\n\n\
        ```fql\ncover @CALLS passing ^ NOT(@CALL(abort))* $\n```",
};

fn run(context: &mut Context) {
    for (query, written) in context.queries() {
        let (Some(pattern), Some(clause)) = (&query.passing, &written.passing) else { continue };
        let is_anchored = clause.at_start && clause.at_end;
        let is_trivial = match context.program() {
            _ if context.is_done() => return,
            Some(_) => context.is_every_run(pattern),
            None => !is_anchored && may_be_skipped(&clause.expr),
        };
        if !is_trivial {
            continue;
        }
        let span = clause.expr.span;
        let mut finding = Diagnostic::new(&CODE, "every run matches this `passing` clause")
            .at(span, "this rules out no test")
            .with_help(if is_anchored {
                "narrow it, or remove it"
            } else {
                "to make it hold for the whole run, write `^` before it and `$` after it"
            });
        if !is_anchored && context.is_plainly_written(span) {
            let (start, end) =
                (if clause.at_start { "" } else { "^ " }, if clause.at_end { "" } else { " $" });
            finding = finding.with_suggestion(span, &[start, context.text(span), end].concat());
        }
        context.report_unless_explained(finding, span);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::{fires_as_marked, suggests};

    #[test]
    fn forgotten_anchors_are_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] cover a passing «NOT(b)*»",
                "[abc] cover a passing ^ NOT(b)* $",
                "cover ID passing ^ «@CALLS*»",
                "cover ID passing @CALLS",
            ],
        );
        suggests(&CODE, "[abc] cover a passing b*", "[abc] cover a passing ^ b* $");
    }
}
