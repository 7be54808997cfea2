//! The edges of conditions and decisions.
//!
//! A *decision* is the whole expression that controls an `if`, a loop or a `?:`. Its *conditions* are
//! the leaves under its `&&`, `||` and `!`. Each of them has a true and a false edge, and the operators
//! only say where those lead. For `if (a && b)`:
//!
//! ```text
//! ○ ──a: true──▶ ○ ──b: true──▶ ○ ──a && b: true──▶ yes
//! │              └──b: false──▶ ○ ──a && b: false─▶ no
//! └──────────a: false───────────┘
//! ```

use super::{Builder, Mark, Usage};
use crate::base::limits::with_stack;
use crate::c::ast::{ExprId, ExprKind, Extent};
use crate::c::constant::Value;
use crate::c::hooks::HookKind;
use crate::program::{Condition, NodeId, Tags, Term};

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

    /// The tags of an outcome of the decision that is being evaluated.
    pub(super) fn decision_tags(&self) -> Tags {
        if self.decisions > 1 { Tags::DECISION | Tags::NESTED } else { Tags::DECISION }
    }

    /// Evaluates a decision. The outcomes of a single condition are also those of its decision.
    ///
    /// `statement` is the tag of what it controls. `value` says whether more than its truth is needed.
    pub(super) fn decide(&mut self, id: ExprId, targets: Targets, statement: Tags, value: Usage) {
        let expression = self.ast.expr(id);
        // The `if` or `?:` that `assert` expands to is none of the user's statements, so it gets no tag.
        let is_assertions =
            self.assertion_at(expression.extent.first).is_some() && self.is_written_by_macro(expression);
        let statement = if is_assertions { Tags::NONE } else { statement };
        self.decisions += 1;
        let tags = statement | self.decision_tags();
        self.formula(expression.extent, |builder| match expression.kind {
            ExprKind::Constant(Value::Integer { .. }) => builder.branch(id, targets, statement),
            ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => {
                let (mark, inner) = (builder.mark(), builder.fresh_targets());
                builder.branch(id, inner, statement);
                builder.outcomes(expression.extent, inner, targets, tags, value, mark);
            }
            _ => builder.condition(id, targets, tags, value),
        });
        self.decisions -= 1;
    }

    /// Evaluates a tree of `&&`, `||` and `!`, so that control arrives at one of `targets`.
    pub(super) fn branch(&mut self, id: ExprId, targets: Targets, statement: Tags) {
        with_stack(|| match self.ast.expr(id).kind {
            // Only an integer constant has no edges. A string or a float stays a condition, as it does
            // for Clang's branch coverage.
            ExprKind::Constant(Value::Integer { value, .. }) => {
                self.terms.push(Term::Constant(value != 0));
                self.flow_into(if value != 0 { targets.yes } else { targets.no })
            }
            ExprKind::Not(operand) => {
                self.branch(operand, Targets { yes: targets.no, no: targets.yes }, statement);
                self.terms.push(Term::Not);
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
                self.terms.push(if is_and { Term::And } else { Term::Or });
            }
            _ => self.condition(id, targets, statement, Usage::Dropped),
        });
    }

    /// Evaluates an atomic condition.
    fn condition(&mut self, id: ExprId, targets: Targets, tags: Tags, value: Usage) {
        let mark = self.mark();
        self.evaluate(id, Usage::Used);
        let here = Targets { yes: self.here, no: self.here };
        let expression = self.ast.expr(id);
        let condition = self.outcomes(expression.extent, here, targets, tags | Tags::CONDITION, value, mark);
        self.terms.push(Term::Condition(condition));
        self.note_expansion(condition, expression.extent, expression.parentheses);
    }

    /// Adds a true and a false edge. Both have the effects since `mark`.
    fn outcomes(
        &mut self,
        extent: Extent,
        from: Targets,
        to: Targets,
        tags: Tags,
        value: Usage,
        mark: Mark,
    ) -> Condition {
        let inner = self.since(mark);
        let [yes, no] = [(from.yes, to.yes, self.outcomes.yes), (from.no, to.no, self.outcomes.no)].map(
            |(from, to, outcome)| {
                self.here = from;
                let edge = self.edge(extent, to, tags, mark);
                self.edge_mut(edge).outcome = outcome;
                edge
            },
        );
        self.drop_effects(mark);
        self.hook(extent, inner, || HookKind::Branch { yes, no, keeps_value: value == Usage::Used });
        Condition { yes, no }
    }
}
