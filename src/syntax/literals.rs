//! The values of numbers and of quoted text.

use super::codes;
use crate::base::diagnostic::{Diagnostic, Fallible, Span};

pub fn number(digits: &str, span: Span) -> Fallible<u64> {
    digits.parse().map_err(|_| {
        let error = Diagnostic::new(&codes::SYNTAX, "this number is too large").at(span, "here");
        error.with_help(format!("use a number up to {}", u64::MAX)).into()
    })
}

pub fn bad_escape(span: Span) -> Diagnostic {
    Diagnostic::new(&codes::SYNTAX, "this text has an unknown escape")
        .at(span, "here")
        .with_help("`E'…'` knows `\\\\`, `\\n`, `\\t` and `\\u{1b}`; without the `E`, a `\\` is itself")
}
