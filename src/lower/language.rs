//! Expressions as single languages: inside quotes, and in `passing`.
//!
//! Nothing multiplies out here: a filter is any one of its edges, and `+` is a choice within the
//! language. The name of a goal set stands for the union of its goals, so after `let A = a . (b + c)`,
//! which is two goals, `"A"` is the one language `a.b + a.c`.

use super::codes::NOT_A_LANGUAGE;
use super::predicate::predicate_test;
use super::{Lowerer, all};
use crate::automata::{BooleanOperator, Pattern, RangeSet, Rounds, Shape};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::with_stack;
use crate::program::EdgeId;
use crate::rsrl::{GoalSet, Symbol};
use crate::syntax::ast::{Endpoint, Expr, ExprKind, Operator, Repetition};

/// How an expression is taken as a language.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// It stands inside quotes, and every operator acts on languages.
    Quoted,
    /// It is a goal set, and its language is the union of its goals. Products, sums and repetitions read
    /// the same either way, but the operators that compare goals do not: `SETMINUS(a, "a + b")` has the
    /// goal `a`, while inside quotes nothing would be left.
    UnionOfGoals,
}

pub fn rounds(repetition: Repetition) -> Rounds {
    match repetition {
        Repetition::Star => Rounds { min: 0, max: None },
        Repetition::AtLeast(n) => Rounds { min: n, max: None },
        Repetition::Exactly(n) => Rounds { min: n, max: Some(n) },
        Repetition::AtMost(n) => Rounds { min: 0, max: Some(n) },
    }
}

impl<'a> Lowerer<'a> {
    /// The symbol of a quoted expression. Its automaton is built right away, so that a limit which it
    /// reaches is reported at this expression.
    pub(super) fn postponed(&mut self, expr: &'a Expr) -> Option<Symbol> {
        let pattern = self.language(expr, Reading::Quoted)?;
        self.within_limits(pattern.check_extent(&self.budget), expr.span)?;
        // A `FOR` can make a great many of these, and their automata reach no limit.
        if pattern.as_loop().is_some() {
            return Some(self.symbol(pattern));
        }
        let symbol = self.symbol(pattern);
        self.within_limits(self.phi().pattern(symbol).recognizer(&self.budget), expr.span).map(|_| symbol)
    }

    pub(super) fn language(&mut self, expr: &'a Expr, reading: Reading) -> Option<Pattern> {
        let was_quoted = std::mem::replace(&mut self.loops.is_quoted, true);
        let pattern = with_stack(|| self.untraced_language(expr, reading));
        self.loops.is_quoted = was_quoted;
        let pattern = pattern?;
        if reading == Reading::Quoted && !self.loops.varies(expr) {
            self.lowered.trace.languages.record(expr, &pattern);
        }
        Some(pattern)
    }

