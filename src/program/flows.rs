//! The control flow of one function by itself, with its calls stepped over.
//!
//! A build may hold a function in several *configurations*. An edge that they share has just one pair of
//! nodes in the graph, which therefore has paths that no configuration has. If one is `a; b; c;` and the
//! other `a; c;`, then `b` becomes a loop. So the graph also keeps each configuration's own *flow*.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::draft::Draft;
use super::{EdgeId, EdgeKind, FunctionId, NodeId, Program};

/// One function in one configuration. Its nodes are its own, and numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LocalFlow {
    pub node_count: u32,
    /// Ascending by edge. A call leads to a node that only its return edge leaves.
    pub steps: Vec<LocalStep>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LocalStep {
    pub edge: EdgeId,
    pub from: u32,
    pub to: u32,
}

/// A node of a flow before it has its number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Point<N> {
    At(N),
    /// Between this call and its return.
    Within(EdgeId),
}

impl LocalFlow {
    /// The node where each call of the function starts.
    pub const ENTRY: u32 = 0;

    /// The flow that the graph's own nodes give to some edges, which must ascend.
    pub(super) fn of(graph: &Draft, entry: NodeId, edges: impl Iterator<Item = EdgeId>) -> Self {
        let step = |id: EdgeId| {
            let edge = &graph.edges[id.index()];
            let ends = match edge.kind {
                EdgeKind::Call { .. } | EdgeKind::IndirectCall { .. } => {
                    [Point::At(edge.from), Point::Within(id)]
                }
                EdgeKind::Return { call } => [Point::Within(call), Point::At(edge.to)],
                EdgeKind::Step | EdgeKind::ExternalCall => [Point::At(edge.from), Point::At(edge.to)],
            };
            (id, ends)
        };
        Self::between(Point::At(entry), edges.map(step))
    }

    /// The flow of edges that each lead from one point to another.
    pub(super) fn between<N: Eq + Hash>(
        entry: Point<N>,
        edges: impl Iterator<Item = (EdgeId, [Point<N>; 2])>,
    ) -> Self {
        let mut numbers = FxHashMap::from_iter([(entry, Self::ENTRY)]);
        let mut number = |point| {
            let next = numbers.len() as u32;
            *numbers.entry(point).or_insert(next)
        };
        let steps =
            edges.map(|(edge, [from, to])| LocalStep { edge, from: number(from), to: number(to) }).collect();
        Self { node_count: numbers.len() as u32, steps }
    }
}

impl Program {
    /// Whether the graph's own nodes give a function paths that none of its configurations may have.
    pub fn has_several_configurations(&self, id: FunctionId) -> bool {
        self.graph.configurations.contains_key(&id)
    }

    /// The flow of each configuration of a function. Outside builds there is just one.
    pub fn local_flows(&self, id: FunctionId) -> Vec<LocalFlow> {
        self.graph.configurations.get(&id).cloned().unwrap_or_else(|| {
            let function = self.function(id);
            vec![LocalFlow::of(&self.graph, function.entry, function.edges.iter().map(EdgeId))]
        })
    }
}
