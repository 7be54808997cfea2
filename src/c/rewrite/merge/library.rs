//! Lets each unit of a merged file keep its own view of the C library.
//!
//! A system header is included once in a file, with one set of feature macros. But `strerror_r` returns
//! an `int` to a plain unit, and a `char *` to one with `_GNU_SOURCE`. So the headers of the merged file
//! are parsed as a unit of their own, the *shared library*, and what a unit uses of its own headers is
//! compared with that. An item that differs is *private*: it is written out as the unit saw it, under a
//! new name. So is every item that depends on a private one.
//!
//! ```c
//! #include <string.h>
//! extern int strerror_r__fqlc1(int, char *, size_t) __asm__("__xpg_strerror_r");
//! ```

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::inventory::{declared_names, item_around};
use super::packing::Packings;
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::c::Unit;
use crate::c::ast::Extent;
use crate::c::rewrite::original::Original;
use crate::c::rewrite::renaming::{Name, Renaming, mentions};
use crate::c::tokens::TokenId;

/// What the system headers declare in one unit.
pub struct Library<'a> {
    unit: &'a Unit,
    items: FxHashMap<Name, Vec<Extent>>,
    /// The functions and variables that the linker supplies.
    external: FxHashSet<Name>,
    packings: Packings<'a>,
}

impl<'a> Library<'a> {
    pub fn of(original: &Original<'a>) -> Self {
        let unit = original.unit;
        let (mut items, mut external) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        for declared in declared_names(unit).filter(|declared| original.is_included(declared.at)) {
            // An `extern inline` body only offers the compiler a short cut to the same function.
            let is_short_cut =
                |&item: &Extent| has_body(unit, item) && has_keyword(unit, item, Keyword::Extern);
            if let Some(item) = item_around(unit, declared.at).filter(|item| !is_short_cut(item)) {
                external.extend((!declared.is_internal).then(|| declared.name.clone()));
                items.entry(declared.name).or_default().push(item);
            }
        }
        Self { unit, items, external, packings: Packings::of(&unit.tokens) }
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.items.keys()
    }

    pub fn declares(&self, name: &Name) -> bool {
        self.items.contains_key(name)
    }

    fn items_of(&self, name: &Name) -> &[Extent] {
        self.items.get(name).map_or(&[], Vec::as_slice)
    }

    /// Whether a declaration gives the function or variable another name for the linker.
    fn redirects(&self, name: &Name) -> bool {
        self.items_of(name).iter().any(|&item| has_keyword(self.unit, item, Keyword::Asm))
    }

    /// Whether two items are the same, but for leading underscores. With few features, glibc hides a
    /// member behind those: `__tm_gmtoff` for `tm_gmtoff`.
    fn agree(&self, item: Extent, shared: &Library, other: Extent) -> bool {
        fn words(unit: &Unit, item: Extent) -> impl Iterator<Item = &[u8]> {
            item.tokens()
                .map(|token| unit.tokens.text(token))
                .map(|word| word.strip_prefix(b"__").unwrap_or(word))
        }
        words(self.unit, item).eq(words(shared.unit, other))
            && self.packings.of_item(item) == shared.packings.of_item(other)
    }
}

fn has_body(unit: &Unit, item: Extent) -> bool {
    unit.tokens.get(item.last).kind == Kind::CloseBrace
}

fn has_keyword(unit: &Unit, item: Extent, keyword: Keyword) -> bool {
    item.tokens().any(|token| unit.tokens.get(token).kind == Kind::Keyword(keyword))
}

/// Compares what one unit uses of its library with the shared library.
pub struct Comparison<'a> {
    original: &'a Original<'a>,
    own: &'a Library<'a>,
    /// Each token that names something of file scope, ascending.
    mentions: Vec<(TokenId, Name)>,
}

impl<'a> Comparison<'a> {
    pub fn new(original: &'a Original<'a>, own: &'a Library<'a>) -> Self {
        let mut mentions: Vec<_> = mentions(original.unit).collect();
        mentions.sort_unstable();
        Self { original, own, mentions }
    }

