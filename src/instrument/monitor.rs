//! The automaton that runs inside the program: each of its moves reads one edge.
//!
//! Most states sit in a gap such as `"ID*"` or `"NOT(x)*"`. They keep their bits until one of a few
//! edges clears them, so that all other edges have nothing to do.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::folding::fold_tests;
use super::network::{Network, Place, Verdict};
use crate::automata::{Limited, Predicate, RangeSet};
use crate::base::limits::Budget;
use crate::program::{EdgeId, EdgeKind, Program};

pub struct Monitor {
    /// Those with verdicts come first.
    pub states: Vec<State>,
    pub starts: Vec<Place>,
    /// The first is empty.
    pub guards: Vec<Guard>,
    pub readings: Vec<Reading>,
    /// Edges that are read twice: as they start, and as the letter `edge count + edge` once their
    /// effect is over. That second letter empties no fleeting state.
    pub split_edges: RangeSet,
}

#[derive(Default)]
pub struct State {
    pub width: u32,
    /// The edges that empty it, or `None` if it lasts only until the next edge.
    pub cleared_by: Option<RangeSet>,
    pub moves: Vec<Move>,
    /// What its bits mean if the run ends, each with the position of its first bit among the goals.
    pub verdicts: Vec<(Verdict, u32)>,
}

#[derive(Clone)]
pub struct Move {
    pub edges: RangeSet,
    pub to: Place,
    pub guard: u32,
}

/// Readings, each with the value that it needs.
pub type Guard = Vec<(u32, bool)>;

/// A predicate, evaluated on one side of some edges.
pub struct Reading {
    pub predicate: Predicate,
    pub side: Side,
    pub edges: RangeSet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Before,
    After,
}

impl State {
    /// Whether a bit that is set stays set.
    pub fn is_permanent(&self) -> bool {
        self.cleared_by.as_ref().is_some_and(RangeSet::is_empty)
    }
}

impl Monitor {
    pub fn new(network: &Network, program: &Program, budget: &Budget) -> Limited<Self> {
        let mut monitor = fold_tests(network, program, budget)?;
        monitor.trim();
        monitor.place_readings();
        monitor.defer_readings(program, budget)?;
        Ok(monitor)
    }

    /// Drops the states that lead to no verdict, and puts those with one first.
    fn trim(&mut self) {
        let mut sources = vec![Vec::new(); self.states.len()];
        for (id, state) in self.states.iter().enumerate() {
            state.moves.iter().for_each(|step| sources[step.to.state as usize].push(id));
        }
        let mut kept: IndexSet<usize, FxBuildHasher> =
            (0..self.states.len()).filter(|&id| !self.states[id].verdicts.is_empty()).collect();
        let mut done = 0;
        while let Some(&id) = kept.get_index(done) {
            kept.extend(&sources[id]);
            done += 1;
        }
        let renumber = |place: &mut Place| {
            kept.get_index_of(&(place.state as usize)).map(|id| place.state = id as u32).is_some()
        };
        self.states = kept.iter().map(|&id| std::mem::take(&mut self.states[id])).collect();
        self.states.iter_mut().for_each(|state| state.moves.retain_mut(|step| renumber(&mut step.to)));
        self.starts.retain_mut(renumber);
    }

    fn place_readings(&mut self) {
        let mut labels = vec![FxHashSet::default(); self.readings.len()];
        for step in self.states.iter().flat_map(|state| &state.moves) {
            for &(reading, _) in &self.guards[step.guard as usize] {
                labels[reading as usize].insert(&step.edges);
            }
        }
        self.readings
            .iter_mut()
            .zip(labels)
            .for_each(|(reading, labels)| reading.edges = RangeSet::union_of(labels));
    }

    /// The edges that have a reading on this side.
    pub fn edges_read(&self, side: Side) -> RangeSet {
        let readings = self.readings.iter().filter(|reading| reading.side == side);
        RangeSet::union_of(readings.map(|reading| &reading.edges))
    }

    /// Most edges can wait for the readings after them. An external call cannot, as it may call back
    /// or never return, and neither can an edge whose earlier readings would be overwritten. There a
    /// state of its own holds the bits until the effect is over.
    fn defer_readings(&mut self, program: &Program, budget: &Budget) -> Limited<()> {
        let before = self.edges_read(Side::Before);
        let cannot_wait =
            |&edge: &u32| before.contains(edge) || program.edge(EdgeId(edge)).kind == EdgeKind::ExternalCall;
        self.split_edges = self.edges_read(Side::After).iter().filter(cannot_wait).collect();
        let callbacks = program.functions().filter(|(_, function)| function.address_taken);
        let callbacks: RangeSet = callbacks
            .flat_map(|(_, function)| program.out_edges(function.entry))
            .map(|edge| edge.0)
            .collect();
        let mut guards: IndexSet<Guard, FxBuildHasher> = self.guards.drain(..).collect();

        for id in 0..self.states.len() {
            let mut kept = Vec::new();
            for mut step in std::mem::take(&mut self.states[id].moves) {
                let (late, early): (Guard, Guard) = guards[step.guard as usize]
                    .iter()
                    .partition(|&&(reading, _)| self.readings[reading as usize].side == Side::After);
                if !late.is_empty() {
                    let [early, late] = [early, late].map(|guard| guards.insert_full(guard).0 as u32);
                    for edge in step.edges.intersection(&self.split_edges).iter() {
                        budget.states(self.states.len() + 1)?;
                        let (start, end) =
                            (RangeSet::single(edge), RangeSet::single(program.edge_count() + edge));
                        let mut cleared_by = start.union(&end);
                        // Only `"ID*"` may skip the edges of a callback unseen.
                        if !self.states[step.to.state as usize].is_permanent() {
                            cleared_by = cleared_by.union(&callbacks);
                        }
                        let holder = Place { state: self.states.len() as u32, offset: 0 };
                        kept.push(Move { edges: start, to: holder, guard: early });
                        self.states.push(State {
                            width: self.states[id].width,
                            cleared_by: Some(cleared_by),
                            moves: vec![Move { edges: end, to: step.to, guard: late }],
                            verdicts: Vec::new(),
                        });
                    }
                    step.edges = step.edges.difference(&self.split_edges);
                }
                kept.extend((!step.edges.is_empty()).then_some(step));
            }
            self.states[id].moves = kept;
        }
        self.guards = guards.into_iter().collect();
        Ok(())
    }

    /// Whether some state lasts only until the next edge, so that every edge needs a probe.
    pub fn has_fleeting_states(&self) -> bool {
        self.states.iter().any(|state| state.cleared_by.is_none())
    }
}
