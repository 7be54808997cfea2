//! The goals of one function as a tree, in which those with a common prefix share a branch.
//!
//! A *spot* is how far a goal has been matched: up to a fork of the tree, or into the pattern that leads
//! to one. This file says which spots follow from each other without an edge.

use rustc_hash::{FxHashMap, FxHashSet};

use super::patterns::{LocalGoal, LocalTest, Part, PatternId, PatternState, Patterns, Touching};
use crate::automata::{Limited, Predicate, RangeSet};
use crate::base::limits::Budget;

/// A goal's position among those of its function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct GoalId(pub u32);

impl GoalId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ForkId(u32);

/// The roots for the goals that start with the activation, and for those that start anywhere in it.
pub const AT_ENTRY: ForkId = ForkId(0);
pub const ANYWHERE: ForkId = ForkId(1);

/// The memory of a fork with its entry in the index, for the budget.
const CELLS_PER_FORK: usize = 4;

#[derive(Default)]
pub struct Fork {
    pub edges: Vec<(u32, ForkId)>,
    patterns: Vec<(PatternId, ForkId)>,
    /// The goals that are met once it is reached.
    pub met: Vec<GoalId>,
    /// The goals that are met if the activation ends here.
    pub met_at_end: Vec<GoalId>,
    /// The number of parts that lead to it, and the last edge among them.
    depth: u32,
    last_edge: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Spot {
    Fork(ForkId),
    Within { pattern: PatternId, state: usize, next: ForkId },
}

/// A way from one spot to another through tests alone.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Passage {
    /// `None` if no node is tested.
    pub nodes: Option<Touching>,
    pub predicates: Vec<(Predicate, bool)>,
    pub to: Spot,
}

pub struct Tree {
    forks: Vec<Fork>,
    children: FxHashMap<(ForkId, Part), ForkId>,
}

impl Tree {
    pub fn new() -> Self {
        Self { forks: vec![Fork::default(), Fork::default()], children: FxHashMap::default() }
    }

    /// Adds `parts` as one spelling of `goal`.
    pub fn add(&mut self, id: GoalId, goal: &LocalGoal, parts: &[Part], budget: &Budget) -> Limited<()> {
        let mut here = if goal.starts_anywhere { ANYWHERE } else { AT_ENTRY };
        for &part in parts {
            here = *self.children.entry((here, part)).or_insert_with(|| {
                let child = ForkId(self.forks.len() as u32);
                let parent = &mut self.forks[here.0 as usize];
                let mut fork =
                    Fork { depth: parent.depth + 1, last_edge: parent.last_edge, ..Fork::default() };
                match part {
                    Part::Edge(edge) => {
                        parent.edges.push((edge, child));
                        fork.last_edge = edge;
                    }
                    Part::Pattern(pattern) => parent.patterns.push((pattern, child)),
                }
                self.forks.push(fork);
                child
            });
        }
        let end = &mut self.forks[here.0 as usize];
        if goal.ends_anywhere { &mut end.met } else { &mut end.met_at_end }.push(id);
        budget.cells(self.forks.len() * CELLS_PER_FORK)
    }
}

/// A finished tree, with the patterns that it names.
#[derive(Clone, Copy)]
pub struct Spots<'a> {
    pub tree: &'a Tree,
    pub patterns: &'a Patterns<'a>,
}

