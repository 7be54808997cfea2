//! Goals that differ only in their last edge, so that one search decides them all.
//!
//! In `A -> B`, each prefix `"ID*" a "ID*"` is followed by the same block: any edge of `B`, and then `"ID*"`.
//! A goal of a block is known by its *position*, which is that of its edge among the block's edges.

use crate::automata::{Dfa, RangeSet, StateId};
use crate::rsrl::{Substitution, Symbol, Word};

pub struct GoalBlock {
    pub edges: RangeSet,
    /// The same edges by position.
    pub members: Vec<Symbol>,
    /// The `"ID*"` that follows the edge, unless the run must end with the edge.
    pub ending: Option<Symbol>,
}

impl GoalBlock {
    /// The words from `state` of K on, if they form a block.
    pub fn at(words: &Dfa, state: StateId, phi: &Substitution) -> Option<Self> {
        let only_move = |state: StateId| match &words[state].moves[..] {
            [(label, next)] if !words[state].accepting => Some((label, *next)),
            _ => None,
        };
        let is_last = |state: StateId| words[state].moves.is_empty();
        let (edges, after_edge) = only_move(state).filter(|(label, _)| label.is_subset(&phi.edges()))?;
        let mut ending = None;
        if !is_last(after_edge) {
            let (label, _) = only_move(after_edge).filter(|&(_, next)| is_last(next))?;
            ending = Some(label.only().map(Symbol::from_letter).filter(|&symbol| phi.is_anything(symbol))?);
        }
        Some(Self { edges: edges.clone(), members: Symbol::each_in(edges).collect(), ending })
    }

    /// The number of its goals.
    pub fn size(&self) -> usize {
        self.members.len()
    }

    pub fn position(&self, edge: Symbol) -> Option<usize> {
        self.members.binary_search(&edge).ok()
    }

    /// The whole word of the goal at `position`, where the block follows `prefix`.
    pub fn word(&self, prefix: &[Symbol], position: usize) -> Word {
        [prefix, &[self.members[position]], self.ending.as_slice()].concat()
    }
}
