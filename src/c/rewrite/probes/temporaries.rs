//! The variables that inserted code needs, and where they are declared.
//!
//! A variable is declared in the innermost block that uses it, behind the last declaration that comes
//! before its use. There its type is in scope, C89 allows a declaration, and each OpenMP thread has
//! its own. It has no initialiser, so a jump may pass it.

use std::collections::BTreeMap;

use super::traits::is_in_assertion;
use crate::base::c_tokens::Kind;
use crate::c::Unit;
use crate::c::ast::{Extent, StmtId, StmtKind};
use crate::c::tokens::TokenId;

struct Block<'a> {
    extent: Extent,
    items: &'a [StmtId],
    /// The position of the block around it.
    parent: Option<usize>,
}

struct Temporary {
    used_at: TokenId,
    declaration: String,
}

pub struct Temporaries<'a> {
    unit: &'a Unit,
    /// By first token.
    blocks: Vec<Block<'a>>,
    /// The body of the current function.
    body: Extent,
    undeclared: Vec<Temporary>,
    names_given: usize,
}

impl<'a> Temporaries<'a> {
    pub fn new(unit: &'a Unit) -> Self {
        // A goal file turns the block within an `assert` into an expression.
        let blocks = unit.ast.statements.iter().filter_map(|statement| match &statement.kind {
            StmtKind::Block(items) if !is_in_assertion(unit, statement.extent.first) => {
                Some(Block { extent: statement.extent, items, parent: None })
            }
            _ => None,
        });
        let mut blocks: Vec<_> = blocks.collect();
        blocks.sort_unstable_by_key(|block| block.extent.first);
        let mut open: Vec<usize> = Vec::new();
        for position in 0..blocks.len() {
            while open
                .pop_if(|outer| !blocks[*outer].extent.contains(blocks[position].extent.first))
                .is_some()
            {}
            blocks[position].parent = open.last().copied();
            open.push(position);
        }
        Self { unit, blocks, body: Extent::token(TokenId::FIRST), undeclared: Vec::new(), names_given: 0 }
    }

    pub fn enter_function(&mut self, body: Extent) {
        self.body = body;
    }

    /// A name that is new in this unit. `purpose` only helps a reader of the output.
    pub fn fresh_name(&mut self, purpose: &str) -> String {
        self.names_given += 1;
        format!("__fqlc_rw_{purpose}{}", self.names_given)
    }

    /// `declaration` has its semicolon.
    pub fn declare(&mut self, used_at: TokenId, declaration: String) {
        self.undeclared.push(Temporary { used_at, declaration });
    }

    /// Hands over the declarations of those that are used at certain tokens.
    pub fn take(&mut self, is_wanted: impl Fn(TokenId) -> bool) -> String {
        let wanted = self.undeclared.extract_if(.., |temporary| is_wanted(temporary.used_at));
        wanted.map(|temporary| temporary.declaration + " ").collect()
    }

    /// Hands over the declarations of those that are used in `statement`, outside of any block within it.
    pub fn take_loose_in(&mut self, statement: Extent) -> String {
        let mut all = std::mem::take(&mut self.undeclared);
        let is_loose = |temporary: &mut Temporary| {
            statement.contains(temporary.used_at)
                && self
                    .block_around(temporary.used_at)
                    .is_none_or(|block| !statement.contains(block.extent.first))
        };
        let declarations =
            all.extract_if(.., is_loose).map(|temporary| temporary.declaration + " ").collect();
        self.undeclared = all;
        declarations
    }

    /// Hands over the declarations of all that are used in the function's body, by the first token of the
    /// block item that they must precede.
    pub fn take_by_item(&mut self) -> BTreeMap<TokenId, String> {
        let mut by_item = BTreeMap::<_, String>::new();
        for temporary in std::mem::take(&mut self.undeclared) {
            match self.item_to_precede(temporary.used_at) {
                Some(item) => *by_item.entry(item).or_default() += &(temporary.declaration + " "),
                None => self.undeclared.push(temporary),
            }
        }
        by_item
    }

    fn block_around(&self, token: TokenId) -> Option<&Block<'a>> {
        let latest = self.blocks.partition_point(|block| block.extent.first < token).checked_sub(1)?;
        let mut outwards =
            std::iter::successors(Some(&self.blocks[latest]), |block| Some(&self.blocks[block.parent?]));
        outwards
            .find(|block| block.extent.contains(token))
            .filter(|block| self.body.contains(block.extent.first))
    }

    fn item_to_precede(&self, token: TokenId) -> Option<TokenId> {
        let (items, ast) = (self.block_around(token)?.items, &self.unit.ast);
        let position = items.partition_point(|&item| ast.stmt(item).extent.last < token);
        let is_declaration = |&item: &StmtId| match ast.stmt(item).kind {
            StmtKind::Declaration { .. } => true,
            // Such as `struct s { int a; };`, which does nothing at run time.
            StmtKind::Empty => self.unit.tokens.get(ast.stmt(item).extent.first).kind != Kind::Semicolon,
            _ => false,
        };
        let first = match is_declaration(items.get(position)?) {
            true => position,
            false => items[..position].iter().rposition(is_declaration).map_or(0, |last| last + 1),
        };
        Some(ast.stmt(items[first]).extent.first)
    }
}
