//! Chooses among the definitions that share a name.

use rustc_hash::FxHashMap;

use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::c::ast::{FunctionDefinition, FunctionFacts};
use crate::c::codes::DUPLICATE_FUNCTION;
use crate::c::unit::Unit;
use crate::program::FunctionId;

pub const ONE_PROGRAM: &str = "name only the files of one program, or make one of the definitions `static`";

/// What becomes of a definition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Kept(FunctionId),
    /// Another copy of an `inline` function, which the compiler may use in its place.
    CopyOf(FunctionId),
    /// A weak definition that gives way.
    Dropped,
}

/// A definition gives way to one of its name that comes later in this list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Strength {
    Weak,
    Inline,
    Strong,
}

/// Where a definition is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Site {
    unit: usize,
    /// Among the unit's functions.
    position: usize,
}

/// A name as the linker sees it.
#[derive(PartialEq, Eq, Hash)]
enum LinkName<'a> {
    External(&'a str),
    Static { unit: usize, name: &'a str },
}

/// The strongest definitions of one name. Only a database of several programs can have more than one.
struct Winners {
    strength: Strength,
    sites: Vec<Site>,
}

pub fn name<'a>(unit: &'a Unit, definition: &FunctionDefinition) -> &'a str {
    unit.tokens.name(unit.tokens.get(definition.name).word)
}

pub fn facts<'a>(unit: &'a Unit, definition: &FunctionDefinition) -> &'a FunctionFacts {
    &unit.ast.function_facts[unit.tokens.get(definition.name).word.index()]
}

/// Whether no other unit can call it by name.
pub fn is_internal(unit: &Unit, definition: &FunctionDefinition) -> bool {
    facts(unit, definition).is_static || definition.nested_as.is_some()
}

/// The definitions of a unit that become functions, given their fates.
pub fn kept<'a>(
    unit: &'a Unit,
    fates: &[Fate],
) -> impl Iterator<Item = (&'a FunctionDefinition, FunctionId)> {
    unit.ast.functions.iter().zip(fates).filter_map(|(definition, fate)| match *fate {
        Fate::Kept(id) => Some((definition, id)),
        Fate::CopyOf(_) | Fate::Dropped => None,
    })
}

/// The fate of each definition, by unit. Those that are kept are numbered in source order.
pub fn choose(units: &[Unit]) -> Fallible<Vec<Vec<Fate>>> {
    let winners = winners(units)?;
    let winners_of = |unit, definition| &winners[&LinkName::External(name(unit, definition))].sites;
    let mut ids = FxHashMap::default();
    for (site, unit, definition) in all_definitions(units) {
        if is_internal(unit, definition) || winners_of(unit, definition).contains(&site) {
            ids.insert(site, FunctionId(ids.len() as u32));
        }
    }
    let mut fates = vec![Vec::new(); units.len()];
    for (site, unit, definition) in all_definitions(units) {
        fates[site.unit].push(match ids.get(&site) {
            Some(&id) => Fate::Kept(id),
            None if definition.is_inline => Fate::CopyOf(ids[&winners_of(unit, definition)[0]]),
            None => Fate::Dropped,
        });
    }
    Ok(fates)
}

fn all_definitions(units: &[Unit]) -> impl Iterator<Item = (Site, &Unit, &FunctionDefinition)> {
    units.iter().enumerate().flat_map(|(number, unit)| {
        let definitions = unit.ast.functions.iter().enumerate();
        definitions.map(move |(position, definition)| (Site { unit: number, position }, unit, definition))
    })
}

fn winners(units: &[Unit]) -> Fallible<FxHashMap<LinkName<'_>, Winners>> {
    let mut all = FxHashMap::default();
    for (site, unit, definition) in
        all_definitions(units).filter(|(_, _, definition)| definition.nested_as.is_none())
    {
        let (name, facts) = (name(unit, definition), facts(unit, definition));
        let strength = match (facts.weak, definition.is_inline) {
            (true, _) => Strength::Weak,
            (false, true) => Strength::Inline,
            (false, false) => Strength::Strong,
        };
        let key = if facts.is_static {
            LinkName::Static { unit: site.unit, name }
        } else {
            LinkName::External(name)
        };
        let winners = all.entry(key).or_insert(Winners { strength, sites: Vec::new() });
        match winners.sites.last() {
            Some(_) if strength > winners.strength => *winners = Winners { strength, sites: vec![site] },
            Some(_) if strength < Strength::Strong && !facts.is_static => {}
            Some(earlier) if earlier.unit == site.unit || !unit.options.from_database => {
                let home = &units[earlier.unit];
                let first = home.place_of(home.ast.functions[earlier.position].name);
                let diagnostic =
                    Diagnostic::new(&DUPLICATE_FUNCTION, format!("the function `{name}` is defined twice"))
                        .with_note(format!("the first definition is at {first}"))
                        .with_help(ONE_PROGRAM);
                return Err(unit.point_at(diagnostic, definition.name, "the second definition").into());
            }
            _ => winners.sites.push(site),
        }
    }
    Ok(all)
}
