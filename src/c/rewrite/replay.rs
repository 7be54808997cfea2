//! For tests: checks that the edges which probes report, in order, form a run of the graph.
//!
//! It follows them with a stack of calls. Beyond the graph's own edges, a run may start a function
//! without a call edge (a constructor, a callback, a cleanup), and come back to a `setjmp`.

use petgraph::unionfind::UnionFind;

use crate::program::{Edge, EdgeId, EdgeKind, FunctionId, NodeId, Program, Tags};

/// A call that has not returned yet.
struct Activation {
    function: FunctionId,
    /// Where the run stands in this call, and the edge that led there.
    node: NodeId,
    last: Option<EdgeId>,
    /// No call edge leads to it, so no return edge will.
    is_callback: bool,
}

pub struct Replay<'a> {
    program: &'a Program,
    stack: Vec<Activation>,
    /// The compiler may evaluate the operands of `f() + g()` in any order, so the nodes before, between
    /// and behind them count as one.
    alike: UnionFind<u32>,
}

impl<'a> Replay<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut alike = UnionFind::new(program.node_count() as usize);
        for operand in program.unordered().iter().flat_map(|group| &group.operands) {
            alike.union(operand.from.0, operand.to.0);
        }
        Self { program, stack: Vec::new(), alike }
    }

    /// False if the run cannot take this edge now.
    pub fn take(&mut self, id: EdgeId) -> bool {
        let edge = self.program.edge(id);
        if !self.is_next(edge) && !self.starts_callback(edge) && !self.lands_at_setjmp(edge) {
            return false;
        }
        if let EdgeKind::Return { call } = edge.kind {
            if matches!(self.program.edge(call).kind, EdgeKind::Call { .. }) {
                self.stack.pop();
            }
            if self.stack.last().and_then(|caller| caller.last) != Some(call) {
                return false;
            }
        }
        let top = self.stack.last_mut().expect("an edge was taken in it");
        (top.node, top.last) = (edge.to, Some(id));
        if top.is_callback && edge.tags.contains(Tags::EXIT) {
            self.stack.pop();
        } else if let EdgeKind::Call { callee, .. } = edge.kind {
            self.stack.push(Activation { function: callee, node: edge.to, last: None, is_callback: false });
        }
        true
    }

    fn is_next(&self, edge: &Edge) -> bool {
        self.stack.last().is_some_and(|top| self.alike.equiv(top.node.0, edge.from.0))
    }

    /// Whether control may be in code that the graph does not show, which can call back or `longjmp`.
    fn is_outside(&self) -> bool {
        let is_leaving =
            |id| matches!(self.program.edge(id).kind, EdgeKind::ExternalCall | EdgeKind::IndirectCall { .. });
        self.stack.last().is_none_or(|top| {
            top.last.is_some_and(|id| is_leaving(id) || self.program.edge(id).tags.contains(Tags::LONGJMP))
        })
    }

    /// Opens a call if `edge` enters a function that may run now without a call edge.
    fn starts_callback(&mut self, edge: &Edge) -> bool {
        let Some(id) = edge.function.filter(|_| edge.tags.contains(Tags::ENTRY)) else { return false };
        let function = self.program.function(id);
        let is_first =
            self.stack.is_empty() && (function.constructor || Some(edge.from) == self.program.start());
        let may_start = is_first
            || function.cleanup
            || (self.is_outside() && (function.address_taken || function.destructor));
        if may_start {
            self.stack.push(Activation { function: id, node: edge.from, last: None, is_callback: true });
        }
        may_start
    }

    /// Unwinds the stack if `edge` follows a `setjmp` in a call that is still open.
    fn lands_at_setjmp(&mut self, edge: &Edge) -> bool {
        let is_setjmp = |id: &EdgeId| self.program.edge(*id).tags.contains(Tags::SETJMP);
        let target = self.stack.iter().rposition(|activation| Some(activation.function) == edge.function);
        let target =
            target.filter(|_| self.is_outside() && self.program.in_edges(edge.from).iter().any(is_setjmp));
        target.map(|target| self.stack.truncate(target + 1)).is_some()
    }
}
