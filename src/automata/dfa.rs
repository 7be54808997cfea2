//! Minimal deterministic automata, and the regular operations on them.
//!
//! Each operation splices its operands into an [`Nfa`] and minimises that, so every [`Dfa`] is minimal.

use std::borrow::Borrow;
use std::ops::Deref;

use super::determinize::minimal_automaton;
use super::{Limited, Nfa, RangeSet, Rounds, StateId, unless_too_large};
use crate::base::limits::Budget;

/// A language in its one minimal form, so `==` compares languages.
///
/// Moves that would lead to no accepted word are left out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dfa(Nfa);

/// A subset construction that makes more states than this for each one that it was given is taken to be
/// blowing up.
const MODEST_GROWTH: usize = 4;

impl Nfa {
    pub fn to_dfa(&self, budget: &Budget) -> Limited<Dfa> {
        minimal_automaton(self, budget).map(Dfa)
    }

    /// The number of states at which to give up determinising this automaton: modest growth, and
    /// `spare_states` more.
    pub fn modest_size(&self, spare_states: usize) -> usize {
        spare_states + MODEST_GROWTH * self.size()
    }

    /// The minimal automaton, unless building it takes more than [`Self::modest_size`] states.
    pub fn to_dfa_if_modest(&self, spare_states: usize, budget: &Budget) -> Limited<Option<Dfa>> {
        unless_too_large(self.to_dfa(&budget.with_states(self.modest_size(spare_states))))
    }
}

impl Deref for Dfa {
    type Target = Nfa;

    fn deref(&self) -> &Nfa {
        &self.0
    }
}

impl Dfa {
    pub fn into_nfa(self) -> Nfa {
        self.0
    }

    /// Whether it is worth using in place of `original`, which has the same language. Being
    /// deterministic makes up for twice the states.
    pub fn is_better_than(&self, original: &Nfa) -> bool {
        self.size() <= 2 * original.size()
    }

    /// The language of the empty word.
    pub fn epsilon() -> Self {
        let mut nfa = Nfa::default();
        nfa[StateId::START].accepting = true;
        Self(nfa)
    }

    /// The words of one letter out of `letters`.
    pub fn any_of(letters: RangeSet) -> Self {
        if letters.is_empty() {
            return Self::default();
        }
        let (mut nfa, end) = Nfa::with_end();
        nfa.add_move(StateId::START, letters, end);
        Self(nfa)
    }

    pub fn of_words<L: Copy + Into<u32>>(
        words: impl IntoIterator<Item = impl AsRef<[L]>>,
        budget: &Budget,
    ) -> Limited<Self> {
        let (mut nfa, end) = Nfa::with_end();
        for word in words {
            nfa.add_word(StateId::START, word.as_ref(), end, budget)?;
        }
        nfa.to_dfa(budget)
    }

    pub fn concat<'a>(parts: impl IntoIterator<Item = &'a Self>, budget: &Budget) -> Limited<Self> {
        let mut nfa = Nfa::default();
        let mut at = StateId::START;
        for part in parts {
            let next = nfa.add_state(budget)?;
            nfa.splice(at, part, next, budget)?;
            at = next;
        }
        nfa[at].accepting = true;
        nfa.to_dfa(budget)
    }

    pub fn union(parts: impl IntoIterator<Item = impl Borrow<Self>>, budget: &Budget) -> Limited<Self> {
        // Many similar parts have a small union, but spliced side by side they would pass the limit on
        // states. So what has been gathered is minimised whenever it has grown by a batch of states.
        const SMALLEST_BATCH: usize = 1 << 16;
        let (mut nfa, end) = Nfa::with_end();
        let mut batch = SMALLEST_BATCH;
        for part in parts {
            if nfa.size() > batch {
                let so_far = nfa.to_dfa(budget)?;
                nfa = Nfa::with_end().0;
                nfa.splice(StateId::START, &so_far, end, budget)?;
                batch = SMALLEST_BATCH + 2 * nfa.size();
            }
            let part: &Self = part.borrow();
            nfa.splice(StateId::START, part, end, budget)?;
        }
        nfa.to_dfa(budget)
    }

    /// From `min` to `max` words of this language in a row; `None` sets no upper bound.
    pub fn repeated(&self, min: u64, max: Option<u64>, budget: &Budget) -> Limited<Self> {
        // ∅ and {ε} need no copies, however many rounds are asked for.
        if self[StateId::START].moves.is_empty() {
            return Ok(if min == 0 { Self::epsilon() } else { self.clone() });
        }
        let (mut nfa, end) = Nfa::with_end();
        nfa.splice_repeated(StateId::START, self, Rounds { min, max }, end, budget)?;
        nfa.to_dfa(budget)
    }

    pub fn intersection(&self, other: &Self, budget: &Budget) -> Limited<Self> {
        self.0.intersection(other, budget)?.to_dfa(budget)
    }

    pub fn minus(&self, other: &Self, budget: &Budget) -> Limited<Self> {
        if other.is_empty() {
            return Ok(self.clone());
        }
        self.0.minus(other, budget)?.to_dfa(budget)
    }

    pub fn is_empty(&self) -> bool {
        !self[StateId::START].accepting && self[StateId::START].moves.is_empty()
    }

    /// The word of a language that has exactly one.
    pub fn only_word(&self) -> Option<Vec<u32>> {
        // States are numbered breadth first, so those of a single word are in its order.
        let (last, before) = self.states.split_last()?;
        let letters = before.iter().map(|state| match &state.moves[..] {
            [(label, _)] if !state.accepting => label.only(),
            _ => None,
        });
        (last.accepting && last.moves.is_empty()).then(|| letters.collect())?
    }

    /// The state that `letter` leads to; `None` if no word of the language goes on that way.
    pub fn step(&self, state: StateId, letter: u32) -> Option<StateId> {
        self[state].moves.iter().find(|(label, _)| label.contains(letter)).map(|&(_, next)| next)
    }

    /// The letters that some word holds.
    pub fn letters(&self) -> RangeSet {
        let distinct: rustc_hash::FxHashSet<&RangeSet> = self.labels().collect();
        RangeSet::union_of(distinct)
    }

    /// The states, each before all that it leads to; `None` if the language is infinite.
    pub fn topological_order(&self) -> Option<Vec<StateId>> {
        let mut waiting_for = vec![0u32; self.size()];
        for next in self.states().flat_map(|(_, state)| state.successors()) {
            waiting_for[next.index()] += 1;
        }
        let mut order = Vec::with_capacity(self.size());
        let mut ready = Vec::from_iter((waiting_for[StateId::START.index()] == 0).then_some(StateId::START));
        while let Some(state) = ready.pop() {
            order.push(state);
            for next in self[state].successors() {
                waiting_for[next.index()] -= 1;
                if waiting_for[next.index()] == 0 {
                    ready.push(next);
                }
            }
        }
        (order.len() == self.size()).then_some(order)
    }

    pub fn is_finite(&self) -> bool {
        self.topological_order().is_some()
    }
}
