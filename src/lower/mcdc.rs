//! `MCDC(f)`: for each outcome of a condition, the goal that it is taken and not masked.
//!
//! Only conditions that are evaluated later can mask an outcome, so a goal is the outcome's edge and then,
//! in quotes, what the rest of its formula must do. For `a && b`:
//!
//! | Outcome | Goal | Since |
//! | --- | --- | --- |
//! | `a` true | `a-true . "b-true"` | a false `b` would mask it |
//! | `a` false, `b` true, `b` false | the edge alone | nothing is evaluated after them |
//!
//! In general the quotes hold `between* . last`, where `between` also has the edges that evaluate the later
//! conditions, such as their calls. The program says which those are.

use rustc_hash::FxHashSet;

use super::Lowerer;
use super::selector::incomplete_graph;
use crate::automata::{Dfa, Limited, Nfa, Pattern, RangeSet, StateId};
use crate::base::diagnostic::Span;
use crate::program::{EdgeId, Formula, Program, Unmasked};
use crate::rsrl::{GoalSet, Symbol};

impl Lowerer<'_> {
    /// The goals of the conditions among `edges`.
    pub(super) fn mcdc_goals(&mut self, edges: &RangeSet, span: Span) -> Option<GoalSet> {
        if !self.has_program {
            return Some(GoalSet::of_symbols(edges.clone(), self.phi()));
        }
        if self.program.formulas().is_none() {
            return self.fail(incomplete_graph("formulas", span));
        }
        let words = self.mcdc_words(edges);
        Some(GoalSet::new(self.within_limits(words, span)?, self.phi()))
    }

    fn mcdc_words(&mut self, edges: &RangeSet) -> Limited<Dfa> {
        let (mut words, end) = Nfa::with_end();
        let (mut at_once, mut cells) = (Vec::new(), 0);
        for outcome in outcomes_among(self.program, edges).iter().map(EdgeId) {
            let Some(sequel) = sequel_of(self.program, outcome) else {
                at_once.push(outcome.0);
                continue;
            };
            cells += sequel.iter().map(|edges| edges.runs().len()).sum::<usize>();
            self.budget.cells(cells)?;
            // A sequel can name thousands of edges, so it is known by its sets and not by its text.
            let known = self.unmasking.entry(sequel);
            let symbol = *known.or_insert_with_key(|sequel| self.lowered.phi.add(pattern_of(sequel)));
            words.add_word(StateId::START, &[Symbol::of_edge(outcome.0), symbol], end, &self.budget)?;
        }
        words.add_move(StateId::START, at_once.into_iter().collect(), end);
        words.to_dfa(&self.budget)
    }
}

/// Both outcomes of each condition that has one among `edges`. The cases of a `switch` are in no formula.
fn outcomes_among(program: &Program, edges: &RangeSet) -> RangeSet {
    let mut seen = FxHashSet::default();
    let formulas = edges.iter().filter_map(|edge| program.formula_of(EdgeId(edge)));
    let conditions =
        formulas.filter(|&formula| seen.insert(std::ptr::from_ref(formula))).flat_map(Formula::conditions);
    let outcomes = conditions.map(|condition| [condition.yes.0, condition.no.0]);
    outcomes.filter(|both| both.iter().any(|&edge| edges.contains(edge))).flatten().collect()
}

/// The edges that may follow `outcome` while it is not masked, and those after which it can no longer be.
/// `None` if nothing can mask it.
pub fn sequel_of(program: &Program, outcome: EdgeId) -> Option<[RangeSet; 2]> {
    match program.unmasked(outcome) {
        Unmasked::AtOnce => None,
        Unmasked::After { between, last } => Some([between, last]),
        // A constant always masks it, as in `a && 0`. The empty language would be one goal for all such outcomes.
        // This asks for the function's first edge instead, which follows no other in an activation.
        Unmasked::Never => {
            let first = program
                .edge(outcome)
                .function
                .and_then(|function| program.out_edges(program.function(function).entry).first().copied());
            Some([RangeSet::default(), first.iter().map(|edge| edge.0).collect()])
        }
    }
}

fn pattern_of([between, last]: &[RangeSet; 2]) -> Pattern {
    let between = (!between.is_empty()).then(|| Pattern::letters(between.clone()).star());
    Pattern::concat(between.into_iter().chain([Pattern::letters(last.clone())]))
}
