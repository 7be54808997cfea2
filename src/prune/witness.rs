//! A shortest path of the graph that matches a goal and the `passing` clause.
//!
//! This is the search of `saturation`, but in the order of length, as in Dijkstra's algorithm: the first
//! time that a configuration is taken from the queue, the way to it is a shortest one. That way is kept as
//! an [`Arrival`], which points to the one before it.
//!
//! A call is searched once, from its nearest caller. Say that this caller enters `f` after 10 edges, and
//! that `f`'s exit is then found after 14. The way through `f` takes 4 edges, so a caller that enters `f`
//! after 30 edges is at its exit after 34, with no new search.
//!
//! The search has one [`Layer`] for each symbol of the goal, which starts where the previous layer can
//! end. The layers of the last goal are kept, and the next goal reuses those of their common prefix.
//!
//! For a `per call` goal, the first layer is a search of the whole program that the goal does not see. The
//! goal then starts in the watched copy of any function that this has entered, in the frame of that call.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::configuration::{Configuration, Head, StackId};
use super::machine::{Machine, Move, Point, SiteId};
use super::matcher::{Matcher, MatcherState, Phase};
use crate::automata::Limited;
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::{EdgeId, NodeId, Program};
use crate::rsrl::{Meaning, Symbol, Word};

/// What an arrival counts against the budget, whether it is settled or in the queue. That is about half of
/// its size, and a higher figure would make searches fail that the same limit has allowed so far.
const CELLS_PER_ARRIVAL: usize = 4;

/// A goal's witness, or why it has none.
pub enum Witness {
    Path(Vec<EdgeId>),
    /// A run may match the goal, but only with a step that has no edge, such as a callback.
    BeyondGraph,
    /// No run matches the goal.
    Impossible,
}

/// A position in [`Witnesses::arrivals`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ArrivalId(usize);

/// A way from the start to a configuration. Arrivals are ordered by length first; the other fields break
/// ties, so that the witness is the same each time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    /// The number of edges.
    length: u64,
    at: Configuration,
    last_move: LastMove,
}

/// The last move of an arrival.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LastMove {
    Start,
    Moved(Departure),
    /// A call, made by the nearest caller.
    Entered(Departure),
    /// A return from the callee's `exit`, to the caller that made the `call`.
    Returned {
        call: Departure,
        exit: Departure,
    },
}

/// An arrival, and the edge by which the way goes on from it unless that move is silent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Departure {
    from: ArrivalId,
    edge: Option<EdgeId>,
}

/// The calls that start with one head in one layer. Each has a [`StackId`] of its own.
#[derive(Default)]
struct CallFrame {
    /// The length of the shortest way into it.
    entered_at: u64,
    callers: Vec<FrameCaller>,
    /// The arrivals at its exits, within the layer that entered it.
    exits: Vec<ArrivalId>,
}

#[derive(Clone, Copy)]
struct FrameCaller {
    site: SiteId,
    call: Departure,
}

/// The finished search for one prefix of a goal.
struct Layer {
    /// Sorted, so that those at one point lie side by side.
    ends: Vec<End>,
    /// The numbers of arrivals and of frames in this layer and those before it.
    arrival_count: usize,
    frame_count: usize,
}

/// An arrival at which a layer's symbol can end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    point: Point,
    /// The matcher's state once the symbol has ended.
    state: MatcherState,
    arrival: ArrivalId,
}

/// The search within one layer, while it runs.
#[derive(Default)]
struct Frontier {
    queue: BinaryHeap<Reverse<Arrival>>,
    settled: FxHashSet<Configuration>,
    entered: FxHashMap<Head, StackId>,
    /// The frames from this one on were entered in this layer.
    first_frame: usize,
    /// Whether no symbol follows. Only then is there any use in leaving the watched copy for good.
    is_last: bool,
}

