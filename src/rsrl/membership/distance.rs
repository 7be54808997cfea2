//! Distance automata.

use crate::automata::{Nfa, StateId};

/// An automaton in which some empty moves cost 1. A word's distance is that of its cheapest run.
#[derive(Clone, Debug, Default)]
pub struct DistanceAutomaton {
    /// All states, and the moves that cost nothing.
    pub free: Nfa,
    pub costly: Vec<(StateId, StateId)>,
}

impl DistanceAutomaton {
    /// The automaton with all its moves, whatever they cost.
    pub fn without_costs(&self) -> Nfa {
        let mut all = self.free.clone();
        self.costly.iter().for_each(|&(from, to)| all.add_empty_move(from, to));
        all
    }
}
