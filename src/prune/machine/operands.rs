//! The other orders in which a compiler may evaluate operands.
//!
//! Beside the way from left to right, a small expression gets the interleavings of its operands: a
//! point for each combination of their positions. A large one gets a single point, at which its
//! edges may come in any order and number.

use std::cmp::Reverse;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Point;
use super::build::{Builder, Stride, Traits};
use crate::automata::RangeSet;
use crate::program::{NodeId, Operand, Unordered};

const MOST_EDGES: usize = 64;
const MOST_POINTS: usize = 300;

/// From the first edge of the operands to the last.
pub(super) fn hull(group: &Unordered) -> Option<Range<u32>> {
    Some(group.operands.first()?.edges.start..group.operands.last()?.edges.end)
}

/// A stride, with an edge of the operand that it is a part of.
type Owned = (u32, Stride);

impl Builder<'_> {
    /// `first_strides` says where the strides of each edge start.
    pub(super) fn add_other_orders(&mut self, first_strides: &[usize]) {
        let groups =
            self.program.unordered().iter().filter_map(|group| Some((hull(group)?, &group.operands[..])));
        let mut groups: Vec<_> = groups.collect();
        groups.sort_by_key(|(hull, _)| (hull.start, Reverse(hull.end)));
        let exits = self.program.functions().filter_map(|(_, function)| function.exit);
        let exits: RangeSet = exits.map(|exit| exit.0).collect();

        let mut rest = &groups[..];
        while let Some((outer, operands)) = rest.first() {
            let nest;
            (nest, rest) = rest.split_at(rest.iter().take_while(|(hull, _)| hull.end <= outer.end).count());
            let of_edge =
                |edge: u32| &self.strides[first_strides[edge as usize]..first_strides[edge as usize + 1]];
            let mut strides: Vec<Owned> = outer
                .clone()
                .flat_map(|edge| of_edge(edge).iter().map(move |&stride| (edge, stride)))
                .collect();
            let (own_strides, own_points) = (strides.len(), self.traits.len());
            let mut inner_first = nest.iter().rev();
            if outer.len() <= MOST_EDGES
                && inner_first.all(|(_, operands)| self.interleave(operands, &exits, &mut strides))
            {
                self.strides.extend(strides[own_strides..].iter().map(|&(_, stride)| stride));
            } else {
                self.traits.truncate(own_points);
                self.pool(operands, outer, &exits, &strides[..own_strides]);
            }
        }
    }

    /// Whether a run at `point` may have left `edges`, as by a `goto` in a statement expression.
    fn may_leave(&self, point: Point, edges: &Range<u32>, exits: &RangeSet) -> bool {
        point.0 < self.program.node_count()
            && (exits.contains(point.0)
                || self.program.out_edges(NodeId(point.0)).iter().any(|edge| !edges.contains(&edge.0)))
    }

    fn add_point_like(&mut self, points: impl Iterator<Item = Point>) -> Point {
        let all: Vec<Traits> = points.map(|point| self.traits_of(point)).collect();
        self.add_point(Traits {
            nodes: RangeSet::union_of(all.iter().map(|traits| &traits.nodes)),
            is_in_external_call: all.iter().any(|traits| traits.is_in_external_call),
            is_in_indirect_call: all.iter().any(|traits| traits.is_in_indirect_call),
            may_jump: all.iter().any(|traits| traits.may_jump),
            landing: all.iter().find_map(|traits| traits.landing),
        })
    }

    /// Adds the interleavings to `strides`. False if they are too many.
    fn interleave(&mut self, operands: &[Operand], exits: &RangeSet, strides: &mut Vec<Owned>) -> bool {
        let starts: Vec<Point> = operands.iter().map(|operand| Point(operand.from.0)).collect();
        let ends: Vec<Point> = operands.iter().map(|operand| Point(operand.to.0)).collect();
        let (first, last, owner) = (starts[0], ends[ends.len() - 1], operands[0].edges.start);
        let base = self.point_count();
        let silent = |from, to| (owner, Stride { from, edge: None, callee: None, to: Some(to) });
        let mut added = vec![silent(first, Point(base))];
        let mut found = IndexSet::<_, FxBuildHasher>::from_iter([starts]);
        while let Some(positions) = found.get_index((self.point_count() - base) as usize).cloned() {
            let from = self.add_point_like(positions.iter().copied());
            added.extend((positions == ends).then(|| silent(from, last)));
            for (number, Operand { edges, .. }) in operands.iter().enumerate() {
                let is_next =
                    |(edge, stride): &&Owned| edges.contains(edge) && stride.from == positions[number];
                for &(_, stride) in strides.iter().filter(is_next) {
                    let leaves =
                        |&to: &Point| to == first || (to != ends[number] && self.may_leave(to, edges, exits));
                    added.extend(stride.to.filter(leaves).map(|_| (owner, Stride { from, ..stride })));
                    let to = stride.to.map(|to| {
                        let mut next = positions.clone();
                        next[number] = to;
                        Point(base + found.insert_full(next).0 as u32)
                    });
                    added.push((owner, Stride { from, to, ..stride }));
                }
            }
            if found.len() > MOST_POINTS {
                return false;
            }
        }
        strides.append(&mut added);
        true
    }

    fn pool(&mut self, operands: &[Operand], edges: &Range<u32>, exits: &RangeSet, strides: &[Owned]) {
        let ends = strides.iter().flat_map(|(_, stride)| stride.to.into_iter().chain([stride.from]));
        let pool = self.add_point_like(ends);
        self.step(Point(operands[0].from.0), None, pool);
        self.step(pool, None, Point(operands[operands.len() - 1].to.0));
        for &(_, stride) in strides {
            self.strides.push(Stride { from: pool, to: stride.to.map(|_| pool), ..stride });
            if stride.to.is_some_and(|to| self.may_leave(to, edges, exits)) {
                self.strides.push(Stride { from: pool, ..stride });
            }
        }
    }
}
