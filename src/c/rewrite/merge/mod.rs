//! Lets several translation units share one file.
//!
//! A type definition that an earlier unit has word for word, as from a shared header, is left out,
//! so both mean the same type. Any other internal name that clashes gets the unit's number.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::RangeSet;
use crate::c::Unit;
use crate::c::ast::{Extent, Meaning};
use crate::c::link::Fate;
use crate::c::tokens::TokenId;

/// The changes to one unit.
#[derive(Default)]
pub struct Renaming {
    suffix: String,
    names: FxHashSet<Name>,
    spellings: FxHashMap<TokenId, String>,
    dropped: RangeSet,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Name {
    Ordinary(String),
    Tag(String),
}

impl Renaming {
    pub fn spelling(&self, token: TokenId) -> Option<&str> {
        self.spellings.get(&token).map(String::as_str)
    }

    pub fn is_dropped(&self, token: TokenId) -> bool {
        self.dropped.contains(token.0)
    }

    pub fn of_name(&self, name: &str) -> String {
        self.renamed(&Name::Ordinary(name.into())).unwrap_or_else(|| name.into())
    }

    pub fn of_tag(&self, name: &str) -> String {
        self.renamed(&Name::Tag(name.into())).unwrap_or_else(|| name.into())
    }

    fn renamed(&self, name: &Name) -> Option<String> {
        let (Name::Ordinary(text) | Name::Tag(text)) = name;
        self.names.contains(name).then(|| format!("{text}{}", self.suffix))
    }

    fn respell(&mut self, unit: &Unit) {
        let text = |token| unit.tokens.name(unit.tokens.get(token).word).to_owned();
        let ordinary = unit.ast.file_scope_names.iter().map(|&token| (token, Name::Ordinary(text(token))));
        let tags = unit.ast.tags.iter().map(|&(token, _)| (token, Name::Tag(text(token))));
        self.spellings =
            ordinary.chain(tags).filter_map(|(token, name)| Some((token, self.renamed(&name)?))).collect();
    }

