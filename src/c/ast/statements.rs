//! Statements and labels.

use super::expressions::{Name, Size};
use super::ids::{ExprId, Extent, LabelId, StmtId};
use crate::c::tokens::TokenId;

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub extent: Extent,
}

#[derive(Debug)]
pub enum StmtKind {
    /// Does nothing at run time.
    Empty,
    Expression(ExprId),
    Declaration {
        specifiers: Extent,
        /// Those within the specifiers, as in `typeof(int[n])` or `struct { int a[n]; }`.
        sizes: Vec<Size>,
        /// Compilers evaluate `typeof(expression)` anew for each declarator, and there are several.
        repeats_specifiers: bool,
        declarators: Vec<Declarator>,
    },
    Block(Vec<StmtId>),
    /// Labels and their statement, as the body of an `if`, a loop or a `switch` without braces. In a
    /// block, each label is an item of its own.
    Labelled(Vec<StmtId>),
    /// `if`, each `else if`, and the last `else`.
    If {
        arms: Vec<(ExprId, StmtId)>,
        otherwise: Option<StmtId>,
    },
    While {
        condition: ExprId,
        body: StmtId,
    },
    DoWhile {
        body: StmtId,
        condition: ExprId,
    },
    For {
        start: StmtId,
        condition: Option<ExprId>,
        step: Option<ExprId>,
        body: StmtId,
    },
    Switch {
        /// `switch (value)`
        head: Extent,
        value: ExprId,
        body: StmtId,
    },
    /// `high` is for `case low ... high:`.
    Case {
        low: ExprId,
        high: Option<ExprId>,
    },
    Default,
    Label(LabelId),
    Goto(LabelId),
    /// A `goto` of a nested function, to a label of a function around it.
    GotoOut,
    ComputedGoto(ExprId),
    Break,
    Continue,
    Return(Option<ExprId>),
    Asm {
        outputs: Vec<ExprId>,
        inputs: Vec<ExprId>,
        targets: Vec<LabelId>,
    },
}

/// A declarator that does something at run time.
#[derive(Debug)]
pub struct Declarator {
    pub name: Name,
    /// With its initialiser. A comma or the semicolon follows.
    pub extent: Extent,
    pub sizes: Vec<Size>,
    /// False for a `static` one, of which only the sizes are evaluated.
    pub is_automatic: bool,
    pub initializer: Option<ExprId>,
}

#[derive(Debug)]
pub struct Label {
    /// Where it is first mentioned.
    pub name: TokenId,
    pub is_defined: bool,
    pub is_used: bool,
    /// Its name in each `&&label`.
    pub addresses: Vec<TokenId>,
    /// An `asm goto` lists it.
    pub is_asm_target: bool,
    /// It is declared by `__label__`, and `name` is in that list.
    pub is_local: bool,
    /// Its name in each `goto` of a nested function.
    pub nested_gotos: Vec<TokenId>,
}
