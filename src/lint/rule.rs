//! What each file in `rules` provides.

use super::context::Context;
use crate::base::diagnostic::Code;

pub struct Rule {
    pub code: &'static Code,
    /// Whether it costs so little that every command runs it, and not only `check`.
    pub is_always_run: bool,
    pub run: fn(&mut Context),
}
