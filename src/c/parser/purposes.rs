//! Works out what is done with each variable that an expression names.
//!
//! The parser marks the operands of `=`, `++`, `&` and their kin with a [`Deed`]; any other is read. This
//! hands each deed down through members, elements and pointer arithmetic to the variable that holds the
//! object. In `s.rows[i] = p[0]`, a part of `s.rows` is written, and `i` and `p` are read: the way ends at
//! a pointer that is loaded from memory. An array that turns into a pointer for any other reason has its
//! address taken.
//!
//! An expression comes behind its operands in the tree's list, so one sweep from the end does it all.

use super::Parser;
use crate::c::ast::{Deed, ExprId, ExprKind, Purpose, Reach};

impl Parser<'_> {
    pub(super) fn set_deed(&mut self, expression: ExprId, deed: Deed) {
        self.give(expression, deed, Reach::Whole);
    }

    fn give(&mut self, expression: ExprId, deed: Deed, reach: Reach) {
        self.ast.expressions[expression.0 as usize].purpose = Purpose { deed, reach };
    }

    pub(super) fn hand_down_purposes(&mut self) {
        for id in (0..self.ast.expressions.len() as u32).rev().map(ExprId) {
            let expression = self.ast.expr(id);
            let Purpose { deed, reach } = expression.purpose;
            match (self.ast.types.is_array(expression.ty), reach) {
                (true, Reach::Whole) if deed == Deed::Read => self.object(id, Deed::Address, reach),
                (true, Reach::Pointee) => self.object(id, deed, Reach::Part),
                (false, Reach::Pointee) => self.pointer(id, deed),
                _ => self.object(id, deed, reach),
            }
        }
    }

    /// The deed is done to the object that `id` designates.
    fn object(&mut self, id: ExprId, deed: Deed, reach: Reach) {
        self.give(id, deed, reach);
        match self.ast.expr(id).kind {
            ExprKind::Member(base, member) => {
                let is_named =
                    matches!(self.ast.expr(base).kind, ExprKind::Variable(..) | ExprKind::Member(..));
                self.give(base, deed, if is_named && member.field.is_some() { reach } else { Reach::Part });
            }
            ExprKind::Index { base, index } if self.is_vector_element(base, index) => {
                self.give(base, deed, Reach::Part)
            }
            ExprKind::Index { base, index } => self.through(&[base, index], deed),
            ExprKind::Dereference(pointer) | ExprKind::Arrow(pointer, _) => self.through(&[pointer], deed),
            ExprKind::Choice(ref choices) => {
                let reach = if choices.len() == 1 { reach } else { Reach::Part };
                choices.clone().into_iter().for_each(|choice| self.give(choice, deed, reach));
            }
            ExprKind::Discard(operand) if self.ast.types.is_array(self.type_of(operand)) => {
                self.set_deed(operand, Deed::Locate)
            }
            _ => {}
        }
    }

    /// The deed is done to what the value of `id` points to.
    fn pointer(&mut self, id: ExprId, deed: Deed) {
        match self.ast.expr(id).kind {
            ExprKind::Binary(left, right) => self.through(&[left, right], deed),
            ExprKind::Cast { operand, .. } | ExprKind::Comma(_, operand) => self.through(&[operand], deed),
            ExprKind::Conditional { then, otherwise, .. } => {
                self.through(&[then.unwrap_or(otherwise), otherwise], deed)
            }
            ExprKind::Choice(ref choices) => self.through(&choices.clone(), deed),
            ExprKind::Block(block) => self.through(self.block_value(block).as_slice(), deed),
            _ => self.object(id, Deed::Read, Reach::Whole),
        }
    }

    /// Hands the deed on to what those of the operands point to that are pointers.
    fn through(&mut self, operands: &[ExprId], deed: Deed) {
        for &operand in operands {
            if self.target_type(operand).is_some() {
                self.give(operand, deed, Reach::Pointee);
            }
        }
    }
}
