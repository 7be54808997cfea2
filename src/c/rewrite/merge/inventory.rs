//! The names of file scope in one unit, sorted by how they could clash with those of another.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::c::Unit;
use crate::c::ast::{Extent, Meaning};
use crate::c::rewrite::original::Original;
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
    /// The functions and the variables that the user's code shares with other units.
    pub external_functions: FxHashSet<Name>,
    pub external_variables: FxHashSet<Name>,
}

impl Inventory {
    pub fn of(original: &Original) -> Self {
        let (unit, mut inventory) = (original.unit, Self::default());
        for Declared { name, at, sort, is_internal } in declared_names(unit) {
            // A header that is included again by name has its own guard against being repeated.
            if sort != Sort::Type || original.is_included(at) {
                inventory.claimed.insert(name.clone());
            }
            match sort {
                _ if original.is_included(at) => {}
                Sort::Function if !is_internal => _ = inventory.external_functions.insert(name),
                Sort::Variable if !is_internal => _ = inventory.external_variables.insert(name),
                _ => {
                    let Some(extent) = item_around(unit, at) else { continue };
                    let empty = Item { extent, types: Vec::new(), objects: Vec::new() };
                    let item = inventory.items.entry(extent.first).or_insert(empty);
                    if sort == Sort::Type { &mut item.types } else { &mut item.objects }.push(name);
                }
            }
        }
        // Old C calls functions that it never declares, or declares them within a block.
        for &token in &unit.ast.file_scope_names {
            if unit.ast.function_facts[unit.tokens.get(token).word.index()].is_mentioned
                && inventory.claimed.insert(Name::ordinary(unit, token))
            {
                inventory.external_functions.insert(Name::ordinary(unit, token));
            }
        }
        inventory
    }
}

/// A name that is declared at file scope, or a tag that is defined there.
pub struct Declared {
    pub name: Name,
    pub at: TokenId,
    pub sort: Sort,
    pub is_internal: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    /// A type name, a tag or an enumerator.
    Type,
    Function,
    Variable,
}

pub fn declared_names(unit: &Unit) -> impl Iterator<Item = Declared> {
    let ordinary =
        unit.ast.declarations.iter().filter(|declaration| declaration.is_file_scope).filter_map(|found| {
            let sort = match found.meaning {
                // The parser declares what the compiler builds in, such as `__func__`, as not internal.
                Meaning::Type(_) | Meaning::Enumerator(_) if !found.is_internal => return None,
                Meaning::Type(_) | Meaning::Enumerator(_) => Sort::Type,
                Meaning::Function(_) => Sort::Function,
                Meaning::Variable(_) => Sort::Variable,
            };
            let name = Name::Ordinary(unit.tokens.name(found.word).into());
            Some(Declared { name, at: found.scope.first, sort, is_internal: found.is_internal })
        });
    let defined_tags = unit.ast.tags.iter().filter(|tag| tag.is_defined).map(|tag| tag.name);
    ordinary.chain(defined_tags.map(|at| Declared {
        name: Name::tag(unit, at),
        at,
        sort: Sort::Type,
        is_internal: true,
    }))
}

pub fn item_around(unit: &Unit, token: TokenId) -> Option<Extent> {
    let items = &unit.ast.items;
    items.get(items.partition_point(|item| item.last < token)).copied().filter(|item| item.contains(token))
}
