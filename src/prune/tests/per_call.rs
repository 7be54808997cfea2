//! `per call` queries against [`super::activations`].

use std::collections::BTreeSet;

use super::activations::Question;
use super::cases::{Case, Dice, Features};
use super::{Listed, Minimized, executions, minimized, walked};
use crate::automata::RangeSet;
use crate::base::limits::Budget;
use crate::prune::pruner::Pruners;
use crate::prune::walk::{WalkRequest, WantedGoals};
use crate::prune::witness::Witnesses;
use crate::prune::{may_follow_in_a_call, some_call_can_match};

/// The cases of one test. `PROPTEST_CASES` asks for more.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("PROPTEST_CASES").map_or(usual, |cases| cases.parse().unwrap())
}

#[test]
fn a_goal_is_kept_exactly_if_an_activation_matches_and_its_witness_is_a_shortest_run() {
    let (budget, mut kept, mut dropped) = (Budget::default(), 0, 0);
    for seed in seeds(120) {
        let case = Case::per_call(&mut Dice::new(seed), Features::Plain, 40);
        let pruners = Pruners::of(&case.program, &case.query, &budget);
        let mut pruner = pruners.make().unwrap();
        let mut witnesses = Witnesses::of(&case.program, &case.query, &budget).unwrap();
        let mut expected = Vec::new();
        for (index, word) in case.goals().into_iter().enumerate() {
            let (question, path) = (Question::new(&case, &word, None), witnesses.shortest(&word).unwrap());
            assert!(
                path.as_ref().is_none_or(|path| question.is_answered_by(path)),
                "{index} by {path:?}: {case}"
            );
            let is_shortest = |length| path.as_ref().is_some_and(|path| path.len() <= length);
            assert!(question.shortest().is_none_or(is_shortest), "{index} by {path:?}: {case}");
            assert_eq!(pruner.is_possible(&word).unwrap(), path.is_some(), "{index}: {case}");
            if index == 0 {
                let (goal, passing) = (case.query.goals.phi().language(&word), case.query.passing.as_ref());
                assert_eq!(
                    some_call_can_match(&case.program, &goal, passing, &budget),
                    Ok(path.is_some()),
                    "{case}"
                );
            }
            expected.extend(path.map(|_| Listed { index, word, implied_by: None }));
        }
        for wanted in [WantedGoals::Kept, WantedGoals::KeptAndDropped] {
            assert_eq!(walked(&case, &mut pruner, None, &WalkRequest::all(wanted)).goals, expected, "{case}");
        }
        let counted = walked(&case, &mut pruner, None, &WalkRequest::all(WantedGoals::Numbers)).tally;
        assert_eq!(counted.kept, expected.len().into(), "{case}");
        (kept, dropped) = (kept + expected.len(), dropped + case.goals().len() - expected.len());
    }
    assert!(kept > 200 && dropped > 200, "{kept} {dropped}");
}

#[test]
fn no_activation_matches_a_kept_goal_and_misses_one_that_it_implies() {
    let mut implied = 0;
    for seed in seeds(60) {
        let case = Case::per_call(&mut Dice::new(seed), Features::Plain, 30);
        // The two automata of a question would each choose their own values for a predicate.
        if case.to_string().contains("{p}") {
            continue;
        }
        let goals = case.goals();
        for Listed { index, word, implied_by } in minimized(&case).into_iter().flat_map(|way| way.goals) {
            let Some(by) = implied_by else { continue };
            assert_eq!(Question::new(&case, &goals[by], Some(&word)).shortest(), None, "{index}: {case}");
            implied += 1;
        }
    }
    assert!(implied > 50, "{implied}");
}

#[test]
fn no_execution_contradicts_pruning_or_minimizing() {
    let mut matches = 0;
    for seed in seeds(40) {
        let dice = &mut Dice::new(seed);
        let case = Case::per_call(dice, Features::Jumps, 40);
        let questions = Vec::from_iter(case.goals().iter().map(|word| Question::new(&case, word, None)));
        let ways = minimized(&case);
        for _ in 0..8 {
            let run = executions::with_activations(&case.program, dice);
            let covered: Vec<BTreeSet<usize>> =
                questions.iter().map(|goal| goal.matching_prefixes(&run)).collect();
            for Minimized { goals: found, .. } in &ways {
                for index in (0..covered.len()).filter(|&index| !covered[index].is_empty()) {
                    assert!(found.iter().any(|goal| goal.index == index), "{index} in {run:?}: {case}");
                    matches += 1;
                }
                for &Listed { index, implied_by: by, .. } in found {
                    assert!(
                        by.is_none_or(|by| covered[by].is_subset(&covered[index])),
                        "{index} in {run:?}: {case}"
                    );
                }
            }
        }
    }
    assert!(matches > 250, "{matches}");
}

#[test]
fn edges_are_never_called_distant_that_pruning_lets_meet() {
    let (budget, mut distant, mut dropped) = (Budget::default(), 0, 0);
    for seed in seeds(20) {
        let case = Case::asking(&mut Dice::new(seed), Features::Jumps, "cover ID . ID per call");
        let pruners = Pruners::of(&case.program, &case.query, &budget);
        let mut pruner = pruners.make().unwrap();
        for word in case.goals() {
            let pair: Vec<_> = case.query.goals.phi().edges_in(&word).map(RangeSet::single).collect();
            let may_meet = may_follow_in_a_call(&case.program, &pair[0], &pair[1], &budget).unwrap();
            let is_kept = pruner.is_possible(&word).unwrap();
            assert!(may_meet || !is_kept, "{pair:?}: {case}");
            (distant, dropped) = (distant + usize::from(!may_meet), dropped + usize::from(!is_kept));
        }
    }
    assert!(distant * 10 > dropped * 9, "{distant} of {dropped}");
}
