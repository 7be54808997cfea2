//! A program as a pushdown machine whose runs include every real execution.
//!
//! The graph has no edges for callbacks, `longjmp`, signals or another order of evaluation. Here
//! each of them is a silent move or a silent call, so no search has to know of them. Threads do not
//! fit one stack: whatever edge a thread can take may come at any time.

mod build;
mod operands;
mod outside;
mod returns;

use fixedbitset::FixedBitSet;

pub use returns::Returns;

use crate::automata::RangeSet;
use crate::base::table::Table;
use crate::program::{EdgeId, Program};

/// Where a run can be. The first points are the program's nodes, under their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SiteId(u32);

#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// `None` for a silent move.
    pub edge: Option<EdgeId>,
    pub to: Point,
    /// What a call puts on the stack.
    pub site: Option<SiteId>,
}

/// How a call ends.
#[derive(Clone, Copy, Debug)]
struct Site {
    /// The callee's last point, and where the caller goes on.
    returns: Option<(Point, Point)>,
    return_edge: Option<EdgeId>,
    /// Where the caller is when a jump abandons the callee.
    abandoned: Point,
}

pub struct Machine {
    pub start: Point,
    /// Whether a run can come back to the start, as that of a library does.
    pub restarts: bool,
    /// The edges that may be taken by another thread, and their nodes.
    pub thread_edges: RangeSet,
    pub thread_nodes: RangeSet,
    /// Where code starts that may run between any two edges.
    interrupts: Option<Point>,
    /// Where code starts that may run within an external call.
    callbacks: Vec<Point>,
    /// A jump is under way, and no `setjmp` of this call takes it.
    pub unwinding: Point,
    node_count: u32,
    /// The nodes that tests can see at each point that is no node.
    visible: Vec<RangeSet>,
    also_at: Table<Point>,
    moves: Table<Move>,
    taking: Table<(Point, Move)>,
    sites: Vec<Site>,
    returning_by: Table<(Point, SiteId)>,
    exits: FixedBitSet,
}

impl Machine {
    /// Every real execution is one of its runs.
    pub fn of_executions(program: &Program) -> Self {
        build::machine(program, true)
    }

    /// Its runs are the paths of the graph in which returns match calls.
    pub fn of_paths(program: &Program) -> Self {
        build::machine(program, false)
    }

    pub fn point_count(&self) -> usize {
        self.node_count as usize + self.visible.len()
    }

    pub fn moves(&self, from: Point) -> &[Move] {
        self.moves.of(from.0)
    }

    /// The moves that take `edge`, each with the point that it leaves.
    pub fn taking(&self, edge: EdgeId) -> &[(Point, Move)] {
        self.taking.of(edge.0)
    }

    /// The calls that `edge` ends, each with the callee's last point.
    pub fn returning_by(&self, edge: EdgeId) -> &[(Point, SiteId)] {
        self.returning_by.of(edge.0)
    }

    /// Whether some call can end at `point`.
    pub fn is_exit(&self, point: Point) -> bool {
        self.exits.contains(point.0 as usize)
    }

    /// The move by which the call at `site` ends when its callee is at `exit`.
    pub fn resume(&self, site: SiteId, exit: Point) -> Option<Move> {
        let site = &self.sites[site.0 as usize];
        match site.returns {
            _ if exit == self.unwinding => Some(Move { edge: None, to: site.abandoned, site: None }),
            Some((last, to)) if last == exit => Some(Move { edge: site.return_edge, to, site: None }),
            _ => None,
        }
    }

    /// The points at which the call at `site` can end.
    pub fn exits_of(&self, site: SiteId) -> impl Iterator<Item = Point> {
        self.sites[site.0 as usize].returns.map(|(exit, _)| exit).into_iter().chain([self.unwinding])
    }

    /// Whether a test for one of `nodes` passes at `point`.
    pub fn is_at(&self, point: Point, nodes: &RangeSet) -> bool {
        match point.0.checked_sub(self.node_count) {
            None => nodes.contains(point.0),
            Some(extra) => self.visible[extra as usize].intersects(nodes),
        }
    }

    pub fn points_at(&self, node: u32) -> impl Iterator<Item = Point> {
        std::iter::once(Point(node)).chain(self.also_at.of(node).iter().copied())
    }

    /// The edges that signal handlers and cleanup functions may take between any two others.
    pub fn interrupting_edges(&self) -> RangeSet {
        self.edges_from(self.interrupts.as_slice())
    }

    /// The edges that may be taken while an external call lasts.
    pub fn callback_edges(&self) -> RangeSet {
        self.edges_from(&self.callbacks)
    }

    /// No less than the edges of the calls that start at `entries`.
    fn edges_from(&self, entries: &[Point]) -> RangeSet {
        let mut seen = FixedBitSet::with_capacity(self.point_count());
        let (mut pending, mut edges) = (entries.to_vec(), Vec::new());
        while let Some(point) = pending.pop() {
            for step in if seen.put(point.0 as usize) { &[] } else { self.moves(point) } {
                edges.extend(step.edge);
                pending.push(step.to);
                if let Some(site) = step.site.map(|site| self.sites[site.0 as usize]) {
                    edges.extend(site.return_edge);
                    pending.extend(site.returns.map(|(_, back)| back).into_iter().chain([site.abandoned]));
                }
            }
        }
        edges.into_iter().map(|edge| edge.0).collect()
    }
}
