//! `PATHS`.

use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::automata::{Limited, Nfa, Pattern, PatternGraph, RangeSet, Shape, StateId};
use crate::base::diagnostic::Span;
use crate::program::PathStep;
use crate::rsrl::{GoalSet, Symbol};
use crate::syntax::ast::Expr;

impl<'a> Lowerer<'a> {
    /// What a path runs through while it steps over a call.
    pub(super) fn gap(&self, avoided: &RangeSet) -> Pattern {
        Pattern::letters(self.program.all_edges().difference(avoided)).star()
    }

    pub(super) fn any_path(&mut self, filter: &'a Expr, bound: u64, span: Span) -> Option<Pattern> {
        let filter = self.filter_for("PATHS", filter)?;
        if !self.has_program {
            return Some(filter.pattern());
        }
        let paths = self.within_limits(self.program.paths(&filter.edges, bound, &self.budget), span)?;
        let mut graph = PatternGraph::default();
        for (from, state) in (0..).map(StateId::at).zip(&paths.states) {
            graph.accepting.push(state.accepting);
            graph.moves.extend(state.steps.iter().map(|(step, to)| match step {
                PathStep::Edge(edge) => {
                    (from, Pattern::letters(RangeSet::single(edge.0)), StateId::at(*to as usize))
                }
                PathStep::Gap(avoided) => (from, self.gap(avoided), StateId::at(*to as usize)),
            }));
        }
        let name = format!("PATHS({}, {bound})", self.printer().filter(&filter.pattern()));
        Some(Pattern::named(Shape::Graph(graph), Some(name.into())))
    }

    pub(super) fn goal_for_each_path(&self, edges: RangeSet, bound: u64) -> Limited<GoalSet> {
        if !self.has_program {
            return Ok(GoalSet::of_symbols(edges, self.phi()));
        }
        let paths = self.program.paths(&edges, bound, &self.budget)?;
        let mut gaps = FxHashMap::default();
        let mut words = Nfa::default();
        words.grow_to(StateId::at(paths.states.len().saturating_sub(1)), &self.budget)?;
        for (from, state) in words.state_ids().zip(&paths.states) {
            words[from].accepting = state.accepting;
            for (step, to) in &state.steps {
                let symbol = match step {
                    PathStep::Edge(edge) => Symbol::of_edge(edge.0),
                    PathStep::Gap(avoided) => {
                        *gaps.entry(avoided).or_insert_with(|| self.symbol(self.gap(avoided)))
                    }
                };
                words.add_move(from, symbol.alone(), StateId::at(*to as usize));
            }
        }
        Ok(GoalSet::new(words.to_dfa(&self.budget)?, self.phi()))
    }
}
