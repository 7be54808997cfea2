//! Exhaustive search over nodes, states of the whole goal's automaton, and calls.
//!
//! The shortest way through each call is found by trying all again until nothing improves, which is
//! exact under recursion too.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;

use super::cases::Case;
use crate::automata::{Label, Pattern, Recognizer, StateId, Test};
use crate::base::limits::Budget;
use crate::program::{EdgeId, EdgeKind, NodeId, Program};
use crate::rsrl::Symbol;

/// For each of some automata, the states that it can be in.
type States = Vec<BTreeSet<StateId>>;

pub struct Oracle<'a> {
    case: &'a Case,
}

/// How many of a watch's automata must accept: that of the goal and that of `passing`.
const REQUIRED: usize = 2;

/// The [`REQUIRED`] automata, and perhaps one more that must not accept.
struct Watch(Vec<Arc<Recognizer>>);

impl Watch {
    fn start(&self) -> States {
        vec![BTreeSet::from([StateId::START]); self.0.len()]
    }

    /// After the tests that pass at `node`, where the one predicate has `value`.
    fn tested(&self, states: &States, node: Option<NodeId>, value: bool) -> States {
        let passes = |label: &Label| match label {
            Label::Letters(_) => false,
            Label::Empty => true,
            Label::Test(Test::Nodes { inside, .. }) => node.is_some_and(|node| inside.contains(node.0)),
            Label::Test(Test::Predicate { holds, .. }) => *holds == value,
        };
        let close = |(automaton, states): (&Arc<Recognizer>, &BTreeSet<StateId>)| {
            let (mut closed, mut pending) = (states.clone(), Vec::from_iter(states.clone()));
            while let Some(state) = pending.pop() {
                let moves = automaton.moves(state).filter(|(label, _)| passes(label));
                pending.extend(moves.map(|(_, next)| next).filter(|&next| closed.insert(next)));
            }
            closed
        };
        self.0.iter().zip(states).map(close).collect()
    }

    fn read(&self, states: &States, edge: EdgeId) -> States {
        let step = |(automaton, states): (&Arc<Recognizer>, &BTreeSet<StateId>)| {
            let moves = states.iter().flat_map(|&state| automaton.moves(state));
            let reads = |label: &Label| matches!(label, Label::Letters(edges) if edges.contains(edge.0));
            moves.filter(|(label, _)| reads(label)).map(|(_, next)| next).collect()
        };
        self.0.iter().zip(states).map(step).collect()
    }

    fn is_satisfied(&self, states: &States) -> bool {
        let accepts = |at: usize| states[at].iter().any(|&state| self.0[at].is_accepting(state));
        (0..self.0.len()).all(|at| accepts(at) == (at < REQUIRED))
    }
}

/// A state of a run, after the tests that pass there.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Situation {
    /// `None` between the calls into a library.
    node: Option<NodeId>,
    /// The value of the one predicate that the queries have.
    value: bool,
    states: States,
}

/// All situations that can be reached whatever the stack, and the moves between them.
struct Product {
    /// The number of situations that a run can start in. They come first.
    starts: usize,
    situations: IndexSet<Situation>,
    /// By an edge; or without one, into and out of a library.
    moves: Vec<Vec<(Option<EdgeId>, usize)>>,
}

impl Product {
    fn new(program: &Program, watch: &Watch) -> Self {
        let is_predicate = |test: &Test| matches!(test, Test::Predicate { .. });
        let has_predicate = watch.0.iter().flat_map(|automaton| automaton.tests()).any(is_predicate);
        let values = if has_predicate { &[false, true][..] } else { &[true] };
        let situation = |node, value, states: &States| Situation {
            node,
            value,
            states: watch.tested(states, node, value),
        };
        let mut situations: IndexSet<_> =
            values.iter().map(|&value| situation(program.start(), value, &watch.start())).collect();
        let (starts, mut moves) = (situations.len(), Vec::new());
        while let Some(Situation { node, value, states }) = situations.get_index(moves.len()).cloned() {
            let mut next = Vec::new();
            for &edge in node.map_or(&[][..], |node| program.out_edges(node)) {
                let (to, states) = (Some(program.edge(edge).to), watch.read(&states, edge));
                next.extend(values.iter().map(|&value| (Some(edge), situation(to, value, &states))));
            }
            for (_, function) in program.functions().filter(|_| program.start().is_none()) {
                if node.is_none() && !function.is_static {
                    next.push((None, situation(Some(function.entry), value, &states)));
                } else if node == function.exit {
                    next.push((None, situation(None, value, &states)));
                }
            }
            next.retain(|(_, situation)| {
                situation.states[..REQUIRED].iter().all(|states| !states.is_empty())
            });
            moves.push(
                next.into_iter()
                    .map(|(edge, situation)| (edge, situations.insert_full(situation).0))
                    .collect(),
            );
        }
        Self { starts, situations, moves }
    }
}

