//! Whether a language R, the *target*, is one of the goals of a set that may be starred.
//!
//! There are infinitely many words to try, and the right one may be long: `a*` is a goal of
//! `"a + (a == 7)*"*`, but only with seven factors. Nor is it enough that the goals come ever closer:
//! those of `"EPS + a"*` together are `a*`, yet none is. This is the paper's decision procedure.
//!
//! # Terms
//!
//! - A goal *fits* if all its words are in the target.
//! - A symbol is *nullable* if its language has the empty word. Putting one into a word of K can only
//!   add to the goal.
//! - A language over Δ has *1-word summaries* if for any finitely many of its words, it has one word
//!   whose goal includes all of theirs. That is so for a product of symbols and stars in which only
//!   nullable symbols are starred: go round each star often enough.
//! - The *witness* is the word of K whose goal is the target.
//!
//! # Method
//!
//! 1. `rewriting` keeps the words of K whose goals fit. What is left to ask is whether one of them
//!    covers the whole target.
//! 2. `strata` keeps those whose goals have the target's least word. Now only nullable symbols are left
//!    on cycles.
//! 3. These words are divided among finitely many languages with 1-word summaries: by `union_free` and
//!    `unfold`, as in the paper, if the automaton is tiny, and otherwise by `chains`.
//! 4. `basiccheck` settles each such language. Its goals together must be the target, and some fixed
//!    number of rounds of its stars must do for every word of the target. The `outline` of the language
//!    gives a `distance` automaton that counts rounds, and `limitedness` decides whether they are bounded.
//! 5. `witness` checks the word that was found once more, and shortens it.
//!
//! For `"EPS + a"*` and the target `a*`, every word passes the first two steps, and K has 1-word
//! summaries as it is. Its goals together are `a*`. But aⁿ takes n rounds, so the answer is no.
//!
//! All this needs the target's deterministic automaton, and languages without tests. `bounded` tries
//! the first goals where that automaton is large, or there are tests.

mod answer;
mod basiccheck;
mod bounded;
mod chains;
mod components;
mod distance;
mod images;
mod limitedness;
mod matrix;
mod outline;
mod reduction;
mod residuals;
mod rewriting;
mod strata;
#[cfg(test)]
mod tests;
mod unfold;
mod union_free;
mod witness;

pub use answer::{Membership, NonMember};
use basiccheck::{BasicCheck, CheckResult};
use images::Images;
use reduction::{determinized_in_steps, determinized_within};
use rewriting::maximal_rewriting;
use strata::stratum;
use unfold::Unfold;
use witness::Referee;

use super::{GoalSet, Stage, Undecided, Word};
use crate::automata::{Dfa, Limited, Pattern, StateId, unless_too_large};
use crate::base::limits::Budget;

/// A target with up to this many states goes straight to the full procedure.
const SMALL_TARGET: usize = 10_000;
/// Building this many states takes about as long as a bounded search of all goals.
const MODERATE_TARGET: usize = 100_000;
/// The most moves, one for each symbol, of an automaton that is turned into an expression.
const CHEAP_MOVES: usize = 6;
/// The most symbols that unfolding may write before chains take over.
const CHEAP_UNFOLDING: usize = 200;

/// Decides whether `target` is a goal of `set`, and notes in `stages` what that took.
pub fn decide(
    target: &Pattern,
    set: &GoalSet,
    budget: &Budget,
    stages: &mut Vec<Stage>,
) -> Result<Membership, Undecided> {
    let is_plain = !target.has_tests() && !set.has_tests();
    let within = |states| if is_plain { determinized_within(target, states, budget) } else { Ok(None) };
    // Cheap things come first: a small automaton for the target, a search of the likely goals, a larger
    // automaton, a search of all goals, and at last an automaton as large as the limits allow.
    let mut automaton = within(SMALL_TARGET)?;
    if automaton.is_none() {
        if let Some(word) = bounded::search_stratum(target, set, budget, stages)? {
            return Ok(Membership::Member(word));
        }
        automaton = within(MODERATE_TARGET)?;
    }
    let automaton = match automaton {
        Some(automaton) => automaton,
        None => match bounded::search_all(target, set, budget, stages)? {
            Some(answer) => return Ok(answer),
            None if is_plain => determinized_in_steps(target, budget)?,
            None => return Err(Undecided::TestsUnderStar),
        },
    };
    stages.push(Stage::of_automaton("automaton of the language", &automaton));
    Ok(match full_procedure(&automaton, set, budget, stages)? {
        Membership::Member(word) => {
            let referee = Referee { target, target_automaton: &automaton, set };
            let word = referee.confirm_and_shorten(word, budget)?;
            stages.push(Stage::counting("witness", word.len(), "symbol"));
            Membership::Member(word)
        }
        absent => absent,
    })
}

