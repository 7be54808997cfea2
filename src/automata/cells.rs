//! What the parts of an automaton take in memory, in the *cells* that a budget counts.
//!
//! A cell is about four bytes: one letter, or one state of a subset. Counting states alone would let
//! a few states with huge subsets or many moves fill the memory. These are estimates, and changing
//! one changes which inputs reach the limit.

/// A move: its label and its target.
pub const MOVE: usize = 6;

/// A state, with the room for its first moves.
pub const STATE: usize = 24;
