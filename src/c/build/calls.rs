//! Calls, and the operands whose order C leaves open.

use super::{Builder, Usage};
use crate::c::ast::{Callee, ExprId, Extent};
use crate::c::hooks::HookKind;
use crate::c::known;
use crate::c::link::{Target, ends_of};
use crate::program::draft::Role;
use crate::program::{EdgeId, EdgeKind, NodeId, Operand, Tags, Unordered};

impl Builder<'_> {
    /// Evaluates operands from left to right, and returns those that have edges. If there are several,
    /// the graph is told that a compiler may take them in another order.
    pub(super) fn operands(&mut self, operands: impl IntoIterator<Item = ExprId>) -> Vec<Extent> {
        let (mut parts, mut extents) = (Vec::new(), Vec::new());
        for operand in operands {
            let (from, mark) = (self.here, self.mark());
            self.evaluate(operand, Usage::Used);
            if !self.since(mark).is_empty() {
                parts.push(Operand { from, to: self.here, edges: self.since(mark) });
                extents.push(self.ast.expr(operand).extent);
            }
        }
        if parts.len() > 1 {
            self.graph.unordered.push(Unordered { operands: parts });
        }
        extents
    }

    pub(super) fn call(&mut self, extent: Extent, callee: Callee, arguments: &[ExprId], usage: Usage) {
        let mark = self.mark();
        let (word, pointer) = match callee {
            Callee::Named(word) => (Some(word), None),
            Callee::Pointer(pointer) => (None, Some(pointer)),
        };
        let name = word.map_or("", |word| self.unit.tokens.name(word));
        let target = word.map_or(Target::default(), |word| self.targets.of(word, extent.first));
        let is_leaf = target.function.is_none() && known::is_leaf(name);
        // A built-in may need its constant operands to stay constant.
        let ast = self.ast;
        let evaluated =
            pointer.iter().chain(arguments).filter(|&&operand| !is_leaf || ast.expr(operand).is_dynamic);
        let operands = self.operands(evaluated.copied());
        let inner = self.since(mark);

        let mut tags = Tags::CALL;
        let is_longjmp = target.noreturn && target.function.is_none() && known::is_longjmp(name);
        for (applies, tag) in [
            (target.noreturn, Tags::NORETURN),
            (target.returns_twice, Tags::SETJMP),
            (is_longjmp, Tags::LONGJMP),
        ] {
            tags |= if applies { tag } else { Tags::NONE };
        }
        let call = match target.function {
            Some(function) => self.jump(extent, ends_of(function).entry, tags, mark),
            None => self.step(extent, tags, mark),
        };
        if let Some(word) = word {
            let name = self.name(word);
            self.graph.note(call, Role::Callee, name);
        }
        // The edge by which the call returns. An external call has none, as its one edge ends behind it.
        let back = match target.function {
            _ if target.noreturn => None,
            Some(function) => Some(self.return_edge(extent, call, ends_of(function).exit)),
            None => (pointer.is_some() || target.is_open).then(|| self.return_edge(extent, call, self.here)),
        };
        self.edge_mut(call).kind = match (target.function, back) {
            (Some(callee), return_edge) => EdgeKind::Call { callee, return_edge },
            (None, Some(return_edge)) => EdgeKind::IndirectCall { return_edge },
            (None, None) if is_leaf && !target.returns_twice => EdgeKind::Step,
            (None, None) => EdgeKind::ExternalCall,
        };
        if target.noreturn {
            self.here = self.nodes.fresh();
        } else if name == "assert" {
            self.edge_mut(back.unwrap_or(call)).tags |= Tags::ASSERT;
            self.note_assertion(self.since(mark));
        }
        self.hook(extent, inner, || HookKind::Call {
            call,
            back,
            operands,
            is_used: usage == Usage::Used,
            is_external: word.is_some() && target.function.is_none() && back.is_none(),
        });
    }

    fn return_edge(&mut self, extent: Extent, call: EdgeId, from: NodeId) -> EdgeId {
        self.here = from;
        let mark = self.mark();
        let (id, outcome) = (self.step(extent, Tags::RETURN, mark), self.outcomes.back);
        let edge = self.edge_mut(id);
        (edge.kind, edge.outcome) = (EdgeKind::Return { call }, outcome);
        id
    }
}
