//! Distance automata: automata in which some moves have a cost.
//!
//! The *distance* of a word is the cost of the cheapest path that accepts it. An automaton is *limited*
//! if one bound holds for the distances of all the words that it accepts. One that pays for each `a` of
//! `a*` is unlimited. One that pays once and then reads all of `a*` for free is limited.

use crate::automata::{Nfa, StateId};

/// An automaton in which some empty moves cost 1.
#[derive(Clone, Debug, Default)]
pub struct DistanceAutomaton {
    /// All states, and the moves that cost nothing.
    pub free: Nfa,
    pub costly: Vec<CostlyMove>,
}

/// An empty move that costs 1.
#[derive(Clone, Copy, Debug)]
pub struct CostlyMove {
    pub from: StateId,
    pub to: StateId,
}

impl DistanceAutomaton {
    /// The automaton with all its moves, whatever they cost.
    pub fn without_costs(&self) -> Nfa {
        let mut all = self.free.clone();
        self.costly.iter().for_each(|&CostlyMove { from, to }| all.add_empty_move(from, to));
        all
    }
}
