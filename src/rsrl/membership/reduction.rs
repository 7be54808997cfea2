//! Ways to get a small automaton that do not fail where there is none, or where the direct way blows up.
//!
//! The subset construction can build far more states than the minimal automaton has in the end. In
//! `(a+b)* . ((a+b)* . a . (a+b) == 3 + EPS) == 12` the subsets track each of the twelve factors, though
//! the whole is just `(a+b)*`. Built from left to right, and minimised after each factor, it never has
//! more than a few states.

use crate::automata::{Dfa, Limited, Nfa, Pattern, Rounds, Shape, StateId, unless_too_large};
use crate::base::limits::{Budget, with_stack};

/// The subsets that an attempt may build, beyond a few for each state that it starts with.
const SPARE_STATES: usize = 1_000;
/// A union or a repetition with more parts than this is built in one piece.
const FEW_PARTS: usize = 16;

/// The minimal automaton of the same language, unless that is much larger.
pub fn reduced(automaton: Nfa, budget: &Budget) -> Limited<Nfa> {
    Ok(match automaton.to_dfa_if_modest(SPARE_STATES, budget)? {
        Some(minimal) if minimal.is_better_than(&automaton) => minimal.into_nfa(),
        _ => automaton,
    })
}

/// The minimal automaton of a pattern without tests, minimised after each operator.
///
/// A product of stars often has a tiny minimal automaton, yet more subsets than can be built.
pub fn determinized_in_steps(pattern: &Pattern, budget: &Budget) -> Limited<Dfa> {
    followed_by(&Dfa::epsilon(), pattern, budget)
}

/// The minimal automaton of `before` followed by `pattern`. Each part of the pattern is built behind all
/// that precedes it, since most of its own states may make no difference there.
fn followed_by(before: &Dfa, pattern: &Pattern, budget: &Budget) -> Limited<Dfa> {
    budget.tick()?;
    let then = |before: &Dfa, part: &Pattern| with_stack(|| followed_by(before, part, budget));
    match pattern.shape() {
        Shape::Concat(parts) if !parts.iter().all(is_letter) => {
            // Letters in a row go in together, or a long word would take quadratic time.
            let mut rows = parts.chunk_by(|a, b| is_letter(a) && is_letter(b));
            rows.try_fold(before.clone(), |before, row| then(&before, &Pattern::concat(row.iter().cloned())))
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
            let body = reduced(plain_automaton(body, budget)?, budget)?;
            repeated.splice_repeated(StateId::START, &body, Rounds { min: *min, max: *max }, end, budget)?;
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
    match plain.to_dfa_if_modest(SPARE_STATES, budget)? {
        Some(small) => Ok(Some(small)),
        None => {
            unless_too_large(determinized_in_steps(pattern, &budget.with_states(plain.modest_size(states))))
        }
    }
}
