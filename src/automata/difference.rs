//! Compares two patterns.

use super::guarded::StateSpace;
use super::{Limited, Pattern, RunStep};
use crate::base::limits::Budget;

/// A run that one of two languages has and the other lacks.
#[derive(Clone, Debug)]
pub struct Difference {
    pub run: Vec<RunStep>,
    pub is_in_left: bool,
}

/// A shortest run that tells two languages apart, if they differ.
pub fn difference(left: &Pattern, right: &Pattern, budget: &Budget) -> Limited<Option<Difference>> {
    let (left, right) = (left.recognizer(budget)?, right.recognizer(budget)?);
    let space = StateSpace::of(&[&left, &right], budget)?;
    let (left, right) = (space.spell_out(&left, budget)?, space.spell_out(&right, budget)?);
    let found = [(left.word_outside(&right, budget), true), (right.word_outside(&left, budget), false)];
    let words =
        found.iter().filter_map(|(word, is_in_left)| Some((word.as_ref().ok()?.as_ref()?, *is_in_left)));
    match words.min_by_key(|(word, _)| word.len()) {
        Some((word, is_in_left)) => Ok(Some(Difference {
            run: word.iter().map(|&letter| space.step_of(letter)).collect(),
            is_in_left,
        })),
        None => found.into_iter().try_for_each(|(word, _)| word.map(drop)).map(|()| None),
    }
}
