//! What each name means where it stands.
//!
//! A table has the innermost declaration of each name. A declaration in an inner scope notes the one that
//! it hides, and leaving the scope puts that back. Tags of records have a name space of their own.

use rustc_hash::FxHashMap;

use super::{Parsed, Parser};
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::is_builtin_type;
use crate::c::ast::{Declaration, Extent, Lifetime, Meaning, Name};
use crate::c::constant::Value;
use crate::c::tokens::{Token, TokenId, WordId};
use crate::c::types::{Type, TypeId};

pub struct Scopes {
    /// By word: the position of its innermost declaration in the tree's list.
    visible: Vec<Option<u32>>,
    /// The declarations of the open inner scopes, in order.
    inner: Vec<Binding>,
    /// Where each open scope starts in `inner`.
    starts: Vec<usize>,
    /// The records that each tag names, the innermost last.
    tags: FxHashMap<WordId, Vec<Tagged>>,
    /// The tags that open inner scopes declare, in order.
    inner_tags: Vec<WordId>,
}

struct Binding {
    declaration: u32,
    /// The declaration of the same name that was visible before.
    hides: Option<u32>,
}

/// Whether other units can refer to what a declaration declares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Linkage {
    Internal,
    External,
}

struct Tagged {
    record: TypeId,
    /// How many scopes were open where it was declared.
    depth: usize,
}

impl Scopes {
    pub fn new(words: usize) -> Self {
        Self {
            visible: vec![None; words],
            inner: Vec::new(),
            starts: Vec::new(),
            tags: FxHashMap::default(),
            inner_tags: Vec::new(),
        }
    }
}