    /// [`Self::language`], without the note in the trace.
    fn untraced_language(&mut self, expr: &'a Expr, reading: Reading) -> Option<Pattern> {
        if self.is_filter(expr) {
            let filter = self.filter(expr)?;
            let known = self.filter_patterns.entry((filter.edges.clone(), filter.text.clone()));
            return Some(known.or_insert_with(|| filter.pattern()).clone());
        }
        let mut each = |parts: &'a [Expr]| all(parts.iter().map(|part| self.language(part, reading)));
        match &expr.kind {
            ExprKind::Epsilon => Some(Pattern::epsilon()),
            ExprKind::Nothing => Some(Pattern::nothing()),
            ExprKind::Predicate(text) => Some(predicate_test(text).pattern()),
            ExprKind::Parenthesized(inner) => self.language(inner, reading),
            ExprKind::Quoted(inner) => self.language(inner, Reading::Quoted),
            ExprKind::Sum(parts) | ExprKind::Apply { operator: Operator::Union, arguments: parts } => {
                each(parts).map(Pattern::union)
            }
            ExprKind::Sequence { parts, joints } => {
                let parts = each(parts)?;
                Some(Pattern::concat(self.with_arrows(parts, joints, |this| this.anything())))
            }
            ExprKind::Repeat { body, repetition, .. } => {
                let Rounds { min, max } = rounds(*repetition);
                Some(self.language(body, reading)?.repeat(min, max))
            }
            ExprKind::Apply { operator: Operator::Nodes, arguments } => self.node_test(&arguments[0], None),
            ExprKind::Endpoints { filter, end } => self.node_test(filter, Some(*end)),
            ExprKind::Paths { filter, bound } => self.any_path(filter, *bound, expr.span),
            ExprKind::For(each) => self.language_for_each(each, reading, expr.span),
            ExprKind::Mcdc(filter) => {
                let edges = self.filter_for("MCDC", filter)?.edges;
                let goals = self.mcdc_goals(&edges, expr.span)?;
                self.flatten(&goals, expr.span)
            }
            ExprKind::Apply { .. } if reading == Reading::UnionOfGoals => {
                let goals = self.in_scope(None, |this| this.set(expr))?;
                self.flatten(&goals, expr.span)
            }
            ExprKind::Apply { operator, arguments } => {
                let operator = match operator {
                    Operator::Intersect => BooleanOperator::Intersection,
                    Operator::SetMinus => BooleanOperator::Difference,
                    Operator::SymDiff => BooleanOperator::SymmetricDifference,
                    _ => return self.fail(set_operator_in_quotes(*operator, expr.span)),
                };
                each(arguments)?.into_iter().reduce(|left, right| Pattern::boolean(operator, left, right))
            }
            _ => {
                let definition = self.definition_of(expr)?;
                self.union_of_goals(definition)
            }
        }
    }

    /// `ID*`
    pub(super) fn anything(&self) -> Pattern {
        Pattern::letters(self.program.all_edges()).star()
    }

    /// The union of the goals of a set.
    pub(super) fn flatten(&mut self, goals: &GoalSet, span: Span) -> Option<Pattern> {
        let pattern = goals.words().to_pattern(|symbols| goals.phi().union_of(symbols), &self.budget);
        self.within_limits(pattern, span)
    }

    /// The nodes that `edges` leave, enter, or with no `end` touch at all.
    pub(super) fn nodes_at(&self, edges: &RangeSet, end: Option<Endpoint>) -> RangeSet {
        let edges_of = || edges.iter().map(|edge| self.program.edge(EdgeId(edge)));
        match end {
            Some(Endpoint::From) => edges_of().map(|edge| edge.from.0).collect(),
            Some(Endpoint::To) => edges_of().map(|edge| edge.to.0).collect(),
            None => self.program.nodes_of(edges),
        }
    }

    /// `NODES` inside quotes: one test that the run is at any of the nodes.
    fn node_test(&mut self, filter: &'a Expr, end: Option<Endpoint>) -> Option<Pattern> {
        let filter = self.filter_for("NODES", filter)?;
        let test = self.phi().node_test(self.nodes_at(&filter.edges, end));
        let end = end.map_or("", |end| if end == Endpoint::From { ", from" } else { ", to" });
        let name = format!("NODES({}{end})", self.printer().filter(&filter.pattern()));
        Some(Pattern::named(Shape::Test(test), Some(name.into())))
    }
}

fn set_operator_in_quotes(operator: Operator, span: Span) -> Diagnostic {
    let on_languages = match operator {
        Operator::EachStar => "`P*`",
        Operator::EachComplement => "`SETMINUS(ID*, P)`",
        Operator::EachUnion | Operator::CrossUnion => "`P + Q`",
        Operator::EachIntersect | Operator::CrossIntersect => "`INTERSECT(P, Q)`",
        _ => "`SETMINUS(P, Q)`",
    };
    Diagnostic::new(&NOT_A_LANGUAGE, format!("`{}` works on goal sets, not on one language", operator.name()))
        .at(span, "inside quotes and in `passing`, an expression is one language")
        .with_help(format!("write {on_languages} here, or move the operator outside the quotes"))
}
