//! Which visit counts can stop a path, and for how long they matter.
//!
//! A node outside loops is visited at most once for each visit of its function's first node, and a
//! node in a loop with one way in at most once for each visit of that loop's head. So only first
//! nodes, loop heads and the nodes of loops with several ways in need counting.
//!
//! A *loop* here is a strongly connected component of the graph in which a whole call is one step. Its
//! *head* is the one node at which it is entered. Taking the head away leaves the loops within it:
//!
//! ```c
//! while (a) { x++; while (b) y++; }     // only the nodes before `a` and before `b` are counted
//! ```
//!
//! A count stops mattering once its node cannot be reached again. To tell that, each node knows its
//! outermost loop, and the functions that can still be called from it.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::region::Region;
use crate::automata::RangeSet;
use crate::base::limits::{Budget, LimitExceeded};
use crate::program::{EdgeId, EdgeKind, FunctionId, NodeId};

/// The function whose first node bounds the visits of a node.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    /// No call that a path enters leads to it.
    Nobody,
    Function(FunctionId),
    /// Reached in more than one way, so no other count bounds its own.
    Shared,
}

pub struct Loops {
    /// The nodes that the tables below are about, which number them from its start. `FOR` may ask for the
    /// paths of each function in turn, and must not pay for the whole program each time.
    window: Range<u32>,
    /// The nodes whose visits are counted.
    counted: FixedBitSet,
    /// The nodes within loops.
    cyclic: FixedBitSet,
    /// By node. Those without successors share the number 0.
    components: Vec<u32>,
    owners: Vec<Owner>,
    /// For each node, the functions that a path can enter before it leaves the node's function.
    callable: Vec<RangeSet>,
    /// What is callable from outside the window.
    nothing: RangeSet,
}

/// For each node, the nodes that a path can be at next.
type Successors = Vec<Vec<u32>>;

/// Stands for the predecessor of a node at which paths start, which lies outside every loop.
const OUTSIDE: u32 = u32::MAX;

/// How many nodes the search for inner loops may look at: this many, and so many more for each node.
/// Real programs stay far below it.
const BASE_PATIENCE: usize = 1_000_000;
const PATIENCE_PER_NODE: usize = 4;

impl Loops {
    pub fn new(region: &Region, budget: &Budget) -> Result<Self, LimitExceeded> {
        let program = region.program;
        let resumed = region.lone_returns.iter().map(|&edge| program.edge(edge).to);
        let starts: Vec<NodeId> = region.starts.iter().copied().chain(resumed).collect();
        let window = window(region, &starts);
        let (nodes, first) = (window.len(), window.start);
        let local = |node: NodeId| NodeId(node.0 - first);
        let mut successors: Successors = vec![Vec::new(); nodes];
        let mut callees = vec![Vec::new(); nodes];
        let mut pointer_sites = Vec::new();
        for id in region.filter.iter().map(EdgeId) {
            let edge = program.edge(id);
            if let Some(next) = region.next_node(id) {
                successors[local(edge.from).index()].push(local(next).0);
            }
            match edge.kind {
                EdgeKind::Call { callee, .. } if region.enters(callee) => {
                    callees[local(edge.from).index()].push(callee)
                }
                EdgeKind::IndirectCall { .. } => pointer_sites.push(local(edge.from)),
                _ => {}
            }
        }
        // One more node calls every target of a pointer, so that each indirect call needs just one successor.
        callees.push(if pointer_sites.is_empty() { Vec::new() } else { region.pointer_targets.clone() });
        let mut loops = Self {
            window,
            counted: FixedBitSet::with_capacity(nodes),
            cyclic: FixedBitSet::with_capacity(nodes),
            components: vec![0; nodes],
            owners: vec![Owner::Nobody; nodes],
            callable: vec![RangeSet::default(); nodes + 1],
            nothing: RangeSet::default(),
        };
        let starts: Vec<NodeId> = starts.into_iter().map(local).collect();
        let entered: RangeSet = callees.iter().flatten().map(|function| function.0).collect();
        let entries: Vec<_> =
            entered.iter().map(FunctionId).map(|id| (id, local(program.function(id).entry))).collect();
        loops.find_owners(&successors, &entries, &starts);
        loops.find_heads(
            &successors,
            starts.into_iter().chain(entries.iter().map(|&(_, entry)| entry)),
            budget,
        )?;

        // From here on, a call also leads into its callee.
        successors.push(Vec::new());
        for (next, callees) in successors.iter_mut().zip(&callees) {
            next.extend(callees.iter().map(|&callee| local(program.function(callee).entry).0));
        }
        for site in pointer_sites {
            successors[site.index()].push(nodes as u32);
        }
        if !entered.is_empty() {
            loops.find_callable(&successors, &callees, budget)?;
        }
        Ok(loops)
    }

