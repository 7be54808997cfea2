//! The worklist that all explorations share.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Limited, Nfa, StateId};
use crate::base::limits::Budget;

/// Numbers keys as they are found, and hands each out once, in that order.
pub struct Numbering<K> {
    keys: IndexSet<K, FxBuildHasher>,
    handed_out: usize,
}

impl<K: Clone + Eq + Hash> Numbering<K> {
    pub fn starting_at(start: K) -> Self {
        Self { keys: IndexSet::from_iter([start]), handed_out: 0 }
    }

    pub fn number(&mut self, key: K) -> StateId {
        StateId::at(self.keys.insert_full(key).0)
    }

    /// The state of `nfa` that stands for `key`, added if it is new.
    pub fn state_in(&mut self, nfa: &mut Nfa, key: K, budget: &Budget) -> Limited<StateId> {
        let state = self.number(key);
        nfa.grow_to(state, budget)?;
        Ok(state)
    }

    pub fn next_unexplored(&mut self) -> Option<(StateId, K)> {
        let key = self.keys.get_index(self.handed_out)?.clone();
        self.handed_out += 1;
        Some((StateId::at(self.handed_out - 1), key))
    }
}
