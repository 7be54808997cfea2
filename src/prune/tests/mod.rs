//! Small random programs and queries, against searches that share no code with the real thing.

mod activations;
pub mod cases;
mod executions;
mod exhaustive;
mod per_call;
mod sweeps;

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use num_bigint::BigUint;
use proptest::prelude::*;

use super::implications::Implications;
use super::minimize::{DominanceRules, find_implications};
use super::pruner::Pruners;
use super::walk::{Tally, Verdict, WalkRequest, WantedGoals, walk};
use super::witness::Witnesses;
use super::{Pruner, reachable_edges};
use crate::base::limits::{Budget, Limits};
use crate::base::testing::seeded;
use crate::rsrl::{Symbol, Word};
use cases::{Case, Dice, Features};
use exhaustive::Oracle;

/// A possible goal.
#[derive(Clone, Debug, PartialEq)]
struct Listed {
    index: usize,
    word: Word,
    implied_by: Option<usize>,
}

/// What a walk hands over, apart from impossible goals, and what it counts.
struct Walked {
    goals: Vec<Listed>,
    tally: Tally,
}

/// The possible goals after minimizing in one way, and whether that way is said to be complete.
struct Minimized {
    goals: Vec<Listed>,
    is_complete: bool,
}

fn pruner<'a>(case: &'a Case, budget: &Budget) -> Pruner<'a> {
    Pruner::of(&case.program, case.query.goals.phi(), case.query.passing.as_ref(), budget).unwrap()
}

fn walked(
    case: &Case,
    pruner: &mut Pruner,
    implications: Option<&dyn Implications>,
    request: &WalkRequest,
) -> Walked {
    let small = |index: &BigUint| usize::try_from(index).unwrap();
    let mut goals = Vec::new();
    let mut visit = |index: &BigUint, word: &[Symbol], verdict: Verdict| {
        let implied_by = match verdict {
            Verdict::Kept => None,
            Verdict::Implied { by, .. } => Some(small(by)),
            Verdict::Impossible(_) => return ControlFlow::Continue(()),
        };
        goals.push(Listed { index: small(index), word: word.to_vec(), implied_by });
        ControlFlow::Continue(())
    };
    let tally = walk(case.listing(), pruner, implications, request, &mut visit, &|_| {}).unwrap();
    Walked { goals, tally }
}

/// Minimizes as `--minimize` does, and by the rules alone, as it does for a query with many goals.
fn minimized(case: &Case) -> [Minimized; 2] {
    let budget = Budget::default();
    let pruners = Pruners::of(&case.program, &case.query, &budget);
    let pruner = &mut pruners.make().unwrap();
    let usual = find_implications(&case.program, case.listing(), pruner, &|_| {}).unwrap();
    let rules = DominanceRules::new(&case.program, case.listing(), pruner).unwrap();
    [&*usual, &rules].map(|way| {
        let Walked { goals, tally } =
            walked(case, pruner, Some(way), &WalkRequest::all(WantedGoals::KeptAndDropped));
        assert_eq!(
            walked(case, pruner, Some(way), &WalkRequest::all(WantedGoals::Numbers)).tally,
            tally,
            "{case}"
        );
        let kept: BTreeSet<usize> =
            goals.iter().filter(|goal| goal.implied_by.is_none()).map(|goal| goal.index).collect();
        assert_eq!(tally.kept, kept.len().into());
        assert!(goals.iter().filter_map(|goal| goal.implied_by).all(|by| kept.contains(&by)), "{case}");
        Minimized { goals, is_complete: way.are_complete() }
    })
}

