//! No run matches both the `passing` clause and a goal.

use crate::automata::{BooleanOperator, Pattern};
use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::{Context, Rule};
use crate::rsrl::Symbol;

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "passing-excludes-goals",
    severity: Severity::Warning,
    explanation: "No run matches both the `passing` clause and a goal. Every test that would cover a goal is ruled \
        out.\n\n\
        ```fql\ncover @CALL(abort) passing ^ NOT(@CALL(abort))* $\n```",
};

/// In states. A larger K makes an expression that takes too long to build.
const LARGEST_K: usize = 500;

fn run(context: &mut Context) {
    for (query, written) in context.queries().filter(|(query, _)| query.needs_program.is_none()) {
        let (Some(passing), Some(clause)) = (&query.passing, &written.passing) else { continue };
        let (words, phi) = (query.goals.words(), query.goals.phi());
        if context.is_done() || words.size() > LARGEST_K {
            continue;
        }
        let is_ruled_out = |context: &Context, goals: &Pattern, passing: Option<&Pattern>| match passing {
            _ if query.is_per_call() => context.has_no_call(goals, passing),
            Some(passing) => is_impossible(
                context,
                &Pattern::boolean(BooleanOperator::Intersection, goals.clone(), passing.clone()),
            ),
            None => is_impossible(context, goals),
        };
        // The first goal is mostly possible, which settles it at a fraction of the cost.
        let Some(first) = words.least_word().map(Symbol::word_of) else { continue };
        if !is_ruled_out(context, &phi.language(&first), Some(passing)) {
            continue;
        }
        let any_goal = words.to_pattern(|symbols| phi.union_of(symbols), &context.budget);
        let Some(any_goal) = context.unless_limited(any_goal) else {
            continue;
        };
        // If either is impossible by itself, the clause is not what excludes the goals.
        if is_ruled_out(context, &any_goal, Some(passing))
            && !is_impossible(context, passing)
            && !is_ruled_out(context, &any_goal, None)
        {
            let finding = Diagnostic::new(&CODE, "this `passing` clause excludes every goal")
                .at(clause.expr.span, "every run must match this")
                .at(written.cover.expr.span, "and then covers none of these")
                .with_help("let the clause allow the edges that the goals ask for");
            context.report_unless_explained(finding, query.span);
        }
    }
}

fn is_impossible(context: &Context, pattern: &Pattern) -> bool {
    context.is_empty(pattern) || context.has_no_run(pattern)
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
                "[C] cover @FUNC(twice) per call passing ^ «NOT(@CALL(twice))*» $",
                "[C] cover ^ @ENTRY(twice) . @EXIT(twice) $ per call passing @CALL(report)",
                "[C] cover @FUNC(twice) passing ^ «NOT(@CALL(twice))*» $",
            ],
        );
    }
}
