//! What the parts of an automaton take in memory, in the *cells* that a budget counts.
//!
//! `Budget::cells` defines the unit. Here one letter, or one state of a subset, is one cell. Counting
//! states alone would let a few states with huge subsets or many moves fill the memory. These are
//! estimates, and changing one changes which inputs reach the limit.

/// A move: its label and its target.
pub const MOVE: usize = 6;

/// A state, with the room for its first moves.
pub const STATE: usize = 24;

/// What it costs, in the steps that bound a lint, to look through so many cells.
pub fn steps_to_read(cells: usize) -> u64 {
    /// Reading this many takes about as long as adding a state, which is one step.
    const CELLS_PER_STEP: usize = 32;
    (cells / CELLS_PER_STEP) as u64
}
