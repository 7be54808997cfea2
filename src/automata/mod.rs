//! Regular languages over letter classes. Knows nothing of FQL or C.
//!
//! A letter is a number, and a transition carries a whole [`RangeSet`] of them, so the size of an
//! automaton follows its expression and not its alphabet. The same [`Nfa`] and [`Dfa`] serve for
//! languages over Σ and for K over Δ. A [`Pattern`] may also hold zero-width tests; `guarded`
//! turns those into plain letters, so that no other algorithm here has to know of them.

mod classes;
mod construct;
mod determinize;
mod dfa;
mod difference;
mod eliminate;
mod guarded;
mod inclusion;
mod languages;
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
mod tests;

pub use classes::Classes;
pub use dfa::Dfa;
pub use difference::{Difference, difference};
pub use guarded::RunStep;
pub use languages::{LanguageId, Languages};
pub use nfa::{Closure, Nfa, State, StateId, Subset};
pub use numbering::Numbering;
pub use pattern::{BooleanOperator, Pattern, PatternGraph, Shape};
pub use range_set::RangeSet;
pub use recognizer::{Label, Recognizer};
pub use split::split;
pub use state_test::{Predicate, Test};

/// The result of a computation that stops at a limit.
pub type Limited<T> = Result<T, crate::base::limits::LimitExceeded>;
