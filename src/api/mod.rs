//! The public library: thin handles on the compilation, with none of its types showing.

mod compiler;
mod error;
mod goal;
mod goal_set;
mod specification;

pub use compiler::Compiler;
pub use error::{Diagnostic, Error};
pub use goal::{Goal, Matcher};
pub use goal_set::{Count, GoalSet, Goals};
pub use specification::{Edge, Query, Specification};

use std::sync::Arc;

use crate::base::limits::Budget;
use crate::lower::Printer;
use crate::program::Program;
use crate::rsrl::Substitution;

/// What all the handles from one compilation share.
struct Context {
    program: Arc<Program>,
    phi: Arc<Substitution>,
    budget: Budget,
}

impl Context {
    fn printer(&self) -> Printer<'_> {
        Printer::new(&self.program, &self.phi)
    }
}

impl std::fmt::Debug for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context").finish_non_exhaustive()
    }
}
