//! Decides which function each name means across translation units, as a linker would.
//!
//! 1. [`definitions`] chooses among the definitions of one name: strong before `inline` before weak.
//! 2. Each chosen one becomes a function of the graph, and [`qualify`] tells namesakes apart.
//! 3. [`names`] finds the function behind each name that a unit uses, also through aliases.

mod definitions;
mod names;
mod open;

use rustc_hash::FxHashMap;

use super::ast::{Extent, FunctionDefinition, FunctionFacts};
use super::known;
use super::tokens::{TokenId, WordId};
use super::unit::Unit;
use crate::base::diagnostic::Fallible;
use crate::program::qualifiers::qualify;
use crate::program::{Concurrency, Function, FunctionId, NodeId};
pub use definitions::Fate;
use names::Names;
pub use open::link_open;

/// What a call by name does.
#[derive(Clone, Copy, Debug, Default)]
pub struct Target {
    /// `None` for an external function.
    pub function: Option<FunctionId>,
    pub noreturn: bool,
    pub returns_twice: bool,
    /// It is external so far, and another unit of a build may define it.
    pub is_open: bool,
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

#[derive(Default)]
pub struct Linked {
    /// Their first and last nodes are the lowest [`Self::node_count`] nodes.
    pub functions: Vec<Function>,
    /// By unit and definition.
    pub fates: Vec<Vec<Fate>>,
    /// By unit.
    pub targets: Vec<CallTargets>,
    pub concurrency: Concurrency,
}

pub fn link(units: &[Unit]) -> Fallible<Linked> {
    let mut linked = Linked { fates: definitions::choose(units)?, ..Linked::default() };
    let mut homes = Vec::new();
    for (unit, fates) in units.iter().zip(&linked.fates) {
        for (definition, id) in definitions::kept(unit, fates) {
            linked.functions.push(function_of(unit, definition, id));
            linked.concurrency.threads |= has_parallel_directive(unit, definition);
            homes.push(unit.options.path.as_path());
        }
    }
    qualify(&mut linked.functions, &homes);

    let names = Names::new(units, &linked.fates, &mut linked.functions);
    for (number, unit) in units.iter().enumerate() {
        let words = (0..unit.tokens.names.len() as u32).map(WordId);
        let by_word = words
            .map(|word| linked.target(unit, word, || names.resolve(number, word)))
            .collect::<Fallible<_>>()?;
        let nested = linked.nested_functions(unit, number);
        linked.targets.push(CallTargets { by_word, nested });
    }
    Ok(linked)
}

/// A function without its edges.
fn function_of(unit: &Unit, definition: &FunctionDefinition, id: FunctionId) -> Function {
    let name = definitions::name(unit, definition);
    let is_static = definitions::is_internal(unit, definition);
    let Ends { entry, exit } = ends_of(id);
    // The graph lets a function run as a thread if its address is taken.
    let parallel = has_parallel_directive(unit, definition);
    let address_taken = parallel || (!is_static && known::replaces_allocator(name));
    Function { is_static, exit: Some(exit), address_taken, parallel, ..Function::new(name.into(), entry) }
}

/// The first and the last node of a function.
pub struct Ends {
    pub entry: NodeId,
    pub exit: NodeId,
}

/// These nodes are fixed in advance, so that a call can lead to a
/// function that is not built yet.
pub fn ends_of(function: FunctionId) -> Ends {
    Ends { entry: NodeId(2 * function.0), exit: NodeId(2 * function.0 + 1) }
}

impl Linked {
    pub fn node_count(&self) -> u32 {
        2 * self.functions.len() as u32
    }

    /// What a call of `word` does in `unit`. Also notes what the unit's use of the name means for the program.
    fn target(
        &mut self,
        unit: &Unit,
        word: WordId,
        resolve: impl FnOnce() -> Fallible<Option<FunctionId>>,
    ) -> Fallible<Target> {
        let (name, facts) = (unit.tokens.name(word), &unit.ast.function_facts[word.index()]);
        if !facts.may_run() {
            return Ok(Target::default());
        }
        let function = resolve()?;
        if let Some(function) = function {
            apply_facts(&mut self.functions[function.index()], facts);
        } else {
            self.concurrency.threads |= known::starts_threads(name);
            self.concurrency.signals |= known::handles_signals(name);
        }
        let is_external = function.is_none();
        Ok(Target {
            function,
            noreturn: facts.noreturn || (is_external && known::never_returns(name)),
            returns_twice: facts.returns_twice || (is_external && known::returns_twice(name)),
            is_open: false,
        })
    }

    /// Facts go by name, so those of one nested function hold for all of its name in the unit.
    fn nested_functions(
        &mut self,
        unit: &Unit,
        number: usize,
    ) -> FxHashMap<WordId, Vec<(Extent, FunctionId)>> {
        let mut nested = FxHashMap::<_, Vec<_>>::default();
        for (definition, id) in definitions::kept(unit, &self.fates[number]) {
            if let Some(declaration) = definition.nested_as.map(|position| unit.ast.declarations[position]) {
                nested.entry(declaration.word).or_default().push((declaration.scope, id));
                apply_facts(&mut self.functions[id.index()], definitions::facts(unit, definition));
            }
        }
        nested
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
