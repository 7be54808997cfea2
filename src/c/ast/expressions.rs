//! Expressions, with just the operators that control flow, reads and writes depend on.

use super::ids::{ExprId, Extent, StmtId};
use crate::c::constant::Value;
use crate::c::tokens::WordId;
use crate::c::types::{Member, TypeId};

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Before an array or a function turns into a pointer.
    pub ty: TypeId,
    /// Without the parentheses around it.
    pub extent: Extent,
    /// How many pairs are around it.
    pub parentheses: u32,
    /// It reads a variable or calls a function, so no compiler takes it for a constant.
    pub is_dynamic: bool,
    pub purpose: Purpose,
}

/// What the code around an expression does with it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Purpose {
    pub deed: Deed,
    pub reach: Reach,
}

/// What is done with an object. Unlike an [`Access`], this is exact enough to follow values by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Deed {
    #[default]
    Read,
    Write,
    Update,
    /// Its address is taken, by `&` or because it is an array.
    Address,
    /// It is found and left alone, as by a `sizeof` that is evaluated.
    Locate,
}

/// Which object a [`Deed`] is done to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reach {
    /// All of the expression's, or of the member that `.` picks from it.
    #[default]
    Whole,
    /// An unknown part of that.
    Part,
    /// The one that the expression points into.
    Pointee,
}

/// A variable where the code names it.
#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub word: WordId,
    /// The position in [`Ast::declarations`](super::Ast::declarations) of the one that is in scope.
    pub declaration: Option<u32>,
}

#[derive(Debug)]
pub enum ExprKind {
    /// Made of literals and enumerators.
    Constant(Value),
    /// Has no effect and an unknown value, like `sizeof x`.
    Opaque,
    Variable(Name, Access),
    Function(WordId),
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Comma(ExprId, ExprId),
    /// `then` is missing in `a ?: b`.
    Conditional {
        condition: ExprId,
        then: Option<ExprId>,
        otherwise: ExprId,
    },
    /// `=`, `+=`, `++` and their kin. The variables in `target` know whether they are read or written.
    Assign {
        target: ExprId,
        value: Option<ExprId>,
    },
    AddressOf(ExprId),
    Dereference(ExprId),
    /// `base.member`, `__real__ base` and `__imag__ base`.
    Member(ExprId, Member),
    /// `base->member`
    Arrow(ExprId, Member),
    Index {
        base: ExprId,
        index: ExprId,
    },
    /// A cast to another type than `void`, with the [`ExprKind::Sizes`] of that type if it has any.
    Cast {
        sizes: Option<ExprId>,
        operand: ExprId,
    },
    /// The sizes of a variably modified type. A `sizeof` whose value is computed at run time is one too.
    Sizes(Vec<Size>),
    /// Any other operator that reads one operand.
    Unary(ExprId),
    /// A cast to `void`.
    Discard(ExprId),
    /// Any other operator that reads two operands, in either order.
    Binary(ExprId, ExprId),
    /// An initialiser in braces, or the operands of a built-in operator.
    List(Vec<ExprId>),
    CompoundLiteral(ExprId),
    Call {
        callee: Callee,
        arguments: Vec<ExprId>,
    },
    /// `({ … })`
    Block(StmtId),
    /// `_Generic` and `__builtin_choose_expr`: the compiler picks one by its knowledge of types.
    Choice(Vec<ExprId>),
}

impl ExprKind {
    /// Whether `test` holds for an expression directly below this one.
    pub fn any_operand(&self, test: impl Fn(ExprId) -> bool) -> bool {
        use ExprKind::*;
        match *self {
            Constant(_) | Opaque | Variable(..) | Function(_) | Block(_) => false,
            Not(a)
            | AddressOf(a)
            | Dereference(a)
            | Member(a, _)
            | Arrow(a, _)
            | Unary(a)
            | Discard(a)
            | CompoundLiteral(a) => test(a),
            And(a, b) | Or(a, b) | Comma(a, b) | Binary(a, b) | Index { base: a, index: b } => {
                test(a) || test(b)
            }
            Sizes(ref sizes) => sizes.iter().any(|size| test(size.expression)),
            Cast { sizes: value, operand: target } | Assign { target, value } => {
                test(target) || value.is_some_and(test)
            }
            Conditional { condition, then, otherwise } => {
                test(condition) || test(otherwise) || then.is_some_and(test)
            }
            Call { callee: Callee::Pointer(pointer), .. } if test(pointer) => true,
            List(ref operands) | Choice(ref operands) | Call { arguments: ref operands, .. } => {
                operands.iter().copied().any(test)
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Named(WordId),
    Pointer(ExprId),
}

/// What an expression does with a variable that it names, for the filters that go by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    /// Reads and writes, as `x += 1` does.
    Update,
    /// Neither reads nor writes, as `&x` does.
    Address,
}

/// An expression within a type that is evaluated where the type is written.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub expression: ExprId,
    pub role: SizeRole,
    /// False where compilers differ in whether, or how often, they evaluate it.
    pub is_certain: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SizeRole {
    /// The `n` of `int[n]`.
    Length,
    /// The `rows[i]` of `sizeof rows[i]` or `typeof(rows[i])`, which is evaluated to learn its lengths.
    Operand,
}
