//! The goals of one function as a nondeterministic automaton in which every move reads an edge.
//!
//! Its states are the spots of the `tree` at which a match can rest. The `"ID*"` at either end of a goal
//! gets none. A move that starts a goal has no source, since it is always possible, and a move that
//! completes one has the goal as its target. So `cover e` needs no state, and `cover d -> u` one.
//!
//! Tests are folded into the edges around them by the rules of [`folding`](crate::instrument::folding). A
//! predicate after an edge is known only when that edge's effect is over, so an edge has several *phases*.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::tree::{ANYWHERE, AT_ENTRY, GoalId, Passage, Spot, Spots};
use crate::automata::{Limited, Predicate, RangeSet};
use crate::base::limits::Budget;

/// The memory of a move, for the budget.
const CELLS_PER_MOVE: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Phase {
    /// The edge is taken. A state that does not loop on it is left.
    Start,
    /// Its effect is over. No state is left.
    Settled,
    /// It was an exit edge, and the activation has ended. All states are left.
    Ended,
}

/// A predicate, evaluated for one phase of edges: before them for the first, and otherwise after them.
#[derive(PartialEq, Eq, Hash)]
pub struct Reading {
    pub predicate: Predicate,
    pub phase: Phase,
}

/// The readings of all functions. Their positions name their variables.
pub type Readings = IndexSet<Reading, FxBuildHasher>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Need {
    pub reading: usize,
    pub value: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    State(usize),
    Goal(GoalId),
}

/// What an edge does.
#[derive(Clone)]
pub struct Move {
    /// `None` for a move that needs no state.
    pub from: Option<usize>,
    pub guard: Box<[Need]>,
    pub to: Target,
}

/// A move, with the edges that make it.
pub struct Transition {
    pub edges: RangeSet,
    pub phase: Phase,
    pub step: Move,
}

#[derive(Default)]
pub struct State {
    /// The edges on which it stays, whatever the predicates say. They have no transition for that.
    pub looping: RangeSet,
    /// The goals that are met if the activation ends in it.
    pub met_at_end: Vec<GoalId>,
}

pub struct Automaton {
    pub states: Vec<State>,
    /// The states, so that those which one edge advances together are neighbours.
    pub order: Vec<usize>,
    pub transitions: Vec<Transition>,
}

impl Automaton {
    pub fn new(spots: Spots, readings: &mut Readings, budget: &Budget) -> Limited<Self> {
        let mut builder = Builder {
            spots,
            readings,
            budget,
            has_tests: spots.patterns.has_tests(),
            found: IndexSet::default(),
            states: Vec::new(),
            transitions: Vec::new(),
            passages: FxHashMap::default(),
        };
        builder.start()?;
        let mut done = 0;
        while let Some(&spot) = builder.found.get_index(done) {
            builder.leave(done, spot)?;
            done += 1;
        }
        let Builder { found, states, transitions, .. } = builder;
        let mut order: Vec<usize> = (0..states.len()).collect();
        order.sort_by_cached_key(|&state| spots.rank(found[state]));
        let mut automaton = Self { states, order, transitions };
        automaton.narrow_settled_moves();
        Ok(automaton)
    }

    /// A state can only be seen behind an edge that leads to it.
    fn narrow_settled_moves(&mut self) {
        if self.transitions.iter().all(|transition| transition.phase != Phase::Settled) {
            return;
        }
        let mut entering: Vec<_> = self.states.iter().map(|state| state.looping.runs().to_vec()).collect();
        for Transition { edges, phase, step } in &self.transitions {
            if let (Phase::Start, Target::State(to)) = (phase, step.to) {
                entering[to].extend(edges.runs());
            }
        }
        let entering: Vec<_> = entering.into_iter().map(RangeSet::from_runs).collect();
        self.transitions.retain_mut(|Transition { edges, phase, step }| {
            if let (Phase::Settled, Some(from)) = (phase, step.from) {
                *edges = edges.intersection(&entering[from]);
            }
            !edges.is_empty()
        });
    }
}

/// A transition that has no target yet.
#[derive(Clone)]
struct Departure {
    from: Option<usize>,
    edges: RangeSet,
    phase: Phase,
    guard: Box<[Need]>,
}

impl Departure {
    fn on(&self, edges: &RangeSet) -> Self {
        Self {
            from: self.from,
            edges: self.edges.intersection(edges),
            phase: self.phase,
            guard: self.guard.clone(),
        }
    }
}

struct Builder<'a> {
    spots: Spots<'a>,
    readings: &'a mut Readings,
    budget: &'a Budget,
    has_tests: bool,
    /// The spot of each state.
    found: IndexSet<Spot, FxBuildHasher>,
    states: Vec<State>,
    transitions: Vec<Transition>,
    passages: FxHashMap<Spot, Rc<[Passage]>>,
}

