//! A unit before it is rewritten, with the lookups that several stages need.

use super::includes::{Include, system_includes};
use super::macros::MacroHistory;
use super::pragmas::{Pragma, pragmas};
use super::scopes::Scopes;
use crate::c::Unit;
use crate::c::tokens::TokenId;

pub struct Original<'a> {
    pub unit: &'a Unit,
    pub scopes: Scopes<'a>,
    pub history: MacroHistory<'a>,
    pub includes: Vec<Include<'a>>,
    pub pragmas: Vec<Pragma<'a>>,
}

impl<'a> Original<'a> {
    pub fn of(unit: &'a Unit) -> Self {
        let history = MacroHistory::of(unit);
        let includes = system_includes(unit, &history);
        Self::with(unit, history, includes)
    }

    /// For text in which the system headers stay as the preprocessor has left them.
    pub fn expanded(unit: &'a Unit) -> Self {
        Self::with(unit, MacroHistory::of(unit), Vec::new())
    }

    fn with(unit: &'a Unit, history: MacroHistory<'a>, includes: Vec<Include<'a>>) -> Self {
        let pragmas = pragmas(unit, &history, &includes);
        Self { unit, scopes: Scopes::of(unit), history, includes, pragmas }
    }

    /// Whether the token gives way to an `#include` line.
    pub fn is_included(&self, token: TokenId) -> bool {
        let next = self.includes.partition_point(|include| include.tokens.end <= token);
        self.includes.get(next).is_some_and(|include| include.tokens.contains(&token))
    }

    /// The pragmas right in front of `token`.
    pub fn pragmas_before(&self, token: TokenId) -> &[Pragma<'a>] {
        let from = |token| self.pragmas.partition_point(|pragma| pragma.before < token);
        &self.pragmas[from(token)..from(token + 1)]
    }
}
