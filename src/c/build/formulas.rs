//! Tells the graph how conditions make up formulas, and what those that a macro writes expand to.

use super::Builder;
use crate::c::ast::Extent;
use crate::c::tokens::TokenId;
use crate::program::Condition;
use crate::program::draft::Role;
use crate::program::formulas::FormulaSource;

/// How many tokens of an expansion are shown.
const SHOWN_TOKENS: usize = 40;

impl Builder<'_> {
    /// Lists the formula whose terms `build` adds, unless it has no condition.
    pub(super) fn formula(&mut self, extent: Extent, build: impl FnOnce(&mut Self)) {
        let first = self.terms.len();
        build(self);
        if self.terms[first..].iter().any(|term| term.condition().is_some()) {
            let origin = self.unit.origins.of(extent.first);
            let (text, file) = (self.text(extent), Some(self.file(origin.file)));
            let source = FormulaSource { text, file, line: origin.line, column: origin.column };
            self.graph.formulas.get_or_insert_default().add(&self.terms[first..], source);
        }
        self.terms.truncate(first);
    }

    /// Notes the tokens of a condition, if its text is a macro call that also writes others. `parentheses`
    /// is the number of pairs around it.
    pub(super) fn note_expansion(&mut self, condition: Condition, extent: Extent, parentheses: u32) {
        let (origins, tokens) = (&self.unit.origins, &self.unit.tokens);
        let is_in_text = |(end, neighbour): (TokenId, TokenId)| {
            let neighbour = origins.of(neighbour);
            neighbour.outer == origins.of(end).outer && {
                let text = origins.text_of(extent.first, extent.last);
                text.start <= neighbour.inner.start && neighbour.inner.end <= text.end
            }
        };
        let ends = [
            (extent.first, (extent.first - parentheses).previous()),
            (extent.last, extent.last + parentheses + 1),
        ];
        if !ends.into_iter().any(is_in_text) {
            return;
        }
        let mut expansion = String::new();
        for token in extent.tokens().take(SHOWN_TOKENS) {
            let is_apart = token > extent.first && tokens.get(token - 1).end < tokens.get(token).start;
            expansion.extend(is_apart.then_some(' '));
            expansion.push_str(&String::from_utf8_lossy(tokens.text(token)));
        }
        expansion.extend(extent.tokens().nth(SHOWN_TOKENS).map(|_| '…'));
        let expansion = self.graph.store(&expansion);
        for edge in [condition.yes, condition.no] {
            self.graph.note(edge, Role::Expansion, expansion);
        }
    }
}
