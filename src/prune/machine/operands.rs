//! The other orders in which a compiler may evaluate operands.
//!
//! The graph chains the operands of `f() + g()` from left to right. Beside that way, a small expression
//! gets all *interleavings* of its operands: a point for each combination of positions in them, from which
//! any one operand takes its next stride. With the operands `0 -a-> 1` and `1 -b-> 2`:
//!
//! ```text
//!                 +-a-> (1, 1) -b-+
//! 0 --> (0, 1) ---+               +--> (1, 2) --> 2
//!                 +-b-> (0, 2) -a-+
//! ```
//!
//! A large expression would need too many points. It gets a single one, a *pool*, at which its edges may
//! come in any order and number. That allows more than can happen, which only makes pruning keep more.

use std::cmp::Reverse;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::blueprint::{Blueprint, Stride, StridesByEdge, Traits};
use super::model::Point;
use crate::automata::RangeSet;
use crate::program::{EdgeId, NodeId, Operand, Program, Unordered};

/// The interleavings grow exponentially with the operands. An expression with more edges than this, or
/// whose interleavings take more points, is pooled.
const MOST_EDGES: usize = 64;
const MOST_POINTS: usize = 300;

/// The edges from the first of the operands to the last.
fn edges_of(group: &Unordered) -> Option<Range<u32>> {
    Some(group.operands.first()?.edges.start..group.operands.last()?.edges.end)
}

/// The edges of all operands that have no fixed order.
pub(super) fn unordered_edges(program: &Program) -> RangeSet {
    let groups = program.unordered().iter().filter_map(edges_of);
    RangeSet::from_runs(groups.map(|edges| (edges.start, edges.end)).collect())
}

/// An expression whose operands have no fixed order.
struct Expression<'a> {
    edges: Range<u32>,
    operands: &'a [Operand],
}

impl Expression<'_> {
    fn start(&self) -> Point {
        Point::of(self.operands[0].from)
    }

    fn end(&self) -> Point {
        Point::of(self.operands[self.operands.len() - 1].to)
    }
}

/// A stride within an expression.
#[derive(Clone, Copy)]
struct InnerStride {
    stride: Stride,
    /// An operand holds the stride if it holds this edge. A silent stride has no edge of its own to tell by.
    owner: EdgeId,
}

pub(super) fn add_other_orders(blueprint: &mut Blueprint, strides_by_edge: &StridesByEdge) {
    let program = blueprint.program;
    let expression = |group| Some(Expression { edges: edges_of(group)?, operands: &group.operands });
    let mut expressions: Vec<_> = program.unordered().iter().filter_map(expression).collect();
    // Each expression is then followed by those within it.
    expressions.sort_by_key(|expression| (expression.edges.start, Reverse(expression.edges.end)));
    let exits = program.functions().filter_map(|(_, function)| function.exit).map(|exit| exit.0).collect();

    let mut reorderer = Reorderer { blueprint, exits };
    let mut rest = &expressions[..];
    while let Some(outer) = rest.first() {
        let nest;
        (nest, rest) =
            rest.split_at(rest.iter().take_while(|inner| inner.edges.end <= outer.edges.end).count());
        reorderer.add_nest(nest, strides_by_edge);
    }
}

struct Reorderer<'d, 'p> {
    blueprint: &'d mut Blueprint<'p>,
    /// The last nodes of all functions.
    exits: RangeSet,
}

impl Reorderer<'_, '_> {
    /// Adds the other orders of the first expression of `nest`, which holds the rest.
    fn add_nest(&mut self, nest: &[Expression], strides_by_edge: &StridesByEdge) {
        let outer = &nest[0];
        let mut strides = Vec::new();
        for owner in outer.edges.clone().map(EdgeId) {
            strides.extend(
                strides_by_edge.of(owner, self.blueprint).iter().map(|&stride| InnerStride { stride, owner }),
            );
        }
        let (old_strides, old_points) = (strides.len(), self.blueprint.added.len());
        // Inner expressions come first, so that their interleavings are interleaved in turn.
        let is_small = outer.edges.len() <= MOST_EDGES
            && nest.iter().rev().all(|expression| self.try_to_interleave(expression, &mut strides));
        if is_small {
            self.blueprint.strides.extend(strides[old_strides..].iter().map(|inner| inner.stride));
        } else {
            self.blueprint.added.truncate(old_points);
            self.add_pool(outer, &strides[..old_strides]);
        }
    }

