//! Rational sets of regular languages, (K, φ). Knows only automata.
//!
//! K is a minimal automaton over the symbols Δ, and φ gives each symbol a language over Σ. The
//! goals are the languages φ(w) for w in K. Different words can be the same goal; `compare` finds
//! out which, and everything that counts, lists or decides rests on it.

mod algebra;
mod compare;
mod decide;
mod explore;
mod goal_set;
mod listing;
pub mod membership;
mod stage;
mod substitution;
mod symbol;
#[cfg(test)]
mod tests;
mod undecided;
mod window;

pub use algebra::{LanguageOperator, Refusal};
pub use decide::{Decision, Evidence, Side};
pub use explore::Explorer;
pub use goal_set::GoalSet;
pub use listing::{Cursor, Listing};
pub use stage::Stage;
pub use substitution::{Meaning, Substitution};
pub use symbol::{Symbol, Word};
pub use undecided::Undecided;
pub use window::{Shard, Window};
