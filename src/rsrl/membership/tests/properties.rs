//! Random sets and targets.

use proptest::prelude::*;

use super::notation::{self, Case, automaton, cases, language};
use super::{goal_of, naive_goals};
use crate::automata::{Dfa, Pattern, StateId};
use crate::base::limits::Budget;
use crate::base::testing::seeded;
use crate::rsrl::Symbol;
use crate::rsrl::membership::basiccheck::BasicCheck;
use crate::rsrl::membership::images::Images;
use crate::rsrl::membership::*;

fn check_against_naive_goals(case: &Case) -> Result<(), TestCaseError> {
    let budget = &Budget::default();
    let (set, pattern) = (notation::set(&case.set), language(&case.target));
    let target = automaton(&pattern);
    let reason = match decide(&pattern, &set, budget, &mut Vec::new()).unwrap() {
        Membership::Member(word) => {
            prop_assert_eq!(goal_of(&set, &word), target);
            return Ok(());
        }
        Membership::NonMember(reason) => reason,
    };
    prop_assert!(!case.is_known_member);
    let (goals, are_all) = naive_goals(&set, if set.is_star_free() { usize::MAX } else { 25 });
    prop_assert!(!goals.contains(&target));
    let fitting: Vec<_> =
        goals.iter().filter(|goal| goal.minus(&target, budget).unwrap().is_empty()).collect();
    let uncovered = target.minus(&Dfa::union(fitting.iter().copied(), budget).unwrap(), budget).unwrap();
    prop_assert!(!are_all || fitting.is_empty() == (reason == NonMember::NoGoalFits));
    match reason {
        NonMember::NoGoalFits => prop_assert!(fitting.is_empty()),
        NonMember::Uncovered(word) => {
            prop_assert!(uncovered.accepts(&word));
            prop_assert!(!are_all || uncovered.least_word().unwrap().len() == word.len());
        }
        NonMember::NeverReached => prop_assert!(!are_all || uncovered.is_empty()),
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn answers_on_starred_sets_survive_a_search(case in cases(true)) {
        check_against_naive_goals(&case)?;
    }

    #[test]
    fn star_free_sets_get_the_answer_of_the_finite_procedure(case in cases(false)) {
        check_against_naive_goals(&case)?;
        let budget = &Budget::default();
        let (set, target) = (notation::set(&case.set), language(&case.target));
        let general = decide(&target, &set, budget, &mut Vec::new()).unwrap();
        let finite = set.contains(&[set.phi().add(target)], budget).unwrap();
        prop_assert_eq!(matches!(general, Membership::Member(_)), finite.holds());
    }

    #[test]
    fn the_goal_of_any_word_is_a_member(
        case in cases(true),
        choices in proptest::collection::vec(any::<prop::sample::Index>(), 0..8),
    ) {
        let set = notation::set(&case.set);
        let (words, distances) = (set.words(), set.words().distances_to_end());
        let (mut word, mut state, mut choices) = (Vec::new(), StateId::START, choices.iter());
        loop {
            let steps: Vec<_> =
                words[state].moves.iter().flat_map(|(label, to)| Symbol::each_in(label).map(|symbol| (symbol, *to))).collect();
            let homeward = steps.iter().find(|(_, to)| distances[to.index()] < distances[state.index()]);
            let chosen = choices.next().filter(|_| !steps.is_empty()).map(|choice| choice.get(&steps));
            let Some(&(symbol, to)) = chosen.or(homeward) else { break };
            word.push(symbol);
            state = to;
        }
        let answer = decide(&set.phi().language(&word), &set, &Budget::default(), &mut Vec::new());
        let Ok(Membership::Member(witness)) = answer else { panic!("{answer:?} for {word:?}") };
        prop_assert_eq!(goal_of(&set, &witness), goal_of(&set, &word));
    }

    /// The union-free route gets the whole rewriting here, so it does not rest on the stratum either.
    #[test]
    fn chains_and_union_free_languages_agree(case in cases(true)) {
        let budget = &Budget::default();
        let (set, target) = (notation::set(&case.set), automaton(&language(&case.target)));
        let images = Images::new(&set, budget).unwrap();
        let Some(least) = target.least_word() else { return Ok(()) };
        let fitting = maximal_rewriting(&target, set.words(), &images, budget).unwrap();
        if fitting.is_empty() || fitting.labels().map(|label| label.len()).sum::<usize>() > 12 {
            return Ok(());
        }
        let check = || BasicCheck::new(&target, &images, budget);
        let words = fitting.to_pattern(|label| Pattern::letters(label.clone()), budget).unwrap();
        let unfolded =
            search_union_free(&words, least.len(), &mut check(), &budget.with_states(3_000), &mut Vec::new());
        let Some(unfolded) = unless_too_large(unfolded).unwrap() else { return Ok(()) };
        let stratum = stratum(&fitting, &least, set.phi(), budget).unwrap();
        let chained = if stratum.is_empty() {
            None
        } else {
            chains::search(&stratum, &mut check(), &mut Vec::new()).unwrap()
        };
        prop_assert_eq!(unfolded.is_some(), chained.is_some());
        for word in unfolded.iter().chain(&chained) {
            prop_assert_eq!(&goal_of(&set, word), &target);
        }
    }
}
