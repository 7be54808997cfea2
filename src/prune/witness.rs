//! A shortest path of the graph that matches a goal and the `passing` clause.
//!
//! This is the search of `saturation` in the order of length, as in Dijkstra's algorithm. A call is
//! searched once from its nearest caller; any other caller gets to each of its exits that much later.
//! There is one layer for each symbol, and goals with a common prefix share its layers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::{Machine, Move, Point, SiteId};
use super::monitor::{Monitor, Part, State};
use super::saturation::{Item, Stack};
use crate::automata::Limited;
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::{EdgeId, Program};
use crate::rsrl::{Meaning, Symbol};

/// A position in [`Witnesses::arrivals`].
type ArrivalId = usize;

/// The shortest way to an item.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    length: u64,
    item: Item,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    Start,
    Moved(Departure),
    Entered(Departure),
    Returned { call: Departure, exit: Departure },
}

/// An arrival, and the edge by which the path goes on from it.
type Departure = (ArrivalId, Option<EdgeId>);

#[derive(Default)]
struct Frame {
    /// The length of the shortest path into it.
    entered_at: u64,
    callers: Vec<(SiteId, Departure)>,
    exits: Vec<ArrivalId>,
}

struct Layer {
    symbol: Symbol,
    /// Where the symbol can end, by point.
    ends: Vec<(Point, State, ArrivalId)>,
    arrival_count: usize,
    frame_count: usize,
}

/// The search within one layer.
#[derive(Default)]
struct Frontier {
    queue: BinaryHeap<Reverse<Arrival>>,
    settled: FxHashSet<Item>,
    entered: FxHashMap<(Point, State), Stack>,
    first_frame: usize,
}

pub struct Witnesses {
    monitor: Monitor,
    /// The first is for the empty prefix.
    layers: Vec<Layer>,
    arrivals: Vec<Arrival>,
    frames: Vec<Frame>,
}

impl Witnesses {
    pub fn new(program: &Program, query: &Query, budget: &Budget) -> Limited<Self> {
        let machine = Rc::new(Machine::of_paths(program));
        let monitor = Monitor::new(&machine, query.goals.phi(), query.passing.as_ref(), budget)?;
        let mut witnesses =
            Self { monitor, layers: Vec::new(), arrivals: Vec::new(), frames: vec![Frame::default()] };
        let item = Item { point: machine.start, state: Monitor::START, stack: Stack(0) };
        let mut frontier = witnesses.frontier();
        frontier.queue.push(Reverse(Arrival { length: 0, item, origin: Origin::Start }));
        witnesses.add_layer(Symbol::from_letter(0), frontier)?;
        Ok(witnesses)
    }

    /// `None` if no path matches. Only in a library can the path have gaps, between two calls.
    pub fn shortest(&mut self, word: &[Symbol]) -> Limited<Option<Vec<EdgeId>>> {
        let (stem, last) = self.monitor.split_last_part(word);
        let shared =
            self.layers[1..].iter().zip(stem).take_while(|(layer, symbol)| layer.symbol == **symbol).count();
        self.layers.truncate(shared + 1);
        self.arrivals.truncate(self.layers[shared].arrival_count);
        self.frames.truncate(self.layers[shared].frame_count);
        for &symbol in &stem[shared..] {
            let frontier = match self.monitor.phi.meaning(symbol) {
                Meaning::Edge(edge) => self.over_edge(EdgeId(edge))?,
                Meaning::Node(node) => self.beginning(None, Some(Point(node))),
                Meaning::Postponed(_) => self.beginning(Some(symbol), None),
            };
            self.add_layer(symbol, frontier)?;
        }
        let mut frontier = self.beginning(last, None);
        while let Some(id) = self.settle_next(&mut frontier)? {
            let Arrival { item, length, .. } = self.arrivals[id];
            if self.monitor.moves(item.state)?.is_final {
                self.monitor.budget.states(usize::try_from(length).unwrap_or(usize::MAX))?;
                return Ok(Some(self.path_to(id)));
            }
        }
        Ok(None)
    }

    fn frontier(&self) -> Frontier {
        Frontier { first_frame: self.frames.len(), ..Frontier::default() }
    }

    /// Where the last layer ends: at `point`, or anywhere.
    fn ends(&self, point: Option<Point>) -> Vec<(Point, State, ArrivalId)> {
        let ends = self.layers.last().map_or(&[][..], |layer| &layer.ends);
        let from_point = &ends[ends.partition_point(|end| Some(end.0) < point)..];
        from_point.iter().copied().take_while(|end| point.is_none_or(|point| end.0 == point)).collect()
    }

    fn beginning(&mut self, part: Part, point: Option<Point>) -> Frontier {
        let mut frontier = self.frontier();
        for (to, state, id) in self.ends(point) {
            let state = self.monitor.begin(state, part);
            self.offer(&mut frontier, id, &Move { edge: None, to, site: None }, state);
        }
        frontier
    }

    fn over_edge(&mut self, edge: EdgeId) -> Limited<Frontier> {
        let (mut frontier, machine) = (self.frontier(), Rc::clone(&self.monitor.machine));
        for (from, step) in machine.taking(edge) {
            for (_, state, id) in self.ends(Some(*from)) {
                let moves = self.monitor.moves(state)?;
                moves.after_next_edge(edge).for_each(|state| self.offer(&mut frontier, id, step, state));
            }
        }
        for &(exit, site) in machine.returning_by(edge) {
            let Some(back) = machine.resume(site, exit) else { continue };
            for (_, state, id) in self.ends(Some(exit)) {
                let moves = self.monitor.moves(state)?;
                for &(_, call) in self.frame_of(id).callers.iter().filter(|caller| caller.0 == site) {
                    let returns =
                        moves.after_next_edge(edge).map(|state| self.returned(call, id, &back, state));
                    frontier.queue.extend(returns);
                }
            }
        }
        Ok(frontier)
    }

