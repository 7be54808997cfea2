//! Splits the automaton of a function into *clusters*: groups of states that are tracked together.
//!
//! States that a move connects must be in one cluster. Beyond that any split is right, and a good one puts
//! states together that exclude each other, so that one small number says which of them hold:
//!
//! - those that wait in the same gap, as all writes of one variable do;
//! - those that have no gap and read the same edges, as all ways through one decision do.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::automaton::{Automaton, Move, Phase, Target, Transition};
use super::body::Body;
use super::tree::GoalId;
use crate::automata::RangeSet;

/// Some states of one cluster.
pub type States = FixedBitSet;

/// What the automaton reads: one phase of one edge.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Letter {
    pub edge: u32,
    pub phase: Phase,
}

/// Its states are numbered from 0.
pub struct Cluster {
    pub size: usize,
    /// Each set of edges that some states loop on, with those states.
    pub loops: Vec<(RangeSet, States)>,
    /// The moves that the same letters make, sorted by source.
    bundles: Vec<Vec<Move>>,
    /// Positions in `bundles`.
    by_letter: FxHashMap<Letter, Vec<usize>>,
    /// The goals that are met if the activation is cut off in a state.
    pub met_at_end: BTreeMap<usize, Vec<GoalId>>,
    /// The edges of its moves and loops.
    pub edges: RangeSet,
}

impl Cluster {
    /// `states` and `transitions` are the automaton's. `numbers` gives each state's place in its cluster.
    fn new(automaton: &Automaton, states: &[usize], transitions: &[&Transition], numbers: &[usize]) -> Self {
        let size = states.len();
        let mut loops = IndexMap::<&RangeSet, States, FxBuildHasher>::default();
        let mut met_at_end = BTreeMap::new();
        for (number, state) in states.iter().map(|&state| &automaton.states[state]).enumerate() {
            if !state.looping.is_empty() {
                loops.entry(&state.looping).or_insert_with(|| States::with_capacity(size)).insert(number);
            }
            if !state.met_at_end.is_empty() {
                met_at_end.insert(number, state.met_at_end.clone());
            }
        }
        let mut bundles = IndexMap::<(&RangeSet, Phase), Vec<Move>, FxBuildHasher>::default();
        for Transition { edges, phase, step } in transitions {
            let to = if let Target::State(to) = step.to { Target::State(numbers[to]) } else { step.to };
            let step = Move { from: step.from.map(|from| numbers[from]), guard: step.guard.clone(), to };
            bundles.entry((edges, *phase)).or_default().push(step);
        }
        let mut by_letter = FxHashMap::<_, Vec<usize>>::default();
        for (position, (&(edges, phase), moves)) in bundles.iter_mut().enumerate() {
            moves.sort_by_key(|step| step.from);
            edges.iter().for_each(|edge| by_letter.entry(Letter { edge, phase }).or_default().push(position));
        }
        let edges = RangeSet::union_of(loops.keys().copied().chain(bundles.keys().map(|&(edges, _)| edges)));
        let loops = loops.into_iter().map(|(edges, states)| (edges.clone(), states)).collect();
        Self { size, loops, bundles: bundles.into_values().collect(), by_letter, met_at_end, edges }
    }

    pub fn no_states(&self) -> States {
        States::with_capacity(self.size)
    }

    /// Those that make a move, in no order.
    pub fn letters(&self) -> impl Iterator<Item = Letter> {
        self.by_letter.keys().copied()
    }

    pub fn has_guards(&self) -> bool {
        self.bundles.iter().flatten().any(|step| !step.guard.is_empty())
    }

    fn bundles_of(&self, letter: Option<Letter>) -> impl Iterator<Item = &Vec<Move>> {
        let positions = letter.and_then(|letter| self.by_letter.get(&letter));
        positions.into_iter().flatten().map(|&position| &self.bundles[position])
    }

    /// `None` stands for a jump, which reads nothing.
    pub fn moves(&self, letter: Option<Letter>) -> impl Iterator<Item = &Move> {
        self.bundles_of(letter).flatten()
    }

    pub fn moves_from(&self, from: Option<usize>, letter: Option<Letter>) -> impl Iterator<Item = &Move> {
        self.bundles_of(letter).flat_map(move |moves| {
            let first = moves.partition_point(|step| step.from < from);
            moves[first..].iter().take_while(move |step| step.from == from)
        })
    }

