//! The edges of `switch`.
//!
//! One edge evaluates the value. The cases then form a chain of conditions in source order: the true
//! edge of each leads to its label, and the false edge to the next case. The default comes last in the
//! chain, wherever it is written.

use super::conditions::Targets;
use super::{Builder, Usage};
use crate::c::ast::{ExprId, Extent, StmtId};
use crate::c::hooks::{CaseHook, HookKind};
use crate::program::{Condition, EdgeId, NodeId, Tags};

/// A `switch` whose body is being built. Each label adds to its chain of conditions.
pub struct Switch {
    /// The node that a run is at when none of the cases so far has matched.
    unmatched: NodeId,
    /// The node that the default edge leaves. It is merged with `unmatched` after the last case.
    before_default: NodeId,
    cases: Vec<CaseHook>,
    default: Option<EdgeId>,
    /// The tags of its decision edges.
    tags: Tags,
}

impl Builder<'_> {
    pub(super) fn switch(&mut self, head: Extent, value: ExprId, body: StmtId) {
        let mark = self.mark();
        self.decisions += 1;
        self.evaluate(value, Usage::Used);
        let inner = self.since(mark);
        let head_edge = self.step(head, Tags::NONE, mark);
        let tags = self.decision_tags() | Tags::SWITCH | Tags::CONDITION_GRAPH;
        self.decisions -= 1;
        let Targets { yes: before_default, no: done } = self.fresh_targets();
        self.state.switches.push(Switch {
            unmatched: self.here,
            before_default,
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
            self.nodes.merge(unmatched, before_default);
            let is_dynamic = self.ast.expr(value).is_dynamic;
            self.hook(self.ast.expr(value).extent, inner, || HookKind::Switch {
                is_dynamic,
                head: head_edge,
                cases,
                default,
            });
        }
    }

    pub(super) fn case(&mut self, extent: Extent, low: ExprId, high: Option<ExprId>) {
        let Targets { yes: target, no: unmatched } = self.fresh_targets();
        self.flow_into(target);
        let Some(switch) = self.state.switches.last_mut() else { return };
        let tags = switch.tags | Tags::CONDITION;
        self.here = std::mem::replace(&mut switch.unmatched, unmatched);
        let extent = without_colon(extent);
        let yes = self.edge(extent, target, tags, self.mark());
        // Only the true edge is an outcome of the decision.
        let no =
            self.edge(extent, unmatched, Tags::CONDITION | Tags::SWITCH | Tags::CONDITION_GRAPH, self.mark());
        (self.edge_mut(yes).outcome, self.edge_mut(no).outcome) = (self.outcomes.yes, self.outcomes.no);
        self.note_expansion(Condition { yes, no }, extent, 0);
        self.state
            .switches
            .last_mut()
            .into_iter()
            .for_each(|switch| switch.cases.push(CaseHook { low, high, yes, no }));
        self.here = target;
    }

    /// Adds the default of the innermost `switch`, unless it has one.
    fn default_edge(&mut self, extent: Extent, target: NodeId) {
        let Some(&Switch { before_default, tags, default: None, .. }) = self.state.switches.last() else {
            return;
        };
        self.here = before_default;
        let edge = self.edge(extent, target, tags, self.mark());
        self.edge_mut(edge).outcome = self.outcomes.default;
        self.state.switches.last_mut().into_iter().for_each(|switch| switch.default = Some(edge));
        self.here = target;
    }

    pub(super) fn default_label(&mut self, extent: Extent) {
        let target = self.nodes.fresh();
        self.flow_into(target);
        self.default_edge(without_colon(extent), target);
    }
}

fn without_colon(label: Extent) -> Extent {
    Extent { last: label.last - 1, ..label }
}
