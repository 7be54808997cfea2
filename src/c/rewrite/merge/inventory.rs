//! The names of file scope in one unit, sorted by how they could clash with those of another.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::c::Unit;
use crate::c::ast::{Extent, Meaning};
use crate::c::rewrite::renaming::Name;
use crate::c::tokens::TokenId;

/// An item of the user's, with the names that it defines for its own unit alone.
pub struct Item {
    pub extent: Extent,
    /// Type names, tags and enumerators.
    pub types: Vec<Name>,
    /// Static functions and variables.
    pub objects: Vec<Name>,
}

#[derive(Default)]
pub struct Inventory {
    /// By first token.
    pub items: BTreeMap<TokenId, Item>,
    /// The names that no other unit may give to something internal: those of functions and
    /// variables, and all that the unit's system headers declare.
    pub claimed: FxHashSet<Name>,
}

impl Inventory {
    pub fn of(unit: &Unit) -> Self {
        let mut inventory = Self::default();
        // A header that is included again by name has its own guard against being repeated.
        let is_included = |token| unit.tokens.get(token).in_system_header && !unit.names.is_preprocessed;
        for declaration in unit.ast.declarations.iter().filter(|declaration| declaration.is_file_scope) {
            let (at, name) =
                (declaration.scope.first, Name::Ordinary(unit.tokens.name(declaration.word).into()));
            let is_type = matches!(declaration.meaning, Meaning::Type(_) | Meaning::Enumerator(_));
            // The parser declares what the compiler builds in, such as `__func__`, as not internal.
            if is_type && !declaration.is_internal {
                continue;
            }
            if !is_type || is_included(at) {
                inventory.claimed.insert(name.clone());
            }
            if declaration.is_internal
                && !is_included(at)
                && let Some(item) = inventory.item_at(unit, at)
            {
                if is_type { &mut item.types } else { &mut item.objects }.push(name);
            }
        }
        for &(tag, _) in unit.ast.tags.iter().filter(|(_, is_defined)| *is_defined) {
            if is_included(tag) {
                inventory.claimed.insert(Name::tag(unit, tag));
            } else if let Some(item) = inventory.item_at(unit, tag) {
                item.types.push(Name::tag(unit, tag));
            }
        }
        // Old C calls functions that it never declares.
        let is_function =
            |token: &&TokenId| unit.ast.function_facts[unit.tokens.get(**token).word.index()].is_mentioned;
        let called = unit.ast.file_scope_names.iter().filter(is_function);
        inventory.claimed.extend(called.map(|&token| Name::ordinary(unit, token)));
        inventory
    }

    fn item_at(&mut self, unit: &Unit, token: TokenId) -> Option<&mut Item> {
        let extent = item_around(unit, token)?;
        Some(self.items.entry(extent.first).or_insert(Item {
            extent,
            types: Vec::new(),
            objects: Vec::new(),
        }))
    }
}

pub fn item_around(unit: &Unit, token: TokenId) -> Option<Extent> {
    let items = &unit.ast.items;
    items.get(items.partition_point(|item| item.last < token)).copied().filter(|item| item.contains(token))
}
