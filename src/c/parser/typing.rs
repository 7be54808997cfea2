//! The type of each expression, from the types of its operands.

use super::Parser;
use crate::c::ast::{ExprId, ExprKind, StmtId, StmtKind};
use crate::c::constant::Value;
use crate::c::types::{Type, TypeId};

impl Parser<'_> {
    pub(super) fn type_of(&self, expression: ExprId) -> TypeId {
        self.ast.expr(expression).ty
    }

    /// The type of `*expression`, if it is known to be a pointer or to turn into one.
    pub(super) fn target_type(&self, expression: ExprId) -> Option<TypeId> {
        self.ast.types.target(self.type_of(expression))
    }

    /// The type of the expression's value.
    pub(super) fn value_type(&mut self, expression: ExprId) -> TypeId {
        self.ast.types.decayed(self.type_of(expression))
    }

    /// `v[i]` without a pointer can only be an element of a GNU vector.
    pub(super) fn is_vector_element(&self, base: ExprId, index: ExprId) -> bool {
        self.ast.types.is_number(self.type_of(base)) && self.ast.types.is_number(self.type_of(index))
    }

    /// The type that follows from the operands. Names, casts, sums and calls know their own.
    pub(super) fn infer_type(&mut self, kind: &ExprKind) -> TypeId {
        use ExprKind::*;
        match *kind {
            Constant(Value::String)
            | Opaque
            | Variable(..)
            | Function(_)
            | Cast { .. }
            | CompoundLiteral(_)
            | List(_)
            | Call { .. } => TypeId::UNKNOWN,
            Constant(_) | Sizes(_) | Not(_) | And(..) | Or(..) | Unary(_) | Binary(..) => TypeId::NUMBER,
            Discard(_) => TypeId::VOID,
            Comma(_, value) | Assign { target: value, .. } => self.value_type(value),
            AddressOf(object) => self.ast.types.pointer_to(self.type_of(object)),
            Dereference(pointer) => self.target_type(pointer).unwrap_or_default(),
            Member(_, member) | Arrow(_, member) => member.ty,
            Index { base, index } if self.is_vector_element(base, index) => TypeId::NUMBER,
            Index { base, index } => self.target_type(base).or(self.target_type(index)).unwrap_or_default(),

            Conditional { condition, then, otherwise } => {
                let arms = [then.unwrap_or(condition), otherwise].map(|arm| self.value_type(arm));
                self.most_telling(arms)
            }
            Choice(ref choices) => self.most_telling(choices.iter().map(|&choice| self.type_of(choice))),
            Block(block) => self.block_value(block).map_or(TypeId::VOID, |value| self.value_type(value)),
        }
    }

    /// The type of `left + right` or `left - right`.
    pub(super) fn sum_type(&mut self, left: ExprId, right: ExprId) -> TypeId {
        let is_unknown = |operand| self.type_of(operand) == TypeId::UNKNOWN;
        match (self.target_type(left), self.target_type(right)) {
            (Some(target), None) | (None, Some(target)) => self.ast.types.pointer_to(target),
            (None, None) if is_unknown(left) || is_unknown(right) => TypeId::UNKNOWN,
            _ => TypeId::NUMBER,
        }
    }

    /// The type of a call of `function`.
    pub(super) fn result_type(&self, function: ExprId) -> TypeId {
        match self.target_type(function).map(|target| self.ast.types.kind(target)) {
            Some(Type::Function { result }) => result,
            _ => TypeId::UNKNOWN,
        }
    }

    /// One type for several alternatives. In `c ? NULL : rows`, that of `rows` says the most.
    fn most_telling(&self, alternatives: impl IntoIterator<Item = TypeId>) -> TypeId {
        let types = &self.ast.types;
        let worth = |&ty: &TypeId| {
            let target = types.target(ty);
            let has_target = target.is_some_and(|target| target != TypeId::VOID);
            (types.is_variably_modified(ty), has_target, target.is_some(), !types.is_number(ty))
        };
        alternatives.into_iter().max_by_key(worth).unwrap_or_default()
    }

    /// A statement expression has the value of its last statement, if that is an expression.
    pub(super) fn block_value(&self, block: StmtId) -> Option<ExprId> {
        let StmtKind::Block(items) = &self.ast.stmt(block).kind else { return None };
        let mut kinds = items.iter().map(|&item| &self.ast.stmt(item).kind);
        match kinds.rfind(|kind| !matches!(kind, StmtKind::Empty))? {
            &StmtKind::Expression(value) => Some(value),
            _ => None,
        }
    }
}
