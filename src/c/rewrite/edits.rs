//! Text to insert around tokens, and to put in their place.

use std::borrow::Cow;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::renaming::Renaming;
use crate::c::Unit;
use crate::c::ast::Extent;
use crate::c::tokens::TokenId;

/// Of two insertions at one token, the later goes further out.
pub struct Edits<'a> {
    pub unit: &'a Unit,
    pub renaming: &'a Renaming,
    before: FxHashMap<TokenId, Vec<String>>,
    after: FxHashMap<TokenId, Vec<String>>,
    replacements: FxHashMap<TokenId, String>,
}

/// A pair of insertions whose text is decided later.
pub struct Reservation {
    pub extent: Extent,
    positions: (usize, usize),
}

impl<'a> Edits<'a> {
    pub fn new(unit: &'a Unit, renaming: &'a Renaming) -> Self {
        let (before, after, replacements) = Default::default();
        let mut edits = Self { unit, renaming, before, after, replacements };
        // These promise things that probes make untrue: `fallthrough`, `musttail`, `pure`, `const`.
        for extent in &unit.ast.statement_attributes {
            extent.tokens().for_each(|token| edits.replace(token, ""));
        }
        unit.ast.purity_attributes.iter().for_each(|&token| edits.replace(token, "__unused__"));
        edits
    }

    pub fn before(&mut self, token: TokenId, text: impl Into<String>) {
        self.before.entry(token).or_default().push(text.into());
    }

    pub fn after(&mut self, token: TokenId, text: impl Into<String>) {
        self.after.entry(token).or_default().push(text.into());
    }

    pub fn around(&mut self, extent: Extent, before: impl Into<String>, after: impl Into<String>) {
        self.before(extent.first, before);
        self.after(extent.last, after);
    }

    pub fn reserve(&mut self, extent: Extent) -> Reservation {
        self.around(extent, "", "");
        Reservation {
            extent,
            positions: (self.before[&extent.first].len() - 1, self.after[&extent.last].len() - 1),
        }
    }

    pub fn fill(&mut self, Reservation { extent, positions }: Reservation, before: String, after: String) {
        self.before.entry(extent.first).or_default()[positions.0] = before;
        self.after.entry(extent.last).or_default()[positions.1] = after;
    }

    /// How many insertions already open at `token`.
    pub fn depth_at(&self, token: TokenId) -> usize {
        self.before.get(&token).map_or(0, Vec::len)
    }

    pub fn replace(&mut self, token: TokenId, text: impl Into<String>) {
        self.replacements.insert(token, text.into());
    }

    pub fn is_replaced(&self, token: TokenId) -> bool {
        self.replacements.contains_key(&token)
    }

    /// The tokens as they are, apart from renaming.
    pub fn copy(&self, extent: Extent) -> String {
        extent.tokens().map(|token| self.spelling(token)).collect::<Vec<_>>().join(" ")
    }

    fn spelling(&self, token: TokenId) -> Cow<'a, str> {
        self.renaming.spelling(token).map_or_else(|| as_source(self.unit.tokens.text(token)), Cow::Borrowed)
    }

    pub fn write(&self, token: TokenId, out: &mut String) {
        for text in self.before.get(&token).into_iter().flatten().rev().filter(|text| !text.is_empty()) {
            _ = write!(out, "{text} ");
        }
        match self.replacements.get(&token) {
            Some(text) => _ = write!(out, " {text} "),
            None => out.push_str(&self.spelling(token)),
        }
        for text in self.after.get(&token).into_iter().flatten().filter(|text| !text.is_empty()) {
            _ = write!(out, " {text} ");
        }
    }
}

/// Bytes that are not UTF-8 can only be in literals, where an escape means the same.
pub fn as_source(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let escaped =
            |&byte: &u8| if byte.is_ascii() { char::from(byte).to_string() } else { format!("\\{byte:03o}") };
        Cow::Owned(bytes.iter().map(escaped).collect())
    })
}
