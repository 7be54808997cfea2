//! Diagnostics, and the error that carries them.

use std::fmt;

use crate::base::diagnostic::{self, Severity, render};
use crate::base::limits::LimitExceeded;

/// An error, warning or note. `Display` draws it with its source lines, without colour.
#[derive(Clone, Debug)]
pub struct Diagnostic(pub(super) diagnostic::Diagnostic);

impl Diagnostic {
    /// The stable code, such as `unknown-function`, that `fqlc explain` describes.
    pub fn code(&self) -> &str {
        self.0.code.name
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file, the line and the column, both from 1.
    pub fn place(&self) -> Option<(&str, usize, usize)> {
        let source = self.0.source.as_ref()?;
        let (line, column) = source.line_column(self.0.span()?.start as usize);
        Some((source.name(), line, column))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(render::plain(&self.0).trim_end())
    }
}

/// Why there is no result: a mistake, a refusal, or a limit.
#[derive(Clone)]
pub struct Error(pub(super) Vec<Diagnostic>);

impl Error {
    /// All that was found, warnings included.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// Whether nothing is known to be wrong, but a limit was reached or a question stayed open.
    pub fn is_undecided(&self) -> bool {
        self.0.iter().all(|diagnostic| diagnostic.severity() < Severity::Error)
    }

    pub(super) fn of(diagnostic: diagnostic::Diagnostic) -> Self {
        Self(vec![Diagnostic(diagnostic)])
    }

    pub(super) fn limit(limit: LimitExceeded) -> Self {
        Self::of(diagnostic::Diagnostic::limit("this operation", limit))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}

/// The same as `Display`, since that is what `unwrap` and a `main` that returns the error show.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
