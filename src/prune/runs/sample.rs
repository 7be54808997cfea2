//! Shows that goals are possible from a few of their runs, with no search of the program.
//!
//! This is for `PATHS`. A path through `main` that steps over a call of `f` is the word
//! `… call "NOT(call | return)*" return …`, with a postponed symbol of its own for each such call. Finding
//! all runs through that symbol means searching all that `f` can do, and again for each call and each prefix.
//!
//! But one run is enough to show that a goal is possible. So a *sample* follows only the runs that match a
//! postponed symbol with no edge at all, or in which the callee just returns. That nearly always suffices.
//! Where it does not, nothing is concluded, and the full search decides.

use super::PrefixRuns;
use super::memory::{CELLS_PER_SAMPLE, SetId, Subtree};
use crate::automata::{Dfa, Label, Limited, RangeSet, StateId};
use crate::base::limits::with_stack;
use crate::prune::configuration::Configuration;
use crate::prune::matcher::Phase;
use crate::rsrl::{Meaning, Symbol};

impl PrefixRuns<'_> {
    /// True only if every goal is possible that starts with `word` and goes on from `state` of K, `words`.
    ///
    /// For as much of `word` as [`Self::after`] was last asked about, all runs are known and are used.
    pub fn shows_all_possible(&mut self, words: &Dfa, word: &[Symbol], state: StateId) -> Limited<bool> {
        // A sample does not know which edges a callee takes, and a clause may forbid or demand some.
        if self.passing.is_some() {
            return Ok(false);
        }
        let (shared, mut runs) = self.memory.known_prefix(word);
        for &symbol in &word[shared..] {
            runs = self.sample_step(runs, symbol)?;
        }
        self.shows_subtree_possible(words, Subtree { state, runs })
    }

    fn shows_subtree_possible(&mut self, words: &Dfa, subtree: Subtree) -> Limited<bool> {
        if subtree.runs == SetId::EMPTY {
            return Ok(false);
        }
        if let Some(&known) = self.memory.sampled.get(&subtree) {
            return Ok(known);
        }
        let mut are_all_possible = true;
        'moves: for (symbols, state) in &words[subtree.state].moves {
            for symbol in Symbol::each_in(symbols) {
                let child = Subtree { state: *state, runs: self.sample_step(subtree.runs, symbol)? };
                are_all_possible = with_stack(|| self.shows_subtree_possible(words, child))?;
                if !are_all_possible {
                    break 'moves;
                }
            }
        }
        self.memory.cells += CELLS_PER_SAMPLE;
        self.memory.sampled.insert(subtree, are_all_possible);
        Ok(are_all_possible)
    }

    /// A subset of what [`Self::step`] gives. The empty set is always a safe answer.
    fn sample_step(&mut self, set: SetId, symbol: Symbol) -> Limited<SetId> {
        if set == SetId::EMPTY || self.matcher.budget.cells(self.memory.cells).is_err() {
            return Ok(SetId::EMPTY);
        }
        if !matches!(self.matcher.phi.meaning(symbol), Meaning::Postponed(_)) {
            return self.step(set, symbol);
        }
        if !self.matcher.may_be_skipped(Phase::Within(symbol))? {
            return Ok(SetId::EMPTY);
        }
        if self.memory.holds_all_futures(set) {
            return Ok(set);
        }
        let avoided = self.edges_avoided_by(symbol)?;
        let Some(way) = self.returns.way_through_callee(self.matcher.machine, &avoided) else {
            return Ok(set);
        };
        let returned = |&run: &Configuration| {
            if run.point == way.entry { Configuration { point: way.to, ..run } } else { run }
        };
        Ok(self.set_of(self.memory.members(set).iter().map(returned).collect()))
    }

    /// For a symbol that may be skipped, some edges such that it matches every sequence of the others: those
    /// on which its automaton does not stay in its first state.
    fn edges_avoided_by(&mut self, symbol: Symbol) -> Limited<RangeSet> {
        let mut avoided = self.matcher.phi.edges();
        for (label, to) in self.matcher.automaton(Phase::Within(symbol))?.moves(StateId::START) {
            if let (Label::Letters(edges), StateId::START) = (label, to) {
                avoided = avoided.difference(&edges);
            }
        }
        Ok(avoided)
    }
}
