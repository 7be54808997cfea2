//! Whether two patterns have the same language, and if not, a run that shows it.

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
    let (only_left, only_right) = (left.word_outside(&right, budget), right.word_outside(&left, budget));
    // A word from either search is an answer, even if the other one reached a limit.
    let (word, is_in_left) = match (only_left, only_right) {
        (Ok(Some(left)), Ok(Some(right))) if right.len() < left.len() => (right, false),
        (Ok(Some(left)), _) => (left, true),
        (_, Ok(Some(right))) => (right, false),
        (Err(limit), _) | (_, Err(limit)) => return Err(limit),
        (Ok(None), Ok(None)) => return Ok(None),
    };
    Ok(Some(Difference { run: word.iter().map(|&letter| space.step_of(letter)).collect(), is_in_left }))
}
