//! The edges of declarations, and of the sizes within types.

use super::{Builder, Usage};
use crate::c::ast::{Declarator, Extent, Size};
use crate::c::hooks::HookKind;
use crate::program::Tags;
use crate::program::draft::Role;

/// The parts of a [`StmtKind::Declaration`](crate::c::ast::StmtKind::Declaration), and its tokens.
#[derive(Clone, Copy)]
pub struct DeclarationParts<'a> {
    pub whole: Extent,
    pub specifiers: Extent,
    pub sizes: &'a [Size],
    pub repeats_specifiers: bool,
    pub declarators: &'a [Declarator],
}

impl Builder<'_> {
    /// Evaluates the sizes of one type, which compilers take in different orders.
    ///
    /// If it is uncertain whether or how often a size is evaluated, each size becomes a loop at one
    /// node. That allows any order and any number of evaluations, none included.
    pub(super) fn sizes(&mut self, sizes: &[Size]) {
        let mark = self.mark();
        if self.has_uncertain_edges(sizes) {
            let hub = self.nodes.fresh();
            self.flow_into(hub);
            for size in sizes {
                self.evaluate(size.expression, Usage::Used);
                self.flow_into(hub);
            }
        } else {
            self.operands(sizes.iter().map(|size| size.expression));
        }
        if sizes.iter().any(|size| !size.is_certain) {
            self.doubt_writes(mark);
        }
    }

    fn has_uncertain_edges(&self, sizes: &[Size]) -> bool {
        sizes.iter().any(|size| !size.is_certain && self.may_have_edges(size.expression))
    }

    pub(super) fn declaration(&mut self, parts: &DeclarationParts) {
        let mark = self.mark();
        // Where the specifiers are evaluated again, each declarator leads back to them.
        let again =
            (parts.repeats_specifiers && self.has_uncertain_edges(parts.sizes)).then(|| self.nodes.fresh());
        let mut shared = parts.sizes;
        for declarator in parts.declarators {
            again.into_iter().for_each(|again| self.flow_into(again));
            let sizes = [std::mem::take(&mut shared), &declarator.sizes].concat();
            match declarator.is_automatic {
                true => self.automatic_declarator(declarator, &sizes, parts),
                false => self.sizes(&sizes),
            }
        }
        self.sizes(shared);
        again.into_iter().for_each(|again| self.flow_into(again));
        // The variables that sizes read need an edge, also where no declarator has one.
        if self.effects.len() > mark.effects {
            let edge = self.step(parts.whole, Tags::NONE, mark);
            self.plain_hook(parts.whole, || HookKind::Behind { edge });
        }
    }

    fn automatic_declarator(&mut self, declarator: &Declarator, sizes: &[Size], parts: &DeclarationParts) {
        let (DeclarationParts { whole, specifiers, .. }, mark) = (*parts, self.mark());
        self.sizes(sizes);
        if let Some(initializer) = declarator.initializer {
            self.evaluate(initializer, Usage::Used);
            self.effects.push((Role::Def, declarator.name.word));
            self.initialise(declarator.name);
        }
        let is_first = declarator.extent.first == specifiers.last + 1;
        let shown = match (is_first, declarator.extent.last + 1 == whole.last) {
            (true, true) => whole,
            (true, false) => Extent { first: whole.first, ..declarator.extent },
            (false, _) => declarator.extent,
        };
        let inner = self.since(mark);
        let edge = self.step(shown, Tags::NONE, mark);
        self.hook(declarator.extent, inner, || HookKind::Declarator { edge, specifiers });
    }
}
