//! Small random programs and queries, against searches that share no code with the real thing.

mod cases;
mod executions;
mod exhaustive;

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use num_bigint::BigUint;
use proptest::prelude::*;

use super::{Executions, Implications, Pruner, Request, Tally, Verdict, Witnesses, walk};
use crate::base::limits::{Budget, Limits};
use crate::base::testing::seeded;
use crate::rsrl::{Symbol, Word};
use cases::{Case, Dice, Features};
use exhaustive::Oracle;

/// A goal's index and word, and the index of the goal that implies it.
type Listed = (usize, Word, Option<usize>);

fn pruner(case: &Case, budget: &Budget) -> Pruner {
    Pruner::new(&Executions::of(&case.program), &case.query, budget).unwrap()
}

/// The possible goals that `request` asks for.
fn listed(
    pruner: &mut Pruner,
    implications: Option<&Implications>,
    request: &Request,
) -> (Vec<Listed>, Tally) {
    let small = |index: &BigUint| usize::try_from(index).unwrap();
    let mut found = Vec::new();
    let mut visit = |index: &BigUint, word: &[Symbol], verdict: Verdict| {
        match verdict {
            Verdict::Kept => found.push((small(index), word.to_vec(), None)),
            Verdict::Implied(by, _) => found.push((small(index), word.to_vec(), Some(small(by)))),
            Verdict::Impossible(_) => {}
        }
        ControlFlow::Continue(())
    };
    let tally = walk(pruner, implications, request, &mut visit, &|_| {}).unwrap();
    (found, tally)
}

/// The possible goals after minimizing in each way, with whether that way is said to be complete.
fn minimized(case: &Case) -> [(Vec<Listed>, bool); 2] {
    let pruner = &mut pruner(case, &Budget::default());
    let ways =
        [Implications::find(&case.program, pruner, &|_| {}), Implications::by_rules(&case.program, pruner)];
    ways.map(Result::unwrap).map(|way| {
        let (found, tally) =
            listed(pruner, Some(&way), &Request { wants_dropped: true, ..Request::listing() });
        assert_eq!(listed(pruner, Some(&way), &Request { skip: None, ..Request::listing() }).1, tally);
        let kept: BTreeSet<usize> = found.iter().filter(|goal| goal.2.is_none()).map(|goal| goal.0).collect();
        assert_eq!(tally.kept, kept.len().into());
        assert!(found.iter().filter_map(|goal| goal.2).all(|by| kept.contains(&by)), "{case}");
        (found, way.are_complete())
    })
}

#[test]
fn a_sample_of_runs_shows_only_possible_paths_and_most_of_those() {
    let (mut possible_with_gaps, mut shown_with_gaps) = (0, 0);
    for seed in 0..300 {
        let features = if seed % 2 == 0 { Features::Plain } else { Features::Jumps };
        let case = Case::of_paths(&mut Dice::new(seed), features);
        let [mut exact, mut sampling] = [(); 2].map(|()| pruner(&case, &Budget::default()));
        let (words, mut expected) = (case.query.listing().unwrap().words(), Vec::new());
        for (index, word) in case.goals().into_iter().enumerate() {
            let end = words.states().find(|(_, state)| state.moves.is_empty()).unwrap().0;
            sampling.runs.after(&word[..1]).unwrap();
            let is_shown = sampling.runs.shows_all_possible(words, &word, end).unwrap();
            let is_possible = exact.is_possible(&word).unwrap();
            assert!(is_possible || !is_shown, "{index}: {case}");
            if exact.phi().postponed_among(&Symbol::set_of(word.iter().copied())).len() > 1 {
                possible_with_gaps += usize::from(is_possible);
                shown_with_gaps += usize::from(is_shown);
            }
            expected.extend(is_possible.then_some((index, word, None)));
        }
        assert_eq!(listed(&mut sampling, None, &Request::listing()).0, expected, "{case}");
        let counted = listed(&mut sampling, None, &Request { skip: None, ..Request::listing() }).1;
        assert_eq!(counted.kept, expected.len().into(), "{case}");
    }
    assert!(
        shown_with_gaps > 100 && shown_with_gaps * 2 > possible_with_gaps,
        "{shown_with_gaps} of {possible_with_gaps}"
    );
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn pruning_keeps_exactly_the_goals_that_a_path_matches(seed: u64) {
        let dice = &mut Dice::new(seed);
        let case = Case::new(dice, Features::Plain, 200);
        let oracle = Oracle::new(&case);
        let all = case.goals().into_iter().enumerate();
        let expected: Vec<Listed> =
            all.filter(|(_, word)| oracle.shortest(word, None).is_some()).map(|(at, word)| (at, word, None)).collect();

        // The small budget makes the pruner forget what it knows again and again.
        for budget in [Budget::default(), Budget::new(Limits { states: 300, ..Limits::default() })] {
            let pruner = &mut pruner(&case, &budget);
            for wants_dropped in [false, true] {
                let found = listed(pruner, None, &Request { wants_dropped, ..Request::listing() }).0;
                prop_assert_eq!(&found, &expected, "{}", case);
            }
            for (index, word) in case.goals().iter().enumerate() {
                let is_expected = expected.iter().any(|goal| goal.0 == index);
                prop_assert_eq!(pruner.is_possible(word).unwrap(), is_expected, "{}: {}", index, case);
                prop_assert_eq!(case.query.listing().unwrap().rank(word), index.into());
            }
            let count = case.goals().len();
            let (start, skip) = (dice.below(count + 1), dice.below(4));
            let indexes = start..start + dice.below(count + 1);
            let part = expected.iter().filter(|goal| indexes.contains(&goal.0));
            let request = Request {
                indexes: Some(indexes.start.into()..indexes.end.into()),
                skip: Some(skip.into()),
                wants_dropped: false,
            };
            let (found, tally) = listed(pruner, None, &request);
            prop_assert_eq!(found, Vec::from_iter(part.clone().skip(skip).cloned()), "{}", case);
            prop_assert_eq!(tally.impossible, (indexes.end.min(count) - start - part.clone().count()).into());
            prop_assert_eq!(listed(pruner, None, &Request { skip: None, ..request }).1.kept, part.count().into());
        }
    }

    #[test]
    fn a_witness_is_a_shortest_path_that_matches(seed: u64) {
        let case = Case::new(&mut Dice::new(seed), Features::Plain, 100);
        let oracle = Oracle::new(&case);
        let mut witnesses = Witnesses::new(&case.program, &case.query, &Budget::default()).unwrap();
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
        for (found, is_complete) in minimized(&case) {
            let is_complete = is_complete && is_exact;
            for &(index, _, by) in &found {
                prop_assert!(by.is_none_or(|by| implies(by, index)), "{}: {}", index, case);
                let others = found.iter().map(|other| other.0).filter(|&other| other != index);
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
            for (found, _) in &ways {
                for (index, prefixes) in covered.iter().enumerate() {
                    prop_assert!(prefixes.is_empty() || found.iter().any(|goal| goal.0 == index), "{} in {:?}: {}", index, run, case);
                }
                for &(index, _, by) in found {
                    prop_assert!(by.is_none_or(|by| covered[by].is_subset(&covered[index])), "{} in {:?}: {}", index, run, case);
                }
            }
        }
    }
}
