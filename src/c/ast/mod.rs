//! What the parser keeps of a translation unit: enough for control flow, reads and writes.
//!
//! Arithmetic is dropped, and constants are folded. Nodes live in flat lists and refer to each other by
//! number, so freeing a deep tree needs no recursion.
//!
//! Each node knows its tokens, which give both its text and the place for its probe.

mod declarations;
mod expressions;
mod ids;
mod statements;

pub use declarations::*;
pub use expressions::*;
pub use ids::*;
pub use statements::*;

use super::tokens::TokenId;
use super::types::Types;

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
    pub tags: Vec<Tag>,
    /// The attributes that stand before a statement, such as `fallthrough`.
    pub statement_attributes: Vec<Extent>,
    /// Each `pure` and `const` in an attribute.
    pub purity_attributes: Vec<TokenId>,
    /// The first string in each `alias`, `weakref` and `ifunc` attribute, which names a definition.
    pub alias_targets: Vec<TokenId>,
    /// In the order of the text.
    pub register_variables: Vec<RegisterVariable>,
    /// The token at each OpenMP or OpenACC directive, ascending.
    pub parallel_directives: Vec<TokenId>,
}

impl Ast {
    /// An empty tree whose large lists will hardly have to grow for so many tokens. Growing copies a list
    /// into fresh memory, while room that stays unused is never touched.
    pub fn with_room_for(tokens: usize) -> Self {
        // Dense code has an expression for every two tokens, and a statement for every eight.
        let (expressions, statements) = (Vec::with_capacity(tokens * 2 / 3), Vec::with_capacity(tokens / 6));
        Self { expressions, statements, ..Self::default() }
    }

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
