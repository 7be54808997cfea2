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
        if words[state].accepting { None } else { Self::after(words, state, phi) }
    }

    /// The same for the words that go on from `state`, whether or not one ends there.
    pub fn after(words: &Dfa, state: StateId, phi: &Substitution) -> Option<Self> {
        let block = Self::without_members(words, state, phi)?;
        Some(Self { members: Symbol::each_in(&block.edges).collect(), ..block })
    }

    /// Whether [`Self::after`] finds a block.
    pub fn follows(words: &Dfa, state: StateId, phi: &Substitution) -> bool {
        Self::without_members(words, state, phi).is_some()
    }

    fn without_members(words: &Dfa, state: StateId, phi: &Substitution) -> Option<Self> {
        let only_move = |state: StateId| match &words[state].moves[..] {
            [(label, next)] => Some((label, *next)),
            _ => None,
        };
        let is_last = |state: StateId| words[state].moves.is_empty();
        let (edges, after_edge) = only_move(state).filter(|(label, _)| label.is_subset(&phi.edges()))?;
        let mut ending = None;
        if !is_last(after_edge) {
            let (label, _) =
                only_move(after_edge).filter(|&(_, next)| is_last(next) && !words[after_edge].accepting)?;
            ending = Some(label.only().map(Symbol::from_letter).filter(|&symbol| phi.is_anything(symbol))?);
        }
        Some(Self { edges: edges.clone(), members: Vec::new(), ending })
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
