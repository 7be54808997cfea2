//! Minimal deterministic automata, and the regular operations on them.

use std::ops::Deref;

use super::{Limited, Nfa, RangeSet, StateId};
use crate::base::limits::Budget;

/// A language in its one minimal form, so `==` compares languages.
///
/// Moves that would lead to no accepted word are left out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dfa(pub(super) Nfa);

impl Deref for Dfa {
    type Target = Nfa;

    fn deref(&self) -> &Nfa {
        &self.0
    }
}

impl Dfa {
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

    pub fn union<'a>(parts: impl IntoIterator<Item = &'a Self>, budget: &Budget) -> Limited<Self> {
        // Minimising now and then keeps a long sum of like terms under the limit.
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
            nfa.splice(StateId::START, part, end, budget)?;
        }
        nfa.to_dfa(budget)
    }

    /// From `min` to `max` words of this language in a row; `None` sets no upper bound.
    pub fn repeated(&self, min: u64, max: Option<u64>, budget: &Budget) -> Limited<Self> {
        if self[StateId::START].moves.is_empty() {
            return Ok(if min == 0 { Self::epsilon() } else { self.clone() });
        }
        let (mut nfa, end) = Nfa::with_end();
        nfa.splice_repeated((StateId::START, end), self, (min, max), budget)?;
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
        let (last, before) = self.states.split_last()?;
        let letters = before.iter().map(|state| match &state.moves[..] {
            [(label, _)] if !state.accepting => label.only(),
            _ => None,
        });
        (last.accepting && last.moves.is_empty()).then(|| letters.collect())?
    }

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
        let mut ready = Vec::from_iter((waiting_for[0] == 0).then_some(StateId::START));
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
