//! What the parser keeps of a translation unit: enough for control flow, reads and writes.
//!
//! Arithmetic is dropped, and constants are folded. Nodes live in flat lists, so no
//! chain is too long to be freed. Each knows its tokens, which gives both its text and the place for
//! its probe.

use super::constant::Value;
use super::tokens::{TokenId, WordId};
use super::types::{Member, TypeId, Types};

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
    pub types: Types,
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
    /// The token at each OpenMP or OpenACC directive, ascending.
    pub parallel_directives: Vec<TokenId>,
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
    /// The parameters whose types have sizes to evaluate on entry, in the order of their declarations.
    pub sized_parameters: Vec<SizedParameter>,
    pub body: StmtId,
    /// For a function within another, the position in [`Ast::declarations`] of its first declaration.
    pub nested_as: Option<usize>,
    pub is_inline: bool,
    pub returns_void: bool,
    pub has_computed_goto: bool,
    pub has_variable_arrays: bool,
}

/// A parameter such as `char rows[n][width(n)]`.
#[derive(Clone, Debug)]
#[allow(dead_code, reason = "the rewriter does not move parameters yet")]
pub struct SizedParameter {
    pub name: TokenId,
    pub specifiers: Extent,
    pub declarator: Extent,
    /// The pair of square brackets that turns into a pointer, `[n]` in the example.
    pub outer_array: Option<Extent>,
    pub sizes: Vec<Size>,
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
    Type(TypeId),
    Variable(TypeId),
    Function(TypeId),
    Enumerator(Option<Value>),
}

/// What an expression does with a variable that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    /// Reads and writes, as `x += 1` does.
    Update,
    /// Neither reads nor writes, as `&x` does.
    Address,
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
    /// It is declared by `__label__`, and `name` is in that list.
    pub is_local: bool,
    /// Its name in each `goto` of a nested function.
    pub nested_gotos: Vec<TokenId>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Before an array or a function turns into a pointer.
    pub ty: TypeId,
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
    Variable(WordId, Access),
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
    pub word: WordId,
    /// With its initialiser. A comma or the semicolon follows.
    pub extent: Extent,
    pub sizes: Vec<Size>,
    /// False for a `static` one, of which only the sizes are evaluated.
    pub is_automatic: bool,
    pub initializer: Option<ExprId>,
}
