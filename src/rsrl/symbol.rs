//! The symbols Δ, of which the words of K are made.

use crate::automata::RangeSet;

/// A member of Δ: an edge, a node or a postponed expression. φ says which.
///
/// The automata know only numbered letters, so K holds each symbol as its [`letter`](Self::letter),
/// and a set of symbols is a [`RangeSet`] of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);

/// A word of K, which stands for one goal.
pub type Word = Vec<Symbol>;

impl Symbol {
    /// The symbols of the edges come first, in the order of the edges.
    pub const fn of_edge(edge: u32) -> Self {
        Self(edge)
    }

    pub const fn from_letter(letter: u32) -> Self {
        Self(letter)
    }

    pub const fn letter(self) -> u32 {
        self.0
    }

    /// Its position in a table that has an entry for each symbol.
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The symbol after this one, in the order in which goals are listed.
    pub const fn next(self) -> Self {
        Self(self.0 + 1)
    }

    /// The first symbol of all, which no other comes before.
    pub const FIRST: Self = Self(0);

    /// The first symbol of a set that is not before `self`.
    pub fn or_next_in(self, letters: &RangeSet) -> Option<Self> {
        letters.first_from(self.0).map(Self)
    }

    /// The symbols of a set, such as the label of a move of K, in order.
    pub fn each_in(letters: &RangeSet) -> impl Iterator<Item = Self> + Clone + '_ {
        letters.iter().map(Self)
    }

    /// The inverse of [`Self::each_in`].
    pub fn set_of(symbols: impl IntoIterator<Item = Self>) -> RangeSet {
        symbols.into_iter().map(Self::letter).collect()
    }

    /// The set of this symbol alone.
    pub fn alone(self) -> RangeSet {
        RangeSet::single(self.0)
    }

    /// The symbols of a word that an automaton over Δ has returned.
    pub fn word_of(letters: Vec<u32>) -> Word {
        letters.into_iter().map(Self).collect()
    }
}

impl From<Symbol> for u32 {
    fn from(symbol: Symbol) -> Self {
        symbol.0
    }
}

/// What a search charges to its budget for the symbols of a word that it queues. Its count of cells
/// never goes down when a word leaves the queue, so a symbol is charged less than the cell that it takes.
pub(super) fn cells_of_queued_word(word: &[Symbol]) -> usize {
    const SYMBOLS_PER_CELL: usize = 2;
    word.len() / SYMBOLS_PER_CELL
}