    fn add_layer(&mut self, symbol: Symbol, mut frontier: Frontier) -> Limited<()> {
        let mut ends = Vec::new();
        while let Some(id) = self.settle_next(&mut frontier)? {
            let Item { point, state, .. } = self.arrivals[id].item;
            ends.extend(self.monitor.moves(state)?.ended.map(|state| (point, state, id)));
        }
        ends.sort_unstable();
        self.layers.push(Layer {
            symbol,
            ends,
            arrival_count: self.arrivals.len(),
            frame_count: self.frames.len(),
        });
        self.monitor.budget.tick()
    }

    fn frame_of(&self, id: ArrivalId) -> &Frame {
        &self.frames[self.arrivals[id].item.stack.0 as usize]
    }

    /// Takes the nearest item that is new, and queues its successors.
    fn settle_next(&mut self, frontier: &mut Frontier) -> Limited<Option<ArrivalId>> {
        let mut nearest = std::iter::from_fn(|| frontier.queue.pop().map(|Reverse(arrival)| arrival));
        let Some(arrival) = nearest.find(|arrival| frontier.settled.insert(arrival.item)) else {
            return Ok(None);
        };
        let (id, Item { point, state, stack }) = (self.arrivals.len(), arrival.item);
        self.monitor.budget.cells(4 * (id + frontier.queue.len()))?;
        self.arrivals.push(arrival);
        let frame = &mut self.frames[stack.0 as usize];
        if matches!(arrival.origin, Origin::Entered(_)) {
            frame.entered_at = arrival.length;
        }
        let (machine, moves) = (Rc::clone(&self.monitor.machine), self.monitor.moves(state)?);
        if machine.is_exit(point) {
            frame.exits.extend((stack.0 as usize >= frontier.first_frame).then_some(id));
            for position in 0..frame.callers.len() {
                self.resume(frontier, self.frame_of(id).callers[position], id)?;
            }
        }
        let in_place = Move { edge: None, to: point, site: None };
        moves.in_place(&machine, point).for_each(|state| self.offer(frontier, id, &in_place, state));
        for step in machine.moves(point) {
            for state in moves.after(state, step.edge) {
                self.offer(frontier, id, step, state);
                let Some(site) = step.site else { continue };
                for exit in self.frames[frontier.entered[&(step.to, state)].0 as usize].exits.clone() {
                    self.resume(frontier, (site, (id, step.edge)), exit)?;
                }
            }
        }
        Ok(Some(id))
    }

    fn offer(&mut self, frontier: &mut Frontier, from: ArrivalId, step: &Move, state: State) {
        let Arrival { length, item: Item { mut stack, .. }, .. } = self.arrivals[from];
        let mut origin = Origin::Moved((from, step.edge));
        if let Some(site) = step.site {
            stack = *frontier.entered.entry((step.to, state)).or_insert_with(|| {
                self.frames.push(Frame::default());
                Stack(self.frames.len() as u32 - 1)
            });
            self.frames[stack.0 as usize].callers.push((site, (from, step.edge)));
            origin = Origin::Entered((from, step.edge));
        }
        let length = length.saturating_add(step.edge.is_some().into());
        frontier.queue.push(Reverse(Arrival { length, item: Item { point: step.to, state, stack }, origin }));
    }

    fn resume(
        &mut self,
        frontier: &mut Frontier,
        (site, call): (SiteId, Departure),
        exit: ArrivalId,
    ) -> Limited<()> {
        let Item { point, state, .. } = self.arrivals[exit].item;
        if let Some(back) = self.monitor.machine.resume(site, point) {
            let moves = self.monitor.moves(state)?;
            frontier
                .queue
                .extend(moves.after(state, back.edge).map(|state| self.returned(call, exit, &back, state)));
        }
        Ok(())
    }

    fn returned(&self, call: Departure, exit: ArrivalId, back: &Move, state: State) -> Reverse<Arrival> {
        let caller = self.arrivals[call.0];
        let within = self.arrivals[exit].length.saturating_sub(self.frame_of(exit).entered_at);
        let around = u64::from(call.1.is_some()) + u64::from(back.edge.is_some());
        Reverse(Arrival {
            length: caller.length.saturating_add(within).saturating_add(around),
            item: Item { point: back.to, state, stack: caller.item.stack },
            origin: Origin::Returned { call, exit: (exit, back.edge) },
        })
    }

    fn path_to(&self, mut id: ArrivalId) -> Vec<EdgeId> {
        let (mut path, mut open_calls) = (Vec::new(), Vec::new());
        loop {
            let (earlier, edge) = match self.arrivals[id].origin {
                Origin::Start => break,
                Origin::Moved(departure) => departure,
                Origin::Entered(nearest) => open_calls.pop().unwrap_or(nearest),
                Origin::Returned { call, exit } => {
                    open_calls.push(call);
                    exit
                }
            };
            path.extend(edge);
            id = earlier;
        }
        path.reverse();
        path
    }
}
