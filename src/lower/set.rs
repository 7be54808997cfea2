//! Expressions as goal sets: outside quotes.
//!
//! Here everything multiplies out. A filter is a goal for each of its edges, `.` pairs each goal with
//! each, and a quoted expression is one symbol. Only K is built, never the goals: `C -> C` is an
//! automaton of three moves, `C`, `"ID*"` and `C`, however many edges the filter `C` has.

use super::codes::UNUSED_PREDICATE;
use super::filter::{Filter, Split};
use super::language::rounds;
use super::predicate::{PredicateTest, predicate_test};
use super::{Lowerer, all};
use crate::automata::{Dfa, Limited, Pattern, Predicate, RangeSet, Rounds, split};
use crate::base::diagnostic::{Diagnostic, excerpt};
use crate::base::limits::with_stack;
use crate::rsrl::{GoalSet, Symbol};
use crate::syntax::ast::{Endpoint, Expr, ExprKind, Joint, Operator};
use crate::syntax::vocabulary;

impl<'a> Lowerer<'a> {
    pub(super) fn set(&mut self, expr: &'a Expr) -> Option<GoalSet> {
        if self.loops.varies(expr) {
            return with_stack(|| self.untraced_set(expr));
        }
        if let Some(known) = self.loops.constant_sets.get(expr) {
            return Some(known.clone());
        }
        let set = with_stack(|| self.untraced_set(expr))?;
        self.lowered.trace.sets.record(expr, &set);
        if self.loops.is_in_a_body() {
            self.loops.constant_sets.record(expr, &set);
        }
        Some(set)
    }

    pub(super) fn sets(&mut self, parts: &'a [Expr]) -> Option<Vec<GoalSet>> {
        all(parts.iter().map(|part| self.set(part)))
    }

    /// [`Self::set`], without the note in the trace.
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
            ExprKind::Predicate(text) => Ok(self.one_goal(predicate_test(text).pattern())),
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
                let Rounds { min, max } = rounds(*repetition);
                self.set(body)?.repeated(min, max, &self.budget)
            }
            ExprKind::Apply { operator: Operator::Nodes, arguments } => {
                Ok(self.goal_for_each_node(&arguments[0], None)?)
            }
            ExprKind::Endpoints { filter, .. } if self.lone_starts.contains(&std::ptr::from_ref(expr)) => {
                Ok(self.goal_for_each_start(filter)?)
            }
            ExprKind::Endpoints { filter, end } => Ok(self.goal_for_each_node(filter, Some(*end))?),
            ExprKind::Paths { filter, bound } => {
                let edges = self.edges_for("PATHS", filter)?;
                self.goal_for_each_path(edges, *bound)
            }
            ExprKind::For(each) => return self.goals_for_each(each, expr.span),
            ExprKind::Mcdc(filter) => {
                let edges = self.edges_for("MCDC", filter)?;
                return self.mcdc_goals(&edges, expr.span);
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

    /// The postponed symbol for `pattern`. Patterns that print alike share one.
    pub(super) fn symbol(&self, pattern: Pattern) -> Symbol {
        self.phi().intern(self.printer().pattern(&pattern), pattern)
    }

    pub(super) fn one_goal(&self, pattern: Pattern) -> GoalSet {
        GoalSet::of_symbol(self.symbol(pattern), self.phi())
    }

    /// The filter, narrowed by the `in` clause if there is one.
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
            let tests = [true, false].map(|holds| PredicateTest { predicate: predicate.clone(), holds });
            Dfa::any_of(Symbol::set_of(tests.map(|test| self.symbol(test.pattern()))))
        };
        let values: Vec<Dfa> = filter.splits.iter().map(|split| either_value(&split.predicate)).collect();
        // The edges that have the same splits get the same tests before them.
        let edge_sets = filter.splits.iter().map(|split| &split.edges).chain([&filter.edges]);
        let mut alternatives = Vec::new();
        for piece in split(edge_sets, &self.budget)? {
            let (edge, tests) = (Dfa::any_of(piece.letters.clone()), piece.holders_in(&values));
            alternatives.push(Dfa::concat(tests.chain([&edge]), &self.budget)?);
        }
        Ok(GoalSet::new(Dfa::union(&alternatives, &self.budget)?, self.phi()))
    }

    /// The edges of the filter in `NODES`, `PATHS`, `MCDC` or a domain.
    pub(super) fn edges_for(&mut self, user: &str, expr: &'a Expr) -> Option<RangeSet> {
        let filter = self.filter_for(user, expr)?;
        let filter = self.scoped(filter);
        if let Some(Split { predicate, .. }) = filter.splits.first() {
            let text = excerpt(&predicate.text);
            let warning =
                Diagnostic::new(&UNUSED_PREDICATE, format!("`PRED` does not split the goals of `{user}`"));
            let whole = if vocabulary::domain(user).is_some() { "FOR" } else { user };
            let help = format!("to split them, write `({{{text}}} + {{!({text})}}) . {whole}(…)`");
            self.report(warning.at(expr.span, "only the edges of this filter count").with_help(help));
        }
        Some(filter.edges)
    }

    /// `NODES` outside quotes.
    fn goal_for_each_node(&mut self, filter: &'a Expr, end: Option<Endpoint>) -> Option<GoalSet> {
        let edges = self.edges_for("NODES", filter)?;
        Some(GoalSet::of_symbols(self.phi().node_symbols(&self.nodes_at(&edges, end)), self.phi()))
    }
}
