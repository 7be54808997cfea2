//! Regular languages over sets of letters. Knows nothing of FQL or C.
//!
//! A *letter* is a number, and a *move* of an automaton carries a whole [`RangeSet`] of them, its
//! *label*. So the size of an automaton follows its expression and not its alphabet: "any edge but
//! number 7" is one move, labelled `0..7, 8..1000000`. The same [`Nfa`] and [`Dfa`] serve for
//! languages over the edges Σ and for K over the symbols Δ.
//!
//! | Type | Is |
//! | --- | --- |
//! | [`Pattern`] | an expression, which may also hold [`Test`]s of the program between two letters |
//! | [`Recognizer`] | the automaton of a pattern, tests included |
//! | [`Nfa`] | a plain automaton: it reads only letters |
//! | [`Dfa`] | the minimal deterministic automaton, so that equal languages are equal values |
//! | [`Languages`] | a table that gives equal patterns the same number |
//!
//! `guarded` turns tests into plain letters, so that no other algorithm here has to know of them.
//!
//! The *least word* of a language is its first word by length, and then by letters: that of
//! `b.b + c + d` is `c`.
//!
//! Whatever can grow exponentially takes a budget, and returns [`Limited`].

pub mod cells;
mod classes;
mod construct;
mod determinize;
mod dfa;
mod difference;
mod eliminate;
mod guarded;
mod inclusion;
mod languages;
mod limited;
mod minimize;
#[cfg(test)]
pub mod model;
mod nfa;
mod numbering;
mod pattern;
mod product;
mod range_set;
mod recognizer;
mod split;
mod state_test;
#[cfg(test)]
pub mod tally;
#[cfg(test)]
mod tests;

pub use classes::Classes;
pub use dfa::Dfa;
pub use difference::{Difference, difference};
pub use guarded::RunStep;
pub use languages::{LanguageId, Languages};
pub use limited::{Limited, unless_too_large};
pub use nfa::{Closure, Nfa, Rounds, State, StateId, Subset};
pub use numbering::Numbering;
pub use pattern::{BooleanOperator, Pattern, PatternGraph, Shape};
pub use range_set::RangeSet;
pub use recognizer::{Label, Recognizer};
pub use split::split;
pub use state_test::{Predicate, Test};