/// Finds witnesses for the goals of one query.
pub struct Witnesses<'m> {
    matcher: Matcher<'m>,
    /// The word that the layers are for.
    prefix: Word,
    /// By the number of symbols that are matched, so there is one more than `prefix` has symbols.
    layers: Vec<Layer>,
    arrivals: Vec<Arrival>,
    /// By [`StackId`].
    frames: Vec<CallFrame>,
}

impl<'m> Witnesses<'m> {
    pub fn of(program: &'m Program, query: &Query, budget: &Budget) -> Limited<Self> {
        let machine =
            if query.is_per_call() { Machine::of_watched_paths(program) } else { Machine::of_paths(program) };
        let matcher = Matcher::new(machine, query.goals.phi(), query.passing.as_ref(), budget)?;
        let frames = vec![CallFrame::default()];
        let mut witnesses =
            Self { matcher, prefix: Word::new(), layers: Vec::new(), arrivals: Vec::new(), frames };
        let start =
            Configuration { point: machine.start, state: MatcherState::START, stack: StackId::BOTTOM };
        let mut frontier = witnesses.empty_frontier();
        frontier.queue.push(Reverse(Arrival { length: 0, at: start, last_move: LastMove::Start }));
        witnesses.add_layer(frontier)?;
        if query.is_per_call() {
            witnesses.enter_watched_copies()?;
        }
        Ok(witnesses)
    }

    /// Replaces the first layer by one that starts in the watched copy of each call that it has entered.
    fn enter_watched_copies(&mut self) -> Limited<()> {
        let (mut frontier, machine) = (self.empty_frontier(), self.matcher.machine);
        for id in (0..self.arrivals.len()).map(ArrivalId) {
            if let Arrival { at, last_move: LastMove::Entered(_), .. } = self.arrival(id) {
                for &entry in machine.watched_entries(at.point) {
                    self.offer(&mut frontier, id, &Move::silent(entry), at.state);
                }
            }
        }
        self.layers.clear();
        self.add_layer(frontier)
    }

    /// `None` if no path matches. The path is connected, except between two calls into a library.
    pub fn shortest(&mut self, word: &[Symbol]) -> Limited<Option<Vec<EdgeId>>> {
        let (stem, last) = self.matcher.split_last_phase(word);
        let shared = self.prefix.iter().zip(stem).take_while(|(old, new)| old == new).count();
        self.prefix.truncate(shared);
        self.layers.truncate(shared + 1);
        self.arrivals.truncate(self.layers[shared].arrival_count);
        self.frames.truncate(self.layers[shared].frame_count);
        for &symbol in &stem[shared..] {
            let frontier = match self.matcher.phi.meaning(symbol) {
                Meaning::Edge(edge) => self.frontier_after(EdgeId(edge))?,
                Meaning::Node(node) => {
                    let ends =
                        self.matcher.machine.points_at(NodeId(node)).flat_map(|point| self.ends_at(point));
                    self.frontier_from(ends.collect(), Phase::Between)
                }
                Meaning::Postponed(_) => self.frontier_from(self.ends().to_vec(), Phase::Within(symbol)),
            };
            self.add_layer(frontier)?;
            self.prefix.push(symbol);
        }
        // The last phase makes no layer, since its search can stop at the first arrival that will do.
        let mut frontier = Frontier { is_last: true, ..self.frontier_from(self.ends().to_vec(), last) };
        while let Some(id) = self.settle_next(&mut frontier)? {
            let Arrival { at, length, .. } = self.arrival(id);
            if self.matcher.transitions(at.state)?.is_final {
                // Nested calls can make the path exponentially longer than the search.
                self.matcher.budget.states(usize::try_from(length).unwrap_or(usize::MAX))?;
                return Ok(Some(self.path_to(id)));
            }
        }
        Ok(None)
    }

    fn arrival(&self, id: ArrivalId) -> Arrival {
        self.arrivals[id.0]
    }

    fn frame_of(&self, id: ArrivalId) -> &CallFrame {
        &self.frames[self.arrivals[id.0].at.stack.index()]
    }

