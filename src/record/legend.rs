//! Which marks stand for which goals.
//!
//! A goal within one call needs no monitor. The program's own code matches it, and then sets a *mark* in
//! an array that belongs to its unit. A record holds those arrays as they are, and a *legend* says what
//! they mean. One mark may mean several goals, and one goal may have several marks.

use serde::{Deserialize, Serialize};

use super::indexes::Indexes;

/// Names a unit's array of marks, with all that gives it its meaning.
pub type UnitId = [u8; 16];

/// Under `fqlc instrument`, all files together have one array, with this id.
pub const WHOLE_PROGRAM: UnitId = [0; _];

/// The array is read and written in words of this many bytes.
pub const MARK_WORD_BYTES: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Mark {
    /// Counted from the lowest bit of the first byte.
    Bit(u32),
    /// The word with this number, which is set while it is above 0.
    Count(u32),
}

impl Mark {
    /// What `FQLC_MARK(byte)` sets.
    pub fn byte(byte: u32) -> Self {
        Self::Bit(byte * u8::BITS)
    }

    /// The number of the word that it lies in.
    pub fn word(self) -> u32 {
        match self {
            Self::Bit(bit) => bit / u32::BITS,
            Self::Count(word) => word,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarkedGoal {
    pub mark: Mark,
    pub query: usize,
    pub index: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Legend {
    /// Of the array, in bytes.
    pub size: u32,
    pub goals: Vec<MarkedGoal>,
    /// For each query, the goals that are missed unless a mark is set. Queries at the end may be left out.
    pub watched: Vec<Indexes>,
    /// In a build, likewise: the goals that this unit could cover, but has no mark for. They are not
    /// missed, even if another unit watches them.
    pub unwatched: Vec<Indexes>,
}

impl Legend {
    pub fn is_empty(&self) -> bool {
        self.size == 0 && self.watched.iter().all(|watched| watched.count() == 0)
    }

    pub fn words(&self) -> u32 {
        self.size.div_ceil(MARK_WORD_BYTES)
    }

    /// Whether it names only marks that it has, and no more than this many queries.
    pub(super) fn is_sound(&self, queries: usize) -> bool {
        let is_sound = |goal: &MarkedGoal| goal.query < queries && goal.mark.word() < self.words();
        self.watched.len() <= queries && self.goals.iter().all(is_sound)
    }
}
