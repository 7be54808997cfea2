//! Nodes that can be merged while a graph is built.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::draft::Draft;
use crate::program::{EdgeId, EdgeKind, NodeId};

pub struct Nodes(UnionFind<u32>);

impl Nodes {
    pub fn new(count: u32) -> Self {
        Self(UnionFind::new(count as usize))
    }

    pub fn fresh(&mut self) -> NodeId {
        NodeId(self.0.new_set())
    }

    /// The node that stands for all that `node` is merged with.
    fn root(&mut self, node: NodeId) -> NodeId {
        NodeId(self.0.find_mut(node.0))
    }

    pub fn merge(&mut self, node: NodeId, other: NodeId) {
        self.0.union(node.0, other.0);
    }

    /// Whether a run can get from the `entry` edge of the newest function to `goal`. Every call with a
    /// return edge is taken to return.
    pub fn reaches(&mut self, graph: &Draft, entry: EdgeId, goal: NodeId) -> bool {
        let goal = self.root(goal);
        let edges = &graph.edges[entry.index()..];
        // Most functions end in a `return`, and then no edge leads to the goal at all.
        if !edges.iter().any(|edge| self.root(edge.to) == goal) {
            return false;
        }
        let mut predecessors = FxHashMap::<NodeId, Vec<NodeId>>::default();
        for edge in edges {
            let from = match edge.kind {
                EdgeKind::Return { call } => graph.edges[call.index()].from,
                _ => edge.from,
            };
            predecessors.entry(self.root(edge.to)).or_default().push(self.root(from));
        }
        let (start, mut waiting, mut seen) = (self.root(edges[0].to), vec![goal], FxHashSet::default());
        while let Some(node) = waiting.pop() {
            if node == start {
                return true;
            }
            waiting.extend(
                predecessors.get(&node).into_iter().flatten().filter(|&&earlier| seen.insert(earlier)),
            );
        }
        false
    }

    /// Gives the merged nodes their final numbers, without gaps and in source order.
    pub fn renumber(mut self, graph: &mut Draft) {
        let mut numbers = vec![None; self.0.len()];
        let mut count = 0;
        let mut renumber = |node: &mut NodeId| {
            *node = *numbers[self.root(*node).index()].get_or_insert_with(|| {
                count += 1;
                NodeId(count - 1)
            });
        };
        // The far ends of call and return edges lie in other functions, and are numbered with those.
        for function in &mut graph.functions {
            renumber(&mut function.entry);
            for id in function.edges.iter() {
                let edge = &mut graph.edges[id as usize];
                if !matches!(edge.kind, EdgeKind::Return { .. }) {
                    renumber(&mut edge.from);
                }
                if !matches!(edge.kind, EdgeKind::Call { .. }) {
                    renumber(&mut edge.to);
                }
            }
            function.exit.iter_mut().for_each(&mut renumber);
        }
        for edge in &mut graph.edges {
            match edge.kind {
                EdgeKind::Call { .. } => renumber(&mut edge.to),
                EdgeKind::Return { .. } => renumber(&mut edge.from),
                _ => {}
            }
        }
        // An operand that never ends, such as one with an endless loop, has no node behind it.
        let mut known = |node: NodeId| numbers[self.root(node).index()];
        for group in &mut graph.unordered {
            for operand in &mut group.operands {
                let (first, last) = (operand.edges.start as usize, operand.edges.end as usize - 1);
                operand.from = known(operand.from).unwrap_or(graph.edges[first].from);
                operand.to = known(operand.to).unwrap_or(graph.edges[last].to);
            }
        }
        graph.node_count = count;
    }
}