    /// Where the last layer can end.
    fn ends(&self) -> &[End] {
        self.layers.last().map_or(&[], |layer| &layer.ends)
    }

    fn ends_at(&self, point: Point) -> Vec<End> {
        let from_point = &self.ends()[self.ends().partition_point(|end| end.point < point)..];
        from_point.iter().copied().take_while(|end| end.point == point).collect()
    }

    fn empty_frontier(&self) -> Frontier {
        Frontier { first_frame: self.frames.len(), ..Frontier::default() }
    }

    /// The start of a layer in which `phase` begins at `ends`.
    fn frontier_from(&mut self, ends: Vec<End>, phase: Phase) -> Frontier {
        let mut frontier = self.empty_frontier();
        for end in ends {
            let state = self.matcher.begin(end.state, phase);
            self.offer(&mut frontier, end.arrival, &Move::silent(end.point), state);
        }
        frontier
    }

    /// The start of the layer for the symbol `edge`: where the last layer's runs are once they have taken it.
    fn frontier_after(&mut self, edge: EdgeId) -> Limited<Frontier> {
        let (mut frontier, machine) = (self.empty_frontier(), self.matcher.machine);
        for (from, step) in machine.taking(edge) {
            for end in self.ends_at(*from) {
                for state in self.matcher.transitions(end.state)?.after_next_symbol(edge) {
                    self.offer(&mut frontier, end.arrival, step, state);
                }
            }
        }
        for &(exit, site) in machine.returning_by(edge) {
            let Some(back) = machine.resume(site, exit) else { continue };
            for end in self.ends_at(exit) {
                let transitions = self.matcher.transitions(end.state)?;
                for caller in self.frame_of(end.arrival).callers.iter().filter(|caller| caller.site == site) {
                    let returned = |state| Reverse(self.returned(caller.call, end.arrival, &back, state));
                    frontier.queue.extend(transitions.after_next_symbol(edge).map(returned));
                }
            }
        }
        Ok(frontier)
    }

    /// Searches all that `frontier` leads to, and keeps that as the last layer.
    fn add_layer(&mut self, mut frontier: Frontier) -> Limited<()> {
        let mut ends = Vec::new();
        while let Some(arrival) = self.settle_next(&mut frontier)? {
            let Configuration { point, state, .. } = self.arrival(arrival).at;
            ends.extend(self.matcher.transitions_at(point, state)?.ended.map(|state| End {
                point,
                state,
                arrival,
            }));
        }
        ends.sort_unstable();
        self.layers.push(Layer { ends, arrival_count: self.arrivals.len(), frame_count: self.frames.len() });
        self.matcher.budget.tick()
    }

    /// Keeps the shortest arrival at a configuration that has none yet, and queues its successors.
    fn settle_next(&mut self, frontier: &mut Frontier) -> Limited<Option<ArrivalId>> {
        let mut shortest_first = std::iter::from_fn(|| frontier.queue.pop().map(|Reverse(arrival)| arrival));
        let Some(arrival) = shortest_first.find(|arrival| frontier.settled.insert(arrival.at)) else {
            return Ok(None);
        };
        let (id, Configuration { point, state, stack }) = (ArrivalId(self.arrivals.len()), arrival.at);
        self.matcher.budget.cells(CELLS_PER_ARRIVAL * (self.arrivals.len() + frontier.queue.len()))?;
        self.arrivals.push(arrival);
        let frame = &mut self.frames[stack.index()];
        if matches!(arrival.last_move, LastMove::Entered(_)) {
            frame.entered_at = arrival.length;
        }
        let (machine, transitions) = (self.matcher.machine, self.matcher.transitions_at(point, state)?);
        if machine.is_exit(point) {
            // A frame of an earlier layer gains no more callers, and must stay as it is for the next goal.
            if stack.index() >= frontier.first_frame {
                frame.exits.push(id);
            }
            for position in 0..frame.callers.len() {
                self.resume(frontier, self.frame_of(id).callers[position], id)?;
            }
        }
        for state in transitions.in_place(machine, point) {
            self.offer(frontier, id, &Move::silent(point), state);
        }
        for step in machine.moves(point) {
            if !frontier.is_last
                && step.site.is_none()
                && machine.is_watched(point)
                && !machine.is_watched(step.to)
            {
                continue;
            }
            for state in transitions.after(state, step.edge) {
                self.offer(frontier, id, step, state);
                let Some(site) = step.site else { continue };
                let callee = frontier.entered[&Head { point: step.to, state }];
                let caller = FrameCaller { site, call: Departure { from: id, edge: step.edge } };
                for exit in self.frames[callee.index()].exits.clone() {
                    self.resume(frontier, caller, exit)?;
                }
            }
        }
        Ok(Some(id))
    }

