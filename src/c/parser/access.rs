//! Finds the variable that an assignment writes, or whose address `&` takes.
//!
//! Each variable in an expression starts out as read. For the target of an assignment, this module
//! follows members, elements and pointer arithmetic down to the variable that holds the target, and
//! changes its [`Access`]. The way ends at a pointer that is loaded from memory:
//!
//! ```c
//! struct s { int n; } x[2], *p;
//! x[1].n = 0;  (x + 1)->n = 0;  1[x].n = 0;  *(int *)&x[1] = 0;    // these write x
//! p[1].n = 0;  (p + 1)->n = 0;                                     // these read p
//! ```

use super::Parser;
use crate::c::ast::{Access, Deed, ExprId, ExprKind};

/// An expression on the way down, and how it stands to the target.
#[derive(Clone, Copy)]
enum Lead {
    /// It is the target, or an object that the target is a part of.
    Holds(ExprId),
    /// Its value is an address within such an object.
    PointsInto(ExprId),
}

/// What the way down has passed so far.
#[derive(Clone, Copy, Default)]
struct Passed {
    array: bool,
    address_of: bool,
}

impl Parser<'_> {
    pub(super) fn set_access(&mut self, target: ExprId, access: Access) {
        let deed = match access {
            Access::Read => Deed::Read,
            Access::Write => Deed::Write,
            Access::Update => Deed::Update,
            Access::Address => Deed::Address,
        };
        self.set_deed(target, deed);
        // The way forks at `?:` and `_Generic`.
        let mut forks = Vec::new();
        let mut next = Some((Lead::Holds(target), Passed::default()));
        while let Some((lead, mut passed)) = next {
            let (Lead::Holds(id) | Lead::PointsInto(id)) = lead;
            let expression = self.ast.expr(id);
            let is_array = self.ast.types.is_array(expression.ty);
            passed.array |= is_array;
            // An array points into itself.
            let lead = if is_array { Lead::Holds(id) } else { lead };
            let onward = match (lead, &expression.kind) {
                (Lead::Holds(_), &ExprKind::Variable(name, _)) => {
                    // Outside arrays, `&x` neither reads nor writes, whatever is done with the address.
                    if passed.array || !passed.address_of {
                        self.ast.expressions[id.0 as usize].kind = ExprKind::Variable(name, access);
                    }
                    None
                }
                (Lead::Holds(_), &ExprKind::Member(base, _)) => Some(Lead::Holds(base)),
                (Lead::Holds(_), &(ExprKind::Dereference(pointer) | ExprKind::Arrow(pointer, _))) => {
                    Some(Lead::PointsInto(pointer))
                }
                (Lead::Holds(_), &ExprKind::Index { base, index }) if self.is_vector_element(base, index) => {
                    Some(Lead::Holds(base))
                }
                (Lead::Holds(_), &ExprKind::Index { base: left, index: right }) => {
                    self.pointer_among([left, right])
                }
                (Lead::Holds(_), ExprKind::Choice(choices)) => {
                    forks.extend(choices.iter().map(|&choice| (Lead::Holds(choice), passed)));
                    None
                }
                (Lead::Holds(_), _) => None,

                (Lead::PointsInto(_), &ExprKind::Binary(left, right)) => self.pointer_among([left, right]),
                (Lead::PointsInto(_), &(ExprKind::Cast { operand, .. } | ExprKind::Comma(_, operand))) => {
                    self.pointer_among([operand])
                }
                // For `&`, an inner `&` has done the rest, and the arms of a `?:` keep their reads.
                (Lead::PointsInto(_), _) if access == Access::Address => None,
                (Lead::PointsInto(_), &ExprKind::AddressOf(object)) => {
                    passed.address_of = true;
                    Some(Lead::Holds(object))
                }
                (Lead::PointsInto(_), &ExprKind::Conditional { then, otherwise, .. }) => {
                    forks.extend(then.map(|then| (Lead::PointsInto(then), passed)));
                    Some(Lead::PointsInto(otherwise))
                }
                (Lead::PointsInto(_), &ExprKind::Block(block)) => self.pointer_among(self.block_value(block)),
                (Lead::PointsInto(_), ExprKind::Choice(choices)) => {
                    forks.extend(choices.iter().map(|&choice| (Lead::PointsInto(choice), passed)));
                    None
                }
                (Lead::PointsInto(_), _) => None,
            };
            next = onward.map(|lead| (lead, passed)).or_else(|| forks.pop());
        }
    }

    fn pointer_among(&self, operands: impl IntoIterator<Item = ExprId>) -> Option<Lead> {
        operands.into_iter().find(|&operand| self.target_type(operand).is_some()).map(Lead::PointsInto)
    }
}
