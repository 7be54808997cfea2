//! Turns the network into a monitor, by removing its empty moves and its tests.
//!
//! **Empty moves** go in the usual way: a state takes over the moves and matches of its closure.
//!
//! **A test** stands between two edges, and is *folded* into the move of one of them.
//!
//! - A predicate becomes a guard on the edge that follows it: `{p} . e` is "`e`, if `p` held before it".
//!   But if a gap or the end of the run follows, as in `e . {p} . "ID*"`, the next edge may be any edge or
//!   none. There the predicate becomes a guard on the edge that precedes it: "`e`, if `p` holds after it".
//! - A node test narrows a move to the edges that touch those nodes. It is folded both ways, into the
//!   edges that enter them and into those that leave them. The two differ where control jumps without
//!   an edge, as into a callback, and there the run counts as visiting both nodes.
//!
//! A predicate that has no edge before it and a gap after it, as in `^ {p} . "ID*"`, fits neither rule.
//! It is folded into the first edge of the run, by an extra *opening state* that lasts for just that edge.
//!
//! Last, a state that loops on most edges is made lasting, and loses the moves of that loop.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::ids::{GuardId, MonitorId, NetworkId, PredicateId, ReadingId, Slot};
use super::monitor::{Guard, Lifetime, Monitor, Move, Need, Reading, Side, State};
use super::network::{CELLS_PER_MOVE, Match, Network, NetworkSlot, TestMove};
use crate::automata::{Limited, Numbering, RangeSet};
use crate::base::limits::Budget;
use crate::program::{NodeId, Program, Tags};

/// The monitor has only the states that a run can reach. Its readings have no edges yet.
pub fn fold(network: &Network, program: &Program, budget: &Budget) -> Limited<Monitor> {
    let mut folding = Folding {
        network,
        program,
        budget,
        guards: IndexSet::from_iter([Guard::new()]),
        readings: IndexSet::default(),
        folded_backwards: FxHashMap::default(),
        cells: 0,
    };
    let starts: Vec<NetworkSlot> =
        network.starts.iter().flat_map(|&start| network.resting_slots(start)).collect();

    let mut numbering = Numbering::starting_at(Origin::Opening);
    let mut monitor_starts: Vec<_> = starts.iter().map(|&start| renumber(start, &mut numbering)).collect();
    monitor_starts.push(Slot::start_of(OPENING_STATE));
    let mut states = Vec::new();
    while let Some((_, origin)) = numbering.next_unexplored() {
        let Draft { width, lifetime, moves, matches } = match origin {
            Origin::Opening => folding.opening_state(&starts)?,
            Origin::Network(id) => folding.state(id)?,
        };
        let moves = moves.into_iter().map(|Move { edges, to, guard }| Move {
            edges,
            to: renumber(to, &mut numbering),
            guard,
        });
        states.push(State { width, lifetime, moves: moves.collect(), matches });
    }

    let readings = folding.readings.iter().map(|&(predicate, side)| Reading {
        predicate: network.predicates[predicate.index()].clone(),
        side,
        edges: RangeSet::default(),
    });
    Ok(Monitor {
        states,
        starts: monitor_starts,
        readings: readings.collect(),
        guards: folding.guards.into_iter().collect(),
        split_edges: RangeSet::default(),
    })
}

/// What a state of the monitor is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Origin {
    Opening,
    Network(NetworkId),
}

/// It is numbered first.
const OPENING_STATE: MonitorId = MonitorId(0);

/// The same slot in the monitor. Its state is queued if it is new.
fn renumber(slot: NetworkSlot, numbering: &mut Numbering<Origin>) -> Slot<MonitorId> {
    Slot { state: MonitorId::at(numbering.number(Origin::Network(slot.state)).index()), offset: slot.offset }
}

/// A state of the monitor whose moves still lead to states of the network.
struct Draft {
    width: u32,
    lifetime: Lifetime,
    moves: Vec<Move<NetworkId>>,
    matches: Vec<Match>,
}

