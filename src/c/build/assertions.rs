//! Recognises the expansions of `assert`.
//!
//! Each C library expands it in its own way, into a `?:`, an `||` or an `if`. Those keep their edges.
//! Behind them comes one more, by which the assertion passes, and which is the same for all libraries.

use std::ops::Range;

use super::{Builder, Mark};
use crate::base::c_tokens::Kind;
use crate::c::ast::{Expr, Extent};
use crate::c::tokens::TokenId;
use crate::program::{EdgeId, Tags};

impl Builder<'_> {
    /// The tokens of the `assert` that `token` is a part of.
    pub(super) fn assertion_at(&self, token: TokenId) -> Option<Extent> {
        let assertions = &self.unit.origins.assertions;
        let range = assertions.get(assertions.partition_point(|range| range.end <= token))?;
        range.contains(&token).then(|| Extent { first: range.start, last: range.end - 1 })
    }

    /// Whether this is the whole of an `assert` that checks something.
    pub(super) fn is_assertion(&self, expression: &Expr) -> bool {
        let is_whole = |whole: Extent| {
            // The expansion may have parentheses around the expression, as many behind it as before.
            let before = expression.extent.first.0 - whole.first.0;
            before <= expression.parentheses && whole.last == expression.extent.last + before
        };
        expression.is_dynamic && self.assertion_at(expression.extent.first).is_some_and(is_whole)
    }

    /// Lists the newest edge if an `assert` holds all its tokens but a semicolon.
    pub(super) fn note_if_in_assertion(&mut self, edge: EdgeId, extent: Extent) {
        let Some(whole) = self.assertion_at(extent.first) else { return };
        let ends_statement = self.unit.tokens.get(extent.last).kind == Kind::Semicolon;
        if extent.last <= whole.last + u32::from(ends_statement) {
            self.note_assertion(edge.0..edge.0 + 1);
        }
    }

    pub(super) fn note_assertion(&mut self, edges: Range<u32>) {
        let assertions = self.graph.assertions.get_or_insert_default();
        match assertions.last_mut() {
            Some(last) if last.end == edges.start => last.end = edges.end,
            _ => assertions.push(edges),
        }
    }

    pub(super) fn assertion_passes(&mut self, extent: Extent, mark: Mark) -> EdgeId {
        let edge = self.step(extent, Tags::ASSERT, mark);
        self.edge_mut(edge).outcome = self.outcomes.passes;
        edge
    }

    /// Whether the operator or keyword next to an expression comes from a macro's body.
    pub(super) fn is_written_by_macro(&self, expression: &Expr) -> bool {
        let behind = self.unit.origins.of(expression.extent.last + expression.parentheses + 1);
        behind.inner == behind.outer
    }
}