impl<'a> Oracle<'a> {
    pub fn new(case: &'a Case) -> Self {
        Self { case }
    }

    fn watch(&self, word: &[Symbol], missed: Option<&[Symbol]>) -> Watch {
        let phi = self.case.query.goals.phi();
        let passing = self.case.query.passing.clone().unwrap_or(Pattern::letters(phi.edges()).star());
        let patterns = [phi.language(word), passing].into_iter().chain(missed.map(|word| phi.language(word)));
        Watch(patterns.map(|pattern| pattern.recognizer(&Budget::default()).unwrap()).collect())
    }

    /// The length of the shortest run that matches `word` and `passing`, and not `missed`.
    pub fn shortest(&self, word: &[Symbol], missed: Option<&[Symbol]>) -> Option<usize> {
        let (program, watch) = (&self.case.program, self.watch(word, missed));
        let Product { starts, situations, moves } = Product::new(program, &watch);
        // From the start (`None`) or from where a call was entered, to each situation.
        let mut lengths = BTreeMap::from([(None, BTreeMap::from_iter((0..starts).map(|start| (start, 0))))]);
        loop {
            let mut found = Vec::new();
            for (&entry, reached) in &lengths {
                for (&situation, &length) in reached {
                    for &(edge, target) in &moves[situation] {
                        let length = length + edge.iter().len();
                        let back = match edge.map(|edge| program.edge(edge).kind) {
                            Some(EdgeKind::Call { return_edge, .. }) => return_edge.map(Some),
                            None if situations[situation].node.is_none() => Some(None),
                            None | Some(EdgeKind::Return { .. }) => continue,
                            Some(_) => {
                                found.push((entry, target, length));
                                continue;
                            }
                        };
                        found.push((Some(target), target, 0));
                        found.extend(entry.is_none().then_some((None, target, length)));
                        for (&inner, within) in lengths.get(&Some(target)).into_iter().flatten() {
                            for &(edge, behind) in moves[inner].iter().filter(|(edge, _)| Some(*edge) == back)
                            {
                                found.push((entry, behind, length + within + edge.iter().len()));
                            }
                        }
                    }
                }
            }
            let mut has_improved = false;
            for (entry, situation, length) in found {
                let known = lengths.entry(entry).or_default().entry(situation).or_insert(usize::MAX);
                has_improved |= length < *known;
                *known = length.min(*known);
            }
            if !has_improved {
                let ends = lengths[&None]
                    .iter()
                    .filter(|&(&situation, _)| watch.is_satisfied(&situations[situation].states));
                return ends.map(|(_, &length)| length).min();
            }
        }
    }

    /// Whether `path` starts at the start, is connected, returns to its callers, and matches.
    pub fn is_matching_path(&self, word: &[Symbol], path: &[EdgeId]) -> bool {
        let (program, watch) = (&self.case.program, self.watch(word, None));
        let Product { starts, situations, moves } = Product::new(program, &watch);
        let (mut current, mut calls) = (BTreeSet::from_iter(0..starts), Vec::new());
        let follow = |current: &BTreeSet<usize>, by: Option<EdgeId>| -> BTreeSet<usize> {
            current
                .iter()
                .flat_map(|&situation| &moves[situation])
                .filter(|step| step.0 == by)
                .map(|step| step.1)
                .collect()
        };
        for edge in path.iter().copied().map(Some).chain([None]) {
            // Between two calls into a library lie two moves without an edge.
            for _ in 0..if calls.is_empty() { 2 } else { 0 } {
                current.extend(follow(&current, None));
            }
            let Some(edge) = edge else { break };
            current = follow(&current, Some(edge));
            match program.edge(edge).kind {
                EdgeKind::Call { .. } => calls.push(edge),
                EdgeKind::Return { call } if calls.pop() != Some(call) => return false,
                _ => {}
            }
        }
        current.iter().any(|&situation| watch.is_satisfied(&situations[situation].states))
    }

    /// The lengths of the prefixes of `run` that match. Each step has the node after it.
    pub fn matching_prefixes(&self, word: &[Symbol], run: &[(Option<EdgeId>, NodeId)]) -> BTreeSet<usize> {
        let watch = self.watch(word, None);
        let mut states = watch.start();
        let mut matches = |&(edge, node): &(Option<EdgeId>, NodeId)| {
            states = watch.tested(
                &edge.map_or(states.clone(), |edge| watch.read(&states, edge)),
                Some(node),
                true,
            );
            watch.is_satisfied(&states)
        };
        (0..run.len()).filter(|&at| matches(&run[at])).collect()
    }
}
