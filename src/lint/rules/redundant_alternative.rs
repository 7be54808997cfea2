//! An alternative of a `+` adds no goal.

use rustc_hash::FxHashMap;

use crate::automata::{RangeSet, StateId};
use crate::base::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::lint::context::steps_to_combine;
use crate::lint::{Context, Rule};
use crate::rsrl::GoalSet;
use crate::syntax::ast::{Expr, ExprKind};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "redundant-alternative",
    severity: Severity::Warning,
    explanation: "An alternative of a `+` adds no goal. The others already have all its goals, so it is a leftover \
        or a slip for something else.\n\n\
        ```fql\ncover @CALLS + @CALL(free)\n```",
};

/// In a longer sum, only an alternative that is written twice is found.
const MOST_COMPARED: usize = 24;

fn run(context: &mut Context) {
    for (_, expr) in context.goal_expressions() {
        let ExprKind::Sum(parts) = &expr.kind else { continue };
        // Inside quotes there are no sets, and an empty one has its own warning.
        let goals = parts.iter().map(|part| context.trace().set(part)).collect::<Option<Vec<_>>>();
        let Some(goals) = goals.filter(|_| !context.is_done()) else { continue };
        let mut is_kept = vec![true; parts.len()];
        // First the alternatives that are written twice, which needs no program.
        let mut seen = FxHashMap::default();
        for (at, part) in parts.iter().enumerate() {
            let first = *seen.entry(context.text(part.span)).or_insert(at);
            if first < at
                && !context.is_done()
                && context.is_plainly_written(parts[first].span)
                && context.is_plainly_written(part.span)
            {
                is_kept[at] = false;
                context.report(finding(context, parts, at).at(parts[first].span, "the same as this"));
            }
        }
        if context.program().is_none() || parts.len() > MOST_COMPARED {
            continue;
        }
        // From the last to the first, so that of two with the same goals the later one is reported.
        for at in (0..parts.len()).rev() {
            let others = (0..parts.len()).filter(|&other| other != at && is_kept[other]);
            if is_kept[at]
                && !goals[at].words().is_empty()
                && is_among(context, goals[at], others.map(|other| goals[other]))
            {
                is_kept[at] = false;
                // Only a copy is safe to remove: this one may add goals once the program changes.
                context.report(finding(context, parts, at).left_to_the_user());
            }
        }
    }
}

/// Whether each of `goals` is known to be a goal of one of the `others`.
fn is_among<'a>(context: &Context, goals: &GoalSet, others: impl Iterator<Item = &'a GoalSet>) -> bool {
    let others: Vec<GoalSet> = others.cloned().collect();
    if let Some((own, edges)) =
        single_edges(goals).zip(others.iter().map(single_edges).collect::<Option<Vec<_>>>())
    {
        context.charge(edges.iter().copied().chain([own]).map(steps_to_combine).sum());
        return own.is_subset(&RangeSet::union_of(edges));
    }
    let Some(union) = context.unless_limited(GoalSet::union(&others, goals.phi(), &context.budget)) else {
        return false;
    };
    goals.is_star_free()
        && union.is_star_free()
        && context
            .unless_limited(goals.minus(&union, &context.budget))
            .is_some_and(|rest| rest.words().is_empty())
}

/// The edges of a set whose goals are single edges, which need no comparison as languages.
fn single_edges(goals: &GoalSet) -> Option<&RangeSet> {
    let words = goals.words();
    let [(symbols, next)] = &words[StateId::START].moves[..] else { return None };
    (!words[StateId::START].accepting
        && words[*next].moves.is_empty()
        && symbols.is_subset(&goals.phi().edges()))
    .then_some(symbols)
}

/// The finding for the alternative `at`, with a fix that removes it and its `+`, unless a comment is in the
/// way.
fn finding(context: &Context, parts: &[Expr], at: usize) -> Diagnostic {
    let span = parts[at].span;
    let mut finding = Diagnostic::new(&CODE, "this alternative adds no goal")
        .at(span, "the others have all its goals")
        .with_help("remove it, or change it to what was meant");
    let (start, end) = match at.checked_sub(1) {
        Some(previous) => (parts[previous].span.end, span.end),
        None => (span.start, parts[1].span.start),
    };
    let removed = Span { start, end, definition: None };
    if start < end
        && context.is_plainly_written(removed)
        && !["//", "/*"].iter().any(|mark| context.text(removed).contains(mark))
    {
        finding = finding.with_fix("Remove the alternative", vec![(removed, String::new())]);
    }
    finding
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::{fires_as_marked, fixes, suggests};

    #[test]
    fn alternatives_are_compared_as_sets_of_languages() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] cover \"a*\" + «\"a* . a*\"» + b",
                "[abc] cover «a» + (a | b) + c",
                "[abc] cover a + \"a + b\" + \"c + c\"; assert equal(a + a, a)",
                "[C] cover @CALLS + «@CALL(report)»",
                "cover @CALLS + @CALL(f) + «@CALLS»",
            ],
        );
    }

    #[test]
    fn only_a_copy_is_removed_unasked() {
        fixes(&CODE, "[abc] cover a + b + a + c", "[abc] cover a + b + c");
        suggests(&CODE, "[C] cover @CALL(report) + @CALLS", "[C] cover @CALLS");
    }
}
