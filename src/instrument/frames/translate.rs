//! Says which goals of a build the marks of one of its units mean.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::body::Body;
use super::goals::{Goals, SortedGoals, one_edge_goals};
use super::keys::{Key, Keys, edges_leaving_its_node};
use super::patterns::{LocalGoal, LocalTest, Part, Patterns};
use crate::automata::Limited;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::instrument::codes::too_many;
use crate::lower::{Lowered, Printer};
use crate::program::{EdgeId, FunctionId, Program, Tags};
use crate::record::{Indexes, Legend, Mark, MarkedGoal, indexes_of};

/// The legend of a unit, which does not know the indexes of the build's goals.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct KeyedLegend {
    /// The bytes of the unit's marks.
    pub size: u32,
    /// The goals that the unit watches, sorted. One that no activation can match has no mark.
    goals: Vec<(Key, Vec<Mark>)>,
}

impl KeyedLegend {
    pub(super) fn new(size: u32, goals: BTreeMap<Key, Vec<Mark>>) -> Self {
        Self { size, goals: goals.into_iter().collect() }
    }

    fn marks(&self, key: Key) -> Option<&[Mark]> {
        let position = self.goals.binary_search_by_key(&key, |(key, _)| *key).ok()?;
        Some(&self.goals[position].1)
    }
}

/// A goal of one edge in a query that is not `per call`.
struct EdgeGoal {
    query: usize,
    index: u64,
}

/// The goals of a build that marks can stand for: those of `per call` queries, and all goals of one edge.
pub struct Translator<'a> {
    program: &'a Program,
    lowered: &'a Lowered,
    per_call: BTreeMap<FunctionId, Goals>,
    by_edge: FxHashMap<EdgeId, Vec<EdgeGoal>>,
    /// By query.
    watched: Vec<Indexes>,
}

impl<'a> Translator<'a> {
    pub fn new(program: &'a Program, lowered: &'a Lowered, budget: &Budget) -> Fallible<Self> {
        let mut sorted = SortedGoals::new(program, &lowered.phi);
        let (mut by_edge, mut watched) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        for (number, query) in lowered.queries.iter().enumerate() {
            let mut indexes = Indexes::default();
            if query.is_per_call() {
                indexes.push(indexes_of(query, None)?);
                sorted.add(number, query, &indexes, budget).map_err(|limit| too_many(query, limit))?;
            } else {
                for goal in one_edge_goals(query, &lowered.phi) {
                    by_edge.entry(goal.edge).or_default().push(EdgeGoal { query: number, index: goal.index });
                    indexes.extend([goal.index]);
                }
            }
            watched.push(indexes);
        }
        Ok(Self { program, lowered, per_call: sorted.by_function, by_edge, watched })
    }

    /// `edges` has the build's edge for each of the unit's.
    pub fn legend(&self, edges: &[Option<EdgeId>], keyed: &KeyedLegend, budget: &Budget) -> Fallible<Legend> {
        let mut found = Found { keyed, goals: Vec::new(), unwatched: vec![Vec::new(); self.watched.len()] };
        let known: Vec<(EdgeId, u32)> =
            edges.iter().zip(0..).filter_map(|(edge, own)| Some(((*edge)?, own))).collect();
        for function in known.chunk_by(|_, (next, _)| !self.program.edge(*next).tags.contains(Tags::ENTRY)) {
            self.add_function(function, &mut found, budget)
                .map_err(|limit| Diagnostic::limit("reading what the build watches", limit))?;
        }
        let as_set = |mut members: Vec<u64>| {
            let mut indexes = Indexes::default();
            members.sort_unstable();
            indexes.extend(members);
            indexes
        };
        let unwatched = found.unwatched.into_iter().map(as_set).collect();
        Ok(Legend { size: keyed.size, goals: found.goals, watched: self.watched.clone(), unwatched })
    }

    /// `edges` are those that the unit has of one function, each with the unit's number for it.
    fn add_function(&self, edges: &[(EdgeId, u32)], found: &mut Found, budget: &Budget) -> Limited<()> {
        let numbers: FxHashMap<u32, u32> = edges.iter().map(|&(edge, own)| (edge.0, own)).collect();
        let Some(body) = Body::new(self.program, numbers.keys().copied().collect(), Vec::new()) else {
            return Ok(());
        };
        let mut patterns = Patterns::new(&body, &self.lowered.phi);
        let in_unit = |edge| numbers[&edge];
        let mut keys = Keys::new(&patterns, &in_unit);
        for &(edge, _) in edges {
            for &EdgeGoal { query, index } in self.by_edge.get(&edge).into_iter().flatten() {
                found.add(query, index, &keys.of(&LocalGoal::of_edge(edge.0), &patterns));
            }
        }
        let function = self.program.edge(EdgeId(body.entry)).function;
        let has_other_configurations =
            function.is_some_and(|function| self.program.function(function).edges != body.edges);
        let Some(goals) = function.and_then(|function| self.per_call.get(&function)) else { return Ok(()) };
        for (name, word) in goals.names.iter().zip(goals.words()) {
            let Some(goal) = patterns.goal(word, budget)? else { continue };
            // The unit has no goal for what only other configurations can do.
            if has_other_configurations && goal.parts.iter().any(|&part| matches_nothing(part, &patterns)) {
                continue;
            }
            let mut own = keys.of(&goal, &patterns);
            // The unit has a node of its own where the build has an arrival.
            if let [_, middle, _] = *word
                && goal.starts_anywhere
                && goal.ends_anywhere
                && let Some(condition) = Printer::new(self.program, &self.lowered.phi).arrival_at(middle)
            {
                own.push(keys.of_node_before(condition.yes.0));
            }
            // Where `#if` leaves code out, the nodes around it are joined with those within it.
            let is_left_out = has_other_configurations
                && edges_leaving_its_node(&goal, &patterns).is_some()
                && own.iter().all(|&key| found.keyed.marks(key).is_none());
            if !is_left_out {
                found.add(name.query, name.index, &own);
            }
        }
        Ok(())
    }
}

/// Whether `part` needs an edge or a node that the function lacks.
fn matches_nothing(part: Part, patterns: &Patterns) -> bool {
    let Part::Pattern(id) = part else { return false };
    let is_lacking = |test: &LocalTest| matches!(test, LocalTest::Nodes(nodes) if nodes.entering.is_empty() && nodes.leaving.is_empty());
    let states = patterns.states(id);
    let first = &states[0];
    states.iter().all(|state| !state.accepting)
        || (!first.accepting
            && first.moves.is_empty()
            && first.tests.iter().all(|(test, _)| is_lacking(test)))
}

struct Found<'a> {
    keyed: &'a KeyedLegend,
    goals: Vec<MarkedGoal>,
    /// By query.
    unwatched: Vec<Vec<u64>>,
}

impl Found<'_> {
    fn add(&mut self, query: usize, index: u64, keys: &[Key]) {
        let mut known: Vec<_> = keys.iter().filter_map(|&key| self.keyed.marks(key)).collect();
        known.dedup();
        self.unwatched[query].extend(known.is_empty().then_some(index));
        self.goals.extend(known.into_iter().flatten().map(|&mark| MarkedGoal { mark, query, index }));
    }
}