    /// Whether the state stays as it is.
    pub fn keeps(&self, state: usize, letter: Option<Letter>) -> bool {
        letter.is_none_or(|Letter { edge, phase }| match phase {
            Phase::Start => {
                self.loops.iter().any(|(edges, states)| states.contains(state) && edges.contains(edge))
            }
            Phase::Settled => true,
            Phase::Ended => false,
        })
    }

    /// Those of `states` that stay as they are.
    pub fn kept(&self, states: &States, letter: Option<Letter>) -> States {
        match letter {
            None | Some(Letter { phase: Phase::Settled, .. }) => states.clone(),
            Some(Letter { phase: Phase::Ended, .. }) => self.no_states(),
            Some(Letter { phase: Phase::Start, edge }) => {
                let mut kept = self.no_states();
                let loops = self.loops.iter().filter(|(edges, _)| edges.contains(edge));
                loops.for_each(|(_, looping)| kept.union_with(looping));
                kept.intersect_with(states);
                kept
            }
        }
    }

    /// The states that follow from `states` by the moves that `count`.
    pub fn after(&self, states: &States, letter: Option<Letter>, counts: impl Fn(&Move) -> bool) -> States {
        let mut next = self.kept(states, letter);
        for step in self.moves(letter) {
            if let Target::State(to) = step.to
                && step.from.is_none_or(|from| states.contains(from))
                && counts(step)
            {
                next.insert(to);
            }
        }
        next
    }
}

/// How finely to split.
#[derive(Clone, Copy, PartialEq)]
pub enum Split {
    ByKind,
    NotAtAll,
}

/// Moves that start and complete a goal at once have no state, and so are in no cluster.
pub fn clusters<'a>(
    automaton: &'a Automaton,
    body: &Body,
    split: Split,
) -> impl Iterator<Item = Cluster> + 'a {
    let groups = match split {
        Split::ByKind => groups(automaton, body),
        Split::NotAtAll => vec![0; automaton.states.len()],
    };
    let mut members = IndexMap::<usize, (Vec<usize>, Vec<&Transition>), FxBuildHasher>::default();
    let mut numbers = vec![0; groups.len()];
    for &state in &automaton.order {
        let (states, _) = members.entry(groups[state]).or_default();
        numbers[state] = states.len();
        states.push(state);
    }
    for transition in &automaton.transitions {
        if let Some(state) = state_of(transition) {
            members.entry(groups[state]).or_default().1.push(transition);
        }
    }
    members
        .into_values()
        .map(move |(states, transitions)| Cluster::new(automaton, &states, &transitions, &numbers))
}

pub fn state_of(Transition { step, .. }: &Transition) -> Option<usize> {
    step.from.or(if let Target::State(to) = step.to { Some(to) } else { None })
}

/// For each state, a number that is the same within a cluster.
fn groups(automaton: &Automaton, body: &Body) -> Vec<usize> {
    let mut sets = UnionFind::<usize>::new(automaton.states.len());
    for Transition { step, .. } in &automaton.transitions {
        if let (Some(from), Target::State(to)) = (step.from, step.to) {
            sets.union(from, to);
        }
    }
    let connected = sets.clone().into_labeling();
    let loops = automaton.states.iter().map(|state| &state.looping).enumerate();

    let mut gaps = BTreeMap::<usize, Vec<&RangeSet>>::new();
    for (state, edges) in loops.clone().filter(|(_, edges)| body.is_gap(edges)) {
        let known = gaps.entry(connected[state]).or_default();
        if let Err(place) = known.binary_search_by(|other| other.runs().cmp(edges.runs())) {
            known.insert(place, edges);
        }
    }
    let mut first_with_gaps = FxHashMap::default();
    for (&group, gaps) in &gaps {
        sets.union(group, *first_with_gaps.entry(gaps).or_insert(group));
    }

    let moves = automaton.transitions.iter().filter_map(|step| Some((state_of(step)?, &step.edges)));
    let (mut first_reader, mut seen) = (FxHashMap::default(), FxHashSet::default());
    for (state, edges) in loops.chain(moves).filter(|&(state, _)| !gaps.contains_key(&connected[state])) {
        // A set that was seen before has joined its readers, so one of its edges stands for all.
        let count = if seen.insert(edges) { usize::MAX } else { 1 };
        for edge in edges.iter().take(count) {
            sets.union(state, *first_reader.entry(edge).or_insert(state));
        }
    }
    sets.into_labeling()
}
