//! The steps that a decision took.

use crate::automata::Nfa;

/// One step of a decision and what it built, for `check --verbose`.
#[derive(Clone, Debug)]
pub struct Stage {
    pub name: &'static str,
    /// With its unit, such as `3 states`.
    pub size: String,
}

impl Stage {
    pub(super) fn of_automaton(name: &'static str, automaton: &Nfa) -> Self {
        Self::counting(name, automaton.size(), "state")
    }

    pub(super) fn counting(name: &'static str, count: usize, unit: &str) -> Self {
        Self { name, size: format!("{count} {unit}{}", if count == 1 { "" } else { "s" }) }
    }
}
