//! The edges of expressions: conditions, decisions, and the reads and writes on the way.

use super::{Builder, Mark};
use crate::base::limits::with_stack;
use crate::c::ast::{Access, Expr, ExprId, ExprKind, Extent, StmtId, StmtKind};
use crate::c::constant::Value;
use crate::c::hooks::HookKind;
use crate::c::tokens::{TokenId, WordId};
use crate::program::draft::Role;
use crate::program::{EdgeId, NodeId, Tags};

/// Where control goes when a condition holds, and when it does not.
#[derive(Clone, Copy)]
pub struct Targets {
    pub yes: NodeId,
    pub no: NodeId,
}

impl Builder<'_> {
    pub(super) fn fresh_targets(&mut self) -> Targets {
        Targets { yes: self.nodes.fresh(), no: self.nodes.fresh() }
    }

    /// The tokens of the `assert` that `token` is a part of.
    pub(super) fn assertion_at(&self, token: TokenId) -> Option<Extent> {
        let assertions = &self.unit.origins.assertions;
        let range = assertions.get(assertions.partition_point(|range| range.end <= token))?;
        range.contains(&token).then(|| Extent { first: range.start, last: range.end - 1 })
    }

    /// Whether this is the whole of an `assert` that checks something.
    fn is_assertion(&self, expression: &Expr) -> bool {
        let is_whole = |whole: Extent| {
            let before = expression.extent.first.0 - whole.first.0;
            before <= expression.parentheses && whole.last == expression.extent.last + before
        };
        expression.is_dynamic && self.assertion_at(expression.extent.first).is_some_and(is_whole)
    }

    pub(super) fn assertion_passes(&mut self, extent: Extent, mark: Mark) -> EdgeId {
        let edge = self.step(extent, Tags::ASSERT, mark);
        self.edge_mut(edge).outcome = self.outcomes.passes;
        edge
    }

    /// Evaluates an expression as one step with the text of `extent`. A bare call is that step.
    pub(super) fn evaluate_as_step(&mut self, id: ExprId, extent: Extent, is_used: bool) {
        let mark = self.mark();
        self.evaluate(id, is_used);
        let mut core = self.ast.expr(id);
        while let ExprKind::Discard(inner) = core.kind
            && !self.is_assertion(core)
        {
            core = self.ast.expr(inner);
        }
        if !matches!(core.kind, ExprKind::Call { .. }) && !self.is_assertion(core) {
            self.conclude(id, extent, is_used, mark);
        }
    }

    /// Evaluates an operand that not all runs evaluate, or that has a place in a sequence. It gets an
    /// edge if it reads or writes.
    fn evaluate_apart(&mut self, id: ExprId, is_used: bool) {
        let mark = self.mark();
        self.evaluate(id, is_used);
        if self.effects.len() > mark.effects {
            self.conclude(id, self.ast.expr(id).extent, is_used, mark);
        }
    }

    fn conclude(&mut self, id: ExprId, extent: Extent, is_used: bool, mark: Mark) {
        let inner = self.since(mark);
        let edge = self.step(extent, Tags::NONE, mark);
        let is_used = is_used && self.has_value(id);
        self.hook(self.ast.expr(id).extent, inner, || HookKind::Value { edge, is_used });
    }

    /// False where the form alone shows that the type is `void`.
    pub(super) fn has_value(&self, id: ExprId) -> bool {
        !matches!(self.ast.expr(id).kind, ExprKind::Discard(_))
    }

    pub(super) fn evaluate(&mut self, id: ExprId, is_used: bool) {
        let expression = self.ast.expr(id);
        match expression.kind {
            ExprKind::Constant(_) | ExprKind::Opaque | ExprKind::Function(_) => {}
            ExprKind::Variable(word, access) => self.access(word, access),
            _ if self.is_assertion(expression) => {
                let mark = self.mark();
                with_stack(|| self.evaluate_operator(id, is_used));
                let inner = self.since(mark);
                let edge = self.assertion_passes(expression.extent, mark);
                self.hook(expression.extent, inner, || HookKind::Value { edge, is_used });
            }
            _ => with_stack(|| self.evaluate_operator(id, is_used)),
        }
    }

    fn evaluate_operator(&mut self, id: ExprId, is_used: bool) {
        let Expr { kind, extent, .. } = self.ast.expr(id);
        match *kind {
            ExprKind::Constant(_) | ExprKind::Opaque | ExprKind::Function(_) => {}
            ExprKind::Variable(word, access) => self.access(word, access),
            ExprKind::Not(operand)
            | ExprKind::Unary(operand)
            | ExprKind::Dereference(operand)
            | ExprKind::AddressOf(operand)
            | ExprKind::Member(operand, _)
            | ExprKind::Arrow(operand, _)
            | ExprKind::Cast { sizes: None, operand } => {
                self.evaluate(operand, true);
            }
            ExprKind::Discard(operand) => self.evaluate(operand, false),
            ExprKind::Cast { sizes: Some(sizes), operand } => _ = self.operands([sizes, operand]),
            ExprKind::Sizes(ref sizes) => self.sizes(sizes),
            ExprKind::And(..) | ExprKind::Or(..) => {
                let next = self.nodes.fresh();
                self.branch(id, Targets { yes: next, no: next }, Tags::NONE);
                self.here = next;
            }
            ExprKind::Comma(left, right) => {
                self.evaluate_apart(left, false);
                self.evaluate(right, is_used);
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                let (targets, next) = (self.fresh_targets(), self.nodes.fresh());
                self.decide(condition, targets, Tags::CONDITIONAL, then.is_none());
                let is_used = is_used && then.iter().chain([&otherwise]).all(|&arm| self.has_value(arm));
                for (start, arm) in [(targets.yes, then), (targets.no, Some(otherwise))] {
                    self.here = start;
                    arm.into_iter().for_each(|arm| self.evaluate_apart(arm, is_used));
                    self.flow_into(next);
                }
            }
            ExprKind::Assign { target, value } => _ = self.operands([target].into_iter().chain(value)),
            ExprKind::Index { base, index } => _ = self.operands([base, index]),
            ExprKind::Binary(..) => _ = self.operands(self.leaves(id)),
            ExprKind::List(ref elements) => _ = self.operands(elements.iter().copied()),
            ExprKind::CompoundLiteral(elements) => {
                self.evaluate(elements, true);
                self.hook(*extent, 0..0, || HookKind::CompoundLiteral);
            }
            ExprKind::Call { callee, ref arguments } => self.call(*extent, callee, arguments, is_used),
            ExprKind::Block(block) => self.statement_expression(block, is_used),
            ExprKind::Choice(ref choices) => self.choice(choices, is_used),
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

    fn access(&mut self, variable: WordId, access: Access) {
        if matches!(access, Access::Read | Access::Update) {
            self.effects.push((Role::Use, variable));
        }
        if matches!(access, Access::Write | Access::Update) {
            self.effects.push((Role::Def, variable));
        }
    }

    fn statement_expression(&mut self, block: StmtId, is_used: bool) {
        let StmtKind::Block(items) = &self.ast.stmt(block).kind else { return };
        let mark = self.mark();
        let last = items.iter().rposition(|&item| !matches!(self.ast.stmt(item).kind, StmtKind::Empty));
        for (position, &item) in items.iter().enumerate() {
            match self.ast.stmt(item).kind {
                StmtKind::Expression(value) if Some(position) == last => {
                    self.evaluate_as_step(value, self.ast.stmt(item).extent, is_used)
                }
                _ => self.statement(item),
            }
        }
        self.close_label();
        self.graph.blocks.push(self.since(mark));
    }

    /// Types are not compared, so each alternative is a way through, unless none has edges.
    fn choice(&mut self, choices: &[ExprId], is_used: bool) {
        if choices.len() == 1 || !choices.iter().any(|&choice| self.may_have_edges(choice)) {
            return choices.iter().for_each(|&choice| self.evaluate(choice, is_used));
        }
        let (start, next) = (self.here, self.nodes.fresh());
        for &choice in choices {
            self.here = start;
            let extent = self.ast.expr(choice).extent;
            let edge = self.step(extent, Tags::NONE, self.mark());
            self.evaluate_apart(choice, is_used);
            self.hook(extent, 0..0, || HookKind::Chosen { edge });
            self.flow_into(next);
        }
    }

    pub(super) fn may_have_edges(&self, id: ExprId) -> bool {
        use ExprKind::*;
        match &self.ast.expr(id).kind {
            And(..) | Or(..) | Comma(..) | Conditional { .. } | Call { .. } | Block(_) => true,
            kind => kind.any_operand(|operand| with_stack(|| self.may_have_edges(operand))),
        }
    }

    /// The tags of an outcome of the decision that is being evaluated.
    pub(super) fn decision_tags(&self) -> Tags {
        if self.decisions > 1 { Tags::DECISION | Tags::NESTED } else { Tags::DECISION }
    }

    /// Evaluates a decision. The outcomes of a single condition are also those of its decision.
    pub(super) fn decide(&mut self, id: ExprId, targets: Targets, statement: Tags, keeps_value: bool) {
        let expression = self.ast.expr(id);
        // What `assert` is made of differs between libraries, and is none of the user's statements.
        let is_assertions =
            self.assertion_at(expression.extent.first).is_some() && self.is_written_by_macro(expression);
        let statement = if is_assertions { Tags::NONE } else { statement };
        self.decisions += 1;
        let tags = statement | self.decision_tags();
        match expression.kind {
            ExprKind::Constant(Value::Integer { .. }) => self.branch(id, targets, statement),
            ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => {
                let (mark, inner) = (self.mark(), self.fresh_targets());
                self.branch(id, inner, statement);
                self.outcomes(expression.extent, inner, targets, tags, keeps_value, mark);
            }
            _ => self.condition(id, targets, tags, keeps_value),
        }
        self.decisions -= 1;
    }

    /// Whether the operator or keyword next to an expression comes from a macro's body.
    fn is_written_by_macro(&self, expression: &Expr) -> bool {
        let behind = self.unit.origins.of(expression.extent.last + expression.parentheses + 1);
        behind.inner == behind.outer
    }

    fn branch(&mut self, id: ExprId, targets: Targets, statement: Tags) {
        with_stack(|| match self.ast.expr(id).kind {
            // As for Clang's coverage, a bare string or float stays a condition.
            ExprKind::Constant(Value::Integer { value, .. }) => {
                self.flow_into(if value != 0 { targets.yes } else { targets.no })
            }
            ExprKind::Not(operand) => {
                self.branch(operand, Targets { yes: targets.no, no: targets.yes }, statement)
            }
            ref kind @ (ExprKind::And(left, right) | ExprKind::Or(left, right)) => {
                let middle = self.nodes.fresh();
                let is_and = matches!(kind, ExprKind::And(..));
                self.branch(
                    left,
                    if is_and {
                        Targets { yes: middle, ..targets }
                    } else {
                        Targets { no: middle, ..targets }
                    },
                    statement,
                );
                self.here = middle;
                self.branch(right, targets, statement);
            }
            _ => self.condition(id, targets, statement, false),
        });
    }

    fn condition(&mut self, id: ExprId, targets: Targets, tags: Tags, keeps_value: bool) {
        let mark = self.mark();
        self.evaluate(id, true);
        let here = Targets { yes: self.here, no: self.here };
        self.outcomes(self.ast.expr(id).extent, here, targets, tags | Tags::CONDITION, keeps_value, mark);
    }

    fn outcomes(
        &mut self,
        extent: Extent,
        from: Targets,
        to: Targets,
        tags: Tags,
        keeps_value: bool,
        mark: Mark,
    ) {
        let inner = self.since(mark);
        let [yes, no] = [(from.yes, to.yes, self.outcomes.yes), (from.no, to.no, self.outcomes.no)].map(
            |(from, to, outcome)| {
                self.here = from;
                let edge = self.edge(extent, to, tags, mark);
                self.edge_mut(edge).outcome = outcome;
                edge
            },
        );
        self.effects.truncate(mark.effects);
        self.hook(extent, inner, || HookKind::Branch { yes, no, keeps_value });
    }
}
