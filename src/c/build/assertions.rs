//! Recognises the expansions of `assert`.
//!
//! Each C library expands it in its own way, into a `?:`, an `||` or an `if`. Those keep their edges.
//! Behind them comes one more, by which the assertion passes, and which is the same for all libraries.

use super::{Builder, Mark};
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
