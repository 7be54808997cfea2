//! Decides which function each name means across translation units, as a linker would.

use std::collections::hash_map::Entry;
use std::path::Component;

use rustc_hash::FxHashMap;

use super::Unit;
use super::ast::{Extent, FunctionDefinition, FunctionFacts};
use super::codes::DUPLICATE_FUNCTION;
use super::known;
use super::tokens::{TokenId, WordId};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::program::{Concurrency, Function, FunctionId, NodeId};

/// What a call by name does.
#[derive(Clone, Copy, Debug, Default)]
pub struct Target {
    pub function: Option<FunctionId>,
    pub noreturn: bool,
    pub returns_twice: bool,
}

/// What each call by name does in one unit.
pub struct CallTargets {
    by_word: Vec<Target>,
    /// The nested functions of each name, with the tokens that can see them.
    nested: FxHashMap<WordId, Vec<(Extent, FunctionId)>>,
}

impl CallTargets {
    /// The target of a call of `name` at the token `at`.
    pub fn of(&self, name: WordId, at: TokenId) -> Target {
        let visible = self.nested.get(&name).into_iter().flatten().filter(|(scope, _)| scope.contains(at));
        let target = self.by_word[name.index()];
        match visible.max_by_key(|(scope, _)| scope.first) {
            Some(&(_, innermost)) => Target { function: Some(innermost), ..target },
            None => target,
        }
    }
}

/// What becomes of a definition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Kept(FunctionId),
    /// Another copy of an `inline` function, which the compiler may use in its place.
    CopyOf(FunctionId),
    /// A weak definition that gives way.
    Dropped,
}

pub struct Linked {
    /// Function `n` has the nodes `2n` and `2n + 1` as its first and last.
    pub functions: Vec<Function>,
    /// By unit and definition.
    pub fates: Vec<Vec<Fate>>,
    /// By unit.
    pub targets: Vec<CallTargets>,
    pub concurrency: Concurrency,
}

/// A definition, by unit and position.
type Site = (usize, usize);

fn facts<'a>(unit: &'a Unit, definition: &FunctionDefinition) -> &'a FunctionFacts {
    &unit.ast.function_facts[unit.tokens.get(definition.name).word.index()]
}

fn name<'a>(unit: &'a Unit, definition: &FunctionDefinition) -> &'a str {
    unit.tokens.name(unit.tokens.get(definition.name).word)
}

