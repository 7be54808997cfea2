//! Whether a language R is one of the goals of a set that may be starred.
//!
//! K is cut down to the words whose goals fit inside R (`rewriting`) and start as R does
//! (`strata`). What is left falls into finitely many languages with 1-word summaries, in which one
//! word does the work of any finite number: by `union_free` and `unfold` when it is small, else by
//! `chains`. `basiccheck` settles each of them at once, by the `limitedness` of a `distance`
//! automaton. `bounded` serves where R has no small automaton, or tests are involved.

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
use basiccheck::{BasicCheck, Verdict};
use images::Images;
use reduction::{determinized_in_steps, determinized_within, unless_too_large};
use rewriting::maximal_rewriting;
use strata::stratum;
use unfold::Unfold;
use witness::Referee;

use super::{GoalSet, Stage, Undecided, Word};
use crate::automata::{Dfa, Limited, Pattern, StateId};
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
    // Each search is tried before the target is given a larger automaton.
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
        let found = match unfolded.transpose()?.flatten() {
            Some(found) => found,
            None => chains::search(&stratum, &mut check, stages)?,
        };
        stages.extend(check.stages());
        if let Some(word) = found {
            return Ok(Membership::Member(word));
        }
    }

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

/// The paper's Algorithm 3, with each language checked as it comes.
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
        if let Verdict::Reached(word) = check.run(&language)? {
            found = Some(word);
        }
    }
    stages.extend(languages.stages());
    Ok(found)
}
