//! The public library: thin handles on the compilation, with none of its types showing.

mod compiler;
mod error;
mod goal;
mod goal_set;
mod shared;
mod specification;

pub use compiler::Compiler;
pub use error::{Diagnostic, Error};
pub use goal::{Goal, Matcher};
pub use goal_set::{Count, GoalSet, Goals};
pub use specification::{Edge, Query, Specification};
