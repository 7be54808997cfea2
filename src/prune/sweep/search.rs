//! One search of an unfolding, with a lane for each question.
//!
//! Within an activation, a lane just follows the links whose edges its gap allows. A whole run also enters
//! and leaves calls, which takes three passes:
//!
//! 1. *through*: all lanes start at the first point of each copy. Those that get to an exit can pass over a
//!    call that ends there.
//! 2. *up*: each lane starts after its first edge. It passes over calls, and from an exit it goes on in every
//!    caller, since any of them may have led to that edge.
//! 3. *down*: the lanes go on into calls, and never return from those.

use std::ops::Range;

use super::lanes::{Flood, Lanes};
use crate::automata::RangeSet;
use crate::base::table::Table;
use crate::program::EdgeId;
use crate::prune::machine::Point;
use crate::prune::unfolding::{LinkKind, Unfolding};

/// Which edges can directly follow a stretch of a gap's edges?
pub struct Question {
    /// The edge before the stretch. `None` if the run starts with the stretch.
    pub first: Option<EdgeId>,
    pub gap: RangeSet,
}

/// A call, as its callee's exit sees it.
#[derive(Clone, Copy)]
struct Caller {
    before: Point,
    after: Point,
}

/// What a search of whole runs needs beyond one of activations.
struct Calls {
    thread_edges: RangeSet,
    /// The first point of each copy that is called.
    entries: RangeSet,
    /// By the exit.
    callers: Table<Caller>,
    through: Flood,
}

pub struct Search<'m> {
    unfolding: &'m Unfolding,
    /// `None` if the runs are activations.
    calls: Option<Calls>,
    flood: Flood,
    gaps: Gaps,
    /// For each edge, the lanes in which it can come next.
    next: Vec<Lanes>,
    /// No edge outside this range has any.
    hull: Range<u32>,
}

impl<'m> Search<'m> {
    pub fn of_activations(unfolding: &'m Unfolding, edge_count: u32) -> Self {
        let (flood, edges) = (Flood::new(unfolding.activations.point_count()), edge_count as usize);
        let gaps = Gaps { piece_of: vec![0; edges], allowing: Vec::new() };
        Self { unfolding, calls: None, flood, gaps, next: vec![Lanes::NONE; edges], hull: 0..0 }
    }

    pub fn of_whole_runs(unfolding: &'m Unfolding, edge_count: u32, thread_edges: RangeSet) -> Self {
        let (mut entries, mut callers) = (Vec::new(), Vec::new());
        for (before, link) in unfolding.links() {
            match link.kind {
                LinkKind::Into => entries.push(link.to.0),
                LinkKind::Over { exit } => callers.push((exit.0, Caller { before, after: link.to })),
                LinkKind::Edge(_) | LinkKind::Silent => {}
            }
        }
        let points = unfolding.activations.point_count();
        let calls = Calls {
            thread_edges,
            entries: entries.into_iter().collect(),
            callers: Table::new(points, callers.iter().copied()),
            through: Flood::new(points),
        };
        Self { calls: Some(calls), ..Self::of_activations(unfolding, edge_count) }
    }

    /// Holds all edges that can come next in any lane.
    pub fn hull(&self) -> Range<u32> {
        self.hull.clone()
    }

    pub fn can_come_next(&self, edge: EdgeId, lane: usize) -> bool {
        self.next[edge.index()].contains(lane)
    }

    /// Answers `questions`, each in the lane of its position. Returns the work.
    pub fn run(&mut self, questions: &[&Question]) -> u64 {
        self.gaps.set(questions);
        self.flood.clear();
        let started = self.start(questions);
        let work = match self.calls.is_some() {
            true => self.spread_in_whole_runs(),
            false => {
                let Self { unfolding, gaps, flood, .. } = self;
                flood.spread(|flood, point| pass_on(flood, point, unfolding, gaps, |_, _| Lanes::ALL))
            }
        };
        self.note_next_edges(started);
        work
    }