    /// Queues the arrival that `step`, a step or a call, leads to. It leaves the matcher in `state`.
    fn offer(&mut self, frontier: &mut Frontier, from: ArrivalId, step: &Move, state: MatcherState) {
        let Arrival { length, at: Configuration { mut stack, .. }, .. } = self.arrival(from);
        let departure = Departure { from, edge: step.edge };
        let mut last_move = LastMove::Moved(departure);
        if let Some(site) = step.site {
            stack = *frontier.entered.entry(Head { point: step.to, state }).or_insert_with(|| {
                self.frames.push(CallFrame::default());
                StackId::at(self.frames.len() - 1)
            });
            self.frames[stack.index()].callers.push(FrameCaller { site, call: departure });
            last_move = LastMove::Entered(departure);
        }
        let length = length.saturating_add(step.edge.is_some().into());
        frontier.queue.push(Reverse(Arrival {
            length,
            at: Configuration { point: step.to, state, stack },
            last_move,
        }));
    }

    /// Queues the arrivals of `caller` after its call, whose callee has got to `exit`.
    fn resume(&mut self, frontier: &mut Frontier, caller: FrameCaller, exit: ArrivalId) -> Limited<()> {
        let Configuration { point, state, .. } = self.arrival(exit).at;
        if let Some(back) = self.matcher.machine.resume(caller.site, point) {
            let transitions = self.matcher.transitions_at(point, state)?;
            let returned = |state| Reverse(self.returned(caller.call, exit, &back, state));
            frontier.queue.extend(transitions.after(state, back.edge).map(returned));
        }
        Ok(())
    }

    /// The arrival that makes `call`, goes through the callee to `exit`, and returns by the move `back`.
    fn returned(&self, call: Departure, exit: ArrivalId, back: &Move, state: MatcherState) -> Arrival {
        let caller = self.arrival(call.from);
        let within_callee = self.arrival(exit).length.saturating_sub(self.frame_of(exit).entered_at);
        let call_and_return = u64::from(call.edge.is_some()) + u64::from(back.edge.is_some());
        Arrival {
            length: caller.length.saturating_add(within_callee).saturating_add(call_and_return),
            at: Configuration { point: back.to, state, stack: caller.at.stack },
            last_move: LastMove::Returned { call, exit: Departure { from: exit, edge: back.edge } },
        }
    }

    /// Follows the last moves backwards. That enters a call by its return, and must leave it by the call that
    /// belongs to this return, which need not be the nearest caller's.
    fn path_to(&self, mut id: ArrivalId) -> Vec<EdgeId> {
        let (mut path, mut open_calls) = (Vec::new(), Vec::new());
        loop {
            let departure = match self.arrival(id).last_move {
                LastMove::Start => break,
                LastMove::Moved(departure) => departure,
                LastMove::Entered(nearest) => open_calls.pop().unwrap_or(nearest),
                LastMove::Returned { call, exit } => {
                    open_calls.push(call);
                    exit
                }
            };
            path.extend(departure.edge);
            id = departure.from;
        }
        path.reverse();
        path
    }
}