#[test]
fn a_sample_of_runs_shows_only_possible_paths_and_most_of_those() {
    let (mut possible_over_calls, mut shown_over_calls) = (0, 0);
    for seed in 0..300 {
        let features = if seed % 2 == 0 { Features::Plain } else { Features::Jumps };
        let case = Case::of_paths(&mut Dice::new(seed), features);
        let [mut exact, mut sampling] = [(); 2].map(|()| pruner(&case, &Budget::default()));
        let (words, mut expected) = (case.listing().words(), Vec::new());
        for (index, word) in case.goals().into_iter().enumerate() {
            let end = words.states().find(|(_, state)| state.moves.is_empty()).unwrap().0;
            sampling.runs.after(&word[..1]).unwrap();
            let is_shown = sampling.runs.shows_all_possible(words, &word, end).unwrap();
            let is_possible = exact.is_possible(&word).unwrap();
            assert!(is_possible || !is_shown, "{index}: {case}");
            if exact.phi().postponed_among(&Symbol::set_of(word.iter().copied())).len() > 1 {
                possible_over_calls += usize::from(is_possible);
                shown_over_calls += usize::from(is_shown);
            }
            expected.extend(is_possible.then_some(Listed { index, word, implied_by: None }));
        }
        assert_eq!(
            walked(&case, &mut sampling, None, &WalkRequest::all(WantedGoals::Kept)).goals,
            expected,
            "{case}"
        );
        let counted = walked(&case, &mut sampling, None, &WalkRequest::all(WantedGoals::Numbers)).tally;
        assert_eq!(counted.kept, expected.len().into(), "{case}");
    }
    assert!(
        shown_over_calls > 100 && shown_over_calls * 2 > possible_over_calls,
        "{shown_over_calls} of {possible_over_calls}"
    );
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn pruning_keeps_exactly_the_goals_that_a_path_matches(seed: u64) {
        let dice = &mut Dice::new(seed);
        let case = Case::new(dice, Features::Plain, 200);
        let oracle = Oracle::new(&case);
        let possible = case.goals().into_iter().enumerate().filter(|(_, word)| oracle.shortest(word, None).is_some());
        let expected: Vec<Listed> =
            possible.map(|(index, word)| Listed { index, word, implied_by: None }).collect();

        // The small budget makes the pruner forget what it knows again and again.
        for budget in [Budget::default(), Budget::new(Limits { states: 300, ..Limits::default() })] {
            let pruner = &mut pruner(&case, &budget);
            for wanted in [WantedGoals::Kept, WantedGoals::KeptAndDropped] {
                let found = walked(&case, pruner, None, &WalkRequest::all(wanted)).goals;
                prop_assert_eq!(&found, &expected, "{}", case);
            }
            for (index, word) in case.goals().iter().enumerate() {
                let is_expected = expected.iter().any(|goal| goal.index == index);
                prop_assert_eq!(pruner.is_possible(word).unwrap(), is_expected, "{}: {}", index, case);
                prop_assert_eq!(case.listing().rank(word), index.into());
            }
            let count = case.goals().len();
            let (start, skip) = (dice.below(count + 1), dice.below(4));
            let indexes = start..start + dice.below(count + 1);
            let part = expected.iter().filter(|goal| indexes.contains(&goal.index));
            let request = WalkRequest {
                indexes: Some(indexes.start.into()..indexes.end.into()),
                skip: skip.into(),
                wanted: WantedGoals::Kept,
            };
            let Walked { goals, tally } = walked(&case, pruner, None, &request);
            prop_assert_eq!(goals, Vec::from_iter(part.clone().skip(skip).cloned()), "{}", case);
            prop_assert_eq!(tally.impossible, (indexes.end.min(count) - start - part.clone().count()).into());
            let counted = walked(&case, pruner, None, &WalkRequest { wanted: WantedGoals::Numbers, ..request }).tally;
            prop_assert_eq!(counted.kept, part.count().into());
        }
    }

    #[test]
    fn the_reachable_edges_are_those_that_are_possible_goals(seed: u64) {
        let case = Case::asking(&mut Dice::new(seed), Features::Jumps, "cover ID");
        let pruner = &mut pruner(&case, &Budget::default());
        let goals = (0..).zip(case.goals());
        let possible = goals.filter(|(_, word)| pruner.is_possible(word).unwrap()).map(|(edge, _)| edge).collect();
        prop_assert_eq!(reachable_edges(&case.program, &Budget::default()).unwrap(), possible, "{}", case);
    }

    #[test]
    fn a_witness_is_a_shortest_path_that_matches(seed: u64) {
        let case = Case::new(&mut Dice::new(seed), Features::Plain, 100);
        let oracle = Oracle::new(&case);
        let mut witnesses = Witnesses::of(&case.program, &case.query, &Budget::default()).unwrap();
        for word in case.goals() {
            let path = witnesses.shortest(&word).unwrap();
            prop_assert_eq!(path.as_ref().map(Vec::len), oracle.shortest(&word, None), "{:?}: {}", word, case);
            prop_assert!(path.is_none_or(|path| oracle.is_matching_path(&word, &path)), "{:?}: {}", word, case);
        }
    }

    #[test]
    fn minimizing_drops_exactly_the_goals_that_a_kept_one_implies(seed: u64) {
        let case = Case::new(&mut Dice::new(seed), Features::Plain, 30);
        let (oracle, goals) = (Oracle::new(&case), case.goals());
        let implies = |stronger: usize, weaker: usize| oracle.shortest(&goals[stronger], Some(&goals[weaker])).is_none();
        // Between two calls into a library, a run need not pass the tests of both nodes.
        let is_exact = case.program.start().is_some() || !case.to_string().contains("NODES");
        for Minimized { goals: found, is_complete } in minimized(&case) {
            let is_complete = is_complete && is_exact;
            for &Listed { index, implied_by: by, .. } in &found {
                prop_assert!(by.is_none_or(|by| implies(by, index)), "{}: {}", index, case);
                let others = found.iter().map(|other| other.index).filter(|&other| other != index);
                let mut stronger = others.filter(|&other| is_complete && implies(other, index));
                let is_redundant = stronger.any(|other| other < index || !implies(index, other));
                prop_assert!(!is_complete || is_redundant == by.is_some(), "{}: {}", index, case);
            }
        }
    }

    #[test]
    fn no_execution_contradicts_pruning_or_minimizing(seed: u64) {
        let dice = &mut Dice::new(seed);
        let case = Case::new(dice, Features::Jumps, 60);
        let (oracle, goals) = (Oracle::new(&case), case.goals());
        let ways = minimized(&case);
        for _ in 0..8 {
            let run = executions::sample(&case.program, dice);
            let covered: Vec<BTreeSet<usize>> = goals.iter().map(|word| oracle.matching_prefixes(word, &run)).collect();
            for Minimized { goals: found, .. } in &ways {
                for (index, prefixes) in covered.iter().enumerate() {
                    prop_assert!(prefixes.is_empty() || found.iter().any(|goal| goal.index == index), "{} in {:?}: {}", index, run, case);
                }
                for &Listed { index, implied_by: by, .. } in found {
                    prop_assert!(by.is_none_or(|by| covered[by].is_subset(&covered[index])), "{} in {:?}: {}", index, run, case);
                }
            }
        }
    }
}