    fn text(&self, unit: &Unit, item: Extent) -> Vec<u8> {
        let spelling = |token| self.spelling(token).map_or(unit.tokens.text(token), str::as_bytes);
        item.tokens().map(spelling).collect::<Vec<_>>().join(&b' ')
    }
}

/// What a declaration at file scope defines for its own unit alone.
#[derive(Default)]
struct Item {
    types: Vec<Name>,
    /// Static functions and variables.
    objects: Vec<Name>,
}

/// The names of a unit, by how they came to be there.
#[derive(Default)]
struct Inventory {
    /// By position in the unit's items.
    items: FxHashMap<usize, Item>,
    /// The names that are not type definitions of the user's.
    fixed: FxHashSet<Name>,
}

impl Inventory {
    fn of(unit: &Unit) -> Self {
        let mut inventory = Self::default();
        let position = |token| unit.ast.items.partition_point(|item| item.last < token);
        // A header that is included again by name takes care of itself.
        let is_included = |token| unit.tokens.get(token).in_system_header && !unit.names.is_preprocessed;
        for declaration in unit.ast.declarations.iter().filter(|declaration| declaration.is_file_scope) {
            let (at, name) =
                (declaration.scope.first, Name::Ordinary(unit.tokens.name(declaration.word).into()));
            let is_type = matches!(declaration.meaning, Meaning::Type(_) | Meaning::Enumerator(_));
            if is_type && !declaration.is_internal {
                continue;
            }
            if !is_type || is_included(at) {
                inventory.fixed.insert(name.clone());
            }
            if !is_included(at) {
                let item = inventory.items.entry(position(at)).or_default();
                match (declaration.is_internal, is_type) {
                    (true, true) => item.types.push(name),
                    (true, false) => item.objects.push(name),
                    (false, _) => {}
                }
            }
        }
        for &(tag, _) in unit.ast.tags.iter().filter(|(_, is_defined)| *is_defined) {
            let name = Name::Tag(unit.tokens.name(unit.tokens.get(tag).word).into());
            match is_included(tag) {
                true => _ = inventory.fixed.insert(name),
                false => inventory.items.entry(position(tag)).or_default().types.push(name),
            }
        }
        let mentioned = unit.ast.file_scope_names.iter().map(|&token| unit.tokens.get(token).word);
        let undeclared: FxHashSet<_> =
            mentioned.filter(|word| unit.ast.function_facts[word.index()].is_mentioned).collect();
        inventory
            .fixed
            .extend(undeclared.into_iter().map(|word| Name::Ordinary(unit.tokens.name(word).into())));
        inventory
    }
}

pub fn plan(units: &[Unit], fates: &[Vec<Fate>]) -> Vec<Renaming> {
    let inventories: Vec<_> = units.iter().map(Inventory::of).collect();
    let mut fixed_in = FxHashMap::<&Name, usize>::default();
    inventories
        .iter()
        .flat_map(|inventory| &inventory.fixed)
        .for_each(|name| *fixed_in.entry(name).or_default() += 1);
    let (mut known_texts, mut known_types) = (FxHashSet::default(), FxHashSet::<&Name>::default());
    let mut renamings = Vec::new();
    for (number, (unit, inventory)) in units.iter().zip(&inventories).enumerate() {
        let clashes = |name: &&Name| {
            let is_fixed_elsewhere =
                fixed_in.get(name).is_some_and(|&units| units > usize::from(inventory.fixed.contains(name)));
            is_fixed_elsewhere || known_types.contains(name)
        };
        let mut renaming = Renaming { suffix: format!("__fqlc{}", number + 1), ..Renaming::default() };
        renaming
            .names
            .extend(inventory.items.values().flat_map(|item| &item.objects).filter(clashes).cloned());
        let definitions = inventory.items.iter().filter(|(_, item)| !item.types.is_empty());
        let definitions: Vec<_> = definitions
            .filter_map(|(&position, item)| Some((*unit.ast.items.get(position)?, item)))
            .collect();
        // A new name changes the text of the definitions that use it, which may then clash in turn.
        let (repeated, fresh) = loop {
            renaming.respell(unit);
            let (repeated, fresh): (Vec<_>, Vec<_>) =
                definitions.iter().copied().partition(|&(extent, item)| {
                    item.objects.is_empty() && known_texts.contains(&renaming.text(unit, extent))
                });
            let count = renaming.names.len();
            renaming.names.extend(fresh.iter().flat_map(|(_, item)| &item.types).filter(clashes).cloned());
            if renaming.names.len() == count {
                break (repeated, fresh);
            }
        };
        known_texts.extend(fresh.iter().map(|&(extent, _)| renaming.text(unit, extent)));
        known_types.extend(fresh.iter().flat_map(|(_, item)| &item.types));
        let mut dropped: Vec<_> =
            repeated.iter().map(|(extent, _)| (extent.first, extent.last + 1)).collect();
        dropped.extend(settle_functions(unit, &fates[number], &mut renaming));
        renaming.dropped =
            RangeSet::from_runs(dropped.into_iter().map(|(first, end)| (first.0, end.0)).collect());
        renamings.push(renaming);
    }
    renamings
}

/// Keeps `__func__` as it was, and returns the bodies of definitions that give way to another.
fn settle_functions(unit: &Unit, fates: &[Fate], renaming: &mut Renaming) -> Vec<(TokenId, TokenId)> {
    let mut bodies = Vec::new();
    for (definition, fate) in unit.ast.functions.iter().zip(fates) {
        let body = unit.ast.stmt(definition.body).extent;
        if !matches!(fate, Fate::Kept(_)) {
            renaming.spellings.insert(body.first, ";".into());
            bodies.push((body.first + 1, body.last + 1));
        } else if renaming.spelling(definition.name).is_some() {
            let name = format!("\"{}\"", unit.tokens.name(unit.tokens.get(definition.name).word));
            let asks_name =
                |token: &TokenId| matches!(unit.tokens.text(*token), b"__func__" | b"__FUNCTION__");
            renaming
                .spellings
                .extend(body.first.until(body.last).filter(asks_name).map(|token| (token, name.clone())));
        }
    }
    bodies
}
