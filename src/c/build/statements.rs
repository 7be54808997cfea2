//! The edges of statements.

use super::Builder;
use super::declarations::DeclarationParts;
use super::expressions::Targets;
use crate::base::limits::with_stack;
use crate::c::ast::{ExprId, ExprKind, Extent, LabelId, Stmt, StmtId, StmtKind};
use crate::c::hooks::{CaseHook, HookKind};

use crate::program::{EdgeId, NodeId, Tags};

/// A `switch` whose body is being built. Each label adds to its chain of conditions.
pub struct Switch {
    /// Where no case so far has matched.
    unmatched: NodeId,
    /// Where no case at all has.
    last: NodeId,
    cases: Vec<CaseHook>,
    default: Option<EdgeId>,
    /// The tags of its decision edges.
    tags: Tags,
}

/// Where `break` and `continue` lead.
#[derive(Clone, Copy)]
struct LoopJumps {
    breaks_to: NodeId,
    continues_at: NodeId,
}

impl Builder<'_> {
    pub(super) fn statement(&mut self, id: StmtId) {
        let statement = self.ast.stmt(id);
        let (extent, mark) = (statement.extent, self.mark());
        with_stack(|| self.statement_of_kind(statement));
        let is_whole = |whole: Extent| {
            whole.first == extent.first && (whole.last..=whole.last + 1).contains(&extent.last)
        };
        let is_assertion =
            self.assertion_at(extent.first).is_some_and(is_whole) && !self.since(mark).is_empty();
        if is_assertion && !matches!(statement.kind, StmtKind::Expression(_) | StmtKind::Declaration { .. }) {
            let edge = self.assertion_passes(extent, self.mark());
            self.hook(extent, 0..0, || HookKind::Assertion { edge });
        }
    }

    fn statement_of_kind(&mut self, &Stmt { ref kind, extent }: &Stmt) {
        match *kind {
            StmtKind::Empty => {}
            StmtKind::Expression(expression) => self.evaluate_as_step(expression, extent, false),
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
                self.hook(extent, 0..0, || HookKind::Braces);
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
                    self.hook(extent, 0..0, || HookKind::ForDeclaration { semicolon: declaration.last });
                }
            }
            StmtKind::DoWhile { body, condition } => self.do_while(body, condition),
            StmtKind::Switch { head, value, body } => self.switch(head, value, body),
            StmtKind::Case { low, high } => self.case(extent, low, high),
            StmtKind::Default => {
                let target = self.nodes.fresh();
                self.flow_into(target);
                self.default_edge(without_colon(extent), target);
            }
            StmtKind::Label(label) => self.label(extent, label),
            StmtKind::Goto(label) => {
                let target = self.label_node(label);
                self.leave(extent, None, Some(target), Tags::NONE);
            }
            StmtKind::GotoOut => self.leave(extent, None, None, Tags::LONGJMP),
            StmtKind::ComputedGoto(address) => {
                self.leave(extent, Some((address, true)), self.state.dispatcher, Tags::NONE)
            }
            StmtKind::Break => self.leave(extent, None, self.state.breaks.last().copied(), Tags::NONE),
            StmtKind::Continue => self.leave(extent, None, self.state.continues.last().copied(), Tags::NONE),
            StmtKind::Return(value) => {
                let value = value.map(|value| (value, !self.state.returns_void));
                self.leave(extent, value, Some(self.exit()), Tags::EXIT);
            }
            StmtKind::Asm { ref outputs, ref inputs, ref targets } => {
                self.assembly(extent, outputs, inputs, targets)
            }
        }
    }

    fn leave(&mut self, extent: Extent, operand: Option<(ExprId, bool)>, target: Option<NodeId>, tags: Tags) {
        let mark = self.mark();
        operand.into_iter().for_each(|(operand, is_used)| self.evaluate(operand, is_used));
        let inner = self.since(mark);
        let target = target.unwrap_or_else(|| self.nodes.fresh());
        let edge = self.jump(extent, target, tags, mark);
        let operand = operand.map(|(operand, is_used)| (self.ast.expr(operand), is_used));
        let operand = operand.filter(|(operand, _)| operand.is_dynamic || !inner.is_empty());
        let operand = operand.map(|(operand, is_used)| (operand.extent, is_used));
        self.hook(extent, inner, || HookKind::Jump { edge, operand });
    }

    fn if_chain(&mut self, arms: &[(ExprId, StmtId)], otherwise: Option<StmtId>) {
        let next = self.nodes.fresh();
        for &(condition, body) in arms {
            let targets = self.fresh_targets();
            self.decide(condition, targets, Tags::IF, false);
            self.here = targets.yes;
            self.statement(body);
            self.flow_into(next);
            self.here = targets.no;
        }
        otherwise.into_iter().for_each(|body| self.statement(body));
        self.flow_into(next);
    }

    fn test_first_loop(&mut self, condition: Option<ExprId>, step: Option<ExprId>, body: StmtId, tags: Tags) {
        let (head, targets) = (self.nodes.fresh(), self.fresh_targets());
        let jumps = LoopJumps { breaks_to: targets.no, continues_at: self.nodes.fresh() };
        self.flow_into(head);
        self.loop_header(jumps, |builder| {
            match condition {
                Some(condition) => builder.decide(condition, targets, tags, false),
                None => builder.flow_into(targets.yes),
            }
            builder.here = jumps.continues_at;
            step.into_iter()
                .for_each(|step| builder.evaluate_as_step(step, builder.ast.expr(step).extent, false));
        });
        self.flow_into(head);
        self.here = targets.yes;
        self.loop_body(body, jumps);
        self.here = targets.no;
    }

    fn do_while(&mut self, body: StmtId, condition: ExprId) {
        let targets = self.fresh_targets();
        let jumps = LoopJumps { breaks_to: targets.no, continues_at: self.nodes.fresh() };
        if !matches!(self.ast.expr(condition).kind, ExprKind::Constant(value) if value.as_integer() == Some(0))
        {
            self.flow_into(targets.yes);
        }
        self.loop_body(body, jumps);
        self.loop_header(jumps, |builder| builder.decide(condition, targets, Tags::WHILE, false));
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

    fn switch(&mut self, head: Extent, value: ExprId, body: StmtId) {
        let mark = self.mark();
        self.decisions += 1;
        self.evaluate(value, true);
        let inner = self.since(mark);
        let head_edge = self.step(head, Tags::NONE, mark);
        let tags = self.decision_tags() | Tags::SWITCH | Tags::CONDITION_GRAPH;
        self.decisions -= 1;
        let Targets { yes: last, no: done } = self.fresh_targets();
        self.state.switches.push(Switch {
            unmatched: self.here,
            last,
            cases: Vec::new(),
            default: None,
            tags,
        });
        self.state.breaks.push(done);
        self.here = self.nodes.fresh();
        self.statement(body);
        self.state.breaks.pop();
        self.flow_into(done);
        self.default_edge(head, done);
        if let Some(Switch { unmatched, cases, default: Some(default), .. }) = self.state.switches.pop() {
            self.nodes.merge(unmatched, last);
            let is_dynamic = self.ast.expr(value).is_dynamic;
            self.hook(self.ast.expr(value).extent, inner, || HookKind::Switch {
                is_dynamic,
                head: head_edge,
                cases,
                default,
            });
        }
    }

    fn case(&mut self, extent: Extent, low: ExprId, high: Option<ExprId>) {
        let Targets { yes: target, no: unmatched } = self.fresh_targets();
        self.flow_into(target);
        let Some(switch) = self.state.switches.last_mut() else { return };
        let tags = switch.tags | Tags::CONDITION;
        self.here = std::mem::replace(&mut switch.unmatched, unmatched);
        let extent = without_colon(extent);
        let yes = self.edge(extent, target, tags, self.mark());
        let no =
            self.edge(extent, unmatched, Tags::CONDITION | Tags::SWITCH | Tags::CONDITION_GRAPH, self.mark());
        (self.edge_mut(yes).outcome, self.edge_mut(no).outcome) = (self.outcomes.yes, self.outcomes.no);
        self.state
            .switches
            .last_mut()
            .into_iter()
            .for_each(|switch| switch.cases.push(CaseHook { low, high, yes, no }));
        self.here = target;
    }

    /// Adds the default of the innermost `switch`, unless it has one.
    fn default_edge(&mut self, extent: Extent, target: NodeId) {
        let Some(&Switch { last, tags, default: None, .. }) = self.state.switches.last() else { return };
        self.here = last;
        let edge = self.edge(extent, target, tags, self.mark());
        self.edge_mut(edge).outcome = self.outcomes.default;
        self.state.switches.last_mut().into_iter().for_each(|switch| switch.default = Some(edge));
        self.here = target;
    }

    fn label_node(&mut self, label: LabelId) -> NodeId {
        *self.state.labels.entry(label).or_insert_with(|| self.nodes.fresh())
    }

    fn label(&mut self, extent: Extent, label: LabelId) {
        let node = self.label_node(label);
        self.flow_into(node);
        let dispatcher = self.state.dispatcher.filter(|_| !self.ast.label(label).addresses.is_empty());
        let dispatch = dispatcher.map(|dispatcher| {
            self.here = dispatcher;
            self.edge(extent, node, Tags::NONE, self.mark())
        });
        let landing = self.landing(extent, label, node);
        self.hook(extent, 0..0, || HookKind::Label { label, dispatch, landing });
        self.here = node;
        self.state.labelled.insert(node, self.unit.tokens.get(extent.first).word);
        self.state.open_label = Some((extent, node));
    }

    /// The edge by which the gotos of nested functions reach a label, if any does.
    ///
    /// Such a `goto` ends any number of calls, so it is modelled as a `longjmp` whose `setjmp` is the
    /// entry edge of the label's function. From behind that edge, this one leads to the label.
    fn landing(&mut self, extent: Extent, label: LabelId, node: NodeId) -> Option<EdgeId> {
        let entry = self.state.entry.filter(|_| !self.ast.label(label).nested_gotos.is_empty())?;
        self.edge_mut(entry).tags |= Tags::SETJMP;
        self.here = self.edge_mut(entry).to;
        Some(self.edge(extent, node, Tags::NONE, self.mark()))
    }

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

fn without_colon(label: Extent) -> Extent {
    Extent { last: label.last - 1, ..label }
}
