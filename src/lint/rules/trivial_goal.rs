//! Every run matches a goal, so any test covers it.

use crate::automata::{Limited, StateId};
use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::context::may_be_skipped;
use crate::lint::{Context, Rule};
use crate::rsrl::{GoalSet, Word};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "trivial-goal",
    severity: Severity::Warning,
    explanation: "Every run matches a goal, so any test covers it. Without `^` and `$` a goal may match anywhere, \
        and a part that can be skipped matches everywhere.\n\n\
        ```fql\ncover \"NOT(@CALL(abort))*\"     // any run has a stretch without the call\n\
        cover ^ \"NOT(@CALL(abort))*\" $ // the whole run is without it\n```",
};

/// Goals that are tried for one query.
const MOST_CANDIDATES: usize = 16;

fn run(context: &mut Context) {
    // With `passing`, a goal that asks for nothing is the way to ask for one test.
    for (query, written) in context.queries().filter(|(_, written)| written.passing.is_none()) {
        let cover = &written.cover;
        let is_trivial = |word: &Word| context.is_every_run(&query.goals.phi().language(word));
        let has_trivial_goal = match context.program() {
            _ if context.is_done() => return,
            Some(_) => context
                .unless_limited(candidates(context, &query.goals))
                .is_some_and(|words| words.iter().any(is_trivial)),
            // Without a program, only the form of the expression can tell.
            None => !(cover.at_start && cover.at_end) && may_be_skipped(&cover.expr),
        };
        if has_trivial_goal {
            let finding = Diagnostic::new(&CODE, "every run matches a goal of this query")
                .at(cover.expr.span, "any test at all covers a goal of these")
                .with_help("ask for at least one edge, or tie the goal to the whole run with `^` and `$`");
            context.report_unless_explained(finding, query.span);
        }
    }
}

/// The first few goals that match the empty run. No other goal can match every run.
fn candidates(context: &Context, goals: &GoalSet) -> Limited<Vec<Word>> {
    let (phi, words) = (goals.phi(), goals.words());
    let (mut found, mut pending) = (Vec::new(), vec![(StateId::START, Word::new())]);
    // The prefixes are held to the limit on states, each with its symbols.
    let mut size = 0;
    while let Some((state, word)) = pending.pop() {
        if words[state].accepting {
            found.push(word.clone());
        }
        if found.len() == MOST_CANDIDATES {
            break;
        }
        for (symbols, next) in &words[state].moves {
            for symbol in phi.each_postponed(symbols) {
                if phi.least_word(symbol, &context.budget)?.is_some_and(|least| least.is_empty()) {
                    size += 1 + word.len();
                    context.budget.states(size)?;
                    pending.push((*next, [&word[..], &[symbol]].concat()));
                }
            }
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn a_goal_that_asks_for_nothing_is_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] cover «\"NOT(a)*\"»; cover ^ \"NOT(a)*\" $",
                "[abc] cover «a <= 2»; cover ^ «b + \"(a + b + c)*\"» $",
                "[abc] cover {x > 0}; cover \"ID*\" passing a",
                "cover «\"NOT(@CALLS)*\"»; cover ^ \"NOT(@CALLS)*\" $; cover @CALLS",
            ],
        );
    }
}
