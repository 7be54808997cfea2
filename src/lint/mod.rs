//! Warnings about specifications that are valid but probably ask for the wrong thing.
//!
//! A *rule* looks for one kind of slip, and has a file of its own in [`rules`]. It reads the [`Subject`],
//! a specification as written and as lowered, and reports *findings* through its [`Context`]. The user
//! gives each code a [`Level`], which decides whether a finding is dropped, a warning or an error.
//!
//! A rule speaks only when it is sure of its fact. One that needs a program which is not there, or that uses
//! up its small budget, stays silent. That budget is counted in steps and not in time, so a specification
//! gets the same warnings on every computer.

mod catalogue;
mod context;
mod goal_count;
mod level;
mod rule;
mod rules;
mod run;
mod subject;
#[cfg(test)]
mod testing;

pub use catalogue::{codes_up_to_lint, names, of_sizes};
use context::Context;
pub use goal_count::goal_count;
pub use level::Level;
use rule::Rule;
pub use rules::PREDICATE_ASSIGNS;
pub use run::{Rules, run};
pub use subject::Subject;
