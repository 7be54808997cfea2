//! Small automata where they are to be had, and no harm done where they are not.

use crate::automata::{Dfa, Limited, Nfa, Pattern, Shape, StateId};
use crate::base::limits::{Budget, LimitExceeded, with_stack};

/// The subsets that an attempt may build, beyond a few for each state that it starts with.
const SMALL: usize = 1_000;
/// A union or a repetition with more parts than this is built in one piece.
const FEW_PARTS: usize = 16;

/// Turns running out of states into `None`, for an attempt that has an alternative.
pub fn unless_too_large<T>(attempt: Limited<T>) -> Limited<Option<T>> {
    match attempt {
        Err(LimitExceeded::States(_)) => Ok(None),
        other => other.map(Some),
    }
}

pub fn determinized_if_small(automaton: &Nfa, budget: &Budget) -> Limited<Option<Dfa>> {
    unless_too_large(automaton.to_dfa(&budget.with_states(SMALL + 4 * automaton.size())))
}

/// The minimal automaton of the same language, unless that is much larger.
pub fn reduced(automaton: Nfa, budget: &Budget) -> Limited<Nfa> {
    Ok(match determinized_if_small(&automaton, budget)? {
        Some(minimal) if minimal.size() <= 2 * automaton.size() => Nfa::clone(&minimal),
        _ => automaton,
    })
}

/// The minimal automaton of a pattern without tests, minimised after each operator.
///
/// A product of stars often has a tiny minimal automaton, yet more subsets than can be built.
pub fn determinized_in_steps(pattern: &Pattern, budget: &Budget) -> Limited<Dfa> {
    followed_by(&Dfa::epsilon(), pattern, budget)
}

/// A part is built only behind what precedes it, which may well swallow most of its states.
fn followed_by(before: &Dfa, pattern: &Pattern, budget: &Budget) -> Limited<Dfa> {
    budget.tick()?;
    let then = |before: &Dfa, part: &Pattern| with_stack(|| followed_by(before, part, budget));
    match pattern.shape() {
        Shape::Concat(parts) if !parts.iter().all(is_letter) => {
            // Letters in a row go in together, or a long word would take quadratic time.
            let mut runs = parts.chunk_by(|a, b| is_letter(a) && is_letter(b));
            runs.try_fold(before.clone(), |before, run| then(&before, &Pattern::concat(run.iter().cloned())))
        }
        Shape::Union(parts) if parts.len() <= FEW_PARTS => {
            Dfa::union(&parts.iter().map(|part| then(before, part)).collect::<Limited<Vec<_>>>()?, budget)
        }
        Shape::Repeat { body, min, max: Some(max) } if *max <= FEW_PARTS as u64 && !is_letter(body) => {
            (0..*max).try_fold(before.clone(), |before, copy| {
                let longer = then(&before, body)?;
                if copy < *min { Ok(longer) } else { Dfa::union([&before, &longer], budget) }
            })
        }
        Shape::Repeat { body, min, max } => {
            let (mut repeated, end) = Nfa::with_end();
            repeated.splice_repeated(
                (StateId::START, end),
                &reduced(plain_automaton(body, budget)?, budget)?,
                (*min, *max),
                budget,
            )?;
            concatenated(before, &reduced(repeated, budget)?, budget)?.to_dfa(budget)
        }
        _ => concatenated(before, &plain_automaton(pattern, budget)?, budget)?.to_dfa(budget),
    }
}

fn is_letter(pattern: &Pattern) -> bool {
    matches!(pattern.shape(), Shape::Letters(_))
}

fn plain_automaton(pattern: &Pattern, budget: &Budget) -> Limited<Nfa> {
    Ok(pattern.recognizer(budget)?.as_plain().expect("the pattern has no tests").clone())
}

pub fn concatenated(first: &Nfa, second: &Nfa, budget: &Budget) -> Limited<Nfa> {
    let (mut whole, end) = Nfa::with_end();
    let middle = whole.add_state(budget)?;
    whole.splice(StateId::START, first, middle, budget)?;
    whole.splice(middle, second, end, budget)?;
    Ok(whole)
}

/// The minimal automaton of `pattern`, if it has no tests and takes about `states` states at most.
pub fn determinized_within(pattern: &Pattern, states: usize, budget: &Budget) -> Limited<Option<Dfa>> {
    let recognizer = pattern.recognizer(budget)?;
    let Some(plain) = recognizer.as_plain().filter(|_| !pattern.has_tests()) else { return Ok(None) };
    match determinized_if_small(plain, budget)? {
        Some(small) => Ok(Some(small)),
        None => {
            unless_too_large(determinized_in_steps(pattern, &budget.with_states(states + 4 * plain.size())))
        }
    }
}