impl<'a> Spots<'a> {
    pub fn fork(self, spot: Spot) -> Option<&'a Fork> {
        if let Spot::Fork(fork) = spot { Some(&self.tree.forks[fork.0 as usize]) } else { None }
    }

    fn pattern_state(self, spot: Spot) -> Option<&'a PatternState> {
        if let Spot::Within { pattern, state, .. } = spot {
            Some(&self.patterns.states(pattern)[state])
        } else {
            None
        }
    }

    /// Sorts spots so that those which one edge advances together are neighbours.
    pub fn rank(self, spot: Spot) -> impl Ord + use<> {
        let (id, state) = match spot {
            Spot::Fork(fork) => (fork, None),
            Spot::Within { state, next, .. } => (next, Some(state)),
        };
        let fork = &self.tree.forks[id.0 as usize];
        (fork.depth, fork.last_edge, state, id)
    }

    /// The spots at which a match rests once it has got to `spot`: it enters the patterns that leave a
    /// fork, and leaves a pattern that has nothing more to read.
    pub fn resting(self, spot: Spot) -> Vec<Spot> {
        let (mut found, mut waiting) = (Vec::new(), vec![spot]);
        while let Some(spot) = waiting.pop() {
            match (spot, self.pattern_state(spot)) {
                (Spot::Within { next, .. }, Some(state))
                    if state.moves.is_empty() && state.tests.is_empty() =>
                {
                    waiting.extend(state.accepting.then_some(Spot::Fork(next)));
                }
                _ => found.push(spot),
            }
            let entered = self.fork(spot).into_iter().flat_map(|fork| &fork.patterns);
            waiting.extend(entered.map(|&(pattern, next)| Spot::Within { pattern, state: 0, next }));
        }
        found
    }

    /// A resting spot, and those behind it if its pattern may end there.
    pub fn closure(self, spot: Spot) -> Vec<Spot> {
        let (mut found, mut done) = (vec![spot], 0);
        while let Some(&spot) = found.get(done) {
            done += 1;
            if let (Spot::Within { next, .. }, Some(PatternState { accepting: true, .. })) =
                (spot, self.pattern_state(spot))
            {
                found.extend(self.resting(Spot::Fork(next)));
            }
        }
        found
    }

    /// The forks in the closure.
    pub fn forks(self, spot: Spot) -> impl Iterator<Item = &'a Fork> {
        self.closure(spot).into_iter().filter_map(move |spot| self.fork(spot))
    }

    /// The edges that can be read in the closure, each set with where it leads.
    pub fn steps(self, spot: Spot) -> Vec<(RangeSet, Spot)> {
        let mut steps = Vec::new();
        for spot in self.closure(spot) {
            let named = self.fork(spot).into_iter().flat_map(|fork| &fork.edges);
            steps.extend(named.map(|&(edge, to)| (RangeSet::single(edge), Spot::Fork(to))));
            let quoted = self.pattern_state(spot).into_iter().flat_map(|state| &state.moves);
            steps.extend(quoted.map(|(edges, to)| (edges.clone(), moved(spot, *to))));
        }
        steps
    }

    /// Whether it matters later that a match has got to this resting spot.
    pub fn has_future(self, spot: Spot) -> bool {
        self.fork(spot).is_none_or(|fork| !fork.edges.is_empty() || !fork.met_at_end.is_empty())
    }

    /// Whether no edge in particular has to come next.
    pub fn is_gap_or_end(self, spot: Spot) -> bool {
        let is_gap = match (spot, self.pattern_state(spot)) {
            (Spot::Within { state: number, .. }, Some(state)) => {
                state.looping(number).is_some_and(|edges| self.patterns.body.is_gap(edges))
            }
            _ => false,
        };
        is_gap || self.forks(spot).any(|fork| !fork.met.is_empty() || !fork.met_at_end.is_empty())
    }

    /// Each way from a resting spot through one or more tests that can all pass.
    pub fn passages(self, spot: Spot, budget: &Budget) -> Limited<Vec<Passage>> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        let mut waiting = vec![Passage { nodes: None, predicates: Vec::new(), to: spot }];
        while let Some(so_far) = waiting.pop() {
            for spot in self.closure(so_far.to) {
                for (test, to) in self.pattern_state(spot).into_iter().flat_map(|state| &state.tests) {
                    let Some(longer) = so_far.and(test) else { continue };
                    for to in self.resting(moved(spot, *to)) {
                        let passage = Passage { to, ..longer.clone() };
                        if seen.insert(passage.clone()) {
                            budget.states(seen.len())?;
                            found.push(passage.clone());
                            waiting.push(passage);
                        }
                    }
                }
            }
        }
        Ok(found)
    }
}

/// Another state of the same pattern.
fn moved(spot: Spot, state: usize) -> Spot {
    if let Spot::Within { pattern, next, .. } = spot { Spot::Within { pattern, state, next } } else { spot }
}

impl Passage {
    /// `None` if the test contradicts the earlier ones.
    fn and(&self, test: &LocalTest) -> Option<Self> {
        let mut longer = self.clone();
        match test {
            LocalTest::Nodes(nodes) => {
                let earlier = self.nodes.as_ref().unwrap_or(nodes);
                longer.nodes = Some(Touching {
                    entering: earlier.entering.intersection(&nodes.entering),
                    leaving: earlier.leaving.intersection(&nodes.leaving),
                });
            }
            LocalTest::Predicate { predicate, holds } => {
                match self.predicates.binary_search_by(|(known, _)| known.key.cmp(&predicate.key)) {
                    Ok(known) if self.predicates[known].1 != *holds => return None,
                    Ok(_) => {}
                    Err(place) => longer.predicates.insert(place, (predicate.clone(), *holds)),
                }
            }
        }
        Some(longer)
    }
}
