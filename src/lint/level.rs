//! How much a lint matters to the user.

/// What to do when a lint fires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Allow,
    Warn,
    Deny,
}

impl Level {
    pub const NAMES: [&str; 3] = ["allow", "warn", "deny"];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES
            .iter()
            .zip([Self::Allow, Self::Warn, Self::Deny])
            .find(|(known, _)| **known == name)
            .map(|(_, level)| level)
    }
}
