//! Copies of a program in which the search for paths needs no special cases.
//!
//! Each configuration of a function gets edges and nodes of its own, and all share its first and last node.
//! The paths that are found there are then spelled in the edges of the original.

use std::collections::BTreeSet;

use super::{PathDag, PathStep};
use crate::automata::RangeSet;
use crate::base::limits::{Budget, LimitExceeded};
use crate::program::draft::Draft;
use crate::program::{Edge, EdgeId, EdgeKind, Function, FunctionId, LocalFlow, NodeId, Program, Tags};

#[derive(Debug)]
pub struct Unfolded {
    program: Program,
    /// The original of each edge.
    originals: Vec<EdgeId>,
}

/// An [`Unfolded`] while it is built.
#[derive(Default)]
struct Unfolding {
    graph: Draft,
    originals: Vec<EdgeId>,
}

impl Unfolded {
    /// The functions that have an edge in `filter`, with each call and each return as a plain step.
    pub fn local(original: &Program, filter: &RangeSet) -> Self {
        let mut copy = Unfolding::default();
        let functions: BTreeSet<_> = filter.iter().map(|edge| original.edge(EdgeId(edge)).function).collect();
        for function in functions {
            let entry = copy.fresh_nodes(1);
            let (flows, owner) = match function {
                Some(id) => {
                    copy.graph.functions.push(Function::new(String::new(), entry));
                    (original.local_flows(id), Some(FunctionId(copy.graph.functions.len() as u32 - 1)))
                }
                None => {
                    copy.graph.start = original.start().map(|_| entry);
                    let loose =
                        original.edges().filter(|(_, edge)| edge.function.is_none()).map(|(id, _)| id);
                    (vec![LocalFlow::of(&original.graph, original.start().unwrap_or(NodeId(0)), loose)], None)
                }
            };
            for flow in flows {
                let node = copy.nodes_for(&flow, entry);
                for step in flow.steps {
                    let plain = Edge::between(node(step.from), node(step.to));
                    copy.push(
                        step.edge,
                        Edge { tags: original.edge(step.edge).tags, function: owner, ..plain },
                    );
                }
            }
        }
        // An edge without an original is in no filter, so none is taken for the whole program.
        let apart = copy.fresh_nodes(1);
        copy.graph.push(Edge::between(apart, apart));
        copy.finish()
    }

    /// The whole program, with its calls.
    pub fn whole(original: &Program) -> Self {
        let mut copy = Unfolding::default();
        let Draft { functions, node_count, start, configurations, .. } = &original.graph;
        (copy.graph.functions, copy.graph.node_count, copy.graph.start) =
            (functions.clone(), *node_count, *start);
        let is_plain =
            |edge: &Edge| edge.function.is_none_or(|function| !configurations.contains_key(&function));
        copy.push_with_calls(
            original.edges().filter(|(_, edge)| is_plain(edge)).map(|(id, edge)| (id, *edge)).collect(),
        );
        for (&id, flows) in configurations {
            for flow in flows {
                let node = copy.nodes_for(flow, original.function(id).entry);
                let edges = flow.steps.iter().map(|step| {
                    let edge = *original.edge(step.edge);
                    let leaves = matches!(edge.kind, EdgeKind::Call { .. }) || edge.tags.contains(Tags::EXIT);
                    let comes_back = matches!(edge.kind, EdgeKind::Return { call }
                        if matches!(original.edge(call).kind, EdgeKind::Call { .. }));
                    let from = if comes_back { edge.from } else { node(step.from) };
                    (step.edge, Edge { from, to: if leaves { edge.to } else { node(step.to) }, ..edge })
                });
                copy.push_with_calls(edges.collect());
            }
        }
        copy.finish()
    }

    pub fn paths(&self, filter: &RangeSet, bound: u64, budget: &Budget) -> Result<PathDag, LimitExceeded> {
        let copies = (0..).zip(&self.originals).filter(|(_, original)| filter.contains(original.0));
        let mut paths = self.program.paths(&copies.map(|(copy, _)| copy).collect(), bound, budget)?;
        for (step, _) in paths.states.iter_mut().flat_map(|state| &mut state.steps) {
            *step = match &*step {
                PathStep::Edge(copy) => PathStep::Edge(self.originals[copy.index()]),
                PathStep::SteppedOver(copies) => {
                    PathStep::SteppedOver(copies.iter().map(|copy| self.originals[copy as usize].0).collect())
                }
            };
        }
        Ok(paths)
    }
}

impl Unfolding {
    /// Returns the first.
    fn fresh_nodes(&mut self, count: u32) -> NodeId {
        self.graph.node_count += count;
        NodeId(self.graph.node_count - count)
    }

    /// The copy's node for each of the flow's.
    fn nodes_for(&mut self, flow: &LocalFlow, entry: NodeId) -> impl Fn(u32) -> NodeId + use<> {
        let first = self.fresh_nodes(flow.node_count);
        move |node| if node == LocalFlow::ENTRY { entry } else { NodeId(first.0 + node) }
    }

    fn push(&mut self, original: EdgeId, edge: Edge) {
        self.graph.push(edge);
        self.originals.push(original);
    }

    /// Adds edges that ascend by their originals, and ties each call to the copy of its return edge.
    fn push_with_calls(&mut self, edges: Vec<(EdgeId, Edge)>) {
        let first = self.graph.edges.len();
        let copy_of = |wanted: EdgeId| {
            let position = edges.binary_search_by_key(&wanted, |(original, _)| *original).ok()?;
            Some(EdgeId((first + position) as u32))
        };
        for &(original, edge) in &edges {
            let kind = match edge.kind {
                EdgeKind::Call { callee, return_edge } => {
                    EdgeKind::Call { callee, return_edge: return_edge.and_then(copy_of) }
                }
                EdgeKind::IndirectCall { return_edge } => copy_of(return_edge)
                    .map_or(EdgeKind::ExternalCall, |return_edge| EdgeKind::IndirectCall { return_edge }),
                EdgeKind::Return { call } => {
                    copy_of(call).map_or(EdgeKind::Step, |call| EdgeKind::Return { call })
                }
                kind => kind,
            };
            self.push(original, Edge { kind, ..edge });
        }
    }

    fn finish(mut self) -> Unfolded {
        self.graph.list_edges_of_functions();
        Unfolded { program: self.graph.finish(), originals: self.originals }
    }
}
