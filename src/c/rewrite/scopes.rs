//! What a name would mean at a token, for text that the parser never saw: predicates and pragmas.

use rustc_hash::FxHashMap;

use super::renaming::{Name, Renaming};
use crate::c::Unit;
use crate::c::ast::Declaration;
use crate::c::tokens::{TokenId, WordId};

/// A position in the unit's list of declarations.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DeclarationId(usize);

pub struct Scopes<'a> {
    unit: &'a Unit,
    /// The declarations of each name, in the order of the text.
    declarations: FxHashMap<&'a str, Vec<DeclarationId>>,
}

impl<'a> Scopes<'a> {
    pub fn of(unit: &'a Unit) -> Self {
        let mut declarations = FxHashMap::<_, Vec<_>>::default();
        for (position, declaration) in unit.ast.declarations.iter().enumerate() {
            declarations.entry(unit.tokens.name(declaration.word)).or_default().push(DeclarationId(position));
        }
        Self { unit, declarations }
    }

    pub fn is_declared_anywhere(&self, name: &str) -> bool {
        self.declarations.contains_key(name)
    }

    /// The declaration of `name` that is visible at the token `at`.
    pub fn lookup(&self, name: &str, at: TokenId) -> Option<DeclarationId> {
        let all = self.declarations.get(name)?;
        let earlier = &all[..all.partition_point(|&id| self.get(id).scope.first <= at)];
        // A local declaration can only lie in the function that holds `at`. The latest hides the others.
        let items = &self.unit.ast.items;
        let function = items.get(items.partition_point(|item| item.last < at));
        let start = function.map_or(at, |function| function.first);
        let mut local = earlier.iter().rev().take_while(|&&id| self.get(id).scope.first >= start);
        local
            .find(|&&id| self.get(id).scope.contains(at))
            .or_else(|| earlier.iter().find(|&&id| self.get(id).is_file_scope))
            .copied()
    }

    pub fn is_file_scope(&self, id: DeclarationId) -> bool {
        self.get(id).is_file_scope
    }

    /// What the rewritten text calls the thing that is declared there.
    pub fn spelling(&self, id: DeclarationId, renaming: &Renaming) -> String {
        let declaration = self.get(id);
        let name = self.name(declaration.word);
        if declaration.is_file_scope { renaming.of(&Name::Ordinary(name.into())) } else { name.into() }
    }

    fn name(&self, word: WordId) -> &str {
        self.unit.tokens.name(word)
    }

    fn get(&self, id: DeclarationId) -> &Declaration {
        &self.unit.ast.declarations[id.0]
    }
}
