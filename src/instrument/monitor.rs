//! The automaton that runs inside the program. Each of its moves reads one edge.
//!
//! As in the network, a state is a vector of bits, and a move ORs its source into a slot of its target.
//! When the run takes an edge, these happen as if at once:
//!
//! 1. each state whose [`Lifetime`] the edge ends is emptied;
//! 2. each move that has the edge, and whose guard holds, ORs what its source held before into its target.
//!
//! A plain automaton would empty every state at every edge, and refill those with a loop by a move. But
//! most states sit in a *gap*, a loop over most edges such as `"ID*"` or `"NOT(x)*"`. Such a state is
//! *lasting*: it has no move for its loop, and names the few edges that empty it. All other edges then
//! have nothing to do, and need no probe. The remaining states are *fleeting*, like the one between the
//! edges of `a . b`.
//!
//! A predicate cannot be evaluated by the monitor, since it speaks of the program's variables. The
//! code around a probe evaluates it and stores the value, which is a *reading*. A *guard* is the values
//! that a move needs of some readings.

use super::ids::{GuardId, MonitorId, ReadingId, Slot};
use super::network::Match;
use crate::automata::{Predicate, RangeSet};

#[derive(Default)]
pub struct Monitor {
    /// By [`MonitorId`]. Once the monitor is finished, those with matches come first.
    pub states: Vec<State>,
    /// The bits that are set before the first edge.
    pub starts: Vec<Slot<MonitorId>>,
    /// By [`GuardId`].
    pub guards: Vec<Guard>,
    /// By [`ReadingId`].
    pub readings: Vec<Reading>,
    /// Edges that step the monitor twice: as they start, and again once their effect is over. See `finishing`.
    pub split_edges: RangeSet,
}

#[derive(Default)]
pub struct State {
    /// The number of its bits.
    pub width: u32,
    pub lifetime: Lifetime,
    pub moves: Vec<Move<MonitorId>>,
    /// What its bits mean if the run ends here.
    pub matches: Vec<Match>,
}

/// How long a state keeps its bits.
#[derive(Default)]
pub enum Lifetime {
    /// Until the next edge.
    #[default]
    Fleeting,
    /// Until one of these edges.
    Until(RangeSet),
}

/// `Id` says which automaton's states it leads to, since `folding` makes the moves before the states.
#[derive(Clone)]
pub struct Move<Id> {
    /// It reads any one of these.
    pub edges: RangeSet,
    pub to: Slot<Id>,
    pub guard: GuardId,
}

pub type Guard = Vec<Need>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Need {
    pub reading: ReadingId,
    pub value: bool,
}

/// A predicate, evaluated on one side of some edges.
pub struct Reading {
    pub predicate: Predicate,
    pub side: Side,
    pub edges: RangeSet,
}

/// Before or after what an edge does, such as its assignment or its external call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Before,
    After,
}

impl State {
    pub fn is_fleeting(&self) -> bool {
        matches!(self.lifetime, Lifetime::Fleeting)
    }

    /// The edges that empty it, if it is lasting.
    pub fn emptied_by(&self) -> Option<&RangeSet> {
        match &self.lifetime {
            Lifetime::Fleeting => None,
            Lifetime::Until(edges) => Some(edges),
        }
    }

    /// Whether a bit that is set stays set.
    pub fn is_permanent(&self) -> bool {
        self.emptied_by().is_some_and(RangeSet::is_empty)
    }
}

impl Monitor {
    pub fn state(&self, id: MonitorId) -> &State {
        &self.states[id.index()]
    }

    pub fn numbered_states(&self) -> impl Iterator<Item = (MonitorId, &State)> {
        (0..).map(MonitorId).zip(&self.states)
    }

    /// The edges that have a reading on this side.
    pub fn edges_with_readings(&self, side: Side) -> RangeSet {
        let readings = self.readings.iter().filter(|reading| reading.side == side);
        RangeSet::union_of(readings.map(|reading| &reading.edges))
    }

    /// Whether all states are permanent, so that classes soon settle for good.
    pub fn steps_are_few(&self) -> bool {
        self.states.iter().all(State::is_permanent)
    }

    /// If so, every edge needs a probe, as any may have to empty such a state.
    pub fn has_fleeting_states(&self) -> bool {
        self.states.iter().any(State::is_fleeting)
    }
}

/// The letter that stands for the end of a split edge's effect. These follow the letters of the edges.
pub fn end_letter(edge: u32, edge_count: u32) -> u32 {
    edge_count + edge
}
