//! Results as text, JSON and DOT. Knows nothing of flags, terminals or exit codes.

pub mod dot;
pub mod dot_graph;
pub mod goal_json;
pub mod goal_text;
pub mod goals;
pub mod rational;
pub mod records;
pub mod report;
pub mod sarif;

use std::io;

use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::LimitExceeded;

/// Why a result was not written in full.
#[derive(Debug)]
pub enum Failure {
    Io(io::Error),
    Reported(Box<Diagnostic>),
}

pub type Emitted<T = ()> = Result<T, Failure>;

impl Failure {
    /// For `map_err`: the query at `span` reached a limit.
    pub fn in_query(span: Span) -> impl Fn(LimitExceeded) -> Self {
        move |limit| Diagnostic::limit("this query", limit).at(span, "here").into()
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self::Io(error.into())
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Reported(diagnostic.into())
    }
}

impl From<Box<Diagnostic>> for Failure {
    fn from(diagnostic: Box<Diagnostic>) -> Self {
        Self::Reported(diagnostic)
    }
}
