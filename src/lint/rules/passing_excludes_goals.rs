//! No run matches both the `passing` clause and a goal.

use crate::automata::{BooleanOperator, Pattern};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::{Context, Rule};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "passing-excludes-goals",
    severity: Severity::Warning,
    explanation: "No run matches both the `passing` clause and a goal. Every test that would cover a goal is ruled \
        out.\n\n\
        ```fql\ncover @CALL(abort) passing ^ NOT(@CALL(abort))* $\n```",
};

/// A larger K makes an expression that takes too long to build.
const LARGEST_K: usize = 500;

fn run(context: &mut Context) {
    for (query, written) in context.queries().filter(|(query, _)| query.needs_program.is_none()) {
        let (Some(passing), Some(clause)) = (&query.passing, &written.passing) else { continue };
        let (words, phi) = (query.goals.words(), query.goals.phi());
        if context.is_done() || words.size() > LARGEST_K {
            continue;
        }
        let Ok(any_goal) = words.to_pattern(|symbols| phi.union_of(symbols), &context.budget) else {
            continue;
        };
        let both = Pattern::boolean(BooleanOperator::Intersection, any_goal.clone(), passing.clone());
        let is_impossible = |pattern| context.is_empty(pattern);
        if is_impossible(&both) && !is_impossible(passing) && !is_impossible(&any_goal) {
            let finding = Diagnostic::new(&CODE, "this `passing` clause excludes every goal")
                .at(clause.expr.span, "every run must match this")
                .at(written.cover.expr.span, "and then covers none of these")
                .with_help("let the clause allow the edges that the goals ask for");
            context.report_unless_explained(finding, query.span);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn only_the_loss_of_all_goals_is_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] cover a + b passing ^ «c*» $",
                "[abc] cover a + b passing ^ NOT(a)* $",
                "[abc] cover a passing NONE",
            ],
        );
    }
}
