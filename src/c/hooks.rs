//! Where in the text each edge is taken. The builder records this as it makes the edges, so probes
//! cannot drift from the graph.
//!
//! A *hook* is a run of tokens with the edges that belong to it. `if (f(x))` has two on the same tokens:
//! a [`HookKind::Call`] with the call and return edges, then a [`HookKind::Branch`] with true and false.

use std::ops::Range;

use super::ast::{ExprId, Extent, LabelId};
use super::tokens::TokenId;
use crate::program::EdgeId;

/// Hooks come in post-order: one that lies within another comes first.
#[derive(Debug)]
pub struct Hook {
    pub extent: Extent,
    /// The edges that the run takes within `extent`, before the hook's own.
    pub inner: Range<u32>,
    pub kind: HookKind,
}

#[derive(Debug)]
pub enum HookKind {
    /// A function's body with its braces, the entry edge and the edge that falls off its end.
    Body { entry: EdgeId, end: Option<EdgeId> },
    /// The head of a function whose parameters have sizes with edges. Those edges come behind the entry
    /// edge, although their text comes before the body.
    Parameters,
    /// An expression whose evaluation ends with `edge`.
    Value { edge: EdgeId, is_used: bool },
    /// An alternative of `_Generic`, which starts with `edge`.
    Chosen { edge: EdgeId },
    /// An expression whose truth picks an edge. `a ?: b` also needs the value of `a`.
    Branch { yes: EdgeId, no: EdgeId, keeps_value: bool },
    /// `operands` are the arguments, and the callee, that have edges of their own.
    Call { call: EdgeId, back: Option<EdgeId>, operands: Vec<Extent>, is_used: bool, is_external: bool },
    /// `goto`, `break`, `continue` or `return`, with its operand and whether that has a value.
    Jump { edge: EdgeId, operand: Option<(Extent, bool)> },
    /// `edge` falls through, and each of `targets` jumps.
    Asm { edge: EdgeId, targets: Vec<(LabelId, EdgeId)> },
    /// A declarator within the declaration that starts with `specifiers`.
    Declarator { edge: EdgeId, specifiers: Extent },
    /// A `for` loop that starts with a declaration, which ends at this semicolon.
    ForDeclaration { semicolon: TokenId },
    /// The controlling expression of a `switch`.
    Switch { head: EdgeId, cases: Vec<CaseHook>, default: EdgeId, is_dynamic: bool },
    Label {
        label: LabelId,
        /// The edge by which computed gotos reach it.
        dispatch: Option<EdgeId>,
        /// The edge by which the gotos of nested functions reach it.
        landing: Option<EdgeId>,
    },
    /// An `assert` in the form of a statement, which `edge` follows.
    Assertion { edge: EdgeId },
    /// A label or a declaration that `edge` directly follows.
    Behind { edge: EdgeId },
    /// Labels and a statement that must stay one statement.
    Braces,
}

/// One `case`, with its true and false edges.
#[derive(Debug)]
pub struct CaseHook {
    pub low: ExprId,
    pub high: Option<ExprId>,
    pub yes: EdgeId,
    pub no: EdgeId,
}
