//! What the rules look at.

use crate::base::diagnostic::Source;
use crate::lower::Lowered;
use crate::program::Program;
use crate::syntax::Parsed;

/// A specification after lowering, with its program.
pub struct Subject<'a> {
    pub source: &'a Source,
    pub parsed: &'a Parsed,
    pub lowered: &'a Lowered,
    /// The program or the alphabet; a stand-in unless `has_program`.
    pub program: &'a Program,
    pub has_program: bool,
    /// Whether the edges come from files, and not from an `alphabet` statement.
    pub is_from_files: bool,
}
