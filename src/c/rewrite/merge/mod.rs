//! Lets several translation units share one file.
//!
//! Each unit has its own `static` names and types, and in one file they would clash. Take
//!
//! ```c
//! /* a.c */ struct point { int x; };  typedef int cell;   static int n;
//! /* b.c */ struct point { int x; };  typedef long cell;  static int n;
//! ```
//!
//! The second `struct point` repeats the first word for word, as a shared header would. It is left
//! out, so that both units mean the same type and can pass it to each other. Any other internal name
//! that clashes gets the number of its unit: `cell__fqlc2`, `n__fqlc1` and `n__fqlc2`.
//!
//! Units may also see different declarations of the C library, which [`library`] keeps apart, or declare
//! one external name in ways that only a linker tolerates: see [`Merger::plan`].
//!
//! An *item* is a declaration or definition at file scope.

mod inventory;
mod library;
mod packing;

use rustc_hash::{FxHashMap, FxHashSet};

use super::original::Original;
use super::renaming::{Name, Renaming};
use crate::c::Unit;
use crate::c::ast::Extent;
use crate::c::link::Fate;
use crate::c::tokens::TokenId;
use inventory::{Inventory, Item};
use library::{Comparison, Library};
use packing::{Packing, Packings};

/// Starts the suffix of each name that is changed.
const SUFFIX: &str = "__fqlc";

pub struct Merger<'a> {
    originals: &'a [Original<'a>],
    /// By unit and definition.
    fates: &'a [Vec<Fate>],
    inventories: Vec<Inventory>,
    libraries: Vec<Library<'a>>,
    /// What the headers declare in the merged file. A single unit needs none.
    shared: Option<Library<'a>>,
}

impl<'a> Merger<'a> {
    pub fn new(
        originals: &'a [Original<'a>],
        fates: &'a [Vec<Fate>],
        headers: Option<&Original<'a>>,
    ) -> Self {
        let inventories = originals.iter().map(Inventory::of).collect();
        let libraries = originals.iter().map(Library::of).collect();
        Self { originals, fates, inventories, libraries, shared: headers.map(Library::of) }
    }

    /// The changes to each unit.
    ///
    /// `contested` are the external names whose declarations the compiler found to conflict, as when one
    /// unit has its own `char *basename();` and another includes `<libgen.h>`. The units' own
    /// declarations of those get new names, and a pragma that keeps the old one for the linker.
    pub fn plan(&self, contested: &FxHashSet<Name>) -> Vec<Renaming> {
        let mut file = MergedFile::default();
        let of_units = self.inventories.iter().flat_map(|inventory| &inventory.claimed);
        for name in of_units.chain(self.shared.iter().flat_map(Library::names)) {
            *file.claims.entry(name).or_default() += 1;
        }
        let mut renamings = Vec::new();
        for (number, (original, inventory)) in self.originals.iter().zip(&self.inventories).enumerate() {
            let (mut renaming, suffix) = (Renaming::default(), format!("{SUFFIX}{}", number + 1));
            let library = &self.libraries[number];
            if let Some(shared) = &self.shared {
                Comparison::new(original, library).keep_own_view(shared, &suffix, &mut renaming);
            }
            for name in contested.iter().filter(|name| !library.declares(name)) {
                // A compiler may assume that variables with different names do not overlap.
                let suffix = match name {
                    _ if inventory.external_functions.contains(name) => &suffix,
                    _ if inventory.external_variables.contains(name) => SUFFIX,
                    _ => continue,
                };
                renaming.names.insert(name.clone(), format!("{}{suffix}", name.text()));
                renaming.linked_as_before.insert(name.clone());
            }
            for name in self.privately_redirected(original) {
                renaming.linked_as_before.remove(&name);
                renaming.names.insert(name.clone(), format!("{}{suffix}", name.text()));
            }
            file.add(original.unit, inventory, &suffix, &mut renaming);
            settle_functions(original.unit, &self.fates[number], &mut renaming);
            renamings.push(renaming);
        }
        renamings
    }

    /// The functions that this unit has the linker know by another name, with `asm("name")` or
    /// `#pragma redefine_extname`, while a unit that also mentions them does not.
    fn privately_redirected(&self, original: &'a Original<'a>) -> Vec<Name> {
        let redirections = |original: &'a Original<'a>| {
            let names = original.unit.tokens.names.iter().zip(&original.unit.ast.function_facts);
            names.map(|(name, facts)| (name, facts.assembler_name.as_ref()))
        };
        let own = redirections(original).filter(|(_, linked_as)| linked_as.is_some());
        let own = own.filter(|(name, _)| {
            self.shared.as_ref().is_some_and(|shared| !shared.declares(&Name::Ordinary(name.to_string())))
        });
        let is_disputed = |&(name, linked_as): &(&String, Option<&String>)| {
            let mut all = self.originals.iter().flat_map(redirections);
            all.any(|(other, others)| other == name && others != linked_as)
        };
        own.filter(is_disputed).map(|(name, _)| Name::Ordinary(name.clone())).collect()
    }
}