impl Parser<'_> {
    /// Declares the names that compilers know without a header.
    pub(super) fn predeclare(&mut self) {
        let is_c23 = self.tokens.dialect.is_c23();
        for (name, word) in self.tokens.names.iter().zip((0..).map(WordId)) {
            let meaning = match name.as_str() {
                "true" | "false" if is_c23 => Meaning::Enumerator(Some(Value::int(name == "true"))),
                "nullptr" if is_c23 => Meaning::Enumerator(None),
                "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" => Meaning::Enumerator(None),
                "bool" => Meaning::Type(self.ast.types.add(Type::Bool)),
                name if is_builtin_type(name) => Meaning::Type(TypeId::UNKNOWN),
                _ => continue,
            };
            self.bind(word, meaning, TokenId::FIRST, Linkage::External);
        }
    }

    pub(super) fn is_at_file_scope(&self) -> bool {
        self.scopes.starts.is_empty()
    }

    pub(super) fn in_scope<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.scopes.starts.push(self.scopes.inner.len());
        let result = inner(self)?;
        self.leave_scope();
        Ok(result)
    }

    fn leave_scope(&mut self) {
        let start = self.scopes.starts.pop().unwrap_or(0);
        for Binding { declaration, hides } in self.scopes.inner.drain(start..).rev() {
            let declaration = &mut self.ast.declarations[declaration as usize];
            declaration.scope.last = self.at.previous();
            self.scopes.visible[declaration.word.index()] = hides;
        }
        let Scopes { tags, inner_tags, starts, .. } = &mut self.scopes;
        while let Some(records) = inner_tags.last().and_then(|tag| tags.get_mut(tag))
            && records.pop_if(|tagged| tagged.depth > starts.len()).is_some()
        {
            inner_tags.pop();
        }
    }

    /// Returns to file scope after an error.
    pub(super) fn leave_scopes(&mut self) {
        while !self.is_at_file_scope() {
            self.leave_scope();
        }
    }

    /// Declares the name at a token. One that was declared `static` before stays internal.
    pub(super) fn declare(&mut self, name: TokenId, meaning: Meaning, linkage: Linkage) {
        let token = self.tokens.get(name);
        let was_static = self.declaration_of(token).is_some_and(|old| old.is_file_scope && old.is_internal);
        self.bind(token.word, meaning, name, if was_static { Linkage::Internal } else { linkage });
        self.note_name(name);
    }

    /// Makes a name visible behind the token `after`.
    pub(super) fn bind(&mut self, word: WordId, meaning: Meaning, after: TokenId, linkage: Linkage) {
        let is_internal = linkage == Linkage::Internal;
        let (number, is_file_scope) = (self.ast.declarations.len() as u32, self.is_at_file_scope());
        let scope = Extent { first: after, last: TokenId::MAX };
        let (name, lifetime) = (after, Lifetime::Automatic);
        self.ast.declarations.push(Declaration {
            word,
            name,
            meaning,
            lifetime,
            scope,
            is_file_scope,
            is_internal,
        });
        let outer = self.scopes.visible[word.index()].replace(number);
        if !is_file_scope {
            self.scopes.inner.push(Binding { declaration: number, hides: outer });
        }
    }

    pub(super) fn declaration_of(&self, token: &Token) -> Option<&Declaration> {
        let number = (token.kind == Kind::Word).then(|| self.scopes.visible[token.word.index()]).flatten()?;
        Some(&self.ast.declarations[number as usize])
    }

    /// The word of `token`, with the declaration of it that is visible now.
    pub(super) fn name_at(&self, token: TokenId) -> Name {
        let word = self.tokens.get(token).word;
        Name { word, declaration: self.scopes.visible[word.index()] }
    }

    /// Declares a variable outside parameter lists.
    pub(super) fn declare_variable(
        &mut self,
        name: TokenId,
        ty: TypeId,
        linkage: Linkage,
        lifetime: Lifetime,
    ) {
        let number = self.ast.declarations.len();
        self.declare(name, Meaning::Variable(ty), linkage);
        self.ast.declarations[number].lifetime = lifetime;
    }

    /// Makes a parameter visible again, for the body that comes next.
    pub(super) fn bind_parameter(&mut self, name: TokenId, ty: TypeId) -> Name {
        let number = self.ast.declarations.len();
        self.bind(self.tokens.get(name).word, Meaning::Variable(ty), self.at, Linkage::Internal);
        self.ast.declarations[number].name = name;
        self.name_at(name)
    }

    pub(super) fn type_named(&self, token: &Token) -> Option<TypeId> {
        if let Meaning::Type(ty) = self.declaration_of(token)?.meaning { Some(ty) } else { None }
    }

    /// Gives a variable that is declared already the type that its initialiser or an old-style
    /// parameter declaration shows.
    pub(super) fn set_type(&mut self, variable: TokenId, ty: TypeId) {
        if let Some(number) = self.scopes.visible[self.tokens.get(variable).word.index()]
            && let Meaning::Variable(old) = &mut self.ast.declarations[number as usize].meaning
        {
            *old = ty;
        }
    }

    /// The record that `struct tag` refers to. The first mention of a tag declares it.
    pub(super) fn visible_record(&mut self, tag: WordId) -> TypeId {
        match self.scopes.tags.get(&tag).and_then(|records| records.last()) {
            Some(tagged) => tagged.record,
            None => self.record_of_this_scope(tag),
        }
    }

    /// The record that `struct tag { … }` or `struct tag;` declares. It hides those of outer scopes.
    pub(super) fn record_of_this_scope(&mut self, tag: WordId) -> TypeId {
        let depth = self.scopes.starts.len();
        let records = self.scopes.tags.entry(tag).or_default();
        if let Some(tagged) = records.last().filter(|tagged| tagged.depth == depth) {
            return tagged.record;
        }
        let record = self.ast.types.add(Type::Record);
        records.push(Tagged { record, depth });
        self.scopes.inner_tags.extend((depth > 0).then_some(tag));
        record
    }

    /// Remembers a token that names something of file scope.
    pub(super) fn note_name(&mut self, name: TokenId) {
        let token = self.tokens.get(name);
        let is_global = |declaration: &Declaration| {
            declaration.is_file_scope || matches!(declaration.meaning, Meaning::Function(_))
        };
        if self.declaration_of(token).is_none_or(is_global) {
            self.ast.file_scope_names.push(name);
        }
    }

    /// The position of the first declaration of `name` in the innermost open scope.
    pub(super) fn first_declaration_here(&self, name: WordId) -> Option<usize> {
        let declared_here = self.scopes.inner[*self.scopes.starts.last()?..].iter();
        declared_here
            .map(|binding| binding.declaration as usize)
            .find(|&number| self.ast.declarations[number].word == name)
    }
}
