//! Turns the network into a monitor, by removing its empty moves and tests.
//!
//! Tests are folded into the moves on either side of them. A node test narrows a move to the edges
//! that enter or leave those nodes. A predicate becomes a guard, evaluated before the edge that
//! follows it or, where a gap or the end of the run follows, after the edge that precedes it.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::monitor::{Guard, Monitor, Move, Reading, Side, State};
use super::network::{CELLS_PER_MOVE, Network, Place, Tests};
use crate::automata::{Limited, Numbering, RangeSet};
use crate::base::limits::Budget;
use crate::program::{NodeId, Program, Tags};

/// The states that a run can reach, in no particular order. The readings have no edges yet.
pub fn fold_tests(network: &Network, program: &Program, budget: &Budget) -> Limited<Monitor> {
    let (guards, readings) = (IndexSet::from_iter([Guard::new()]), IndexSet::default());
    let mut builder =
        Builder { network, program, budget, guards, readings, behind: FxHashMap::default(), cells: 0 };
    let mut starts: Vec<Place> =
        network.starts.iter().flat_map(|&start| network.resting_places(start)).collect();

    // The first state is not one of the network's. It tests what no edge precedes.
    let mut found = Numbering::starting_at(None);
    let mut states = Vec::new();
    let mut first = builder.first_state(&starts)?;
    starts.iter_mut().for_each(|start| start.state = found.number(Some(start.state)).number());
    starts.push(Place { state: 0, offset: 0 });
    while let Some((_, original)) = found.next_unexplored() {
        let mut state = match original {
            Some(original) => builder.state(original)?,
            None => std::mem::take(&mut first),
        };
        state.moves.iter_mut().for_each(|step| step.to.state = found.number(Some(step.to.state)).number());
        states.push(state);
    }

    let readings = builder.readings.iter().map(|&(predicate, side)| Reading {
        predicate: network.predicates[predicate as usize].clone(),
        side,
        edges: RangeSet::default(),
    });
    Ok(Monitor {
        states,
        starts,
        readings: readings.collect(),
        guards: builder.guards.into_iter().collect(),
        split_edges: RangeSet::default(),
    })
}

/// Tests that are folded into the edge on one side of them.
struct Folded {
    /// The edges that touch the right nodes on that side.
    edges: Option<RangeSet>,
    guard: Guard,
    to: Place,
}

impl Folded {
    fn narrow(&self, edges: &RangeSet) -> RangeSet {
        self.edges.as_ref().map_or_else(|| edges.clone(), |own| own.intersection(edges))
    }
}

struct Builder<'a> {
    network: &'a Network,
    program: &'a Program,
    budget: &'a Budget,
    guards: IndexSet<Guard, FxBuildHasher>,
    readings: IndexSet<(u32, Side), FxBuildHasher>,
    /// For a state, the tests from it that are folded into the edges that lead to it.
    behind: FxHashMap<u32, Rc<[Folded]>>,
    cells: usize,
}

