//! The finished machine, with the look-ups that searches need.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::automata::RangeSet;
use crate::base::table::Table;
use crate::program::{EdgeId, NodeId};

/// Where a run can be. Unless the machine is flat, the first points are the program's nodes, under their own
/// numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point(pub u32);

impl Point {
    pub fn of(node: NodeId) -> Self {
        Self(node.0)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A place that calls a function. The machine's stack is a list of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SiteId(pub(super) u32);

#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// `None` for a silent move.
    pub edge: Option<EdgeId>,
    /// For a call, the callee's first point.
    pub to: Point,
    /// What a call pushes on the stack. `None` for any other move.
    pub site: Option<SiteId>,
}

impl Move {
    /// A move that takes no edge and calls nothing.
    pub fn silent(to: Point) -> Self {
        Self { edge: None, to, site: None }
    }
}

/// The two ways in which the call at a site can end.
#[derive(Clone, Copy, Debug)]
pub(super) struct CallSite {
    /// `None` if the callee never returns.
    pub returning: Option<Return>,
    /// The edge that a return takes, unless it is silent.
    pub return_edge: Option<EdgeId>,
    /// Where the caller is when a jump abandons the callee.
    pub abandoned: Point,
}

/// The normal end of a call.
#[derive(Clone, Copy, Debug)]
pub(super) struct Return {
    /// The callee's last point.
    pub exit: Point,
    /// Where the caller goes on.
    pub to: Point,
}

/// The copy of the functions in which a `per call` goal sees the edges.
pub(super) struct Watched {
    /// The copy has all points from this one on.
    pub first: Point,
    /// Its first points, by the first point of the ordinary function.
    pub entries: FxHashMap<Point, Vec<Point>>,
}

pub struct Machine {
    pub start: Point,
    /// Whether a run can come back to the start, as that of a library does after each call.
    pub restarts: bool,
    /// The edges that another thread may take, and so may come at any time.
    pub thread_edges: RangeSet,
    /// The nodes of those edges. A test for one of them passes at any time.
    pub thread_nodes: RangeSet,
    /// Where the code starts that may run as another thread.
    pub threads: Option<Point>,
    /// Where a run is while a jump leaves the current call.
    pub unwinding: Point,
    /// Where the code starts that may run between any two edges.
    pub(super) interrupts: Option<Point>,
    /// Where the code starts that may run within an external call.
    pub(super) callbacks: Vec<Point>,
    pub(super) node_count: u32,
    /// For each added point, the nodes that a `NODES` test sees there.
    pub(super) nodes_seen: Vec<RangeSet>,
    /// The converse: for each node, the added points at which a test sees it.
    pub(super) added_points: Table<Point>,
    /// By the point that they leave.
    pub(super) moves: Table<Move>,
    /// The same moves by their edge, each with the point that it leaves.
    pub(super) taking: Table<(Point, Move)>,
    pub(super) sites: Vec<CallSite>,
    /// The sites by their return edge, each with the callee's exit.
    pub(super) returning_by: Table<(Point, SiteId)>,
    pub(super) exits: FixedBitSet,
    /// The points at which a run may end. `None` if it may end at any.
    pub(super) ends: Option<FixedBitSet>,
    pub(super) watched: Option<Watched>,
}

impl Machine {
    pub fn point_count(&self) -> usize {
        self.node_count as usize + self.nodes_seen.len()
    }

    /// The moves from a point, calls included. For returns, see [`Self::resume`].
    pub fn moves(&self, from: Point) -> &[Move] {
        self.moves.of(from.0)
    }

    /// The moves that take `edge`, each with the point that it leaves. Returns are not among them.
    pub fn taking(&self, edge: EdgeId) -> &[(Point, Move)] {
        self.taking.of(edge.0)
    }

    /// The calls that return by `edge`, each with the callee's exit.
    pub fn returning_by(&self, edge: EdgeId) -> &[(Point, SiteId)] {
        self.returning_by.of(edge.0)
    }

