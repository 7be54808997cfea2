//! `PATHS(f, k)`: outside quotes a goal for each path, and inside quotes the language of all of them.
//!
//! The program gives the paths as an automaton. Each step of it is an edge, or a *stepped-over call*:
//! one whose callee the path does not enter, so that a run may take any edges there but a few. In a
//! goal, that is one postponed symbol. A path through `f` that calls `g` reads
//! `… . call . "NOT(call | return)*" . return . …`. Under `per call` the callee's edges are not there to
//! be matched, and it reads `… . call . return . …`.

use rustc_hash::FxHashMap;

use super::{Lowerer, Matched};
use crate::automata::{Limited, Nfa, Pattern, PatternGraph, RangeSet, Shape, StateId};
use crate::base::diagnostic::Span;
use crate::program::PathStep;
use crate::rsrl::{GoalSet, Symbol};
use crate::syntax::ast::Expr;

impl<'a> Lowerer<'a> {
    /// What a run may do during a stepped-over call: take any edges but `avoided`.
    fn stepped_over_call(&self, avoided: &RangeSet) -> Pattern {
        Pattern::letters(self.program.all_edges().difference(avoided)).star()
    }

    /// `PATHS` inside quotes.
    pub(super) fn any_path(&mut self, filter: &'a Expr, bound: u64, span: Span) -> Option<Pattern> {
        let filter = self.filter_for("PATHS", filter)?;
        if !self.has_program {
            return Some(filter.pattern());
        }
        // The name `PATHS` would stand for other paths in a query that is not `per call`.
        if self.matched == Matched::PerCall {
            let goals = self.within_limits(self.goal_for_each_path(filter.edges, bound), span)?;
            return self.flatten(&goals, span);
        }
        let paths = self.within_limits(self.program.paths(&filter.edges, bound, &self.budget), span)?;
        let mut graph = PatternGraph::default();
        for (from, state) in (0..).map(StateId::at).zip(&paths.states) {
            graph.accepting.push(state.accepting);
            graph.moves.extend(state.steps.iter().map(|(step, to)| match step {
                PathStep::Edge(edge) => {
                    (from, Pattern::letters(RangeSet::single(edge.0)), StateId::at(*to as usize))
                }
                PathStep::SteppedOver(avoided) => {
                    (from, self.stepped_over_call(avoided), StateId::at(*to as usize))
                }
            }));
        }
        let name = format!("PATHS({}, {bound})", self.printer().filter(&filter.pattern()));
        Some(Pattern::named(Shape::Graph(graph), Some(name.into())))
    }

    /// `PATHS` outside quotes.
    pub(super) fn goal_for_each_path(&self, edges: RangeSet, bound: u64) -> Limited<GoalSet> {
        if !self.has_program {
            return Ok(GoalSet::of_symbols(edges, self.phi()));
        }
        let paths = match self.matched {
            Matched::WholeRun => self.program.paths(&edges, bound, &self.budget)?,
            Matched::PerCall => self.program.local_paths(&edges, bound, &self.budget)?,
        };
        let mut call_symbols = FxHashMap::default();
        let mut words = Nfa::default();
        words.grow_to(StateId::at(paths.states.len().saturating_sub(1)), &self.budget)?;
        for (from, state) in words.state_ids().zip(&paths.states) {
            words[from].accepting = state.accepting;
            for (step, to) in &state.steps {
                let symbol = match step {
                    PathStep::Edge(edge) => Symbol::of_edge(edge.0),
                    PathStep::SteppedOver(avoided) => *call_symbols
                        .entry(avoided)
                        .or_insert_with(|| self.symbol(self.stepped_over_call(avoided))),
                };
                words.add_move(from, symbol.alone(), StateId::at(*to as usize));
            }
        }
        Ok(GoalSet::new(words.to_dfa(&self.budget)?, self.phi()))
    }
}
