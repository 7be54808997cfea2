//! The reasons for giving no answer.

use crate::base::limits::LimitExceeded;

/// Why a question has no answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Undecided {
    Limit(LimitExceeded),
    /// Membership in a starred set is decided only for languages without tests.
    TestsUnderStar,
    /// Inclusion between starred sets is an open problem, and no sound argument applied.
    StarsOnBothSides,
    /// The goals differ in their `NODES` tests, but only on runs that no program has.
    SpellingOfNodes,
}

impl From<LimitExceeded> for Undecided {
    fn from(limit: LimitExceeded) -> Self {
        Self::Limit(limit)
    }
}
