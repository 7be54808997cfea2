//! The edges of one function, as an activation takes them.

use std::ops::Range;

use crate::automata::RangeSet;
use crate::program::{EdgeId, EdgeKind, NodeId, Program, Tags, Unordered};

pub struct Body<'a> {
    pub program: &'a Program,
    pub edges: RangeSet,
    pub entry: u32,
    pub exits: RangeSet,
    /// Its expressions with unordered operands, inner ones first.
    pub unordered: Vec<&'a Unordered>,
    /// The edges of those that lie within no other, ascending.
    outermost: Vec<Range<u32>>,
}

/// Where an activation is between two of its edges.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Position {
    Node(NodeId),
    /// It waits for the callee of this edge.
    InCall(EdgeId),
}

pub fn edges_of(expression: &Unordered) -> Range<u32> {
    let first = expression.operands.first().map_or(0, |operand| operand.edges.start);
    first..expression.operands.last().map_or(0, |operand| operand.edges.end)
}

impl<'a> Body<'a> {
    /// `None` if no edge enters the function.
    pub fn new(program: &'a Program, edges: RangeSet, unordered: Vec<&'a Unordered>) -> Option<Self> {
        let has = |edge: u32, tag| program.edge(EdgeId(edge)).tags.contains(tag);
        let entry = edges.iter().find(|&edge| has(edge, Tags::ENTRY))?;
        let exits = edges.iter().filter(|&edge| has(edge, Tags::EXIT)).collect();
        let mut outermost: Vec<_> = unordered.iter().map(|expression| edges_of(expression)).collect();
        outermost.sort_by_key(|edges| (edges.start, std::cmp::Reverse(edges.end)));
        outermost.dedup_by(|inner, outer| inner.end <= outer.end);
        Some(Self { program, edges, entry, exits, unordered, outermost })
    }

    pub fn has_tag(&self, edge: u32, tag: Tags) -> bool {
        self.program.edge(EdgeId(edge)).tags.intersects(tag)
    }

    pub fn before(&self, edge: u32) -> Position {
        let edge = self.program.edge(EdgeId(edge));
        match edge.kind {
            EdgeKind::Return { call } => Position::InCall(call),
            _ => Position::Node(edge.from),
        }
    }

    pub fn behind(&self, id: u32) -> Position {
        let edge = self.program.edge(EdgeId(id));
        match edge.kind {
            EdgeKind::Call { .. } | EdgeKind::IndirectCall { .. } => Position::InCall(EdgeId(id)),
            _ => Position::Node(edge.to),
        }
    }

    /// The return edge of a call.
    pub fn return_of(&self, edge: u32) -> Option<u32> {
        let back = self.program.edge(EdgeId(edge)).kind.return_edge()?;
        self.edges.contains(back.0).then_some(back.0)
    }

    /// Whether a loop over these edges is a gap: it has most edges, or it can last until the end.
    pub fn is_gap(&self, edges: &RangeSet) -> bool {
        2 * edges.len() > self.edges.len() || edges.intersects(&self.exits)
    }

    /// The edges of the whole expression, if `edge` lies in an unordered operand.
    pub fn unordered_around(&self, edge: u32) -> Option<Range<u32>> {
        let next = self.outermost.partition_point(|edges| edges.end <= edge);
        self.outermost.get(next).filter(|edges| edges.contains(&edge)).cloned()
    }

    /// These edges, and all that a compiler may put between them because they are unordered.
    pub fn with_unordered(&self, edges: impl IntoIterator<Item = u32>) -> RangeSet {
        let around = |edge| self.unordered_around(edge).unwrap_or(edge..edge + 1);
        RangeSet::from_runs(edges.into_iter().map(around).map(|edges| (edges.start, edges.end)).collect())
    }
}
