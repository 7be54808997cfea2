//! The goal of reaching a condition, where a build has joined its node with others.
//!
//! If one configuration is `x; if (a) …; if (b) …;` and another `x; if (b) …;`, then both conditions start at
//! the node after `x`. `NODES(f, from)` would be one goal for the two. So where that is all that a `per call`
//! goal says, each such condition gets its own *arrival* in place of the node: the goal `"a-true + a-false"`.

use super::{Lowerer, Printer};
use crate::automata::{Pattern, RangeSet, Shape};
use crate::program::{Condition, EdgeId, Program};
use crate::rsrl::{GoalSet, Meaning, Symbol};
use crate::syntax::ast::{Anchored, Endpoint, Expr, ExprKind, Operator};

impl<'a> Lowerer<'a> {
    /// `NODES(filter, from)` as goals by themselves.
    pub(super) fn goal_for_each_start(&mut self, filter: &'a Expr) -> Option<GoalSet> {
        let edges = self.edges_for("NODES", filter)?;
        let (mut arrivals, mut others) = (Vec::new(), Vec::new());
        for edge in edges.iter() {
            match joined_condition(self.program, EdgeId(edge)) {
                Some(condition) => arrivals.push(self.symbol(Pattern::letters(outcomes(condition))).letter()),
                None => others.push(edge),
            }
        }
        let nodes = self.nodes_at(&others.into_iter().collect(), Some(Endpoint::From));
        let symbols = self.phi().node_symbols(&nodes).union(&arrivals.into_iter().collect());
        Some(GoalSet::of_symbols(symbols, self.phi()))
    }
}

impl Printer<'_> {
    /// The condition that `symbol` is the arrival at, if it is one.
    pub fn arrival_at(&self, symbol: Symbol) -> Option<Condition> {
        self.program.build()?;
        let Meaning::Postponed(pattern) = self.phi.meaning(symbol) else { return None };
        let Shape::Letters(edges) = pattern.shape() else { return None };
        joined_condition(self.program, EdgeId(edges.first()?)).filter(|&found| outcomes(found) == *edges)
    }
}

/// The terms of a clause that are `NODES(f, from)`, and whose goals may be met anywhere.
pub(super) fn lone_starts(clause: &Anchored) -> Vec<&Expr> {
    let mut pending = Vec::from_iter((!clause.at_start && !clause.at_end).then_some(&clause.expr));
    let mut found = Vec::new();
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            ExprKind::Parenthesized(inner) => pending.push(inner),
            ExprKind::Sum(parts) | ExprKind::Apply { operator: Operator::Union, arguments: parts } => {
                pending.extend(parts);
            }
            ExprKind::Endpoints { end: Endpoint::From, .. } => found.push(expr),
            _ => {}
        }
    }
    found
}

/// The condition that has `edge` as an outcome, if other configurations leave its node by other edges.
fn joined_condition(program: &Program, edge: EdgeId) -> Option<Condition> {
    program.edge(edge).function.filter(|&function| program.has_several_configurations(function))?;
    let condition = program.formula_of(edge)?.conditions().find(|found| outcomes(*found).contains(edge.0))?;
    let is_outcome = |leaving: &EdgeId| [condition.yes, condition.no].contains(leaving);
    (!program.out_edges(program.edge(edge).from).iter().all(is_outcome)).then_some(condition)
}

fn outcomes(condition: Condition) -> RangeSet {
    [condition.yes.0, condition.no.0].into_iter().collect()
}
