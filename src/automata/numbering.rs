//! The worklist that builds an automaton from a description of its states.
//!
//! Most constructions here know a new state by a *key*, such as a subset or a pair of old states. They
//! all have this shape, which visits each reachable key once, breadth first:
//!
//! ```text
//! let mut found = Numbering::starting_at(first_key);
//! while let Some((from, key)) = found.next_unexplored() {
//!     for (label, next_key) in moves_of(key) {
//!         let to = found.state_in(&mut result, next_key, budget)?;
//!         result.add_move(from, label, to);
//!     }
//! }
//! ```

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
    /// `start` gets the number [`StateId::START`].
    pub fn starting_at(start: K) -> Self {
        Self { keys: IndexSet::from_iter([start]), handed_out: 0 }
    }

    /// The number of `key`. A new key gets the next one, and waits to be explored.
    pub fn number(&mut self, key: K) -> StateId {
        StateId::at(self.keys.insert_full(key).0)
    }

    /// The state of `nfa` that stands for `key`, added if it is new.
    pub fn state_in(&mut self, nfa: &mut Nfa, key: K, budget: &Budget) -> Limited<StateId> {
        let state = self.number(key);
        nfa.grow_to(state, budget)?;
        Ok(state)
    }

    /// The earliest key that has not been handed out yet, with its number.
    pub fn next_unexplored(&mut self) -> Option<(StateId, K)> {
        let key = self.keys.get_index(self.handed_out)?.clone();
        self.handed_out += 1;
        Some((StateId::at(self.handed_out - 1), key))
    }
}
