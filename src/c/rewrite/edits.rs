//! Text to insert around the tokens and pragmas of a unit, and to put in place of tokens.
//!
//! Of two insertions at one place, the later goes further out. Probes are added from the innermost
//! expression outwards, so `around(e, "(", ")")` and then `around(e, "f(", ")")` give `f((e))`.

use std::borrow::Cow;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::renaming::Renaming;
use crate::base::c_tokens::Kind;
use crate::c::Unit;
use crate::c::ast::Extent;
use crate::c::tokens::TokenId;

/// A position in the unit's list of directives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DirectiveId(pub usize);

pub struct Edits<'a> {
    pub unit: &'a Unit,
    pub renaming: &'a Renaming,
    before: FxHashMap<TokenId, Vec<String>>,
    after: FxHashMap<TokenId, Vec<String>>,
    replacements: FxHashMap<TokenId, String>,
    before_pragmas: FxHashMap<DirectiveId, String>,
    /// Pragmas that are printed in front of another token than their own.
    moved_pragmas: FxHashMap<DirectiveId, TokenId>,
    clauses: FxHashMap<DirectiveId, String>,
}

impl<'a> Edits<'a> {
    pub fn new(unit: &'a Unit, renaming: &'a Renaming) -> Self {
        let (before, after, replacements, before_pragmas, moved_pragmas, clauses) = Default::default();
        Self { unit, renaming, before, after, replacements, before_pragmas, moved_pragmas, clauses }
    }

    pub fn before(&mut self, token: TokenId, text: impl Into<String>) {
        insert(&mut self.before, token, text.into());
    }

    pub fn after(&mut self, token: TokenId, text: impl Into<String>) {
        insert(&mut self.after, token, text.into());
    }

    pub fn around(&mut self, extent: Extent, before: impl Into<String>, after: impl Into<String>) {
        self.before(extent.first, before);
        self.after(extent.last, after);
    }

    pub fn replace(&mut self, token: TokenId, text: impl Into<String>) {
        self.replacements.insert(token, text.into());
    }

    /// Leaves out the tokens, and all that was inserted around them so far.
    pub fn erase(&mut self, extent: Extent) {
        for token in extent.tokens() {
            self.before.remove(&token);
            self.after.remove(&token);
            self.replace(token, "");
        }
    }

    pub fn before_pragma(&mut self, pragma: DirectiveId, text: &str) {
        self.before_pragmas.entry(pragma).or_default().insert_str(0, text);
    }

    pub fn move_pragma(&mut self, pragma: DirectiveId, before: TokenId) {
        self.moved_pragmas.insert(pragma, before);
    }

    /// Adds a clause to an OpenMP directive.
    pub fn add_clause(&mut self, pragma: DirectiveId, clause: &str) {
        _ = write!(self.clauses.entry(pragma).or_default(), " {clause}");
    }

    pub fn clause_of(&self, pragma: DirectiveId) -> &str {
        self.clauses.get(&pragma).map_or("", String::as_str)
    }

    pub fn drop_pragma(&mut self, pragma: DirectiveId) {
        self.move_pragma(pragma, TokenId::MAX);
    }

    pub fn is_replaced(&self, token: TokenId) -> bool {
        self.replacements.contains_key(&token)
    }

    /// Whether the tokens are printed as they are, with nothing between them.
    pub fn is_intact(&self, extent: Extent) -> bool {
        self.is_intact_but_for(extent, &[])
    }

    /// The same, without regard to the tokens of `parts`.
    pub fn is_intact_but_for(&self, extent: Extent, parts: &[Extent]) -> bool {
        extent.tokens().filter(|&token| !parts.iter().any(|part| part.contains(token))).all(|token| {
            !self.is_replaced(token)
                && self.renaming.spelling(token).is_none()
                && !self.renaming.is_dropped(token)
                && (token == extent.first || !self.before.contains_key(&token))
                && (token == extent.last || !self.after.contains_key(&token))
        })
    }

    /// What goes in front of the place where the pragma was written, even if it has moved.
    pub fn text_before_pragma(&self, pragma: DirectiveId) -> &str {
        self.before_pragmas.get(&pragma).map_or("", String::as_str)
    }

    pub fn destination_of(&self, pragma: DirectiveId) -> Option<TokenId> {
        self.moved_pragmas.get(&pragma).copied()
    }

    /// The tokens without their edits, though renamed.
    pub fn copy(&self, extent: Extent) -> String {
        let mut text = String::new();
        for token in extent.tokens() {
            text += &self.spelling(token);
            text += if token == extent.last { "" } else { self.space_behind(token) };
        }
        text
    }

    /// The tokens with their edits so far, on one line.
    pub fn copy_edited(&self, tokens: impl Iterator<Item = TokenId>) -> String {
        let mut text = String::new();
        for token in tokens {
            self.write(token, &mut text);
            text += self.space_behind(token);
        }
        text
    }

    /// The `::` of `[[clang::musttail]]` is two tokens here, and one for the compiler.
    fn space_behind(&self, token: TokenId) -> &'static str {
        let (this, next) = (self.unit.tokens.get(token), self.unit.tokens.get(token + 1));
        if (this.kind, next.kind) == (Kind::Colon, Kind::Colon) && this.end == next.start { "" } else { " " }
    }

    fn spelling(&self, token: TokenId) -> Cow<'a, str> {
        self.renaming.spelling(token).map_or_else(|| as_source(self.unit.tokens.text(token)), Cow::Borrowed)
    }

    /// Writes a token with all its edits.
    pub fn write(&self, token: TokenId, out: &mut String) {
        let text = match self.replacements.get(&token) {
            Some(text) => format!(" {text} ").into(),
            None => self.spelling(token),
        };
        self.write_between(Extent::token(token), &text, out);
    }

    /// Writes `text` in place of tokens that are [intact](Self::is_intact).
    pub fn write_as(&self, extent: Extent, text: &str, out: &mut String) {
        self.write_between(extent, &format!(" {text} "), out);
    }

    fn write_between(&self, extent: Extent, text: &str, out: &mut String) {
        for inserted in self.before.get(&extent.first).into_iter().flatten().rev() {
            _ = write!(out, "{inserted} ");
        }
        out.push_str(text);
        for inserted in self.after.get(&extent.last).into_iter().flatten() {
            _ = write!(out, " {inserted} ");
        }
    }
}

fn insert(insertions: &mut FxHashMap<TokenId, Vec<String>>, token: TokenId, text: String) {
    if !text.is_empty() {
        insertions.entry(token).or_default().push(text);
    }
}

/// Bytes of C as text. Those that are not UTF-8 can only be in literals, where an escape means the same.
pub fn as_source(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let escaped =
            |&byte: &u8| if byte.is_ascii() { char::from(byte).to_string() } else { format!("\\{byte:03o}") };
        Cow::Owned(bytes.iter().map(escaped).collect())
    })
}
