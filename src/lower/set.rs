//! Expressions as goal sets: outside quotes.

use super::codes::UNUSED_PREDICATE;
use super::filter::Filter;
use super::language::bounds;
use super::predicate::predicate_test;
use super::{Lowerer, all};
use crate::automata::{Dfa, Limited, Pattern, Predicate, RangeSet, Test, split};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::with_stack;
use crate::rsrl::{GoalSet, Symbol};
use crate::syntax::ast::{Endpoint, Expr, ExprKind, Joint, Operator};

impl<'a> Lowerer<'a> {
    pub(super) fn set(&mut self, expr: &'a Expr) -> Option<GoalSet> {
        let set = with_stack(|| self.untraced_set(expr))?;
        self.lowered.trace.sets.record(expr, &set);
        Some(set)
    }

    pub(super) fn sets(&mut self, parts: &'a [Expr]) -> Option<Vec<GoalSet>> {
        all(parts.iter().map(|part| self.set(part)))
    }

    fn untraced_set(&mut self, expr: &'a Expr) -> Option<GoalSet> {
        if self.is_filter(expr) {
            let filter = self.filter(expr)?;
            let filter = self.scoped(filter);
            if let Some(text) = filter.text.clone().filter(|_| filter.edges.len() > 1) {
                self.lowered.filter_texts.entry(filter.edges.clone()).or_insert(text);
            }
            let goals = self.goal_for_each_edge(&filter);
            return self.within_limits(goals, expr.span);
        }
        let result = match &expr.kind {
            ExprKind::Epsilon => Ok(GoalSet::new(Dfa::epsilon(), self.phi())),
            ExprKind::Nothing => Ok(GoalSet::new(Dfa::default(), self.phi())),
            ExprKind::Predicate(text) => {
                let (predicate, holds) = predicate_test(text);
                Ok(GoalSet::of_symbol(self.predicate_symbol(predicate, holds), self.phi()))
            }
            ExprKind::Quoted(inner) => {
                let symbol = self.postponed(inner)?;
                Ok(self.goal_for_each(symbol.alone()))
            }
            ExprKind::Parenthesized(inner) => return self.set(inner),
            ExprKind::Sum(parts) | ExprKind::Apply { operator: Operator::Union, arguments: parts } => {
                GoalSet::union(&self.sets(parts)?, self.phi(), &self.budget)
            }
            ExprKind::Sequence { parts, joints } => {
                let parts = self.sets(parts)?;
                let parts = self.with_arrows(parts, joints, |this| this.one_goal(this.anything()));
                GoalSet::product(&parts, self.phi(), &self.budget)
            }
            ExprKind::Repeat { body, repetition, .. } => {
                let (min, max) = bounds(*repetition);
                self.set(body)?.repeated(min, max, &self.budget)
            }
            ExprKind::Apply { operator: Operator::Nodes, arguments } => {
                Ok(self.goal_for_each_node(&arguments[0], None)?)
            }
            ExprKind::Endpoints { filter, end } => Ok(self.goal_for_each_node(filter, Some(*end))?),
            ExprKind::Paths { filter, bound } => {
                let edges = self.edges_for("PATHS", filter)?;
                self.goal_for_each_path(edges, *bound)
            }
            ExprKind::Apply { operator, arguments } => {
                return self.set_operator(*operator, arguments, expr.span);
            }
            _ => {
                let definition = self.definition_of(expr)?;
                return self.goals_of(definition);
            }
        };
        self.within_limits(result, expr.span)
    }

    /// The parts of a sequence, with `anything` put in for each `->`.
    pub(super) fn with_arrows<T: Clone>(
        &self,
        parts: Vec<T>,
        joints: &[Joint],
        anything: impl Fn(&Self) -> T,
    ) -> Vec<T> {
        let anything = joints.iter().any(|joint| joint.is_arrow).then(|| anything(self));
        let after = joints.iter().map(|joint| anything.clone().filter(|_| joint.is_arrow)).chain([None]);
        parts.into_iter().zip(after).flat_map(|(part, after)| [Some(part), after]).flatten().collect()
    }

    pub(super) fn symbol(&self, pattern: Pattern) -> Symbol {
        self.phi().intern(self.printer().pattern(&pattern), pattern)
    }

    pub(super) fn one_goal(&self, pattern: Pattern) -> GoalSet {
        GoalSet::of_symbol(self.symbol(pattern), self.phi())
    }

    fn predicate_symbol(&self, predicate: Predicate, holds: bool) -> Symbol {
        self.symbol(Pattern::test(Test::Predicate { predicate, holds }))
    }

    fn scoped(&self, filter: Filter) -> Filter {
        self.scope.as_ref().map(|scope| filter.within(scope)).unwrap_or(filter)
    }

    fn goal_for_each(&mut self, symbols: RangeSet) -> GoalSet {
        let known = self.symbol_sets.entry(symbols);
        known.or_insert_with_key(|symbols| GoalSet::of_symbols(symbols.clone(), &self.lowered.phi)).clone()
    }

    fn goal_for_each_edge(&mut self, filter: &Filter) -> Limited<GoalSet> {
        if filter.splits.is_empty() {
            return Ok(self.goal_for_each(filter.edges.clone()));
        }
        let either_value = |predicate: &Predicate| {
            Dfa::any_of(Symbol::set_of(
                [true, false].map(|holds| self.predicate_symbol(predicate.clone(), holds)),
            ))
        };
        let values: Vec<Dfa> = filter.splits.iter().map(|(predicate, _)| either_value(predicate)).collect();
        let mut alternatives = Vec::new();
        for piece in split(filter.splits.iter().map(|(_, edges)| edges).chain([&filter.edges]), &self.budget)?
        {
            let tests = piece.holders.iter().filter_map(|&holder| values.get(holder as usize));
            alternatives.push(Dfa::concat(tests.chain([&Dfa::any_of(piece.letters)]), &self.budget)?);
        }
        Ok(GoalSet::new(Dfa::union(&alternatives, &self.budget)?, self.phi()))
    }

    /// The edges of the filter in `NODES` or `PATHS`.
    fn edges_for(&mut self, user: &str, expr: &'a Expr) -> Option<RangeSet> {
        let filter = self.filter_for(user, expr)?;
        let filter = self.scoped(filter);
        if let Some((predicate, _)) = filter.splits.first() {
            let text = crate::base::diagnostic::excerpt(&predicate.text);
            let warning =
                Diagnostic::new(&UNUSED_PREDICATE, format!("`PRED` does not split the goals of `{user}`"));
            let help = format!("to split them, write `({{{text}}} + {{!({text})}}) . {user}(…)`");
            self.report(warning.at(expr.span, "only the edges of this filter count").with_help(help));
        }
        Some(filter.edges)
    }

    fn goal_for_each_node(&mut self, filter: &'a Expr, end: Option<Endpoint>) -> Option<GoalSet> {
        let edges = self.edges_for("NODES", filter)?;
        Some(GoalSet::of_symbols(self.phi().node_symbols(&self.nodes_at(&edges, end)), self.phi()))
    }
}
