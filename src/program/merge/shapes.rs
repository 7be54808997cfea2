//! What the edges of a function's copies are known by.
//!
//! A call with its return edge, or any other edge, is an *item*. Two copies share an item if it has the
//! same *key* in both: it is at the same place, is the same kind of step, and touches variables of the same
//! names. Its text does not count, nor do the constants that macros stand for.
//!
//! An edge is in at most one formula. So the conditions of a formula are shared only all together, by copies
//! in which the whole formula has the same *pattern*. `ON && x` has two patterns if `ON` is 1 in one copy
//! and 0 in another. But then the second never evaluates `x`, and edges of its own could never be covered. So a
//! formula that constants decide takes the pattern of one that they do not, if that has the same conditions.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::sources::{FunctionCopy, Source, UnitFormula};
use crate::program::draft::Role;
use crate::program::formulas::is_decided_by_constants;
use crate::program::{EdgeId, EdgeKind, FileId, LocalFlow, Tags, Term};

/// One step of a function, apart from where it stands in the control flow.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Step<'a> {
    pub line: u32,
    pub column: u32,
    file: Option<FileId>,
    /// Without those that depend on the code around it.
    tags: Tags,
    outcome: &'a str,
    callee: Option<&'a str>,
    /// A run goes on behind it without a return edge.
    ends_by_itself: bool,
    touched: u64,
}

/// A formula of one copy.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FormulaKey {
    /// Its number in [`Patterns`].
    pattern: u32,
    /// How many formulas with that pattern come before it.
    ordinal: u32,
}

/// Unique within one copy.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key<'a> {
    pub step: Step<'a>,
    pub formula: Option<FormulaKey>,
    /// How many items of the copy that are otherwise the same come before it.
    ordinal: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Item<'a> {
    pub key: Key<'a>,
    /// Nodes of the copy's [`LocalFlow`]. For a call, `to` is behind its return.
    pub from: u32,
    pub to: u32,
    pub has_return_edge: bool,
    pub is_exit: bool,
}

/// One copy, as a list of items.
pub struct Shape<'a> {
    pub copy: FunctionCopy,
    pub items: Vec<Item<'a>>,
    /// The unit's edge for each item.
    pub edges: Vec<EdgeId>,
    /// Those whose pattern is their own.
    pub formulas: Vec<UnitFormula<'a>>,
    /// Those that have taken the pattern of another.
    pub decided_formulas: Vec<UnitFormula<'a>>,
}

pub fn shapes<'a>(copies: &[FunctionCopy], sources: &[Source<'a>]) -> Vec<Shape<'a>> {
    let mut patterns = Patterns::default();
    for copy in copies {
        let source = &sources[copy.source];
        source.formulas[copy.function.index()]
            .iter()
            .for_each(|formula| patterns.offer(source, formula.terms));
    }
    copies.iter().map(|&copy| Shape::new(copy, &sources[copy.source], &mut patterns)).collect()
}

fn step<'a>(source: &Source<'a>, id: EdgeId) -> Step<'a> {
    let (unit, edge) = (source.unit, &source.unit.edges[id.index()]);
    let circumstances =
        Tags::BLOCK_ENTRY | Tags::CONDITION_GRAPH | Tags::NESTED | Tags::NORETURN | Tags::SETJMP;
    Step {
        line: edge.line,
        column: edge.column,
        file: source.file(edge.file),
        tags: edge.tags.without(circumstances),
        outcome: unit.text(edge.outcome),
        callee: edge.tags.contains(Tags::CALL).then(|| unit.names_of(id, Role::Callee).next()).flatten(),
        ends_by_itself: edge.kind.return_edge().is_none() && !edge.tags.contains(Tags::NORETURN),
        touched: source.touched[id.index()],
    }
}

/// How often `key` was counted before.
fn count<K: Eq + Hash>(counts: &mut FxHashMap<K, u32>, key: K) -> u32 {
    let count = counts.entry(key).or_default();
    *count += 1;
    *count - 1
}