pub fn link(units: &[Unit]) -> Fallible<Linked> {
    let exported = exported(units)?;
    let mut linked = Linked {
        functions: Vec::new(),
        fates: Vec::new(),
        targets: Vec::new(),
        concurrency: Concurrency::default(),
    };
    let mut homes = Vec::new();
    for (number, unit) in units.iter().enumerate() {
        let fates = unit.ast.functions.iter().enumerate().map(|(position, definition)| {
            let (name, is_static) =
                (name(unit, definition), facts(unit, definition).is_static || definition.nested_as.is_some());
            if !is_static && !exported[name].contains(&(number, position)) {
                return Fate::Dropped;
            }
            let id = linked.functions.len() as u32;
            let exit = Some(NodeId(2 * id + 1));
            // The graph lets a function run as a thread if its address is taken.
            let is_parallel = has_parallel_directive(unit, definition);
            linked.concurrency.threads |= is_parallel;
            let address_taken = is_parallel || (!is_static && known::replaces_allocator(name));
            linked.functions.push(Function {
                is_static,
                exit,
                address_taken,
                ..Function::new(name.into(), NodeId(2 * id))
            });
            homes.push(unit);
            Fate::Kept(FunctionId(id))
        });
        linked.fates.push(fates.collect());
    }
    qualify(&mut linked.functions, &homes);

    let kept = |fates: &[Vec<Fate>], (unit, position): Site| match fates[unit][position] {
        Fate::Kept(id) => Some(id),
        _ => None,
    };
    let mut globals: FxHashMap<&str, Vec<FunctionId>> = FxHashMap::default();
    for (name, sites) in &exported {
        globals.insert(name, sites.iter().filter_map(|&site| kept(&linked.fates, site)).collect());
    }
    let mut locals = Vec::new();
    for (unit, fates) in units.iter().zip(&mut linked.fates) {
        let mut local = FxHashMap::default();
        for (definition, fate) in unit.ast.functions.iter().zip(fates) {
            match *fate {
                Fate::Kept(_) if definition.nested_as.is_some() => {}
                Fate::Kept(id) => _ = local.insert(name(unit, definition), id),
                _ if definition.is_inline => *fate = Fate::CopyOf(globals[name(unit, definition)][0]),
                _ => {}
            }
        }
        for (name, facts) in unit.tokens.names.iter().zip(&unit.ast.function_facts) {
            if let Some(&id) = facts.alias.as_deref().and_then(|target| local.get(target))
                && (facts.is_static || !globals.contains_key(name.as_str()))
            {
                local.insert(name, id);
                if !facts.is_static {
                    globals.insert(name, vec![id]);
                    linked.functions[id.index()].is_static = false;
                }
            }
        }
        for (name, facts) in unit.tokens.names.iter().zip(&unit.ast.function_facts) {
            if let Some(renamed) = facts.assembler_name.as_deref()
                && let Some(&id) = local.get(name.as_str())
            {
                local.entry(renamed).or_insert(id);
                if !facts.is_static {
                    globals.entry(renamed).or_insert_with(|| vec![id]);
                }
            }
        }
        locals.push(local);
    }
    for (number, (unit, local)) in units.iter().zip(&locals).enumerate() {
        let targets = (0..unit.tokens.names.len() as u32)
            .map(|word| linked.resolve(unit, WordId(word), local, &globals));
        let by_word = targets.collect::<Fallible<_>>()?;
        let mut nested = FxHashMap::<_, Vec<_>>::default();
        for (definition, fate) in unit.ast.functions.iter().zip(&linked.fates[number]) {
            if let (Some(declaration), &Fate::Kept(id)) = (definition.nested_as, fate) {
                let declaration = unit.ast.declarations[declaration];
                nested.entry(declaration.word).or_default().push((declaration.scope, id));
                apply_facts(&mut linked.functions[id.index()], facts(unit, definition));
            }
        }
        linked.targets.push(CallTargets { by_word, nested });
    }
    Ok(linked)
}

impl Linked {
    fn resolve(
        &mut self,
        unit: &Unit,
        word: WordId,
        local: &FxHashMap<&str, FunctionId>,
        globals: &FxHashMap<&str, Vec<FunctionId>>,
    ) -> Fallible<Target> {
        let (name, facts) = (unit.tokens.name(word), &unit.ast.function_facts[word.index()]);
        if !(facts.is_mentioned || facts.constructor || facts.destructor || facts.cleanup) {
            return Ok(Target::default());
        }
        let is_defined = |name: &&str| local.contains_key(name) || globals.contains_key(name);
        let linked_as = facts.assembler_name.as_deref().filter(is_defined).unwrap_or(name);
        let own = local.get(name).or(local.get(linked_as));
        let function = match (own, globals.get(linked_as).filter(|_| !facts.is_static).map(Vec::as_slice)) {
            (Some(&id), _) | (None, Some(&[id])) => Some(id),
            (None, None) => None,
            (None, Some(_)) => {
                let message = format!(
                    "`{}` uses `{name}`, which several other files define",
                    unit.options.path.display()
                );
                return Err(Diagnostic::new(&DUPLICATE_FUNCTION, message).with_help(ONE_PROGRAM).into());
            }
        };
        if let Some(function) = function.map(|id| &mut self.functions[id.index()]) {
            apply_facts(function, facts);
        } else {
            self.concurrency.threads |= known::starts_threads(name);
            self.concurrency.signals |= known::handles_signals(name);
        }
        let is_external = function.is_none();
        Ok(Target {
            function,
            noreturn: facts.noreturn || (is_external && known::never_returns(name)),
            returns_twice: facts.returns_twice || (is_external && known::returns_twice(name)),
        })
    }
}

