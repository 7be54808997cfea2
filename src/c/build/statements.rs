//! The edges of statements.

use super::declarations::DeclarationParts;
use super::{Builder, Usage};

use crate::base::limits::with_stack;
use crate::c::ast::{ExprId, Extent, LabelId, Stmt, StmtId, StmtKind};
use crate::c::hooks::HookKind;

use crate::program::{EdgeId, NodeId, Tags};

impl Builder<'_> {
    pub(super) fn statement(&mut self, id: StmtId) {
        let statement = self.ast.stmt(id);
        let (extent, mark) = (statement.extent, self.mark());
        with_stack(|| self.statement_of_kind(statement));
        // Some libraries expand `assert` into a statement. Its semicolon may lie outside the expansion.
        let is_whole = |whole: Extent| {
            whole.first == extent.first && (whole.last..=whole.last + 1).contains(&extent.last)
        };
        let is_assertion =
            self.assertion_at(extent.first).is_some_and(is_whole) && !self.since(mark).is_empty();
        if is_assertion && !matches!(statement.kind, StmtKind::Expression(_) | StmtKind::Declaration { .. }) {
            let edge = self.assertion_passes(extent, self.mark());
            self.plain_hook(extent, || HookKind::Assertion { edge });
        }
    }

    fn statement_of_kind(&mut self, &Stmt { ref kind, extent }: &Stmt) {
        match *kind {
            StmtKind::Empty => {}
            StmtKind::Expression(expression) => self.evaluate_as_step(expression, extent, Usage::Dropped),
            StmtKind::Declaration { specifiers, ref sizes, repeats_specifiers, ref declarators } => {
                self.declaration(&DeclarationParts {
                    whole: extent,
                    specifiers,
                    sizes,
                    repeats_specifiers,
                    declarators,
                });
            }
            StmtKind::Block(ref items) => {
                let mark = self.mark();
                items.iter().for_each(|&item| self.statement(item));
                self.graph.blocks.push(self.since(mark));
            }
            StmtKind::Labelled(ref items) => {
                items.iter().for_each(|&item| self.statement(item));
                self.close_label();
                self.plain_hook(extent, || HookKind::Braces);
            }
            StmtKind::If { ref arms, otherwise } => self.if_chain(arms, otherwise),
            StmtKind::While { condition, body } => {
                self.test_first_loop(Some(condition), None, body, Tags::WHILE)
            }
            StmtKind::For { start, condition, step, body } => {
                self.statement(start);
                self.test_first_loop(condition, step, body, Tags::FOR);
                if let Stmt { kind: StmtKind::Declaration { .. }, extent: declaration } = self.ast.stmt(start)
                {
                    self.plain_hook(extent, || HookKind::ForDeclaration { semicolon: declaration.last });
                }
            }
            StmtKind::DoWhile { body, condition } => self.do_while(body, condition),
            StmtKind::Switch { head, value, body } => self.switch(head, value, body),
            StmtKind::Case { low, high } => self.case(extent, low, high),
            StmtKind::Default => self.default_label(extent),
            StmtKind::Label(label) => self.label(extent, label),
            StmtKind::Goto(label) => {
                let target = self.label_node(label);
                self.leave(extent, None, Some(target), Tags::NONE);
            }
            StmtKind::GotoOut => self.leave(extent, None, None, Tags::LONGJMP),
            StmtKind::ComputedGoto(address) => {
                self.leave(extent, Some((address, Usage::Used)), self.state.dispatcher, Tags::NONE)
            }
            StmtKind::Break => self.leave(extent, None, self.state.breaks.last().copied(), Tags::NONE),
            StmtKind::Continue => self.leave(extent, None, self.state.continues.last().copied(), Tags::NONE),
            StmtKind::Return(value) => {
                let usage = if self.state.returns_void { Usage::Dropped } else { Usage::Used };
                let value = value.map(|value| (value, usage));
                self.leave(extent, value, Some(self.exit()), Tags::EXIT);
            }
            StmtKind::Asm { ref outputs, ref inputs, ref targets } => {
                self.assembly(extent, outputs, inputs, targets)
            }
        }
    }

    /// A statement that jumps, after evaluating any operand. Without a target, its edge is a dead end.
    fn leave(
        &mut self,
        extent: Extent,
        operand: Option<(ExprId, Usage)>,
        target: Option<NodeId>,
        tags: Tags,
    ) {
        let mark = self.mark();
        operand.into_iter().for_each(|(operand, usage)| self.evaluate(operand, usage));
        let inner = self.since(mark);
        let target = target.unwrap_or_else(|| self.nodes.fresh());
        let edge = self.jump(extent, target, tags, mark);
        let operand = operand.map(|(operand, usage)| (self.ast.expr(operand), usage));
        let operand = operand.filter(|(operand, _)| operand.is_dynamic || !inner.is_empty());
        let operand = operand.map(|(operand, usage)| (operand.extent, usage == Usage::Used));
        self.hook(extent, inner, || HookKind::Jump { edge, operand });
    }

    fn if_chain(&mut self, arms: &[(ExprId, StmtId)], otherwise: Option<StmtId>) {
        let next = self.nodes.fresh();
        for &(condition, body) in arms {
            let targets = self.fresh_targets();
            self.decide(condition, targets, Tags::IF, Usage::Dropped);
            self.here = targets.yes;
            self.statement(body);
            self.flow_into(next);
            self.here = targets.no;
        }
        otherwise.into_iter().for_each(|body| self.statement(body));
        self.flow_into(next);
    }

    /// `asm` has one edge that falls through, and `asm goto` one more to each of its labels.
    fn assembly(&mut self, extent: Extent, outputs: &[ExprId], inputs: &[ExprId], labels: &[LabelId]) {
        let mark = self.mark();
        self.operands(outputs.iter().chain(inputs).copied());
        let inner = self.since(mark);
        let mut targets: Vec<(LabelId, EdgeId)> = Vec::new();
        for &label in labels {
            if targets.iter().all(|&(earlier, _)| earlier != label) {
                let node = self.label_node(label);
                let edge = self.edge(extent, node, Tags::NONE, mark);
                self.edge_mut(edge).outcome =
                    self.name(self.unit.tokens.get(self.ast.label(label).name).word);
                targets.push((label, edge));
            }
        }
        let edge = self.step(extent, Tags::NONE, mark);
        self.hook(extent, inner, || HookKind::Asm { edge, targets });
    }
}
