//! The *region* of `PATHS(f, k)`: the part of the graph that `f` selects. It says where paths start, and
//! which calls they enter.

use fixedbitset::FixedBitSet;

use crate::automata::RangeSet;
use crate::program::{EdgeId, EdgeKind, FunctionId, NodeId, Program, Tags};

pub struct Region<'a> {
    pub program: &'a Program,
    pub filter: &'a RangeSet,
    /// The nodes where paths start, ascending.
    pub starts: Vec<NodeId>,
    /// Return edges of the filter whose calls are not in it. Each starts a path.
    pub lone_returns: Vec<EdgeId>,
    /// The functions in the filter that a call through a pointer may enter.
    pub pointer_targets: Vec<FunctionId>,
    /// Whether such a call may also run code outside the filter.
    pub pointers_leave: bool,
    /// The program takes the address of some function.
    has_callbacks: bool,
    /// Within `@CONDITIONGRAPH` a path is one decision, even where the next follows at once.
    one_decision: bool,
    /// The functions whose entry edge is in the filter.
    functions: FixedBitSet,
    /// The last nodes of `pointer_targets`.
    pointer_exits: RangeSet,
}

impl<'a> Region<'a> {
    pub fn new(program: &'a Program, filter: &'a RangeSet) -> Self {
        let edges = || filter.iter().map(|id| (EdgeId(id), program.edge(EdgeId(id))));
        let mut functions = FixedBitSet::with_capacity(program.functions().len());
        let first_edges = edges().filter(|(_, edge)| edge.tags.contains(Tags::ENTRY));
        functions.extend(first_edges.filter_map(|(_, edge)| edge.function).map(FunctionId::index));
        let taken = program.functions().filter(|(_, function)| function.address_taken).map(|(id, _)| id);
        let (pointer_targets, outside): (Vec<_>, Vec<_>) =
            taken.partition(|id| functions.contains(id.index()));
        let is_everything = filter.len() == program.edge_count() as usize;
        let mut region = Self {
            program,
            filter,
            starts: Vec::new(),
            lone_returns: Vec::new(),
            pointers_leave: !outside.is_empty() || pointer_targets.is_empty(),
            has_callbacks: !outside.is_empty() || !pointer_targets.is_empty(),
            one_decision: !is_everything
                && edges().all(|(_, edge)| edge.tags.contains(Tags::CONDITION_GRAPH)),
            pointer_exits: pointer_targets
                .iter()
                .filter_map(|&id| program.function(id).exit)
                .map(|n| n.0)
                .collect(),
            pointer_targets,
            functions,
        };
        // The paths of the whole program start where its runs do.
        if is_everything {
            let exported = program.functions().filter(|(_, function)| !function.is_static);
            region.starts = match program.start() {
                Some(start) => vec![start],
                None => exported.map(|(_, function)| function.entry).collect(),
            };
        }
        if region.starts.is_empty() {
            region.find_starts();
        }
        region.starts.sort_unstable();
        region.starts.dedup();
        region
    }

    /// Paths start at the first node of each function, and wherever no edge of the filter leads.
    fn find_starts(&mut self) {
        let program = self.program;
        self.starts.extend(self.functions.ones().map(|id| program.function(FunctionId(id as u32)).entry));
        // A graph without functions is one function.
        self.starts.extend(program.start().filter(|_| program.functions().len() == 0));
        let edges = || self.filter.iter().map(EdgeId);
        let entered: RangeSet =
            edges().filter(|&id| !self.ends_path(id)).map(|id| program.edge(id).to.0).collect();
        for id in self.filter.iter().map(EdgeId) {
            let edge = program.edge(id);
            match edge.kind {
                EdgeKind::Return { call } if !self.contains(call) => self.lone_returns.push(id),
                EdgeKind::Return { .. } => {}
                _ if !entered.contains(edge.from.0) => self.starts.push(edge.from),
                _ => {}
            }
        }
    }

    pub fn contains(&self, edge: EdgeId) -> bool {
        self.filter.contains(edge.0)
    }

    /// Whether calls enter `function` rather than step over it.
    pub fn enters(&self, function: FunctionId) -> bool {
        self.functions.contains(function.index())
    }

    /// Whether no path goes on behind `edge`.
    pub fn ends_path(&self, edge: EdgeId) -> bool {
        let tags = self.program.edge(edge).tags;
        self.one_decision && tags.contains(Tags::DECISION) && !tags.contains(Tags::NESTED)
    }

    /// Whether callbacks can come between an external call and the next edge of a path.
    pub fn may_call_back(&self, call: EdgeId) -> bool {
        self.has_callbacks && self.forward_edges(self.program.edge(call).to).any(|&edge| self.contains(edge))
    }

    /// The edges that leave `node` whatever the call stack is.
    pub fn forward_edges(&self, node: NodeId) -> impl Iterator<Item = &'a EdgeId> + use<'a> {
        let program = self.program;
        program
            .out_edges(node)
            .iter()
            .filter(|&&edge| !matches!(program.edge(edge).kind, EdgeKind::Return { .. }))
    }

    /// Whether the function that `call` entered ends at `node`.
    pub fn returns_at(&self, call: EdgeId, node: NodeId) -> bool {
        match self.program.edge(call).kind {
            EdgeKind::Call { callee, .. } => self.program.function(callee).exit == Some(node),
            _ => self.pointer_exits.contains(node.0),
        }
    }

    /// Where a path goes on in the same function after `edge`.
    pub fn next_node(&self, id: EdgeId) -> Option<NodeId> {
        let edge = self.program.edge(id);
        match edge.kind {
            _ if self.ends_path(id) => None,
            EdgeKind::Return { .. } => None,
            EdgeKind::Step | EdgeKind::ExternalCall => Some(edge.to),
            call => {
                call.return_edge().filter(|&back| self.contains(back)).map(|back| self.program.edge(back).to)
            }
        }
    }
}
