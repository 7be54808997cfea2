//! Warnings about specifications that are valid but probably ask for the wrong thing.

mod level;

pub use level::Level;

/// The codes whose level users may set.
pub fn names() -> impl Iterator<Item = &'static str> + Clone {
    let is_adjustable =
        |code: &&&crate::diagnostic::Code| code.severity <= crate::diagnostic::Severity::Warning;
    crate::syntax::CODES.iter().filter(is_adjustable).map(|code| code.name)
}
