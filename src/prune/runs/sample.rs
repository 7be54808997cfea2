//! Shows that goals are possible from a few of their runs, with no search of the program.
//!
//! Each call that a path of `PATHS` steps over is a gap of its own, and finding all runs through
//! it searches all that the callee can do. The runs that leave the gap empty, or in which the callee
//! just returns, nearly always suffice. Where they do not, nothing is concluded.

use super::{Runs, SetId};
use crate::automata::{Dfa, Label, Limited, RangeSet, StateId};
use crate::base::limits::with_stack;
use crate::prune::saturation::Item;
use crate::rsrl::{Meaning, Symbol};

impl Runs {
    /// True only if every goal is possible that starts with `word` and goes on from `state` of K.
    /// Prefixes that [`Self::after`] was last asked about are taken in full.
    pub fn shows_all_possible(&mut self, words: &Dfa, word: &[Symbol], state: StateId) -> Limited<bool> {
        if self.has_passing {
            return Ok(false);
        }
        let (shared, mut set) = self.known_prefix(word);
        for &symbol in &word[shared..] {
            set = self.sample_step(set, symbol)?;
        }
        self.all_go_on(words, state, set)
    }

    fn all_go_on(&mut self, words: &Dfa, state: StateId, set: SetId) -> Limited<bool> {
        if set == SetId::EMPTY {
            return Ok(false);
        }
        if let Some(&known) = self.memory.all_go_on.get(&(state, set)) {
            return Ok(known);
        }
        let mut all = true;
        for (symbol, target) in words[state]
            .moves
            .iter()
            .flat_map(|(label, to)| Symbol::each_in(label).map(move |symbol| (symbol, *to)))
        {
            let next = self.sample_step(set, symbol)?;
            all = with_stack(|| self.all_go_on(words, target, next))?;
            if !all {
                break;
            }
        }
        self.memory.cells += 2;
        self.memory.all_go_on.insert((state, set), all);
        Ok(all)
    }

    /// A subset of what [`Self::step`] gives.
    fn sample_step(&mut self, set: SetId, symbol: Symbol) -> Limited<SetId> {
        if set == SetId::EMPTY || self.monitor.budget.cells(self.memory.cells).is_err() {
            return Ok(SetId::EMPTY);
        }
        if !matches!(self.monitor.phi.meaning(symbol), Meaning::Postponed(_)) {
            return self.step(set, symbol);
        }
        let gap = self.monitor.automaton(Some(symbol))?;
        if !gap.is_accepting(StateId::START) {
            return Ok(SetId::EMPTY);
        }
        if self.facts(set).saturated.is_some() {
            return Ok(set);
        }
        let mut avoided: RangeSet = self.monitor.phi.edges();
        for (label, to) in gap.moves(StateId::START) {
            if let (Label::Letters(edges), StateId::START) = (label, to) {
                avoided = avoided.difference(&edges);
            }
        }
        let Some((entry, exit)) = self.returns.way_around(&self.monitor.machine, &avoided) else {
            return Ok(set);
        };
        let returned = |&item: &Item| if item.point == entry { Item { point: exit, ..item } } else { item };
        Ok(self.set_of(self.items(set).iter().map(returned).collect()))
    }
}