impl Builder<'_> {
    fn on_any_edge(&self, from: Option<usize>) -> Departure {
        let edges = self.spots.patterns.body.edges.clone();
        Departure { from, edges, phase: Phase::Start, guard: Box::default() }
    }

    /// Adds the moves that need no state.
    fn start(&mut self) -> Limited<()> {
        let (spots, anywhere) = (self.spots, self.on_any_edge(None));
        let at_entry = anywhere.on(&RangeSet::single(spots.patterns.body.entry));
        for root in [AT_ENTRY, ANYWHERE] {
            for spot in spots.resting(Spot::Fork(root)) {
                self.meet(&at_entry, spot)?;
                // No edge precedes the entry, so all tests go into that edge.
                for passage in self.passages(spot)?.iter() {
                    self.pass_forwards(&at_entry, passage)?;
                }
                if root == AT_ENTRY {
                    self.step(&at_entry, spot)?;
                    continue;
                }
                self.read(&anywhere, spot)?;
                self.pass_nodes_backwards(&anywhere, spot)?;
                for &goal in spots.forks(spot).flat_map(|fork| &fork.met_at_end) {
                    self.add(&at_entry, Target::Goal(goal))?;
                }
            }
        }
        Ok(())
    }

    /// Adds the moves of a state.
    fn leave(&mut self, state: usize, spot: Spot) -> Limited<()> {
        let departure = self.on_any_edge(Some(state));
        self.read(&departure, spot)?;
        let ending = Departure { phase: Phase::Ended, ..departure.on(&self.spots.patterns.body.exits) };
        for &goal in self.spots.forks(spot).flat_map(|fork| &fork.met_at_end) {
            self.states[state].met_at_end.push(goal);
            self.add(&ending, Target::Goal(goal))?;
        }
        Ok(())
    }

    /// Adds the moves that leave `spot`, with and without tests.
    fn read(&mut self, departure: &Departure, spot: Spot) -> Limited<()> {
        self.step(departure, spot)?;
        for passage in self.passages(spot)?.iter() {
            let (has_nodes, may_wait) = (passage.nodes.is_some(), self.spots.is_gap_or_end(passage.to));
            if has_nodes || !may_wait {
                self.pass_forwards(departure, passage)?;
            }
            if (has_nodes || may_wait) && !passage.predicates.is_empty() {
                let edges = passage.nodes.as_ref().map_or(&departure.edges, |nodes| &nodes.entering).clone();
                let (phase, guard) = (Phase::Settled, self.guard(passage, Phase::Settled));
                self.rest(&Departure { from: departure.from, edges, phase, guard }, passage.to)?;
            }
        }
        Ok(())
    }

    fn step(&mut self, departure: &Departure, spot: Spot) -> Limited<()> {
        for (edges, to) in self.spots.steps(spot) {
            let departure = departure.on(&edges);
            for spot in self.spots.resting(to) {
                self.rest(&departure, spot)?;
                self.pass_nodes_backwards(&departure, spot)?;
            }
        }
        Ok(())
    }

    /// Makes the passage's tests a condition of the edges that follow it.
    fn pass_forwards(&mut self, departure: &Departure, passage: &Passage) -> Limited<()> {
        let mut departure =
            departure.on(passage.nodes.as_ref().map_or(&departure.edges, |nodes| &nodes.leaving));
        departure.guard = self.guard(passage, Phase::Start);
        self.meet(&departure, passage.to)?;
        self.step(&departure, passage.to)
    }

    /// An edge that leads to `spot` also leads through its tests for the node that the edge enters.
    fn pass_nodes_backwards(&mut self, departure: &Departure, spot: Spot) -> Limited<()> {
        for passage in self.passages(spot)?.iter().filter(|passage| passage.predicates.is_empty()) {
            if let Some(nodes) = &passage.nodes {
                self.rest(&departure.on(&nodes.entering), passage.to)?;
            }
        }
        Ok(())
    }

    /// Leads `departure` to a resting spot.
    fn rest(&mut self, departure: &Departure, spot: Spot) -> Limited<()> {
        if departure.edges.is_empty() {
            return Ok(());
        }
        if self.spots.has_future(spot) {
            let (state, is_new) = self.found.insert_full(spot);
            self.states.extend(is_new.then(State::default));
            self.budget.states(self.states.len())?;
            if departure.from == Some(state) && departure.phase == Phase::Start && departure.guard.is_empty()
            {
                self.states[state].looping = self.states[state].looping.union(&departure.edges);
                return Ok(());
            }
            self.add(departure, Target::State(state))?;
        }
        self.meet(departure, spot)
    }

    fn meet(&mut self, departure: &Departure, spot: Spot) -> Limited<()> {
        let mut goals = self.spots.forks(spot).flat_map(|fork| &fork.met);
        goals.try_for_each(|&goal| self.add(departure, Target::Goal(goal)))
    }

    fn add(&mut self, departure: &Departure, to: Target) -> Limited<()> {
        let Departure { from, edges, phase, guard } = departure.clone();
        if !edges.is_empty() {
            self.transitions.push(Transition { edges, phase, step: Move { from, guard, to } });
        }
        self.budget.cells(self.transitions.len() * CELLS_PER_MOVE)
    }

    fn guard(&mut self, passage: &Passage, phase: Phase) -> Box<[Need]> {
        let needs = passage.predicates.iter().map(|(predicate, value)| Need {
            reading: self.readings.insert_full(Reading { predicate: predicate.clone(), phase }).0,
            value: *value,
        });
        needs.collect()
    }

    fn passages(&mut self, spot: Spot) -> Limited<Rc<[Passage]>> {
        if !self.has_tests {
            return Ok(Rc::default());
        }
        if !self.passages.contains_key(&spot) {
            self.passages.insert(spot, self.spots.passages(spot, self.budget)?.into());
        }
        Ok(Rc::clone(&self.passages[&spot]))
    }
}
