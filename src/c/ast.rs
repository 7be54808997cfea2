//! What the parser keeps of a translation unit: enough for control flow, reads and writes.
//!
//! Arithmetic and types are dropped, and constants are folded. Nodes live in flat lists, so no
//! chain is too long to be freed. Each knows its tokens, which gives both its text and the place for
//! its probe.

use super::constant::Value;
use super::tokens::{TokenId, WordId};

#[derive(Clone, Copy, Debug)]
pub struct ExprId(pub u32);

#[derive(Clone, Copy, Debug)]
pub struct StmtId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LabelId(pub u32);

/// A run of tokens, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub first: TokenId,
    pub last: TokenId,
}

impl Extent {
    pub fn token(token: TokenId) -> Self {
        Self { first: token, last: token }
    }

    pub fn tokens(self) -> impl DoubleEndedIterator<Item = TokenId> + Clone {
        self.first.until(self.last + 1)
    }

    pub fn contains(self, token: TokenId) -> bool {
        (self.first..=self.last).contains(&token)
    }
}

#[derive(Debug, Default)]
pub struct Ast {
    pub expressions: Vec<Expr>,
    pub statements: Vec<Stmt>,
    pub labels: Vec<Label>,
    /// The functions that the user's files define.
    pub functions: Vec<FunctionDefinition>,
    /// Every ordinary identifier that is declared, in order.
    pub declarations: Vec<Declaration>,
    /// By word: what is said about the function of that name.
    pub function_facts: Vec<FunctionFacts>,
    /// The declarations and definitions at file scope.
    pub items: Vec<Extent>,
    /// The tokens that name something of file scope.
    pub file_scope_names: Vec<TokenId>,
    /// The tag in each `struct`, `union` or `enum` specifier, and whether a body follows at file scope.
    pub tags: Vec<(TokenId, bool)>,
    pub statement_attributes: Vec<Extent>,
    /// Each `pure` and `const` in an attribute.
    pub purity_attributes: Vec<TokenId>,
}

impl Ast {
    pub fn expr(&self, id: ExprId) -> &Expr {
        &self.expressions[id.0 as usize]
    }

    pub fn stmt(&self, id: StmtId) -> &Stmt {
        &self.statements[id.0 as usize]
    }

    pub fn label(&self, id: LabelId) -> &Label {
        &self.labels[id.0 as usize]
    }
}

#[derive(Clone, Debug, Default)]
pub struct FunctionFacts {
    pub is_static: bool,
    pub noreturn: bool,
    pub returns_twice: bool,
    pub weak: bool,
    pub constructor: bool,
    pub destructor: bool,
    pub cleanup: bool,
    pub naked: bool,
    /// The user's code evaluates its name.
    pub is_mentioned: bool,
    /// How often that is not to call it.
    pub addresses_taken: u32,
    /// The function that an `alias` attribute makes it a name for.
    pub alias: Option<String>,
    /// What the linker knows it as, where that is not its name.
    pub assembler_name: Option<String>,
}

#[derive(Debug)]
pub struct FunctionDefinition {
    pub name: TokenId,
    /// From the name to the end of the declarator.
    pub head: Extent,
    pub parameters: Vec<WordId>,
    pub body: StmtId,
    pub is_inline: bool,
    pub returns_void: bool,
    pub has_computed_goto: bool,
    pub has_variable_arrays: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    pub word: WordId,
    pub meaning: Meaning,
    /// The tokens that can see it.
    pub scope: Extent,
    pub is_file_scope: bool,
    /// No other unit can refer to it.
    pub is_internal: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Type(Shape),
    Variable(Shape),
    Function,
    Enumerator(Option<Value>),
}

/// As much of a type as control flow depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shape {
    pub base: Base,
    /// The dimensions of an array of `base`.
    pub rank: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Base {
    Void,
    Bool,
    /// Its sign depends on the target.
    Char,
    Integer {
        bits: u8,
        is_unsigned: bool,
    },
    Function,
    #[default]
    Other,
}

#[derive(Debug)]
pub struct Label {
    /// Where it is first mentioned.
    pub name: TokenId,
    pub is_defined: bool,
    pub is_used: bool,
    /// Its name in each `&&label`.
    pub addresses: Vec<TokenId>,
    pub is_asm_target: bool,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Without the parentheses around it.
    pub extent: Extent,
    pub parentheses: u32,
    /// It reads a variable or calls a function, so no compiler takes it for a constant.
    pub is_dynamic: bool,
}

#[derive(Debug)]
pub enum ExprKind {
    /// Made of literals and enumerators.
    Constant(Value),
    /// Has no effect and an unknown value, like `sizeof x`.
    Opaque,
    /// With its number of array dimensions.
    Variable(WordId, u8),
    Function(WordId),
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Comma(ExprId, ExprId),
    Conditional {
        condition: ExprId,
        then: Option<ExprId>,
        otherwise: ExprId,
    },
    /// `=`, or with `reads_target` one of `+=`, `++` and their kin.
    Assign {
        target: ExprId,
        value: Option<ExprId>,
        reads_target: bool,
    },
    AddressOf(ExprId),
    Dereference(ExprId),
    /// `base.member`, with the member's number of array dimensions.
    Member(ExprId, u8),
    /// With the array dimensions that are left, or `None` if `base` is a pointer.
    Index {
        base: ExprId,
        index: ExprId,
        rank: Option<u8>,
    },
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
            | Unary(a)
            | Discard(a)
            | CompoundLiteral(a) => test(a),
            And(a, b) | Or(a, b) | Comma(a, b) | Binary(a, b) | Index { base: a, index: b, .. } => {
                test(a) || test(b)
            }
            Assign { target, value, .. } => test(target) || value.is_some_and(test),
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

        declarators: Vec<Declarator>,
    },
    Block(Vec<StmtId>),
    /// Labels and their statement, where the grammar has room for one statement.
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
        head: Extent,
        value: ExprId,
        body: StmtId,
    },
    Case {
        low: ExprId,
        high: Option<ExprId>,
    },
    Default,
    Label(LabelId),
    Goto(LabelId),
    ComputedGoto(ExprId),
    Break,
    Continue,
    Return(Option<ExprId>),
    /// Each output says whether it is also read.
    Asm {
        outputs: Vec<(ExprId, bool)>,
        inputs: Vec<ExprId>,
        targets: Vec<LabelId>,
    },
}

/// A declarator that does something at run time.
#[derive(Debug)]
pub struct Declarator {
    pub word: WordId,
    /// With its initialiser. A comma or the semicolon follows.
    pub extent: Extent,
    /// The lengths of a variable-length array.
    pub sizes: Vec<ExprId>,
    pub initializer: Option<ExprId>,
}
