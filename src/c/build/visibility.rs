//! Tells the graph where each variable is in scope.

use std::ops::RangeInclusive;

use super::Builder;
use crate::c::Unit;
use crate::c::ast::{Extent, Meaning};
use crate::c::tokens::TokenId;

/// Numbers the tokens of all units in one row.
#[derive(Clone, Copy, Default)]
pub struct Positions {
    /// The position of the current unit's first token.
    first: u32,
}

impl Positions {
    /// For the unit that follows `unit`.
    pub fn behind(self, unit: &Unit) -> Self {
        Self { first: self.first.saturating_add(unit.tokens.list.len() as u32) }
    }

    pub fn of_token(self, token: TokenId) -> u32 {
        self.first.saturating_add(token.0)
    }

    fn of(self, extent: Extent) -> RangeInclusive<u32> {
        self.of_token(extent.first)..=self.of_token(extent.last)
    }
}

impl Builder<'_> {
    /// Lists the scopes of the unit's variables. Its edges get their positions by the same numbering.
    pub(super) fn list_scopes(&mut self, positions: Positions) {
        self.positions = positions;
        let tokens = &self.unit.tokens;
        for declaration in &self.ast.declarations {
            let Extent { first, last } = declaration.scope;
            if matches!(declaration.meaning, Meaning::Variable(_)) && !tokens.get(first).in_system_header {
                let name = self.name(declaration.word);
                self.graph
                    .visibility
                    .add_variable(name, positions.of(Extent { first, last: last.min(tokens.end()) }));
            }
        }
    }

    /// Lists where the newest edge is.
    pub(super) fn list_position(&mut self, extent: Extent) {
        let positions = if self.state.may_have_copies { 0..=u32::MAX } else { self.positions.of(extent) };
        self.graph.visibility.add_edge(positions);
    }
}
