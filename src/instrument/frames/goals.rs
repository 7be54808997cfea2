//! Sorts goals by the functions whose activations could match them.
//!
//! An activation has edges of one function only. So a goal that names an edge belongs to that edge's
//! function. One that names none, such as `"@CALL(f) -> @CALL(g)"`, goes to each function that has an edge
//! of every part that it cannot do without.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use crate::automata::{BooleanOperator, Limited, Pattern, RangeSet, Shape, StateId, Test};
use crate::base::limits::{Budget, with_stack};
use crate::lower::Query;
use crate::program::{EdgeId, FunctionId, NodeId, Program};
use crate::record::{Indexes, check_size};
use crate::rsrl::{Substitution, Symbol};

/// To step over fewer goals than this is quicker than to find the next by its index.
const WORTH_SEEKING: u64 = 1 << 16;

/// Which goal of the specification something is.
#[derive(Clone, Copy)]
pub struct GoalName {
    pub query: usize,
    pub index: u64,
}

/// The goals of one function.
#[derive(Default)]
pub struct Goals {
    pub names: Vec<GoalName>,
    /// Their words, one behind the other, and where each ends.
    symbols: Vec<Symbol>,
    ends: Vec<usize>,
}

impl Goals {
    pub fn words(&self) -> impl Iterator<Item = &[Symbol]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.symbols[start..end])
    }

    fn push(&mut self, name: GoalName, word: &[Symbol]) {
        self.names.push(name);
        self.symbols.extend_from_slice(word);
        self.ends.push(self.symbols.len());
    }
}

pub struct SortedGoals<'a> {
    program: &'a Program,
    phi: &'a Substitution,
    pub by_function: BTreeMap<FunctionId, Goals>,
    /// The functions that could match a symbol. `None` stands for all.
    homes: FxHashMap<Symbol, Option<RangeSet>>,
    count: u64,
}

impl<'a> SortedGoals<'a> {
    pub fn new(program: &'a Program, phi: &'a Substitution) -> Self {
        Self { program, phi, by_function: BTreeMap::new(), homes: FxHashMap::default(), count: 0 }
    }

    /// Adds the `watched` goals of the query that has this `number`.
    pub fn add(&mut self, number: usize, query: &Query, watched: &Indexes, budget: &Budget) -> Limited<()> {
        let Some(listing) = query.listing() else { return Ok(()) };
        check_size(self.count.saturating_add(watched.count()), budget)?;
        let (mut cursor, mut index) = (listing.iter(), 0);
        for range in watched.ranges() {
            if range.start - index > WORTH_SEEKING {
                (cursor, index) = (listing.starting_at(&BigUint::from(range.start)), range.start);
            }
            while index < range.end
                && let Some(word) = cursor.advance()
            {
                if index >= range.start {
                    self.add_word(GoalName { query: number, index }, word, budget)?;
                }
                index += 1;
            }
        }
        Ok(())
    }

    fn add_word(&mut self, name: GoalName, word: &[Symbol], budget: &Budget) -> Limited<()> {
        let program = self.program;
        let functions = match self.phi.edges_in(word).next() {
            Some(edge) => functions_of(program, &RangeSet::single(edge)),
            None => {
                let homes = word.iter().map(|&symbol| {
                    let find = || homes_of(program, &self.phi.pattern(symbol));
                    self.homes.entry(symbol).or_insert_with(find).clone()
                });
                in_all(homes).unwrap_or_else(|| RangeSet::range(0..program.functions().len() as u32))
            }
        };
        for function in functions.iter() {
            self.by_function.entry(FunctionId(function)).or_default().push(name, word);
            self.count += 1;
        }
        check_size(self.count, budget)
    }
}

/// A goal that says no more than that an edge is taken. It is the same for a run and for an activation.
#[derive(Clone, Copy)]
pub struct OneEdgeGoal {
    pub edge: EdgeId,
    pub index: u64,
}

