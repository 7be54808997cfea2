//! Where runs can be: a point of the machine, a state of the matcher, and a set of stacks.
//!
//! Under recursion there are infinitely many stacks, so they are never listed. A [`StackId`] stands for
//! a whole set of them. It has a list of [`Caller`]s, each of which is a site that may be on top, with the
//! set of stacks that may lie below that site. If `main` calls `f` at site 1, and `f` calls itself at site 2:
//!
//! ```text
//! in_f = site 1 on in_main, or site 2 on in_f
//! ```
//!
//! So the lists form a finite automaton that reads a stack from the top.

use super::machine::{Point, SiteId};
use super::matcher::MatcherState;

/// A set of stacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StackId(u32);

impl StackId {
    /// The stack at the start of a run, which has no caller.
    pub const BOTTOM: Self = Self(0);

    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A site on top of a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Caller {
    pub site: SiteId,
    pub below: StackId,
}

/// The sorted callers of each [`StackId`], by its index.
pub type Stacks = [Box<[Caller]>];

/// The runs that are at one point, with the matcher in one state, and with any stack of a set.
///
/// They sort by their point first, so those at one point lie side by side in a sorted list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Configuration {
    pub point: Point,
    pub state: MatcherState,
    pub stack: StackId,
}

/// A configuration without its stack. What happens within a call depends only on the head that it starts
/// with, and what happens after it only on the head that it ends with and on its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Head {
    pub point: Point,
    pub state: MatcherState,
}