    /// Gives each node its [`Owner`]. First nodes and shared nodes are counted.
    fn find_owners(&mut self, successors: &Successors, entries: &[(FunctionId, NodeId)], starts: &[NodeId]) {
        for &(function, entry) in entries {
            self.counted.insert(entry.index());
            let mut waiting = vec![entry.0];
            while let Some(node) = waiting.pop() {
                let owner = &mut self.owners[node as usize];
                *owner = match *owner {
                    Owner::Nobody => Owner::Function(function),
                    Owner::Function(other) if other != function => Owner::Shared,
                    _ => continue,
                };
                waiting.extend(&successors[node as usize]);
            }
        }
        let first_nodes: RangeSet = entries.iter().map(|(_, entry)| entry.0).collect();
        let mut waiting: Vec<u32> =
            starts.iter().map(|node| node.0).filter(|&n| !first_nodes.contains(n)).collect();
        let mut seen = FixedBitSet::with_capacity(successors.len());
        while let Some(node) = waiting.pop() {
            if !seen.put(node as usize) {
                if self.owners[node as usize] != Owner::Nobody {
                    self.owners[node as usize] = Owner::Shared;
                }
                waiting.extend(&successors[node as usize]);
            }
        }
        self.counted.extend((0..successors.len()).filter(|&node| self.owners[node] == Owner::Shared));
    }

    /// Finds the loops, from the outermost inwards, and counts their heads.
    fn find_heads(
        &mut self,
        successors: &Successors,
        starts: impl Iterator<Item = NodeId>,
        budget: &Budget,
    ) -> Result<(), LimitExceeded> {
        let mut predecessors = vec![Vec::new(); successors.len()];
        for (node, next) in successors.iter().enumerate() {
            next.iter().for_each(|&next| predecessors[next as usize].push(node as u32));
        }
        starts.for_each(|start| predecessors[start.index()].push(OUTSIDE));
        let is_loop = |nodes: &Vec<u32>| nodes.len() > 1 || successors[nodes[0] as usize].contains(&nodes[0]);
        let mut waiting = components(successors, &leading_on(successors));
        for (number, component) in waiting.iter().enumerate() {
            component.iter().for_each(|&node| self.components[node as usize] = number as u32 + 1);
        }
        waiting.retain(is_loop);
        self.cyclic.extend(waiting.iter().flatten().map(|&node| node as usize));
        // Finding the loops within loops takes quadratic time if they nest very deeply. Once patience runs
        // out, every join in a loop is counted, which is always right.
        let mut patience = BASE_PATIENCE + PATIENCE_PER_NODE * successors.len();
        while let Some(mut nodes) = waiting.pop() {
            budget.tick()?;
            patience = patience.saturating_sub(nodes.len());
            nodes.sort_unstable();
            let is_outside = |node: &u32| nodes.binary_search(node).is_err();
            let heads: Vec<u32> = nodes
                .iter()
                .copied()
                .filter(|&node| predecessors[node as usize].iter().any(is_outside))
                .collect();
            if let ([head], 1..) = (&heads[..], patience) {
                let head = *head;
                self.counted.insert(head as usize);
                nodes.retain(|&node| node != head);
                waiting.extend(components(successors, &nodes).into_iter().filter(is_loop));
            } else {
                let is_join = |node: &usize| predecessors[*node].len() > 1;
                self.counted.extend(nodes.iter().map(|&node| node as usize).filter(is_join));
            }
        }
        Ok(())
    }