/// The paper's Algorithm 1.
fn full_procedure(
    target: &Dfa,
    set: &GoalSet,
    budget: &Budget,
    stages: &mut Vec<Stage>,
) -> Limited<Membership> {
    let images = Images::new(set, budget)?;
    let empty_goal = images.word_of_empty_goal(set.words(), budget)?;
    let Some(least) = target.least_word() else {
        return Ok(empty_goal.map_or(Membership::NonMember(NonMember::NoGoalFits), Membership::Member));
    };
    let fitting = maximal_rewriting(target, set.words(), &images, budget)?;
    stages.push(Stage::of_automaton("maximal rewriting", &fitting));
    if fitting.is_empty() && empty_goal.is_none() {
        return Ok(Membership::NonMember(NonMember::NoGoalFits));
    }

    let stratum = stratum(&fitting, &least, set.phi(), budget)?;
    stages.push(Stage::of_automaton("stratum", &stratum));
    if !stratum.is_empty() {
        let mut check = BasicCheck::new(target, &images, budget);
        let cheap = cheap_expression(&fitting, &stratum, budget)?;
        let unfolded = cheap.map(|words| {
            let allowance = budget.with_states(CHEAP_UNFOLDING);
            unless_too_large(search_union_free(&words, least.len(), &mut check, &allowance, stages))
        });
        // `None` if unfolding was not tried or gave up, and `Some(None)` if it found that no word will do.
        let found = match unfolded.transpose()?.flatten() {
            Some(found) => found,
            None => chains::search(&stratum, &mut check, stages)?,
        };
        stages.extend(check.stages());
        if let Some(word) = found {
            return Ok(Membership::Member(word));
        }
    }

    // It is no member. What is left is to find the reason.
    let mut all_fitting = images.of_automaton(&fitting, budget)?.without_costs();
    all_fitting.add_empty_move(StateId::START, Images::state_for(StateId::START));
    stages.push(Stage::of_automaton("union of the fitting goals", &all_fitting));
    let uncovered = target.word_outside(&all_fitting, budget)?;
    Ok(Membership::NonMember(uncovered.map_or(NonMember::NeverReached, NonMember::Uncovered)))
}

/// An expression for the `fitting` words over the symbols of `stratum`, if it is sure to be short.
fn cheap_expression(fitting: &Dfa, stratum: &Dfa, budget: &Budget) -> Limited<Option<Pattern>> {
    let symbols = stratum.letters();
    let words = fitting.relabelled(|label| label.intersection(&symbols)).to_dfa(budget)?;
    if words.labels().map(|label| label.len()).sum::<usize>() > CHEAP_MOVES {
        return Ok(None);
    }
    // The limits on a specification's text, which this expression is not, must not end the search.
    words.to_pattern(|label| Pattern::letters(label.clone()), &Budget::default()).map(Some)
}

/// The paper's Algorithm 3, with each language checked as it comes. `min_length` is the length of the
/// target's least word.
fn search_union_free(
    words: &Pattern,
    min_length: usize,
    check: &mut BasicCheck,
    allowance: &Budget,
    stages: &mut Vec<Stage>,
) -> Limited<Option<Word>> {
    let mut languages = Unfold::new(union_free::decompose(words), check.images, min_length);
    let mut found = None;
    while found.is_none()
        && let Some(language) = languages.next_summarizable(allowance)?
    {
        if let CheckResult::Reached(word) = check.run(&language)? {
            found = Some(word);
        }
    }
    stages.extend(languages.stages());
    Ok(found)
}
