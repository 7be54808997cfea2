//! Nodes that can be merged while a graph is built.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::draft::Draft;
use crate::program::{EdgeId, EdgeKind, NodeId};

pub struct Nodes {
    /// A union-find forest.
    parents: Vec<u32>,
}

impl Nodes {
    pub fn new(count: u32) -> Self {
        Self { parents: (0..count).collect() }
    }

    pub fn fresh(&mut self) -> NodeId {
        self.parents.push(self.parents.len() as u32);
        NodeId(self.parents.len() as u32 - 1)
    }

    fn root(&mut self, NodeId(mut node): NodeId) -> NodeId {
        while self.parents[node as usize] != node {
            self.parents[node as usize] = self.parents[self.parents[node as usize] as usize];
            node = self.parents[node as usize];
        }
        NodeId(node)
    }

    pub fn merge(&mut self, node: NodeId, into: NodeId) {
        let (node, into) = (self.root(node), self.root(into));
        self.parents[node.index()] = into.0;
    }

    /// Whether the function that starts with `entry`, and is the last so far, can get to `goal`.
    pub fn reaches(&mut self, graph: &Draft, entry: EdgeId, goal: NodeId) -> bool {
        let goal = self.root(goal);
        let edges = &graph.edges[entry.index()..];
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

    /// Numbers the nodes that are left densely, in source order.
    pub fn renumber(mut self, graph: &mut Draft) {
        let mut numbers = vec![None; self.parents.len()];
        let mut count = 0;
        let mut renumber = |node: &mut NodeId| {
            *node = *numbers[self.root(*node).index()].get_or_insert_with(|| {
                count += 1;
                NodeId(count - 1)
            });
        };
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
