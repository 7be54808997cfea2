//! A compiler for FQL test specifications.
//!
//! A specification says what a test suite must cover. Each of its queries is a [`GoalSet`], and each
//! [`Goal`] in it is a regular language over the edges of a program's control flow.
//!
//! ```
//! let specification = fqlc::Compiler::new().compile("alphabet a, b, c; cover a -> (b + c)")?;
//! let goals = specification.queries()[0].goals();
//! assert_eq!(goals.count()?.to_u128(), Some(2));
//!
//! let first = goals.iter()?.next().unwrap();
//! assert_eq!(first.to_string(), r#""ID*" . a . "ID*" . b . "ID*""#);
//!
//! // The run `a c b` covers it. Edges are numbered in source order.
//! let mut matcher = first.matcher()?;
//! for edge in [0, 2, 1] {
//!     matcher.step(edge, |_predicate| false);
//! }
//! assert!(matcher.is_match(|_predicate| false));
//! # Ok::<(), fqlc::Error>(())
//! ```
//!
//! [`Compiler::program`] adds C files or a graph file. The language, the commands and the formats
//! are described in the `docs` folder of the source.

#![warn(missing_docs)]

mod api;
mod automata;
mod base;
mod c;
mod cli;
mod coverage;
mod emit;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod instrument;
mod lint;
mod lower;
mod lsp;
mod notes;
mod program;
mod prune;
mod record;
mod rsrl;
mod session;
mod syntax;

pub use api::{
    Compiler, Count, Diagnostic, Edge, Error, Goal, GoalSet, Goals, Matcher, Query, Specification,
};
pub use base::diagnostic::Severity;
pub use base::limits::Limits;
pub use cli::{exit_out_of_memory, run_command_line};
