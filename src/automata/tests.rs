//! Automata against the slow, obvious `model`.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::model::{self, Model, Tests, patterns};
use super::tally::Tally;
use super::*;
use crate::base::limits::{Budget, LimitExceeded};
use crate::base::testing::seeded;

fn simulate(recognizer: &Recognizer, run: &[(usize, u32)], last: usize) -> bool {
    let settle = |mut states: BTreeSet<StateId>, atom| loop {
        let moves = states.iter().flat_map(|&state| recognizer.moves(state));
        let free = moves.filter(|(label, _)| match label {
            Label::Letters(_) => false,
            Label::Test(test) => model::passes(test, atom),
            Label::Empty => true,
        });
        let more: BTreeSet<_> = free.map(|(_, to)| to).collect();
        if more.is_subset(&states) {
            return states;
        }
        states.extend(more);
    };
    let reached = run.iter().fold(BTreeSet::from([StateId::START]), |states, &(atom, letter)| {
        let moves = settle(states, atom).into_iter().flat_map(|state| recognizer.moves(state));
        moves
            .filter(|(label, _)| matches!(label, Label::Letters(set) if set.contains(letter)))
            .map(|m| m.1)
            .collect()
    });
    settle(reached, last).into_iter().any(|state| recognizer.is_accepting(state))
}

fn dfa_of(pattern: &Pattern) -> Dfa {
    let budget = Budget::default();
    pattern.recognizer(&budget).unwrap().as_plain().unwrap().to_dfa(&budget).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn eliminating_states_keeps_the_language(pattern in patterns(Tests::Without)) {
        let spell = |label: &RangeSet| Pattern::letters(label.clone());
        let again = dfa_of(&pattern).to_pattern(spell, &Budget::default()).unwrap();
        prop_assert_eq!(Model::of(&again), Model::of(&pattern));
    }

    #[test]
    fn scattered_letters_change_nothing(left in patterns(Tests::Without), right in patterns(Tests::Without)) {
        let budget = Budget::default();
        let copies = |set: &RangeSet| (0..20).flat_map(|k| set.iter().map(move |x| x + 10 * k)).collect();
        let scatter = |dfa: &Dfa| dfa.relabelled(copies);
        let (a, b) = (dfa_of(&left), dfa_of(&right));
        let scattered = scatter(&a).minus(&scatter(&b), &budget).unwrap().to_dfa(&budget).unwrap();
        prop_assert_eq!(&*scattered, &scatter(&a.minus(&b, &budget).unwrap()));
        prop_assert_eq!(scatter(&a).word_outside(&scatter(&b), &budget), a.word_outside(&b, &budget));
    }
}

/// `prefix . a . (a+b)==n`, whose minimal automaton has 2ⁿ⁺¹ states.
fn nth_from_the_end(prefix: Pattern, n: u64) -> Pattern {
    let either = Pattern::letters(RangeSet::range(0..2));
    Pattern::concat([prefix, Pattern::letters(RangeSet::single(0)), either.repeat(n, Some(n))])
}

#[test]
fn large_languages_are_compared_without_determinising() {
    let [a, b] = [0, 1].map(|letter| Pattern::letters(RangeSet::single(letter)));
    let plain = Pattern::union([a.clone(), b.clone()]).star();
    let nested = Pattern::concat([a.clone().star(), b.star()]).star();
    let everything = Pattern::union([plain.clone(), nth_from_the_end(plain.clone(), 40)]);
    let spellings = [
        nth_from_the_end(plain.clone(), 200),
        nth_from_the_end(nested, 200),
        nth_from_the_end(a.star(), 200),
        everything,
        plain,
    ];
    let mut languages = Languages::default();
    let ids = spellings.map(|pattern| languages.identify(pattern, &Budget::default()).unwrap().letter());
    assert_eq!(ids, [0, 0, 1, 2, 2]);
}

#[test]
fn a_huge_complement_stops_at_the_limit() {
    let anything = Pattern::letters(RangeSet::range(0..2)).star();
    let complement =
        Pattern::boolean(BooleanOperator::Difference, anything.clone(), nth_from_the_end(anything, 40));
    let outcome = complement.recognizer(&Budget::default().with_states(500));
    assert_eq!(outcome.err(), Some(LimitExceeded::States(500)));
}

#[test]
fn recognizers_accept_what_the_model_does() {
    let inputs = (patterns(Tests::With), proptest::collection::vec(model::runs(), 30));
    let tally = Tally::of(300, inputs, |(pattern, runs), tally| {
        let (budget, expected) = (Budget::default(), Model::of(&pattern));
        let recognizer = pattern.recognizer(&budget).unwrap();
        let simplified = recognizer.simplified(&budget).unwrap();
        let accepted = runs.iter().filter(|(run, last)| expected.accepts(run, *last)).count();
        tally.note_if(0 < accepted && accepted < runs.len(), "accepts some runs and rejects others");
        for (run, last) in runs {
            prop_assert_eq!(simulate(&recognizer, &run, last), expected.accepts(&run, last));
            prop_assert_eq!(simulate(&simplified, &run, last), expected.accepts(&run, last));
        }
        prop_assert_eq!(recognizer.least_word(&budget).unwrap().map(|word| word.len()), expected.shortest());
        Ok(())
    });
    tally.needs(60, "accepts some runs and rejects others");
}

#[test]
fn equal_languages_and_no_others_share_a_number() {
    let inputs = proptest::collection::vec(patterns(Tests::With), 8);
    let tally = Tally::of(300, inputs, |list, tally| {
        let mut languages = Languages::default();
        let ids: Vec<_> =
            list.iter().map(|p| languages.identify(p.clone(), &Budget::default()).unwrap()).collect();
        let models: Vec<_> = list.iter().map(Model::of).collect();
        for (i, j) in (0..list.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let differ_in_form = list[i].size() != list[j].size();
            tally.note_if(ids[i] == ids[j] && differ_in_form, "equal, but written differently");
            prop_assert_eq!(ids[i] == ids[j], models[i] == models[j]);
        }
        Ok(())
    });
    tally.needs(70, "equal, but written differently");
}

#[test]
fn a_difference_is_real_and_shortest() {
    let inputs = (patterns(Tests::With), patterns(Tests::With));
    let tally = Tally::of(300, inputs, |(left, right), tally| {
        let (a, b) = (Model::of(&left), Model::of(&right));
        let Some(found) = difference(&left, &right, &Budget::default()).unwrap() else {
            prop_assert_eq!(a, b);
            tally.note("equal");
            return Ok(());
        };
        tally.note("different");
        let (mut run, mut atom) = (Vec::new(), 0);
        for step in &found.run {
            match step {
                RunStep::State { node, values } => atom = model::atom_of(*node, values),
                RunStep::Letter(letter) => run.push((atom, *letter)),
            }
        }
        prop_assert_eq!(
            (a.accepts(&run, atom), b.accepts(&run, atom)),
            (found.is_in_left, !found.is_in_left)
        );
        prop_assert_eq!(Some(run.len()), a.combine(&b, |x, y| x != y).shortest());
        Ok(())
    });
    tally.needs(2, "equal").needs(60, "different");
}
