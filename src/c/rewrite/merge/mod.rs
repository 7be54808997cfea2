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
//! An *item* is a declaration or definition at file scope.

mod inventory;

use rustc_hash::{FxHashMap, FxHashSet};

use super::renaming::{Name, Renaming};
use crate::c::Unit;
use crate::c::ast::Extent;
use crate::c::link::Fate;
use crate::c::tokens::TokenId;
use inventory::{Inventory, Item};

/// The changes to each unit.
pub fn plan(units: &[Unit], fates: &[Vec<Fate>]) -> Vec<Renaming> {
    let inventories: Vec<_> = units.iter().map(Inventory::of).collect();
    let mut file = MergedFile::default();
    for name in inventories.iter().flat_map(|inventory| &inventory.claimed) {
        *file.claims.entry(name).or_default() += 1;
    }
    let mut renamings = Vec::new();
    for (number, (unit, inventory)) in units.iter().zip(&inventories).enumerate() {
        let mut renaming = Renaming::default();
        file.add(unit, inventory, &format!("__fqlc{}", number + 1), &mut renaming);
        settle_functions(unit, &fates[number], &mut renaming);
        renamings.push(renaming);
    }
    renamings
}

/// What the merged file holds so far.
#[derive(Default)]
struct MergedFile<'a> {
    /// How many units claim each name, the later ones included.
    claims: FxHashMap<&'a Name, usize>,
    /// The text of each item that defines a type, and the names that these items define.
    type_texts: FxHashSet<Vec<u8>>,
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
        let type_items: Vec<&Item> = inventory.items.values().filter(|item| !item.types.is_empty()).collect();
        // A new name changes the text of the items that use it, which may then clash in turn.
        let (repeated, fresh) = loop {
            renaming.respell(unit);
            let (repeated, fresh): (Vec<&Item>, Vec<&Item>) = type_items.iter().partition(|item| {
                item.objects.is_empty() && self.type_texts.contains(&text_of(unit, item.extent, renaming))
            });
            let count = renaming.names.len();
            renaming.names.extend(fresh.iter().flat_map(|item| &item.types).filter_map(renamed));
            if renaming.names.len() == count {
                break (repeated, fresh);
            }
        };
        self.type_texts.extend(fresh.iter().map(|item| text_of(unit, item.extent, renaming)));
        self.type_names.extend(fresh.iter().flat_map(|item| &item.types));
        renaming.drop_all(repeated.iter().map(|item| item.extent));
    }
}

fn text_of(unit: &Unit, item: Extent, renaming: &Renaming) -> Vec<u8> {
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
            let asks_name =
                |token: &TokenId| matches!(unit.tokens.text(*token), b"__func__" | b"__FUNCTION__");
            renaming.spellings.extend(body.tokens().filter(asks_name).map(|token| (token, name.clone())));
        }
    }
    renaming.drop_all(dropped);
}
