//! The numbers of tokens and of words.

use std::fmt;
use std::ops::{Add, AddAssign, Sub};

/// A position in [`Tokens::list`](super::Tokens::list). Adding or subtracting a number moves by that many tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TokenId(pub u32);

impl TokenId {
    pub const FIRST: Self = Self(0);
    /// Lies behind every token.
    pub const MAX: Self = Self(u32::MAX);

    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The token before this one. The first token stands in for its own predecessor.
    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(1))
    }

    /// The tokens from this one up to `end`, which is left out.
    pub fn until(self, end: Self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (self.0..end.0).map(Self)
    }
}

impl Add<u32> for TokenId {
    type Output = Self;

    fn add(self, tokens: u32) -> Self {
        Self(self.0 + tokens)
    }
}

impl Sub<u32> for TokenId {
    type Output = Self;

    fn sub(self, tokens: u32) -> Self {
        Self(self.0 - tokens)
    }
}

impl AddAssign<u32> for TokenId {
    fn add_assign(&mut self, tokens: u32) {
        self.0 += tokens;
    }
}

/// The bare number, which makes the names of generated variables unique.
impl fmt::Display for TokenId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// An identifier or keyword, as a position in [`Tokens::names`](super::Tokens::names). Within one translation unit, tokens
/// with the same spelling have the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct WordId(pub u32);

impl WordId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