/// Tests as a condition on the edge at one side of them.
#[derive(Default)]
struct EdgeCondition {
    /// The edges that touch the right nodes on that side. `None` if no node is tested.
    edges: Option<RangeSet>,
    guard: Guard,
}

impl EdgeCondition {
    fn narrow(&self, edges: &RangeSet) -> RangeSet {
        self.edges.as_ref().map_or_else(|| edges.clone(), |own| own.intersection(edges))
    }
}

/// A passage whose tests are a condition on the edge that precedes them.
struct BackwardPassage {
    condition: EdgeCondition,
    to: NetworkSlot,
}

struct Folding<'a> {
    network: &'a Network,
    program: &'a Program,
    budget: &'a Budget,
    /// By [`GuardId`].
    guards: IndexSet<Guard, FxBuildHasher>,
    /// By [`ReadingId`].
    readings: IndexSet<(PredicateId, Side), FxBuildHasher>,
    /// What [`Self::backward_passages`] has found.
    folded_backwards: FxHashMap<NetworkId, Rc<[BackwardPassage]>>,
    cells: usize,
}

impl Folding<'_> {
    /// Its moves check, before the first edge, the predicates that stand between the start and a gap or the
    /// end. Anywhere else those would go on the preceding edge, but here there is none.
    fn opening_state(&mut self, starts: &[NetworkSlot]) -> Limited<Draft> {
        let mut moves = Vec::new();
        for start in starts {
            for mut passage in self.network.passages(start.state, self.budget)? {
                if !self.folds_forwards(&passage) {
                    passage.to = passage.to.shifted(start.offset);
                    self.add_moves_after(&mut moves, &passage)?;
                }
            }
        }
        // A run starts at the program's start or by entering a function. No other edge needs the readings.
        let leaving_start = self.program.start().map_or(&[][..], |start| self.program.out_edges(start));
        let first_edges =
            self.program.tagged(Tags::ENTRY).union(&leaving_start.iter().map(|edge| edge.0).collect());
        moves.iter_mut().for_each(|step| step.edges = step.edges.intersection(&first_edges));
        moves.retain(|step| !step.edges.is_empty());
        Ok(Draft { width: 1, lifetime: Lifetime::Fleeting, moves, matches: Vec::new() })
    }

    fn state(&mut self, id: NetworkId) -> Limited<Draft> {
        self.budget.tick()?;
        let network = self.network;
        let closure = network.closure(id);
        let mut moves = Vec::new();
        for &slot in &closure {
            self.add_moves(&mut moves, slot, &EdgeCondition::default())?;
        }
        for passage in network.passages(id, self.budget)? {
            if self.folds_forwards(&passage) {
                self.add_moves_after(&mut moves, &passage)?;
            }
        }

        let own = Slot::start_of(id);
        let loops = moves.iter().filter(|step| step.to == own && step.guard == GuardId::ALWAYS);
        let looping = RangeSet::union_of(loops.map(|step| &step.edges));
        let is_lasting = self.are_most_edges(&looping);
        // On an edge of the loop the state keeps its bits, and it does the work of its whole closure. So
        // a move into the closure on such an edge adds nothing. A fleeting state still needs the loop itself.
        let needless: FxHashSet<&NetworkSlot> =
            closure.iter().filter(|&&slot| is_lasting || slot != own).collect();
        moves.retain_mut(|step| {
            if needless.contains(&step.to) {
                step.edges = step.edges.difference(&looping);
            }
            !step.edges.is_empty()
        });

        let lifetime = match is_lasting {
            true => Lifetime::Until(self.program.all_edges().difference(&looping)),
            false => Lifetime::Fleeting,
        };
        let matches =
            closure.iter().filter_map(|slot| Some(network.state(slot.state).accepts?.seen_from(slot.offset)));
        Ok(Draft { width: network.state(id).width, lifetime, moves, matches: matches.collect() })
    }

    /// Adds the moves that can follow the passage, with its tests made before their edges.
    fn add_moves_after(&mut self, moves: &mut Vec<Move<NetworkId>>, passage: &TestMove) -> Limited<()> {
        let condition = self.condition(passage, Side::Before);
        for slot in self.network.closure(passage.to.state) {
            self.add_moves(moves, slot.shifted(passage.to.offset), &condition)?;
        }
        Ok(())
    }

    /// Adds the edge moves of the network's state at `from`, under the condition `before`. Each is added
    /// once as it is, and once more for each way to go on through tests that are folded back into it.
    fn add_moves(
        &mut self,
        moves: &mut Vec<Move<NetworkId>>,
        from: NetworkSlot,
        before: &EdgeCondition,
    ) -> Limited<()> {
        let network = self.network;
        let guard = self.guard_id(before.guard.clone());
        for step in &network.state(from.state).edge_moves {
            let edges = before.narrow(&step.edges);
            if edges.is_empty() {
                continue;
            }
            let known = moves.len();
            for to in network.resting_slots(step.to.shifted(from.offset)) {
                moves.push(Move { edges: edges.clone(), to, guard });
                for passage in self.backward_passages(to.state)?.iter() {
                    let edges = passage.condition.narrow(&edges);
                    if !edges.is_empty() {
                        let guard = self.guard_id([&before.guard[..], &passage.condition.guard].concat());
                        moves.push(Move { edges, to: passage.to.shifted(to.offset), guard });
                    }
                }
            }
            self.cells += (moves.len() - known) * CELLS_PER_MOVE;
            self.budget.cells(self.cells)?;
        }
        Ok(())
    }

    /// The passages of the state that are folded into the edges that lead to it.
    fn backward_passages(&mut self, state: NetworkId) -> Limited<Rc<[BackwardPassage]>> {
        if let Some(known) = self.folded_backwards.get(&state) {
            return Ok(Rc::clone(known));
        }
        let mut passages = self.network.passages(state, self.budget)?;
        passages.retain(|passage| self.folds_backwards(passage));
        let folded: Rc<[_]> = passages
            .iter()
            .map(|passage| BackwardPassage {
                condition: self.condition(passage, Side::After),
                to: passage.to,
            })
            .collect();
        self.folded_backwards.insert(state, Rc::clone(&folded));
        Ok(folded)
    }

    /// The passage's tests, for an edge on whose `side` they stand.
    fn condition(&mut self, TestMove { tests, .. }: &TestMove, side: Side) -> EdgeCondition {
        let touching = |node| match side {
            Side::Before => self.program.out_edges(NodeId(node)),
            Side::After => self.program.in_edges(NodeId(node)),
        };
        let edges =
            tests.nodes.as_ref().map(|nodes| nodes.iter().flat_map(touching).map(|edge| edge.0).collect());
        let guard = tests.predicates.iter().map(|test| Need {
            reading: ReadingId::at(self.readings.insert_full((test.predicate, side)).0),
            value: test.value,
        });
        EdgeCondition { edges, guard: guard.collect() }
    }

    fn guard_id(&mut self, guard: Guard) -> GuardId {
        GuardId::at(self.guards.insert_full(guard).0)
    }

    /// Whether the passage's tests go into the edges that follow it.
    fn folds_forwards(&self, passage: &TestMove) -> bool {
        passage.tests.nodes.is_some() || !self.is_gap_or_end(passage.to.state)
    }

    /// Whether the passage's tests go into the edges that precede it.
    fn folds_backwards(&self, passage: &TestMove) -> bool {
        passage.tests.nodes.is_some() || self.is_gap_or_end(passage.to.state)
    }

    /// Whether the state loops on most edges, or a run may end in it.
    fn is_gap_or_end(&self, id: NetworkId) -> bool {
        let network = self.network;
        let moves = network.state(id).edge_moves.iter();
        let loops = moves.filter(|step| network.resting_slots(step.to).contains(&Slot::start_of(id)));
        self.are_most_edges(&RangeSet::union_of(loops.map(|step| &step.edges)))
            || network.closure(id).iter().any(|slot| network.state(slot.state).accepts.is_some())
    }

    /// More than half, so that it is cheaper to watch the edges that are not among them.
    fn are_most_edges(&self, edges: &RangeSet) -> bool {
        2 * edges.len() > self.program.edge_count() as usize
    }
}
