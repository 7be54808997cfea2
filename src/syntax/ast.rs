//! The tree of a specification, after macro expansion.
//!
//! Filters, languages and goal sets share one expression type. Lowering tells them apart, and
//! can then say what was meant. Chains are flat, so a tree is no deeper than its nesting.

use std::ops::RangeInclusive;

use crate::base::diagnostic::Span;
use crate::base::limits::with_stack;

#[derive(Clone, Debug, Default)]
pub struct Spec {
    pub statements: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Query(Query),
    Alphabet(Vec<Name>),
    Let {
        name: Name,
        value: Expr,
    },
    Assert(Assertion),
    /// `add sourcecode`; each define is `X` or `X=v`.
    AddSource {
        defines: Vec<String>,
        path: Name,
    },
    /// `set entry f`, or the `init(f())` of a property file, whose query follows.
    SetEntry(Name),
    SetLimitCount(u64),
    Quit,
    /// A script command that has no effect on goals.
    NoEffect,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub scope: Option<Expr>,
    pub cover: Anchored,
    /// Whether `per call` is written.
    pub is_per_call: bool,
    /// From `as 'name'`.
    pub name: Option<Box<Name>>,
    pub passing: Option<Anchored>,
}

/// An expression with its optional `^` and `$`.
#[derive(Clone, Debug)]
pub struct Anchored {
    pub at_start: bool,
    pub expr: Expr,
    pub at_end: bool,
}

#[derive(Clone, Debug)]
pub struct Assertion {
    pub negated: bool,
    pub relation: Relation,
    pub left: Expr,
    pub right: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Member,
    Subset,
    Equal,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A letter or a `let` name.
    Name(String),
    /// `ID` or `Σ`.
    AllEdges,
    /// `EPS` or `ε`.
    Epsilon,
    /// `NONE` or `∅`.
    Nothing,
    Selector(Selector),
    /// The C text between the braces.
    Predicate(String),
    Quoted(Box<Expr>),
    Parenthesized(Box<Expr>),
    /// `&`
    And(Vec<Expr>),
    /// `|`
    Or(Vec<Expr>),
    /// `.`, juxtaposition and `->`. Joint `i` stands between parts `i` and `i + 1`.
    Sequence {
        parts: Vec<Expr>,
        joints: Vec<Joint>,
    },
    /// `+`
    Sum(Vec<Expr>),
    Repeat {
        body: Box<Expr>,
        repetition: Repetition,
        operator: Span,
    },
    /// The parser has checked the number of arguments.
    Apply {
        operator: Operator,
        arguments: Vec<Expr>,
    },
    Paths {
        filter: Box<Expr>,
        bound: u64,
    },
    /// `NODES(f, from)` and `NODES(f, to)`: the nodes that `f`'s edges leave or enter.
    Endpoints {
        filter: Box<Expr>,
        end: Endpoint,
    },
    For(Box<For>),
    Bound(Box<Bound>),
    /// `MCDC(f)`
    Mcdc(Box<Expr>),
    /// Stands for text that the parser has already reported.
    Error,
}

/// `FOR(name IN DOMAIN(filter), body)`
#[derive(Clone, Debug)]
pub struct For {
    pub name: Name,
    pub domain: Domain,
    /// The `x` of `LOCALS(f, x)`, which keeps only the variables of that name.
    pub called: Option<String>,
    /// From the domain's word to its `)`.
    pub domain_span: Span,
    /// The domain's filter, and the body.
    pub(super) parts: [Expr; 2],
}

impl For {
    pub fn filter(&self) -> &Expr {
        &self.parts[0]
    }

    pub fn body(&self) -> &Expr {
        &self.parts[1]
    }
}

/// What a `FOR` goes through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Functions,
    Edges,
    Locals,
    Globals,
}

/// A use of the name that a `FOR` around it binds.
#[derive(Clone, Debug)]
pub struct Bound {
    pub name: Name,
    /// The filter whose argument the name is, as in `@DEF(v)`; `None` if it stands alone.
    pub selector: Option<Selector>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Endpoint {
    From,
    To,
}

impl Expr {
    /// The expressions directly inside this one, in the order written.
    pub fn children(&self) -> &[Expr] {
        use ExprKind::*;
        match &self.kind {
            Name(_) | AllEdges | Epsilon | Nothing | Selector(_) | Predicate(_) | Bound(_) | Error => &[],
            For(each) => &each.parts,
            And(parts) | Or(parts) | Sum(parts) | Sequence { parts, .. } | Apply { arguments: parts, .. } => {
                parts
            }
            Quoted(inner) | Parenthesized(inner) | Repeat { body: inner, .. } => std::slice::from_ref(inner),
            Paths { filter, .. } | Endpoints { filter, .. } | Mcdc(filter) => std::slice::from_ref(filter),
        }
    }

    /// This expression and all inside it, each before its parts.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.children().iter().rev())))
    }
}

/// Drops a tree on a growing stack, since users may raise the nesting limit beyond what one stack holds.
impl Drop for Expr {
    fn drop(&mut self) {
        if !self.children().is_empty() {
            let kind = std::mem::replace(&mut self.kind, ExprKind::Error);
            with_stack(|| drop(kind));
        }
    }
}

impl Statement {
    /// The statement's outermost expressions, in the order written.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let expressions = match &self.kind {
            StatementKind::Query(Query { scope, cover, passing, .. }) => {
                [scope.as_ref(), Some(&cover.expr), passing.as_ref().map(|passing| &passing.expr)]
            }
            StatementKind::Let { value, .. } => [Some(value), None, None],
            StatementKind::Assert(Assertion { left, right, .. }) => [Some(left), Some(right), None],
            _ => [None; 3],
        };
        expressions.into_iter().flatten()
    }
}

/// What stands between two parts of a sequence: `.`, `->`, or nothing.
#[derive(Clone, Copy, Debug)]
pub struct Joint {
    pub is_arrow: bool,
    /// Empty for juxtaposition.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repetition {
    Star,
    AtLeast(u64),
    Exactly(u64),
    AtMost(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Edges,
    Nodes,
    Not,
    Complement,
    Compose,
    EnclosingScopes,
    Pred,
    Union,
    Intersect,
    SetMinus,
    SymDiff,
    EachStar,
    EachComplement,
    EachUnion,
    EachIntersect,
    EachSetMinus,
    CrossUnion,
    CrossIntersect,
    CrossSetMinus,
}

/// A filter that starts with `@`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Selector {
    File(String),
    Func(String),
    Line(u64),
    /// `@LINE(10-20)`, with both ends.
    Lines(RangeInclusive<u64>),
    Column(u64),
    Label(String),
    Call(String),
    Calls,
    Statements,
    Asserts,
    Entry(String),
    Exit(String),
    ConditionEdge,
    DecisionEdge,
    ConditionGraph,
    BasicBlockEntry,
    Def(String),
    Use(String),
    Kill(String),
    StmtType(Vec<StatementType>),
    Expr(String),
    Regexp(String),
    /// `@EDGE(main#3)`, or `@EDGE('any text')`.
    Edge(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StatementType {
    If,
    For,
    While,
    Switch,
    Conditional,
    Assert,
}