    /// Whether some call can end at `point`.
    pub fn is_exit(&self, point: Point) -> bool {
        self.exits.contains(point.index())
    }

    pub fn may_end_anywhere(&self) -> bool {
        self.ends.is_none()
    }

    pub fn may_end_at(&self, point: Point) -> bool {
        self.ends.as_ref().is_none_or(|ends| ends.contains(point.index()))
    }

    /// Whether goals see what a run does at `point`. Without a watched copy they see all.
    pub fn is_watched(&self, point: Point) -> bool {
        self.watched.as_ref().is_none_or(|watched| point >= watched.first)
    }

    /// Where the watched copy of the function starts that starts at `entry`.
    pub fn watched_entries(&self, entry: Point) -> &[Point] {
        self.watched.as_ref().and_then(|watched| watched.entries.get(&entry)).map_or(&[], Vec::as_slice)
    }

    pub fn site_ids(&self) -> impl Iterator<Item = SiteId> {
        (0..self.sites.len() as u32).map(SiteId)
    }

    pub(super) fn site(&self, id: SiteId) -> &CallSite {
        &self.sites[id.0 as usize]
    }

    /// The move back to the caller at `site`, if its call can end with the callee at `exit`.
    pub fn resume(&self, site: SiteId, exit: Point) -> Option<Move> {
        let site = self.site(site);
        if exit == self.unwinding {
            return Some(Move::silent(site.abandoned));
        }
        let back = site.returning.filter(|back| back.exit == exit)?;
        Some(Move { edge: site.return_edge, to: back.to, site: None })
    }

    /// Each exit at which the call at `site` can end, with the move back to the caller.
    pub fn ways_back(&self, site: SiteId) -> impl Iterator<Item = (Point, Move)> {
        let exits = self.site(site).returning.map(|back| back.exit).into_iter().chain([self.unwinding]);
        exits.filter_map(move |exit| Some((exit, self.resume(site, exit)?)))
    }

    /// Whether a test for one of `nodes` passes at `point`.
    pub fn is_at(&self, point: Point, nodes: &RangeSet) -> bool {
        match point.0.checked_sub(self.node_count) {
            None => nodes.contains(point.0),
            Some(added) => self.nodes_seen[added as usize].intersects(nodes),
        }
    }

    /// The nodes that a test sees at `point`.
    pub fn nodes_at(&self, point: Point) -> RangeSet {
        match point.0.checked_sub(self.node_count) {
            None => RangeSet::single(point.0),
            Some(added) => self.nodes_seen[added as usize].clone(),
        }
    }

    /// The points at which a test for `node` passes.
    pub fn points_at(&self, node: NodeId) -> impl Iterator<Item = Point> {
        let own = (node.0 < self.node_count).then_some(Point::of(node));
        own.into_iter().chain(self.added_points.of(node.0).iter().copied())
    }

    /// The edges that signal handlers and cleanup functions may take between any two others.
    pub fn interrupting_edges(&self) -> RangeSet {
        self.edges_from(self.interrupts.as_slice())
    }

    /// The edges that may be taken while an external call lasts.
    pub fn callback_edges(&self) -> RangeSet {
        self.edges_from(&self.callbacks)
    }

    /// The edges that calls which start at `entries` can take, and perhaps more: each call within them is
    /// taken to end in both ways.
    pub(super) fn edges_from(&self, entries: &[Point]) -> RangeSet {
        let mut seen = FixedBitSet::with_capacity(self.point_count());
        let (mut pending, mut edges) = (entries.to_vec(), Vec::new());
        while let Some(point) = pending.pop() {
            if seen.put(point.index()) {
                continue;
            }
            for step in self.moves(point) {
                edges.extend(step.edge);
                pending.push(step.to);
                if let Some(site) = step.site.map(|site| self.site(site)) {
                    edges.extend(site.return_edge);
                    pending.extend(site.returning.map(|back| back.to));
                    pending.push(site.abandoned);
                }
            }
        }
        edges.into_iter().map(|edge| edge.0).collect()
    }
}
