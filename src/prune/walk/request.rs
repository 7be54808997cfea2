//! What a walk is asked for, and what it answers.

use std::ops::{ControlFlow, Range};

use num_bigint::BigUint;
use num_traits::Zero;

use crate::prune::pruner::Obstacle;
use crate::rsrl::Symbol;

/// What becomes of a goal.
#[derive(Clone, Copy, Debug)]
pub enum Verdict<'a> {
    Kept,
    Impossible(Obstacle),
    /// Every run that covers a kept goal covers this one too.
    Implied {
        /// The index of the kept goal.
        by: &'a BigUint,
        /// The word of the kept goal.
        word: &'a [Symbol],
    },
}

/// Which goals a walk hands over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WantedGoals {
    /// None: the goals are only counted.
    Numbers,
    Kept,
    KeptAndDropped,
}

#[derive(Clone, Debug)]
pub struct WalkRequest {
    pub wanted: WantedGoals,
    /// The goals to look at; `None` for all.
    pub indexes: Option<Range<BigUint>>,
    /// Nothing is handed over until this many kept goals have been passed.
    pub skip: BigUint,
}

impl WalkRequest {
    /// Asks about all goals.
    pub fn all(wanted: WantedGoals) -> Self {
        Self { wanted, indexes: None, skip: BigUint::zero() }
    }
}

/// Is handed each goal that is wanted, with its index, and may end the walk.
pub type Visitor<'a> = &'a mut dyn FnMut(&BigUint, &[Symbol], Verdict) -> ControlFlow<()>;

/// What became of the goals that were looked at.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub kept: BigUint,
    pub impossible: BigUint,
    pub implied: BigUint,
}
