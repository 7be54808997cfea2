//! What the handles of the library refer to.

use std::sync::Arc;

use crate::base::limits::Budget;
use crate::lower::Printer;
use crate::program::Program;
use crate::rsrl::Substitution;

/// What all the handles from one compilation share.
pub struct Shared {
    pub program: Arc<Program>,
    pub phi: Arc<Substitution>,
    pub budget: Budget,
}

impl Shared {
    pub fn printer(&self) -> Printer<'_> {
        Printer::new(&self.program, &self.phi)
    }
}

impl std::fmt::Debug for Shared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Shared").finish_non_exhaustive()
    }
}