impl Builder<'_> {
    fn first_state(&mut self, starts: &[Place]) -> Limited<State> {
        let mut moves = Vec::new();
        for start in starts {
            for (tests, landing) in self.network.landings(start.state, self.budget)? {
                if tests.nodes.is_none() && self.is_open(landing) {
                    self.add_tested_moves(&mut moves, &tests, landing.shifted(start.offset))?;
                }
            }
        }
        let entering = self.program.start().map_or(&[][..], |start| self.program.out_edges(start));
        let first_edges =
            self.program.tagged(Tags::ENTRY).union(&entering.iter().map(|edge| edge.0).collect());
        moves.iter_mut().for_each(|step| step.edges = step.edges.intersection(&first_edges));
        moves.retain(|step| !step.edges.is_empty());
        Ok(State { width: 1, moves, ..State::default() })
    }

    fn state(&mut self, id: u32) -> Limited<State> {
        self.budget.tick()?;
        let network = self.network;
        let closure = network.closure(id);
        let mut moves = Vec::new();
        for &place in &closure {
            self.add_moves(&mut moves, &Folded { edges: None, guard: Guard::new(), to: place })?;
        }
        for (tests, landing) in network.landings(id, self.budget)? {
            if tests.nodes.is_some() || !self.is_open(landing) {
                self.add_tested_moves(&mut moves, &tests, landing)?;
            }
        }

        // While the state keeps its bits, it stands for its whole closure.
        let own = Place { state: id, offset: 0 };
        let looping = RangeSet::union_of(
            moves.iter().filter(|step| step.to == own && step.guard == 0).map(|step| &step.edges),
        );
        let is_lasting = self.is_most(&looping);
        let implied: FxHashSet<&Place> =
            closure.iter().filter(|&&place| is_lasting || place != own).collect();
        moves.retain_mut(|step| {
            if implied.contains(&step.to) {
                step.edges = step.edges.difference(&looping);
            }
            !step.edges.is_empty()
        });
        Ok(State {
            width: network.state(own).width,
            cleared_by: is_lasting.then(|| self.program.all_edges().difference(&looping)),
            moves,
            verdicts: closure
                .iter()
                .filter_map(|&place| Some((network.state(place).verdict?, place.offset)))
                .collect(),
        })
    }

    /// Adds the moves from `landing`, with `tests` made before their edges.
    fn add_tested_moves(&mut self, moves: &mut Vec<Move>, tests: &Tests, landing: Place) -> Limited<()> {
        let mut folded = self.fold(tests, Side::Before, landing);
        for place in self.network.closure(landing.state) {
            folded.to = place.shifted(landing.offset);
            self.add_moves(moves, &folded)?;
        }
        Ok(())
    }

    /// Adds the moves of the place that `before` leads to, each also with the tests that follow it.
    fn add_moves(&mut self, moves: &mut Vec<Move>, before: &Folded) -> Limited<()> {
        let network = self.network;
        let guard = self.guards.insert_full(before.guard.clone()).0 as u32;
        for (edges, next) in &network.state(before.to).moves {
            let edges = before.narrow(edges);
            if edges.is_empty() {
                continue;
            }
            let known = moves.len();
            for to in network.resting_places(next.shifted(before.to.offset)) {
                moves.push(Move { edges: edges.clone(), to, guard });
                for after in self.tests_behind(to.state)?.iter() {
                    let edges = after.narrow(&edges);
                    if !edges.is_empty() {
                        let guard =
                            self.guards.insert_full([&before.guard[..], &after.guard].concat()).0 as u32;
                        moves.push(Move { edges, to: after.to.shifted(to.offset), guard });
                    }
                }
            }
            self.cells += (moves.len() - known) * CELLS_PER_MOVE;
            self.budget.cells(self.cells)?;
        }
        Ok(())
    }

    fn tests_behind(&mut self, state: u32) -> Limited<Rc<[Folded]>> {
        if let Some(known) = self.behind.get(&state) {
            return Ok(Rc::clone(known));
        }
        let mut landings = self.network.landings(state, self.budget)?;
        landings.retain(|(tests, landing)| tests.nodes.is_some() || self.is_open(*landing));
        let folded: Rc<[Folded]> =
            landings.iter().map(|(tests, landing)| self.fold(tests, Side::After, *landing)).collect();
        self.behind.insert(state, Rc::clone(&folded));
        Ok(folded)
    }

    fn fold(&mut self, tests: &Tests, side: Side, to: Place) -> Folded {
        let touching = |node| match side {
            Side::Before => self.program.out_edges(NodeId(node)),
            Side::After => self.program.in_edges(NodeId(node)),
        };
        let edges =
            tests.nodes.as_ref().map(|nodes| nodes.iter().flat_map(touching).map(|edge| edge.0).collect());
        let values = tests.values.iter();
        let guard =
            values.map(|&(predicate, value)| (self.readings.insert_full((predicate, side)).0 as u32, value));
        Folded { edges, guard: guard.collect(), to }
    }

    /// Whether a gap starts at `place`, or the run may end there.
    fn is_open(&self, place: Place) -> bool {
        self.is_most(&self.loop_of(place.state))
            || self
                .network
                .closure(place.state)
                .into_iter()
                .any(|place| self.network.state(place).verdict.is_some())
    }

    /// The edges on which a state of the network leads back to itself.
    fn loop_of(&self, state: u32) -> RangeSet {
        let own = Place { state, offset: 0 };
        let moves = self.network.state(own).moves.iter();
        let looping = moves.filter(|(_, to)| self.network.resting_places(*to).contains(&own));
        RangeSet::union_of(looping.map(|(edges, _)| edges))
    }

    fn is_most(&self, edges: &RangeSet) -> bool {
        2 * edges.len() > self.program.edge_count() as usize
    }
}