    /// Whether a run at `point` may have left `edges`, as by a `goto` or `return` in a statement expression.
    fn may_have_left(&self, point: Point, edges: &Range<u32>) -> bool {
        let program = self.blueprint.program;
        point.0 < program.node_count()
            && (self.exits.contains(point.0)
                || program.out_edges(NodeId(point.0)).iter().any(|edge| !edges.contains(&edge.0)))
    }

    /// Adds a point at which all may happen that may happen at any of `points`.
    fn add_point_like(&mut self, points: impl Iterator<Item = Point>) -> Point {
        let all: Vec<Traits> = points.map(|point| self.blueprint.traits_of(point)).collect();
        self.blueprint.add_point(Traits {
            nodes: RangeSet::union_of(all.iter().map(|traits| &traits.nodes)),
            is_in_external_call: all.iter().any(|traits| traits.is_in_external_call),
            is_in_indirect_call: all.iter().any(|traits| traits.is_in_indirect_call),
            may_jump: all.iter().any(|traits| traits.may_jump),
            landing: all.iter().find_map(|traits| traits.landing),
        })
    }

    /// Adds the interleavings to `strides`, and their points to the blueprint. False if they are too many.
    fn try_to_interleave(&mut self, expression: &Expression, strides: &mut Vec<InnerStride>) -> bool {
        let operands = expression.operands;
        let starts: Vec<Point> = operands.iter().map(|operand| Point::of(operand.from)).collect();
        let ends: Vec<Point> = operands.iter().map(|operand| Point::of(operand.to)).collect();
        let silent = |from, to| Stride { from, edge: None, callee: None, to: Some(to) };

        // The combinations of positions that have been met. They get their points in this order.
        let mut combinations = IndexSet::<_, FxBuildHasher>::from_iter([starts]);
        let first_point = self.blueprint.point_count();
        let point_of = |combination: usize| Point(first_point + combination as u32);
        let mut added = vec![silent(expression.start(), point_of(0))];
        let mut done = 0;
        while let Some(positions) = combinations.get_index(done).cloned() {
            let from = self.add_point_like(positions.iter().copied());
            done += 1;
            if positions == ends {
                added.push(silent(from, expression.end()));
            }
            for (moving, Operand { edges, .. }) in operands.iter().enumerate() {
                let is_next = |inner: &&InnerStride| {
                    edges.contains(&inner.owner.0) && inner.stride.from == positions[moving]
                };
                for &InnerStride { stride, .. } in strides.iter().filter(is_next) {
                    // A `goto` or `return` may leave the operand, or lead back to the expression's start.
                    // Such a stride also gets a copy that leads to its ordinary target, and forgets where the
                    // other operands are.
                    let is_outside = |to| {
                        to == expression.start() || (to != ends[moving] && self.may_have_left(to, edges))
                    };
                    if stride.to.is_some_and(is_outside) {
                        added.push(Stride { from, ..stride });
                    }
                    let to = stride.to.map(|to| {
                        let mut next = positions.clone();
                        next[moving] = to;
                        point_of(combinations.insert_full(next).0)
                    });
                    added.push(Stride { from, to, ..stride });
                }
            }
            if combinations.len() > MOST_POINTS {
                return false;
            }
        }
        let owner = EdgeId(expression.edges.start);
        strides.extend(added.into_iter().map(|stride| InnerStride { stride, owner }));
        true
    }

    fn add_pool(&mut self, expression: &Expression, strides: &[InnerStride]) {
        let points = strides.iter().flat_map(|inner| inner.stride.to.into_iter().chain([inner.stride.from]));
        let pool = self.add_point_like(points);
        self.blueprint.add_silent_step(expression.start(), pool);
        self.blueprint.add_silent_step(pool, expression.end());
        for &InnerStride { stride, .. } in strides {
            self.blueprint.strides.push(Stride { from: pool, to: stride.to.map(|_| pool), ..stride });
            if stride.to.is_some_and(|to| self.may_have_left(to, &expression.edges)) {
                self.blueprint.strides.push(Stride { from: pool, ..stride });
            }
        }
    }
}
