//! An unfolding while it is being built.

use fixedbitset::FixedBitSet;

use crate::automata::RangeSet;
use crate::base::table::Table;
use crate::program::EdgeId;
use crate::prune::machine::Point;

/// A way from one point of an unfolding to another.
#[derive(Clone, Copy)]
pub struct Link {
    pub kind: LinkKind,
    pub to: Point,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LinkKind {
    Edge(EdgeId),
    Silent,
    /// Passes a whole call, which ends at this point of the callee's copy.
    Over {
        exit: Point,
    },
    /// Leads to the first point of a callee's copy.
    Into,
}

/// Where activations start.
pub struct Entry {
    /// The function's first point in the machine of all executions.
    pub original: Point,
    pub copy: Point,
}

#[derive(Default)]
pub struct Sketch {
    /// For each point, the nodes that a `NODES` test sees there.
    pub nodes_seen: Vec<RangeSet>,
    /// Each with the point that it leaves.
    pub links: Vec<(Point, Link)>,
    pub entries: Vec<Entry>,
    /// The points at which a run may end.
    pub ends: FixedBitSet,
}

impl Sketch {
    /// The point that is added first.
    pub const START: Point = Point(0);

    pub fn point_count(&self) -> usize {
        self.nodes_seen.len()
    }

    /// Adds a point at which a run may end.
    pub fn add_point(&mut self, nodes_seen: RangeSet) -> Point {
        let point = self.point_count();
        self.nodes_seen.push(nodes_seen);
        self.ends.grow_and_insert(point);
        Point(point as u32)
    }

    pub fn add_link(&mut self, from: Point, kind: LinkKind, to: Point) {
        self.links.push((from, Link { kind, to }));
    }

    /// Numbers the points anew, copy by copy, so that only the links that close a loop lead back. Whatever
    /// spreads along the links then settles in a few passes. Returns the new numbers of `points`.
    pub fn renumber<const N: usize>(&mut self, points: [Point; N]) -> [Point; N] {
        let order = self.in_order_of_flow();
        let mut numbers = vec![Self::START; order.len()];
        (0..).zip(&order).for_each(|(number, old)| numbers[old.index()] = Point(number));
        let renumber = |point: &mut Point| *point = numbers[point.index()];
        for (from, Link { kind, to }) in &mut self.links {
            renumber(from);
            renumber(to);
            if let LinkKind::Over { exit } = kind {
                renumber(exit);
            }
        }
        self.entries.iter_mut().for_each(|entry| renumber(&mut entry.copy));
        self.nodes_seen = order.iter().map(|old| std::mem::take(&mut self.nodes_seen[old.index()])).collect();
        let mut ends = FixedBitSet::with_capacity(order.len());
        ends.extend(self.ends.ones().map(|old| numbers[old].index()));
        self.ends = ends;
        points.map(|point| numbers[point.index()])
    }

    /// The reverse postorder of each copy. A copy's first point is added before its others.
    fn in_order_of_flow(&self) -> Vec<Point> {
        struct Open {
            point: Point,
            /// How many of its successors have been looked at.
            done: usize,
        }
        let within_copies = self.links.iter().filter(|(_, link)| link.kind != LinkKind::Into);
        let successors = Table::new(self.point_count(), within_copies.map(|(from, link)| (from.0, link.to)));
        let mut seen = FixedBitSet::with_capacity(self.point_count());
        let (mut order, mut path) = (Vec::with_capacity(self.point_count()), Vec::new());
        for root in (0..self.point_count() as u32).map(Point) {
            let first = order.len();
            path.extend((!seen.put(root.index())).then_some(Open { point: root, done: 0 }));
            while let Some(Open { point, done }) = path.last_mut() {
                let Some(&next) = successors.of(point.0).get(*done) else {
                    order.extend(path.pop().map(|open| open.point));
                    continue;
                };
                *done += 1;
                path.extend((!seen.put(next.index())).then_some(Open { point: next, done: 0 }));
            }
            order[first..].reverse();
        }
        order
    }
}
