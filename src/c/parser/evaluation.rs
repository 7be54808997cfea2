//! Which operands are evaluated.
//!
//! `sizeof f()` does not call `f`, so it must not count as a use of `f`. But `sizeof rows[f()]` does
//! call it if a row has a variable length, and that is known only at the operand's end. So the functions
//! that such an operand names are held back until then.

use super::{Parsed, Parser};
use crate::c::ast::{Access, Deed, ExprId, ExprKind, Size, SizeRole};
use crate::c::tokens::{TokenId, WordId};

/// The open operands that may turn out not to be evaluated.
#[derive(Default)]
pub struct Unevaluated {
    depth: usize,
    held_back: Vec<Mention>,
}

/// The name of a function in an expression.
struct Mention {
    function: WordId,
    is_called: bool,
}

/// Compilers differ in whether, or how often, they evaluate these.
pub fn make_uncertain(sizes: &mut [Size]) {
    sizes.iter_mut().for_each(|size| size.is_certain = false);
}

impl Parser<'_> {
    pub(super) fn without_evaluation<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.evaluated_if(inner, |_, _| false)
    }

    /// Reads an operand, and then asks whether it is evaluated.
    pub(super) fn evaluated_if<T>(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Parsed<T>,
        is_evaluated: impl FnOnce(&Self, &T) -> bool,
    ) -> Parsed<T> {
        let earlier = self.unevaluated.held_back.len();
        self.unevaluated.depth += 1;
        let result = inner(self);
        self.unevaluated.depth -= 1;
        if !result.as_ref().is_ok_and(|operand| is_evaluated(self, operand)) {
            self.unevaluated.held_back.truncate(earlier);
        } else if self.unevaluated.depth == 0 {
            for Mention { function, is_called } in self.unevaluated.held_back.drain(..) {
                let facts = &mut self.ast.function_facts[function.index()];
                facts.is_mentioned = true;
                facts.addresses_taken += u32::from(!is_called);
            }
        }
        result
    }

    /// An expression names a function. That takes its address, unless [`Self::note_call`] follows.
    pub(super) fn note_mention(&mut self, function: WordId) {
        if self.unevaluated.depth > 0 {
            return self.unevaluated.held_back.push(Mention { function, is_called: false });
        }
        let facts = &mut self.ast.function_facts[function.index()];
        facts.is_mentioned = true;
        facts.addresses_taken += 1;
    }

    /// The function that was mentioned last is called there.
    pub(super) fn note_call(&mut self, function: WordId) {
        if self.unevaluated.depth == 0 {
            self.ast.function_facts[function.index()].addresses_taken -= 1;
        } else if let Some(mention) = self.unevaluated.held_back.last_mut() {
            mention.is_called = true;
        }
    }

    /// What `sizeof` or `typeof` evaluates of an operand that it does evaluate. It finds the object
    /// without reading it, so for a plain variable that is nothing.
    pub(super) fn sizes_of_operand(&mut self, operand: ExprId) -> Vec<Size> {
        if matches!(self.ast.expr(operand).kind, ExprKind::Variable(..)) {
            return Vec::new();
        }
        self.set_access(operand, Access::Address);
        self.set_deed(operand, Deed::Locate);
        // Records of variable size are an extension of GCC, and no rule says what it evaluates of them.
        let is_certain = !self.ast.types.ends_in_variable_record(self.ast.expr(operand).ty);
        vec![Size { expression: operand, role: SizeRole::Operand, is_certain }]
    }

    /// The sizes of the type name that began at `first`, as one expression.
    pub(super) fn sizes_node(&mut self, first: TokenId, sizes: Vec<Size>) -> Option<ExprId> {
        (!sizes.is_empty()).then(|| self.node(first, ExprKind::Sizes(sizes)))
    }
}
