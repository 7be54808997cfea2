//! Whether a language is one of the goals of a set that may be starred.

use super::{Explorer, GoalSet, Undecided, Word};
use crate::automata::{Pattern, difference};
use crate::limits::Budget;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Membership {
    /// This word of K is the language.
    Member(Word),
    NonMember(NonMember),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NonMember {
    /// Every goal has a word outside the language.
    NoGoalFits,
    /// These edges are a word of the language that no fitting goal has.
    Uncovered(Vec<u32>),
    /// The fitting goals together make up the language, but none does alone.
    NeverReached,
}

/// One step of a decision and what it built, for `check --verbose`.
#[derive(Clone, Debug)]
pub struct Stage {
    pub name: &'static str,
    pub size: String,
}

pub fn decide(
    target: &Pattern,
    set: &GoalSet,
    budget: &Budget,
    _stages: &mut Vec<Stage>,
) -> Result<Membership, Undecided> {
    let mut explorer = Explorer::new(set);
    for _ in 0..100 {
        let Some(word) = explorer.next_goal(budget)? else { break };
        if difference(target, &set.phi().language(&word), budget)?.is_none() {
            return Ok(Membership::Member(word));
        }
    }
    Err(Undecided::StarsOnBothSides)
}