impl<'a> Shape<'a> {
    fn new(copy: FunctionCopy, source: &Source<'a>, patterns: &mut Patterns<'a>) -> Self {
        let (items, edges, formulas, decided_formulas) = Default::default();
        let mut shape = Self { copy, items, edges, formulas, decided_formulas };
        let (mut formula_of, mut formula_counts) = (FxHashMap::default(), FxHashMap::default());
        for &formula in &source.formulas[copy.function.index()] {
            let borrowed = patterns.stand_in_for(source, formula.terms);
            let pattern = borrowed.unwrap_or_else(|| patterns.number(source, formula.terms));
            let key = FormulaKey { pattern, ordinal: count(&mut formula_counts, pattern) };
            let conditions = formula.terms.iter().filter_map(|term| term.condition());
            formula_of.extend(conditions.flat_map(|condition| [(condition.yes, key), (condition.no, key)]));
            if borrowed.is_some() { &mut shape.decided_formulas } else { &mut shape.formulas }.push(formula);
        }
        let (unit, mut counts) = (source.unit, FxHashMap::default());
        let function = &unit.functions[copy.function.index()];
        for local in LocalFlow::of(unit, function.entry, function.edges.iter().map(EdgeId)).steps {
            let edge = &unit.edges[local.edge.index()];
            if let (EdgeKind::Return { .. }, Some(call)) = (edge.kind, shape.items.last_mut()) {
                (call.to, call.has_return_edge) = (local.to, true);
                continue;
            }
            let (step, formula) = (step(source, local.edge), formula_of.get(&local.edge).copied());
            let key = Key { step, formula, ordinal: count(&mut counts, (step, formula)) };
            let is_exit = edge.tags.contains(Tags::EXIT);
            shape.items.push(Item { key, from: local.from, to: local.to, has_return_edge: false, is_exit });
            shape.edges.push(local.edge);
        }
        shape
    }
}

#[derive(PartialEq, Eq, Hash)]
enum PatternTerm<'a> {
    Condition([Step<'a>; 2]),
    Other(Term),
}

/// The patterns of one function's formulas.
#[derive(Default)]
struct Patterns<'a> {
    numbers: FxHashMap<Vec<PatternTerm<'a>>, u32>,
    /// For some conditions, the first pattern with just those that constants do not decide.
    undecided: FxHashMap<Vec<PatternTerm<'a>>, u32>,
}

fn pattern<'a>(source: &Source<'a>, terms: impl Iterator<Item = Term>) -> Vec<PatternTerm<'a>> {
    let term = |term: Term| match term.condition() {
        Some(condition) => {
            PatternTerm::Condition([condition.yes, condition.no].map(|edge| step(source, edge)))
        }
        None => PatternTerm::Other(term),
    };
    terms.map(term).collect()
}

fn conditions<'a>(source: &Source<'a>, terms: &[Term]) -> Vec<PatternTerm<'a>> {
    pattern(source, terms.iter().copied().filter(|term| term.condition().is_some()))
}

fn has_constant(terms: &[Term]) -> bool {
    terms.iter().any(|term| matches!(term, Term::Constant(_)))
}

impl<'a> Patterns<'a> {
    fn number(&mut self, source: &Source<'a>, terms: &[Term]) -> u32 {
        let next = self.numbers.len() as u32;
        *self.numbers.entry(pattern(source, terms.iter().copied())).or_insert(next)
    }

    /// Lets a formula stand in for others, if it can.
    fn offer(&mut self, source: &Source<'a>, terms: &[Term]) {
        if has_constant(terms) && !is_decided_by_constants(terms) {
            let number = self.number(source, terms);
            self.undecided.entry(conditions(source, terms)).or_insert(number);
        }
    }

    fn stand_in_for(&self, source: &Source<'a>, terms: &[Term]) -> Option<u32> {
        let is_decided = has_constant(terms) && is_decided_by_constants(terms);
        is_decided.then(|| self.undecided.get(&conditions(source, terms)).copied()).flatten()
    }
}
