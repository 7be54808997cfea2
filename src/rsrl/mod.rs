//! Rational sets of regular languages, (K, φ), after Holzer, Schallhart, Tautschnig and Veith. Knows
//! only automata.
//!
//! | Term | Meaning |
//! | --- | --- |
//! | Σ | the edges of the program; a *run* is a word over them |
//! | *symbol*, Δ | what stands outside quotes: an edge, a node, or a postponed expression |
//! | *postponed* | a quoted expression or a predicate, which is one symbol instead of being multiplied out |
//! | K | a regular language over Δ, held as a minimal automaton |
//! | φ | gives each symbol its language over Σ, and a word of K the concatenation of those |
//! | *goal* | the language φ(w) of a word w of K |
//! | *starred*, *star free* | K is infinite, or finite |
//!
//! For `(a + b) . "c*"`, K has the two words `a δ` and `b δ`, and φ(δ) is `c*`. So there are two goals,
//! `a.c*` and `b.c*`. But `"a + b" . "c*"` is one word, and one goal that either edge satisfies.
//!
//! Different words can be the same goal, and everything that counts, lists or decides has to know
//! which. For a star-free set `compare` finds out, and `listing` then counts and lists on K alone. For
//! a starred set, `explore` lists the first goals, and `membership` decides whether it has a given one.
//! `algebra` and `decide` build the operators and the assertions from those.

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
pub use decide::{Decision, Evidence, NearestGoal, Side};
pub use explore::Explorer;
pub use goal_set::GoalSet;
pub use listing::{Cursor, Listing};
pub use stage::Stage;
pub use substitution::{Meaning, Substitution};
pub use symbol::{Symbol, Word};
pub use undecided::Undecided;
pub use window::{Shard, Window};
