//! The codes that a compilation can report.

use super::level::LINT_COMMENT;
use super::rules::{ABOUT_SIZES, RULES};
use crate::base::diagnostic::{Code, LIMIT, Severity};

/// The linter's codes, and those of all layers that come before it.
pub fn codes_up_to_lint() -> impl Iterator<Item = &'static Code> + Clone {
    let earlier_layers = [
        crate::syntax::CODES,
        crate::program::CODES,
        crate::c::CODES,
        crate::notes::CODES,
        crate::lower::CODES,
        crate::prune::CODES,
        crate::base::text::CODES,
        crate::base::output::CODES,
    ];
    let rules = RULES.iter().map(|rule| rule.code);
    earlier_layers.into_iter().flatten().copied().chain(rules).chain([&LINT_COMMENT, &LIMIT])
}

/// The names of the codes whose level users may set. An error has no level.
pub fn names() -> impl Iterator<Item = &'static str> + Clone {
    codes_up_to_lint().filter(|code| code.severity <= Severity::Warning).map(|code| code.name)
}

/// The names of the lints that say only that the program has none of something, or very many.
pub fn of_sizes() -> impl Iterator<Item = &'static str> {
    ABOUT_SIZES.iter().map(|rule| rule.code.name)
}