/// Notes the ways other than a call by name in which a unit lets `function` run.
fn apply_facts(function: &mut Function, facts: &FunctionFacts) {
    function.address_taken |= facts.addresses_taken > 0;
    function.constructor |= facts.constructor;
    function.destructor |= facts.destructor;
    function.cleanup |= facts.cleanup;
}

fn has_parallel_directive(unit: &Unit, definition: &FunctionDefinition) -> bool {
    let (body, directives) = (unit.ast.stmt(definition.body).extent, &unit.ast.parallel_directives);
    directives
        .get(directives.partition_point(|&token| token < body.first))
        .is_some_and(|&token| token <= body.last)
}

const ONE_PROGRAM: &str = "name only the files of one program, or make one of the definitions `static`";

/// The definitions that stand for each name that is not static. Only a database gives several.
fn exported(units: &[Unit]) -> Fallible<FxHashMap<&str, Vec<Site>>> {
    let mut chosen = FxHashMap::<(&str, Option<usize>), (u8, Vec<Site>)>::default();
    for (number, unit) in units.iter().enumerate() {
        for (position, definition) in unit.ast.functions.iter().enumerate() {
            if definition.nested_as.is_some() {
                continue;
            }
            let facts = facts(unit, definition);
            let strength = if facts.weak {
                0
            } else if definition.is_inline {
                1
            } else {
                2
            };
            let (best, sites) =
                match chosen.entry((name(unit, definition), facts.is_static.then_some(number))) {
                    Entry::Vacant(entry) => entry.insert((strength, Vec::new())),
                    Entry::Occupied(entry) => entry.into_mut(),
                };
            match sites.last() {
                Some(_) if strength > *best => (*best, *sites) = (strength, vec![(number, position)]),
                Some(_) if strength < 2 && !facts.is_static => {}
                Some(&(other, earlier)) if other == number || !unit.options.from_database => {
                    let earlier = units[other].place_of(units[other].ast.functions[earlier].name);
                    let message = format!("the function `{}` is defined twice", name(unit, definition));
                    let diagnostic = Diagnostic::new(&DUPLICATE_FUNCTION, message)
                        .with_note(format!("the first definition is at {earlier}"))
                        .with_help(ONE_PROGRAM);
                    return Err(unit.point_at(diagnostic, definition.name, "the second definition").into());
                }
                _ => sites.push((number, position)),
            }
        }
    }
    let shared = chosen.into_iter().filter(|((_, home), _)| home.is_none());
    Ok(shared.map(|((name, _), (_, sites))| (name, sites)).collect())
}

/// Tells functions of one name apart by the shortest trailing paths that differ.
fn qualify(functions: &mut [Function], homes: &[&Unit]) {
    let mut groups = FxHashMap::<String, Vec<usize>>::default();
    for (id, function) in functions.iter().enumerate() {
        groups.entry(function.name.clone()).or_default().push(id);
    }
    let trailing = |id: usize, length: usize| {
        let parts = homes[id].options.path.components().filter(|part| matches!(part, Component::Normal(_)));
        let parts: Vec<_> = parts.map(|part| part.as_os_str().to_string_lossy()).collect();
        (parts[parts.len().saturating_sub(length)..].join("/"), length >= parts.len())
    };
    for group in groups.values().filter(|group| group.len() > 1) {
        let mut waiting = group.clone();
        for length in 1.. {
            let mut counts = FxHashMap::<String, (usize, usize)>::default();
            waiting.iter().for_each(|&id| counts.entry(trailing(id, length).0).or_default().0 += 1);
            let is_exhausted = waiting.iter().all(|&id| trailing(id, length).1);
            waiting.retain(|&id| {
                let path = trailing(id, length).0;
                let (count, seen) = counts.entry(path.clone()).or_default();
                *seen += 1;
                let is_settled = *count == 1 || is_exhausted;
                if is_settled {
                    // Nested functions of one file can only be numbered.
                    functions[id].qualifier = Some(if *count == 1 { path } else { format!("{path}/{seen}") });
                }
                !is_settled
            });
            if waiting.is_empty() {
                break;
            }
        }
    }
}