    /// Puts each lane where its stretch can start. Returns those that have such a place.
    fn start(&mut self, questions: &[&Question]) -> Lanes {
        let (machine, mut started) = (&self.unfolding.activations, Lanes::NONE);
        let start = if self.calls.is_some() { self.unfolding.start } else { machine.start };
        for (lane, question) in questions.iter().enumerate() {
            let lane = Lanes::single(lane);
            let mut add = |point| {
                self.flood.add(point, lane);
                started |= lane;
            };
            match question.first {
                None => add(start),
                // Another thread may take it wherever this one is.
                Some(edge)
                    if self.calls.as_ref().is_some_and(|calls| calls.thread_edges.contains(edge.0)) =>
                {
                    add(start);
                    self.gaps.allowing.iter_mut().for_each(|lanes| *lanes |= lane);
                }
                Some(edge) => machine.taking(edge).iter().for_each(|(_, step)| add(step.to)),
            }
        }
        started
    }

    fn spread_in_whole_runs(&mut self) -> u64 {
        let Self { unfolding, gaps, flood, calls: Some(Calls { entries, callers, through, .. }), .. } = self
        else {
            return 0;
        };
        through.clear();
        entries.iter().for_each(|entry| through.add(Point(entry), Lanes::ALL));
        let mut work = through.spread(|through, point| {
            pass_on(through, point, unfolding, gaps, |through, exit| through.at(exit));
            for caller in callers.of(point.0) {
                through.add(caller.after, through.at(caller.before) & through.at(point));
            }
        });
        work += flood.spread(|flood, point| {
            pass_on(flood, point, unfolding, gaps, |_, exit| through.at(exit));
            callers.of(point.0).iter().for_each(|caller| flood.add(caller.after, flood.at(point)));
        });
        flood.stir();
        work + flood.spread(|flood, point| {
            pass_on(flood, point, unfolding, gaps, |_, exit| through.at(exit));
            let calls = unfolding.links_from(point).iter().filter(|link| link.kind == LinkKind::Into);
            calls.for_each(|call| flood.add(call.to, flood.at(point)));
        })
    }

    /// Fills `next` from the flood. Another thread's edge can come next in all lanes that have `started`.
    fn note_next_edges(&mut self, started: Lanes) {
        self.next[self.hull.start as usize..self.hull.end as usize].fill(Lanes::NONE);
        let (mut least, mut end) = (u32::MAX, 0);
        let mut note = |edge: u32, lanes| {
            self.next[edge as usize] |= lanes;
            (least, end) = (least.min(edge), end.max(edge + 1));
        };
        for point in self.flood.reached() {
            for link in self.unfolding.links_from(point) {
                if let LinkKind::Edge(edge) = link.kind {
                    note(edge.0, self.flood.at(point));
                }
            }
        }
        self.calls.iter().flat_map(|calls| calls.thread_edges.iter()).for_each(|edge| note(edge, started));
        self.hull = least.min(end)..end;
    }
}

/// Passes the lanes at `point` along its links within its copy. `over` tells which of them can pass over a
/// call that ends at an exit.
#[inline]
fn pass_on(
    flood: &mut Flood,
    point: Point,
    unfolding: &Unfolding,
    gaps: &Gaps,
    over: impl Fn(&Flood, Point) -> Lanes,
) {
    let lanes = flood.at(point);
    for link in unfolding.links_from(point) {
        let passing = match link.kind {
            LinkKind::Edge(edge) => gaps.allowing[gaps.piece_of[edge.index()] as usize],
            LinkKind::Silent => Lanes::ALL,
            LinkKind::Over { exit } => over(flood, exit),
            LinkKind::Into => continue,
        };
        flood.add(link.to, lanes & passing);
    }
}

/// The gaps of all lanes. They cut the edges into *pieces*, which no gap's border runs through.
struct Gaps {
    /// By edge.
    piece_of: Vec<u32>,
    /// By piece, the lanes whose gaps have its edges.
    allowing: Vec<Lanes>,
}

impl Gaps {
    fn set(&mut self, questions: &[&Question]) {
        let mut borders = Vec::new();
        for (lane, question) in questions.iter().enumerate() {
            borders.extend(question.gap.runs().iter().flat_map(|&(start, end)| [(start, lane), (end, lane)]));
        }
        borders.sort_unstable();
        self.allowing.clear();
        let (mut lanes, mut start) = (Lanes::NONE, 0);
        for (border, lane) in borders {
            if start < border as usize {
                self.piece_of[start..border as usize].fill(self.allowing.len() as u32);
                self.allowing.push(lanes);
                start = border as usize;
            }
            lanes.toggle(lane);
        }
        self.piece_of[start..].fill(self.allowing.len() as u32);
        self.allowing.push(lanes);
    }
}
