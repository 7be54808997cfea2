//! What is found out about one version of a document.

use std::sync::Arc;

use crate::rsrl::Listing;
use crate::session::{Compilation, Input};
use crate::syntax::names::{Declaration, declarations};
use crate::syntax::{self, Parsed};

/// What the text alone says. The message loop or the job works it out, whichever needs it first.
pub struct Syntax {
    pub parsed: Parsed,
    pub names: Vec<Declaration>,
}

impl Syntax {
    pub fn of(input: &Input) -> Self {
        let parsed = syntax::parse(input.source.text(), &input.settings.limits);
        Self { names: declarations(&parsed), parsed }
    }
}

/// What a job found.
pub struct Checked {
    pub compilation: Compilation,
    /// The goals of each of the compilation's definitions, where they could be counted quickly.
    pub let_goals: Vec<Option<Arc<Listing>>>,
}
