//! Random sets and targets.

use proptest::prelude::*;

use super::notation::{self, Case, Stars, automaton, cases, language};
use super::{NaiveGoals, goal_of, naive_goals};
use crate::automata::tally::Tally;
use crate::automata::{Dfa, Pattern, StateId, unless_too_large};
use crate::base::limits::Budget;
use crate::rsrl::Symbol;
use crate::rsrl::membership::basiccheck::BasicCheck;
use crate::rsrl::membership::images::Images;
use crate::rsrl::membership::*;

/// The naive search of a starred set stops after this many prefixes.
const NAIVE_PREFIXES: usize = 25;
/// An automaton with more moves than this has too long an expression to be unfolded.
const MOST_MOVES_TO_UNFOLD: usize = 12;
/// Unfolding is given up after writing this many symbols.
const MOST_SYMBOLS_TO_UNFOLD: usize = 3_000;

/// A "yes" is checked by its witness. A "no" is checked against the goals that a naive search finds,
/// which proves it only if those are all.
fn check_against_naive_goals(case: &Case, tally: &Tally) -> Result<(), TestCaseError> {
    let budget = &Budget::default();
    let (set, pattern) = (notation::set(&case.set), language(&case.target));
    let target = automaton(&pattern);
    let reason = match decide(&pattern, &set, budget, &mut Vec::new()).unwrap() {
        Membership::Member(word) => {
            prop_assert_eq!(goal_of(&set, &word), target);
            tally.note("member");
            return Ok(());
        }
        Membership::NonMember(reason) => reason,
    };
    prop_assert!(!case.is_known_member);
    let NaiveGoals { goals, are_all } =
        naive_goals(&set, if set.is_star_free() { usize::MAX } else { NAIVE_PREFIXES });
    prop_assert!(!goals.contains(&target));
    let fitting: Vec<_> =
        goals.iter().filter(|goal| goal.minus(&target, budget).unwrap().is_empty()).collect();
    let uncovered = target.minus(&Dfa::union(fitting.iter().copied(), budget).unwrap(), budget).unwrap();
    prop_assert!(!are_all || fitting.is_empty() == (reason == NonMember::NoGoalFits));
    tally.note_if(are_all, "no member, by all goals");
    tally.note(match reason {
        NonMember::NoGoalFits => "no goal fits",
        NonMember::Uncovered(_) => "uncovered",
        NonMember::NeverReached => "never reached",
    });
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

#[test]
fn answers_on_starred_sets_survive_a_search() {
    let inputs = cases(Stars::With);
    let tally = Tally::of(300, inputs, |case, tally| {
        check_against_naive_goals(&case, tally)?;
        Ok(())
    });
    tally
        .needs(30, "member")
        .needs(3, "no member, by all goals")
        .needs(2, "no goal fits")
        .needs(15, "uncovered")
        .needs(15, "never reached");
}

#[test]
fn star_free_sets_get_the_answer_of_the_finite_procedure() {
    let inputs = cases(Stars::Without);
    let tally = Tally::of(300, inputs, |case, tally| {
        check_against_naive_goals(&case, tally)?;
        let budget = &Budget::default();
        let (set, target) = (notation::set(&case.set), language(&case.target));
        let general = decide(&target, &set, budget, &mut Vec::new()).unwrap();
        let finite = set.contains(&[set.phi().add(target)], budget).unwrap();
        prop_assert_eq!(matches!(general, Membership::Member(_)), finite.holds());
        Ok(())
    });
    tally
        .needs(40, "member")
        .needs(25, "no member, by all goals")
        .needs(5, "no goal fits")
        .needs(10, "uncovered")
        .needs(5, "never reached");
}

#[test]
fn the_goal_of_any_word_is_a_member() {
    let inputs = (cases(Stars::With), proptest::collection::vec(any::<prop::sample::Index>(), 0..8));
    let tally = Tally::of(300, inputs, |(case, choices), tally| {
        let set = notation::set(&case.set);
        let (words, distances) = (set.words(), set.words().distances_to_end());
        let (mut word, mut state, mut choices) = (Vec::new(), StateId::START, choices.iter());
        loop {
            let steps: Vec<_> = words[state]
                .moves
                .iter()
                .flat_map(|(label, to)| Symbol::each_in(label).map(|symbol| (symbol, *to)))
                .collect();
            let homeward = steps.iter().find(|(_, to)| distances[to.index()] < distances[state.index()]);
            let chosen = choices.next().filter(|_| !steps.is_empty()).map(|choice| choice.get(&steps));
            let Some(&(symbol, to)) = chosen.or(homeward) else { break };
            word.push(symbol);
            state = to;
        }
        tally.note_if(word.len() > 1, "several symbols");
        let answer = decide(&set.phi().language(&word), &set, &Budget::default(), &mut Vec::new());
        let Ok(Membership::Member(witness)) = answer else { panic!("{answer:?} for {word:?}") };
        prop_assert_eq!(goal_of(&set, &witness), goal_of(&set, &word));
        Ok(())
    });
    tally.needs(60, "several symbols");
}

/// The union-free route gets the whole rewriting here, so it does not rest on the stratum either.
#[test]
fn chains_and_union_free_languages_agree() {
    let inputs = cases(Stars::With);
    let tally = Tally::of(300, inputs, |case, tally| {
        let budget = &Budget::default();
        let (set, target) = (notation::set(&case.set), automaton(&language(&case.target)));
        let images = Images::new(&set, budget).unwrap();
        let Some(least) = target.least_word() else {
            tally.note("skipped: the target is empty");
            return Ok(());
        };
        let fitting = maximal_rewriting(&target, set.words(), &images, budget).unwrap();
        if fitting.is_empty()
            || fitting.labels().map(|label| label.len()).sum::<usize>() > MOST_MOVES_TO_UNFOLD
        {
            tally.note("skipped: no goal fits, or too many moves");
            return Ok(());
        }
        let check = || BasicCheck::new(&target, &images, budget);
        let words = fitting.to_pattern(|label| Pattern::letters(label.clone()), budget).unwrap();
        let unfolded = search_union_free(
            &words,
            least.len(),
            &mut check(),
            &budget.with_states(MOST_SYMBOLS_TO_UNFOLD),
            &mut Vec::new(),
        );
        let Some(unfolded) = unless_too_large(unfolded).unwrap() else {
            tally.note("skipped: unfolding gave up");
            return Ok(());
        };
        let stratum = stratum(&fitting, &least, set.phi(), budget).unwrap();
        let chained = if stratum.is_empty() {
            None
        } else {
            chains::search(&stratum, &mut check(), &mut Vec::new()).unwrap()
        };
        prop_assert_eq!(unfolded.is_some(), chained.is_some());
        tally.note_if(chained.is_some(), "both find a word");
        tally.note_if(chained.is_none() && !stratum.is_empty(), "both search and find none");
        for word in unfolded.iter().chain(&chained) {
            prop_assert_eq!(&goal_of(&set, word), &target);
        }
        Ok(())
    });
    tally.needs(28, "both find a word").needs(30, "both search and find none");
}
