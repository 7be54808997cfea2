//! All texts of a program, as ranges of one string.
//!
//! The texts of edges overlap a great deal: `if (f(x) > 0)` has edges for `f(x)` and for `f(x) > 0`.
//! So a front end stores its source code once, and gives each edge a [part](Text::part) of it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A text in [`Texts`]. Two that were stored apart differ, even if they read the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Text {
    start: u32,
    end: u32,
}

impl Text {
    /// The same text in `copy`, which is a copy of all the texts that it was among.
    pub(super) fn within(self, copy: Self) -> Self {
        copy.part(self.start..self.end)
    }

    /// These bytes of the text, counted from its start.
    pub fn part(self, bytes: Range<u32>) -> Self {
        debug_assert!(bytes.start <= bytes.end && self.start + bytes.end <= self.end);
        Self { start: self.start + bytes.start, end: self.start + bytes.end }
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Texts(String);

impl Texts {
    pub fn store(&mut self, text: &str) -> Text {
        let start = self.0.len() as u32;
        self.0.push_str(text);
        Text { start, end: self.0.len() as u32 }
    }

    pub fn all(&self) -> &str {
        &self.0
    }

    pub fn has(&self, text: Text) -> bool {
        self.0.get(text.start as usize..text.end as usize).is_some()
    }

    pub fn get(&self, text: Text) -> &str {
        &self.0[text.start as usize..text.end as usize]
    }
}
