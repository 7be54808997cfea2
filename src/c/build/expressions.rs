//! The edges of expressions, and the reads and writes on the way.

use super::conditions::Targets;
use super::{Builder, Mark, Usage};
use crate::base::limits::with_stack;
use crate::c::ast::{Access, Expr, ExprId, ExprKind, Extent, Name, StmtId, StmtKind};

use crate::c::hooks::HookKind;
use crate::program::Tags;
use crate::program::draft::Role;

impl Builder<'_> {
    /// Evaluates an expression as one step with the text of `extent`. For a call or an
    /// `assert` that stands alone, its own edge is that step.
    pub(super) fn evaluate_as_step(&mut self, id: ExprId, extent: Extent, usage: Usage) {
        let mark = self.mark();
        self.evaluate(id, usage);
        let mut core = self.ast.expr(id);
        while let ExprKind::Discard(inner) = core.kind
            && !self.is_assertion(core)
        {
            core = self.ast.expr(inner);
        }
        if !matches!(core.kind, ExprKind::Call { .. }) && !self.is_assertion(core) {
            self.conclude(id, extent, usage, mark);
        }
    }

    /// Evaluates an operand that not all runs evaluate, or that has a place in a sequence. It gets an
    /// edge if it reads or writes.
    fn evaluate_apart(&mut self, id: ExprId, usage: Usage) {
        let mark = self.mark();
        self.evaluate(id, usage);
        if self.effects.len() > mark.effects {
            self.conclude(id, self.ast.expr(id).extent, usage, mark);
        }
    }

    /// Ends an expression with an edge that has its waiting effects, and the text of `extent`.
    fn conclude(&mut self, id: ExprId, extent: Extent, usage: Usage, mark: Mark) {
        let inner = self.since(mark);
        let edge = self.step(extent, Tags::NONE, mark);
        let is_used = usage == Usage::Used && self.has_value(id);
        self.hook(self.ast.expr(id).extent, inner, || HookKind::Value { edge, is_used });
    }

    /// False where the form alone shows that the type is `void`.
    pub(super) fn has_value(&self, id: ExprId) -> bool {
        !matches!(self.ast.expr(id).kind, ExprKind::Discard(_))
    }

    /// Makes the edges within an expression. Effects that none of those takes are left waiting.
    pub(super) fn evaluate(&mut self, id: ExprId, usage: Usage) {
        let expression = self.ast.expr(id);
        match expression.kind {
            ExprKind::Constant(_) | ExprKind::Opaque | ExprKind::Function(_) => {}
            ExprKind::Variable(name, access) => self.access(id, name, access),
            _ if self.is_assertion(expression) => {
                let mark = self.mark();
                with_stack(|| self.evaluate_operator(id, usage));
                let inner = self.since(mark);
                let edge = self.assertion_passes(expression.extent, mark);
                self.hook(expression.extent, inner, || HookKind::Value {
                    edge,
                    is_used: usage == Usage::Used,
                });
            }
            _ => with_stack(|| self.evaluate_operator(id, usage)),
        }
    }

    fn evaluate_operator(&mut self, id: ExprId, usage: Usage) {
        let Expr { kind, extent, .. } = self.ast.expr(id);
        match *kind {
            ExprKind::Constant(_) | ExprKind::Opaque | ExprKind::Function(_) => {}
            ExprKind::Variable(name, access) => self.access(id, name, access),
            ExprKind::Not(operand)
            | ExprKind::Unary(operand)
            | ExprKind::Dereference(operand)
            | ExprKind::AddressOf(operand)
            | ExprKind::CompoundLiteral(operand)
            | ExprKind::Member(operand, _)
            | ExprKind::Arrow(operand, _)
            | ExprKind::Cast { sizes: None, operand } => {
                self.evaluate(operand, Usage::Used);
            }
            ExprKind::Discard(operand) => self.evaluate(operand, Usage::Dropped),
            ExprKind::Cast { sizes: Some(sizes), operand } => _ = self.operands([sizes, operand]),
            ExprKind::Sizes(ref sizes) => self.sizes(sizes),
            ExprKind::And(..) | ExprKind::Or(..) => {
                let next = self.nodes.fresh();
                self.formula(*extent, |builder| {
                    builder.branch(id, Targets { yes: next, no: next }, Tags::NONE)
                });
                self.here = next;
            }
            ExprKind::Comma(left, right) => {
                self.evaluate_apart(left, Usage::Dropped);
                self.evaluate(right, usage);
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                let (targets, next) = (self.fresh_targets(), self.nodes.fresh());
                // In `a ?: b`, the value of the condition is also the result.
                let condition_value = if then.is_none() { Usage::Used } else { Usage::Dropped };
                self.decide(condition, targets, Tags::CONDITIONAL, condition_value);
                let is_void = then.iter().chain([&otherwise]).any(|&arm| !self.has_value(arm));
                let usage = if is_void { Usage::Dropped } else { usage };
                for (start, arm) in [(targets.yes, then), (targets.no, Some(otherwise))] {
                    self.here = start;
                    arm.into_iter().for_each(|arm| self.evaluate_apart(arm, usage));
                    self.flow_into(next);
                }
            }
            ExprKind::Assign { target, value } => _ = self.operands([target].into_iter().chain(value)),
            ExprKind::Index { base, index } => _ = self.operands([base, index]),
            ExprKind::Binary(..) => _ = self.operands(self.leaves(id)),
            ExprKind::List(ref elements) => _ = self.operands(elements.iter().copied()),

            ExprKind::Call { callee, ref arguments } => self.call(*extent, callee, arguments, usage),
            ExprKind::Block(block) => self.statement_expression(block, usage),
            ExprKind::Choice(ref choices) => self.choice(choices, usage),
        }
    }

    /// The operands of a tree of arithmetic, which are all unordered with respect to each other.
    fn leaves(&self, root: ExprId) -> Vec<ExprId> {
        let (mut leaves, mut waiting) = (Vec::new(), vec![root]);
        while let Some(id) = waiting.pop() {
            match self.ast.expr(id).kind {
                ExprKind::Binary(left, right) => waiting.extend([right, left]),
                _ => leaves.push(id),
            }
        }
        leaves
    }

    fn access(&mut self, id: ExprId, variable: Name, access: Access) {
        self.touch_variable(id, variable);
        if matches!(access, Access::Read | Access::Update) {
            self.effects.push((Role::Use, variable.word));
        }
        if matches!(access, Access::Write | Access::Update) {
            self.effects.push((Role::Def, variable.word));
        }
    }

    /// `({ … })`, whose value is that of its last statement.
    fn statement_expression(&mut self, block: StmtId, usage: Usage) {
        let StmtKind::Block(items) = &self.ast.stmt(block).kind else { return };
        let mark = self.mark();
        let last = items.iter().rposition(|&item| !matches!(self.ast.stmt(item).kind, StmtKind::Empty));
        for (position, &item) in items.iter().enumerate() {
            match self.ast.stmt(item).kind {
                StmtKind::Expression(value) if Some(position) == last => {
                    self.evaluate_as_step(value, self.ast.stmt(item).extent, usage)
                }
                _ => self.statement(item),
            }
        }
        self.close_label();
        self.graph.blocks.push(self.since(mark));
    }

    /// Types are not compared, so each alternative is a way through, unless none has edges.
    fn choice(&mut self, choices: &[ExprId], usage: Usage) {
        if let [only] = *choices {
            return self.evaluate(only, usage);
        }
        if !choices.iter().any(|&choice| self.may_have_edges(choice)) {
            let mark = self.mark();
            choices.iter().for_each(|&choice| self.evaluate(choice, usage));
            return self.doubt_writes(mark);
        }
        let (start, next) = (self.here, self.nodes.fresh());
        for &choice in choices {
            self.here = start;
            let extent = self.ast.expr(choice).extent;
            let edge = self.step(extent, Tags::NONE, self.mark());
            self.evaluate_apart(choice, usage);
            self.plain_hook(extent, || HookKind::Chosen { edge });
            self.flow_into(next);
        }
    }

    /// False if evaluating the expression surely makes no edge.
    pub(super) fn may_have_edges(&self, id: ExprId) -> bool {
        use ExprKind::*;
        match &self.ast.expr(id).kind {
            And(..) | Or(..) | Comma(..) | Conditional { .. } | Call { .. } | Block(_) => true,
            kind => kind.any_operand(|operand| with_stack(|| self.may_have_edges(operand))),
        }
    }
}
