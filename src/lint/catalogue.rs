//! The codes that a compilation can report.

use super::level::LINT_COMMENT;
use super::rules::RULES;
use crate::base::diagnostic::{Code, LIMIT, Severity};

/// The linter's own codes.
pub fn codes() -> impl Iterator<Item = &'static Code> + Clone {
    RULES.iter().map(|rule| rule.code).chain([&LINT_COMMENT])
}

/// The linter's codes, and those of all layers that come before it.
pub fn codes_up_to_lint() -> impl Iterator<Item = &'static Code> + Clone {
    let earlier_layers = [
        crate::syntax::CODES,
        crate::program::CODES,
        crate::c::CODES,
        crate::lower::CODES,
        crate::prune::CODES,
        crate::base::text::CODES,
        crate::base::output::CODES,
    ];
    earlier_layers.into_iter().flatten().copied().chain(codes()).chain([&LIMIT])
}

/// The names of the codes whose level users may set. An error has no level.
pub fn names() -> impl Iterator<Item = &'static str> + Clone {
    codes_up_to_lint().filter(|code| code.severity <= Severity::Warning).map(|code| code.name)
}
