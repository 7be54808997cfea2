//! Finds the function behind a name at file scope.
//!
//! Besides its own name, a function goes by those that `alias` and `#pragma weak` give it, and by the
//! one that `asm("name")` gives it for the linker. A unit's own function comes before any other.

use rustc_hash::FxHashMap;

use super::definitions::{self, Fate, ONE_PROGRAM};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::c::codes::DUPLICATE_FUNCTION;
use crate::c::tokens::WordId;
use crate::c::unit::Unit;
use crate::program::{Function, FunctionId};

type OwnFunctions<'a> = FxHashMap<&'a str, FunctionId>;

pub struct Names<'a> {
    units: &'a [Unit],
    /// By unit.
    own: Vec<OwnFunctions<'a>>,
    /// What every unit can call. A name has several functions only in a database of several programs.
    exported: FxHashMap<&'a str, Vec<FunctionId>>,
}

impl<'a> Names<'a> {
    /// A static function that an alias exports is no longer static in `functions`.
    pub fn new(units: &'a [Unit], fates: &[Vec<Fate>], functions: &mut [Function]) -> Self {
        let mut names = Self { units, own: Vec::new(), exported: FxHashMap::default() };
        for (unit, fates) in units.iter().zip(fates) {
            let mut own = OwnFunctions::default();
            for (definition, id) in
                definitions::kept(unit, fates).filter(|(definition, _)| definition.nested_as.is_none())
            {
                let name = definitions::name(unit, definition);
                own.insert(name, id);
                if !definitions::is_internal(unit, definition) {
                    names.exported.entry(name).or_default().push(id);
                }
            }
            names.own.push(own);
        }
        for number in 0..units.len() {
            names.add_aliases(number, functions);
            names.add_assembler_names(number);
        }
        names
    }

    /// An alias that is not static gives way to a function of its name.
    fn add_aliases(&mut self, number: usize, functions: &mut [Function]) {
        let (unit, own) = (&self.units[number], &mut self.own[number]);
        for (name, facts) in unit.tokens.names.iter().zip(&unit.ast.function_facts) {
            if let Some(&id) = facts.alias.as_deref().and_then(|target| own.get(target))
                && (facts.is_static || !self.exported.contains_key(name.as_str()))
            {
                own.insert(name, id);
                if !facts.is_static {
                    self.exported.insert(name, vec![id]);
                    functions[id.index()].is_static = false;
                }
            }
        }
    }

    fn add_assembler_names(&mut self, number: usize) {
        let (unit, own) = (&self.units[number], &mut self.own[number]);
        for (name, facts) in unit.tokens.names.iter().zip(&unit.ast.function_facts) {
            if let Some(renamed) = facts.assembler_name.as_deref()
                && let Some(&id) = own.get(name.as_str())
            {
                own.entry(renamed).or_insert(id);
                if !facts.is_static {
                    self.exported.entry(renamed).or_insert_with(|| vec![id]);
                }
            }
        }
    }

    /// Each name that other units can call, with its function.
    pub fn exports(&self) -> impl Iterator<Item = (&'a str, FunctionId)> {
        self.exported.iter().flat_map(|(&name, functions)| functions.iter().map(move |&id| (name, id)))
    }

    /// The function that `word` means in the unit of that number. `None` if the program does not define it.
    pub fn resolve(&self, number: usize, word: WordId) -> Fallible<Option<FunctionId>> {
        let (unit, own) = (&self.units[number], &self.own[number]);
        let (name, facts) = (unit.tokens.name(word), &unit.ast.function_facts[word.index()]);
        let is_defined = |name: &&str| own.contains_key(name) || self.exported.contains_key(name);
        let linked_as = facts.assembler_name.as_deref().filter(is_defined).unwrap_or(name);
        if let Some(&id) = own.get(name).or(own.get(linked_as)) {
            return Ok(Some(id));
        }
        match self.exported.get(linked_as).filter(|_| !facts.is_static).map(Vec::as_slice) {
            None => Ok(None),
            Some(&[id]) => Ok(Some(id)),
            Some(_) => {
                let message = format!(
                    "`{}` uses `{name}`, which several other files define",
                    unit.options.path.display()
                );
                Err(Diagnostic::new(&DUPLICATE_FUNCTION, message).with_help(ONE_PROGRAM).into())
            }
        }
    }
}