/// The query's goals of the form `"ID*" . e . "ID*"`, by ascending index.
pub fn one_edge_goals(query: &Query, phi: &Substitution) -> Vec<OneEdgeGoal> {
    let Some(listing) = query.listing() else { return Vec::new() };
    let words = listing.words();
    let gaps_from = |state: StateId| {
        let moves = words[state].moves.iter();
        let symbols =
            moves.flat_map(|(label, to)| phi.each_postponed(label).map(move |symbol| (symbol, *to)));
        symbols.filter(|&(symbol, _)| phi.is_anything(symbol))
    };
    let count = |state| listing.count_from(state).to_u64().unwrap_or(u64::MAX);
    let mut goals = Vec::new();
    for (opening, state) in gaps_from(StateId::START) {
        for run in listing.runs(state) {
            let edges = phi.edges_among(&RangeSet::range(run.start.letter()..run.end.letter()));
            let closing = gaps_from(run.target).find(|&(_, end)| words[end].accepting);
            let Some((closing, _)) = closing.filter(|_| !edges.is_empty()) else { continue };
            let Some(first) = listing.rank(&[opening, run.start, closing]).to_u64() else { continue };
            let indexes = std::iter::successors(Some(first), |index| index.checked_add(count(run.target)));
            goals.extend(
                edges.iter().zip(indexes).map(|(edge, index)| OneEdgeGoal { edge: EdgeId(edge), index }),
            );
        }
    }
    goals.sort_unstable_by_key(|goal| goal.index);
    goals
}

fn functions_of(program: &Program, edges: &RangeSet) -> RangeSet {
    let (mut functions, mut next) = (Vec::new(), edges.first());
    while let Some(edge) = next {
        let function = program.edge(EdgeId(edge)).function;
        functions.extend(function.map(|function| function.0));
        let own = function.map_or(&[][..], |function| program.function(function).edges.runs());
        let end = own.iter().find(|&&(start, end)| (start..end).contains(&edge)).map(|&(_, end)| end);
        next = edges.first_from(end.unwrap_or(edge + 1));
    }
    functions.into_iter().collect()
}

/// The functions outside of which nothing matches `pattern`. `None` stands for all.
fn homes_of(program: &Program, pattern: &Pattern) -> Option<RangeSet> {
    let homes = |part: &Pattern| with_stack(|| homes_of(program, part));
    let in_any = |parts: &[Pattern]| {
        Some(RangeSet::union_of(&parts.iter().map(homes).collect::<Option<Vec<RangeSet>>>()?))
    };
    match pattern.shape() {
        Shape::Letters(edges) => Some(functions_of(program, edges)),
        Shape::Test(Test::Nodes { inside, .. }) => {
            let touching = |node| program.in_edges(node).iter().chain(program.out_edges(node));
            let edges = inside.iter().map(NodeId).flat_map(touching);
            Some(functions_of(program, &edges.map(|edge| edge.0).collect()))
        }
        Shape::Concat(parts) => in_all(parts.iter().map(homes)),
        Shape::Union(parts) => in_any(parts),
        Shape::Repeat { body, min: 1.., .. } => homes(body),
        Shape::Boolean(BooleanOperator::Intersection, operands) => in_all(operands.iter().map(homes)),
        Shape::Boolean(BooleanOperator::Difference, [left, _]) => homes(left),
        Shape::Boolean(BooleanOperator::SymmetricDifference, operands) => in_any(operands),
        Shape::Graph(graph) if graph.accepting.first() == Some(&false) => {
            let first_moves = graph.moves.iter().filter(|(from, ..)| *from == StateId::START);
            in_any(&first_moves.map(|(_, label, _)| label.clone()).collect::<Vec<_>>())
        }
        Shape::Test(Test::Predicate { .. }) | Shape::Repeat { .. } | Shape::Graph(_) => None,
    }
}

fn in_all(sets: impl Iterator<Item = Option<RangeSet>>) -> Option<RangeSet> {
    sets.flatten().reduce(|all, next| all.intersection(&next))
}
