//! Links one unit by itself, and leaves open what other units may define.

use rustc_hash::FxHashSet;

use super::names::Names;
use super::{Linked, definitions, link};
use crate::base::diagnostic::Fallible;
use crate::c::ast::Meaning;
use crate::c::known;
use crate::c::tokens::WordId;
use crate::c::unit::Unit;
use crate::program::linkage::{Export, Import, Linkage};

pub fn link_open(unit: &Unit) -> Fallible<(Linked, Linkage)> {
    let units = std::slice::from_ref(unit);
    let mut linked = link(units)?;
    let names = Names::new(units, &linked.fates, &mut linked.functions);
    let mut exports: Vec<_> =
        names.exports().map(|(name, function)| Export { name: name.into(), function }).collect();
    exports.sort_by(|a, b| a.name.cmp(&b.name));

    let functions =
        unit.ast.declarations.iter().filter(|found| matches!(found.meaning, Meaning::Function(_)));
    let of_system: FxHashSet<WordId> = functions
        .filter(|found| unit.tokens.get(found.name).in_system_header)
        .map(|found| found.word)
        .collect();
    let inline = unit.ast.functions.iter().filter(|definition| definition.is_inline);
    let inline: FxHashSet<&str> = inline.map(|definition| definitions::name(unit, definition)).collect();

    let mut imports = Vec::new();
    for (word, target) in (0..).map(WordId).zip(&mut linked.targets[0].by_word) {
        let (name, facts) = (unit.tokens.name(word), &unit.ast.function_facts[word.index()]);
        let is_settled = target.function.is_some() && !facts.weak && !inline.contains(name);
        if !facts.may_run() || facts.is_static || is_settled {
            continue;
        }
        let is_systems = of_system.contains(&word)
            || known::is_leaf(name)
            || known::never_returns(name)
            || target.returns_twice;
        target.is_open = target.function.is_none() && !is_systems;
        imports.push(Import {
            name: name.into(),
            assembler_name: facts.assembler_name.clone(),
            is_systems,
            address_taken: facts.addresses_taken > 0,
            constructor: facts.constructor,
            destructor: facts.destructor,
            cleanup: facts.cleanup,
        });
    }
    Ok((linked, Linkage { exports, imports }))
}