    /// Notes the private items in `renaming`, and gives their names the `suffix`.
    pub fn keep_own_view(&self, shared: &Library, suffix: &str, renaming: &mut Renaming) {
        let used = self.used_names();
        let mut members = FxHashMap::default();
        let mut private: BTreeSet<&Name> =
            used.keys().filter(|name| !self.is_shared(name, shared, &mut members)).collect();
        loop {
            let count = private.len();
            for (name, related) in &used {
                if related.iter().any(|other| private.contains(other)) {
                    private.insert(name);
                }
            }
            if private.len() == count {
                break;
            }
        }
        let mut items: Vec<_> = private.iter().flat_map(|name| self.own.items_of(name)).copied().collect();
        items.sort_unstable_by_key(|item| item.first);
        items.dedup();
        // An item that is written out declares all its names again, also those that nobody uses.
        let is_written = |item: &Extent| items.binary_search_by_key(&item.first, |item| item.first).is_ok();
        for name in self.own.names().filter(|name| self.own.items_of(name).iter().any(is_written)) {
            renaming.names.insert(name.clone(), format!("{}{suffix}", name.text()));
            if self.own.external.contains(name) && !self.own.redirects(name) {
                renaming.linked_as_before.insert(name.clone());
            }
        }
        for (token, name) in items.iter().flat_map(|&item| self.mentions_in(item)) {
            renaming.spellings.extend(renaming.names.get(&name).map(|spelling| (token, spelling.clone())));
        }
        self.respell_members(&members, renaming);
        renaming.has_other_library = !items.is_empty() || !members.is_empty();
        renaming.private_items = items;
    }

    /// The library's names that the unit's own code needs, each with the names in its items.
    fn used_names(&self) -> FxHashMap<Name, Vec<Name>> {
        let own = self.mentions.iter().filter(|(token, _)| !self.original.is_included(*token));
        let mut waiting: Vec<Name> = own.map(|(_, name)| name.clone()).collect();
        let mut used = FxHashMap::default();
        while let Some(name) = waiting.pop() {
            if self.own.declares(&name) && !used.contains_key(&name) {
                let related = self.own.items_of(&name).iter().flat_map(|&item| self.mentions_in(item));
                let related: Vec<_> = related.map(|(_, name)| name).collect();
                waiting.extend(related.iter().cloned());
                used.insert(name, related);
            }
        }
        used
    }

    /// The parser skips the function bodies of system headers, so there any word may be a mention.
    fn mentions_in(&self, item: Extent) -> Vec<(TokenId, Name)> {
        let unit = self.original.unit;
        if !has_body(unit, item) {
            let from = |token| self.mentions.partition_point(|(at, _)| *at < token);
            return self.mentions[from(item.first)..from(item.last + 1)].to_vec();
        }
        let words = item.tokens().filter(|&token| unit.tokens.get(token).kind == Kind::Word);
        let mentions = words.filter_map(|token| match unit.tokens.get(token.previous()).kind {
            Kind::Dot | Kind::Arrow => None,
            Kind::Keyword(Keyword::Struct | Keyword::Enum) => Some((token, Name::tag(unit, token))),
            _ => Some((token, Name::ordinary(unit, token))),
        });
        mentions.collect()
    }

    /// Whether the shared library says the same about `name`. If it only spells members otherwise, those
    /// are added to `members`.
    fn is_shared<'s>(
        &self,
        name: &Name,
        shared: &Library<'s>,
        members: &mut FxHashMap<&'a [u8], &'s [u8]>,
    ) -> bool {
        let (unit, mut spellings) = (self.own.unit, Vec::new());
        for &item in self.own.items_of(name) {
            let Some(other) =
                shared.items_of(name).iter().find(|&&other| self.own.agree(item, shared, other))
            else {
                return false;
            };
            if !has_body(unit, item)
                && item.tokens().any(|token| unit.tokens.get(token).kind == Kind::OpenBrace)
            {
                let pairs = item.tokens().zip(other.tokens());
                spellings.extend(
                    pairs.map(|(own, other)| (unit.tokens.text(own), shared.unit.tokens.text(other))),
                );
            }
        }
        members.extend(spellings.into_iter().filter(|(own, other)| own != other));
        self.own.redirects(name) == shared.redirects(name)
    }

    fn respell_members(&self, members: &FxHashMap<&[u8], &[u8]>, renaming: &mut Renaming) {
        let tokens = &self.original.unit.tokens;
        for token in TokenId::FIRST.until(tokens.end()).filter(|_| !members.is_empty()) {
            if matches!(tokens.get(token.previous()).kind, Kind::Dot | Kind::Arrow)
                && let Some(spelling) = members.get(tokens.text(token))
            {
                renaming.spellings.insert(token, String::from_utf8_lossy(spelling).into());
            }
        }
    }
}