    /// Fills in `callable`, for later nodes first.
    fn find_callable(
        &mut self,
        successors: &Successors,
        callees: &[Vec<FunctionId>],
        budget: &Budget,
    ) -> Result<(), LimitExceeded> {
        let mut cells = 0;
        for component in components(successors, &leading_on(successors)) {
            let direct =
                component.iter().flat_map(|&node| &callees[node as usize]).map(|function| function.0);
            let later = component.iter().flat_map(|&node| &successors[node as usize]);
            let all =
                later.fold(direct.collect(), |all, &next| shared_union(&self.callable[next as usize], &all));
            if component.iter().any(|&node| !callees[node as usize].is_empty()) {
                cells += all.runs().len();
                budget.cells(cells)?;
            }
            component.iter().for_each(|&node| self.callable[node as usize] = all.clone());
        }
        Ok(())
    }

    /// The node's position in the tables. One without any is in no loop, and leads to no call.
    fn position(&self, node: NodeId) -> Option<usize> {
        self.window.contains(&node.0).then(|| (node.0 - self.window.start) as usize)
    }

    pub fn is_counted(&self, node: NodeId) -> bool {
        self.position(node).is_some_and(|node| self.counted.contains(node))
    }

    pub fn is_cyclic(&self, node: NodeId) -> bool {
        self.position(node).is_some_and(|node| self.cyclic.contains(node))
    }

    /// The same for nodes that reach each other without a call or a return.
    pub fn component(&self, node: NodeId) -> u32 {
        self.position(node).map_or(0, |node| self.components[node])
    }

    pub fn callable(&self, node: NodeId) -> &RangeSet {
        self.position(node).map_or(&self.nothing, |node| &self.callable[node])
    }

    /// Whether a call to one of `functions` may lead to `node`.
    pub fn is_entered_by(&self, node: NodeId, functions: &RangeSet) -> bool {
        match self.position(node).map_or(Owner::Nobody, |node| self.owners[node]) {
            Owner::Nobody => false,
            Owner::Function(function) => functions.contains(function.0),
            Owner::Shared => true,
        }
    }
}

/// From the first node that a path can be at to the last. A call that is stepped over stays in its function.
fn window(region: &Region, starts: &[NodeId]) -> Range<u32> {
    let program = region.program;
    let of_edges = region.filter.iter().map(EdgeId).flat_map(|id| {
        let edge = program.edge(id);
        let entered = match edge.kind {
            EdgeKind::Call { callee, .. } if region.enters(callee) => Some(program.function(callee).entry),
            _ => None,
        };
        let from = (!matches!(edge.kind, EdgeKind::Return { .. })).then_some(edge.from);
        [from, region.next_node(id), entered].into_iter().flatten()
    });
    let of_pointers = region.pointer_targets.iter().map(|&target| program.function(target).entry);
    let nodes = of_edges.chain(of_pointers).chain(starts.iter().copied()).map(|node| node.0..node.0 + 1);
    nodes.reduce(|all, node| all.start.min(node.start)..all.end.max(node.end)).unwrap_or_default()
}

/// A union that reuses the memory of an operand where it can.
pub fn shared_union(left: &RangeSet, right: &RangeSet) -> RangeSet {
    if right.is_subset(left) {
        left.clone()
    } else if left.is_subset(right) {
        right.clone()
    } else {
        left.union(right)
    }
}

/// The nodes that have successors. A filter is often a small part of the program.
fn leading_on(successors: &Successors) -> Vec<u32> {
    (0..successors.len() as u32).filter(|&node| !successors[node as usize].is_empty()).collect()
}

/// The strongly connected components among `nodes`, each after those that it reaches.
fn components(successors: &Successors, nodes: &[u32]) -> Vec<Vec<u32>> {
    let mut graph = DiGraph::<u32, ()>::with_capacity(nodes.len(), nodes.len());
    let numbers: FxHashMap<u32, NodeIndex> = nodes.iter().map(|&node| (node, graph.add_node(node))).collect();
    for node in nodes {
        for next in successors[*node as usize].iter().filter_map(|next| numbers.get(next)) {
            graph.add_edge(numbers[node], *next, ());
        }
    }
    kosaraju_scc(&graph)
        .into_iter()
        .map(|component| component.into_iter().map(|node| graph[node]).collect())
        .collect()
}
