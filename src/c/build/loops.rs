//! The edges of loops, and where their `break` and `continue` lead.

use super::{Builder, Usage};
use crate::c::ast::{ExprId, ExprKind, StmtId};
use crate::program::{NodeId, Tags};

/// Where `break` and `continue` lead.
#[derive(Clone, Copy)]
struct LoopJumps {
    breaks_to: NodeId,
    continues_at: NodeId,
}

impl Builder<'_> {
    /// `while` and `for`. The step is built before the body, to keep the edges in source order.
    pub(super) fn test_first_loop(
        &mut self,
        condition: Option<ExprId>,
        step: Option<ExprId>,
        body: StmtId,
        tags: Tags,
    ) {
        let (head, targets) = (self.nodes.fresh(), self.fresh_targets());
        let jumps = LoopJumps { breaks_to: targets.no, continues_at: self.nodes.fresh() };
        self.flow_into(head);
        self.loop_header(jumps, |builder| {
            match condition {
                Some(condition) => builder.decide(condition, targets, tags, Usage::Dropped),
                None => builder.flow_into(targets.yes),
            }
            builder.here = jumps.continues_at;
            step.into_iter().for_each(|step| {
                builder.evaluate_as_step(step, builder.ast.expr(step).extent, Usage::Dropped)
            });
        });
        self.flow_into(head);
        self.here = targets.yes;
        self.loop_body(body, jumps);
        self.here = targets.no;
    }

    pub(super) fn do_while(&mut self, body: StmtId, condition: ExprId) {
        let targets = self.fresh_targets();
        let jumps = LoopJumps { breaks_to: targets.no, continues_at: self.nodes.fresh() };
        // `do … while (0)` never loops, so a label before it can share the node of its body.
        if !matches!(self.ast.expr(condition).kind, ExprKind::Constant(value) if value.as_integer() == Some(0))
        {
            self.flow_into(targets.yes);
        }
        self.loop_body(body, jumps);
        self.loop_header(jumps, |builder| builder.decide(condition, targets, Tags::WHILE, Usage::Dropped));
        self.here = targets.no;
    }

    fn loop_body(&mut self, body: StmtId, jumps: LoopJumps) {
        self.with_jumps(jumps, |builder| builder.statement(body));
        self.flow_into(jumps.continues_at);
    }

    /// Builds a loop's condition or step, where a statement expression can hold a `break` or a `continue`.
    ///
    /// Clang binds those to this loop, and GCC to the loop or `switch` around it. Where there is none,
    /// only Clang accepts the program.
    fn loop_header(&mut self, own: LoopJumps, build: impl FnOnce(&mut Self)) {
        let outer =
            |targets: &[NodeId]| targets.last().copied().filter(|_| !self.unit.tokens.dialect.is_clang);
        let breaks_to = outer(&self.state.breaks).unwrap_or(own.breaks_to);
        let continues_at = outer(&self.state.continues).unwrap_or(own.continues_at);
        self.with_jumps(LoopJumps { breaks_to, continues_at }, build);
    }

    fn with_jumps(&mut self, jumps: LoopJumps, build: impl FnOnce(&mut Self)) {
        self.state.breaks.push(jumps.breaks_to);
        self.state.continues.push(jumps.continues_at);
        build(self);
        self.state.breaks.pop();
        self.state.continues.pop();
    }
}