/// What makes two definitions of a type the same.
#[derive(PartialEq, Eq, Hash)]
struct TypeText {
    words: Vec<u8>,
    packing: Packing,
}

/// What the merged file holds so far.
#[derive(Default)]
struct MergedFile<'a> {
    /// How many units claim each name, the later ones included.
    claims: FxHashMap<&'a Name, usize>,
    /// The text of each item that defines a type, and the names that these items define.
    type_texts: FxHashSet<TypeText>,
    type_names: FxHashSet<&'a Name>,
}

impl<'a> MergedFile<'a> {
    /// Renames what clashes in the next unit, and drops the types that it repeats.
    fn add(&mut self, unit: &Unit, inventory: &'a Inventory, suffix: &str, renaming: &mut Renaming) {
        let renamed = |name: &Name| {
            let own_claims = usize::from(inventory.claimed.contains(name));
            let is_claimed_elsewhere = self.claims.get(name).is_some_and(|&claims| claims > own_claims);
            (is_claimed_elsewhere || self.type_names.contains(name))
                .then(|| (name.clone(), format!("{}{suffix}", name.text())))
        };
        renaming.names.extend(inventory.items.values().flat_map(|item| &item.objects).filter_map(renamed));
        let packings = Packings::of(&unit.tokens);
        let text_of = |item: &Item, renaming: &Renaming| TypeText {
            words: words_of(unit, item.extent, renaming),
            packing: packings.of_item(item.extent),
        };
        let type_items: Vec<&Item> = inventory.items.values().filter(|item| !item.types.is_empty()).collect();
        // A new name changes the text of the items that use it, which may then clash in turn.
        let (repeated, fresh) = loop {
            renaming.respell(unit);
            let (repeated, fresh): (Vec<&Item>, Vec<&Item>) = type_items.iter().partition(|item| {
                item.objects.is_empty() && self.type_texts.contains(&text_of(item, renaming))
            });
            let count = renaming.names.len();
            renaming.names.extend(fresh.iter().flat_map(|item| &item.types).filter_map(renamed));
            if renaming.names.len() == count {
                break (repeated, fresh);
            }
        };
        self.type_texts.extend(fresh.iter().map(|item| text_of(item, renaming)));
        self.type_names.extend(fresh.iter().flat_map(|item| &item.types));
        renaming.drop_all(repeated.iter().map(|item| item.extent));
    }
}

fn words_of(unit: &Unit, item: Extent, renaming: &Renaming) -> Vec<u8> {
    let spelling = |token| renaming.spelling(token).map_or(unit.tokens.text(token), str::as_bytes);
    item.tokens().map(spelling).collect::<Vec<_>>().join(&b' ')
}

/// Reduces a weak or `inline` definition that gives way to another to a declaration. In a function
/// that has a new name, `__func__` keeps the old one.
fn settle_functions(unit: &Unit, fates: &[Fate], renaming: &mut Renaming) {
    let mut dropped = Vec::new();
    for (definition, fate) in unit.ast.functions.iter().zip(fates) {
        let body = unit.ast.stmt(definition.body).extent;
        if !matches!(fate, Fate::Kept(_)) {
            renaming.spellings.insert(body.first, ";".into());
            dropped.push(Extent { first: body.first + 1, ..body });
        } else if renaming.spelling(definition.name).is_some() {
            let name = format!("\"{}\"", Name::ordinary(unit, definition.name).text());
            let asks_name = |token: &TokenId| {
                matches!(unit.tokens.text(*token), b"__func__" | b"__FUNCTION__" | b"__PRETTY_FUNCTION__")
            };
            renaming.spellings.extend(body.tokens().filter(asks_name).map(|token| (token, name.clone())));
        }
    }
    renaming.drop_all(dropped.iter().copied());
    renaming.dropped_bodies = dropped;
}
