//! A new spelling for a set of words, which remembers the old one.
//!
//! A respelling is an automaton that reads the *new words*, and whose moves know what they replace. So
//! each accepting path gives a new word, and with the replaced parts put back an *original*. Words that
//! were respelled alike are different paths for one new word. For `"a" . b + a . b` there are two:
//!
//! ```text
//! start -a (replaces "a")→ p -b→ end
//! start -a→ p -b→ end
//! ```
//!
//! The way back must take exactly one path for each new word, or a goal would be listed twice. That is
//! done for all words at once by Schützenberger's construction:
//!
//! 1. Run the subset construction on the respelling. Each new word has one path of subsets.
//! 2. Make a state of the result for each member of each subset.
//! 3. On a step from one subset to the next, several moves may enter the same member. Keep only the
//!    first. Likewise, let only the first accepting member of a subset accept.
//!
//! Going backwards from its end, a new word now has one choice at each step, and so one path. In the
//! example, both moves on `a` enter `p`, and one of them is dropped.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::automata::{Dfa, Limited, Nfa, Numbering, RangeSet, StateId, split};
use crate::base::limits::Budget;
use crate::rsrl::Word;

#[derive(Default)]
pub struct Respelling {
    /// Reads the new words. It has no cycles and no empty moves.
    pub nfa: Nfa,
    /// The original symbols behind a move. A move that has no entry reads the same symbols as before.
    replaced: FxHashMap<MoveId, Word>,
}

/// A move of a respelling, by its state and its position among the moves of that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct MoveId {
    from: StateId,
    position: usize,
}

/// Where the beginning of a new word leads.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Reached {
    /// In the automaton of the new words whose originals are asked for.
    in_wanted: StateId,
    /// In the respelling, ascending.
    members: Vec<StateId>,
}

impl Respelling {
    /// Adds a move that reads `letter` where the old spelling has `original`.
    pub fn add_replacement(&mut self, from: StateId, letter: u32, original: Word, to: StateId) {
        self.replaced.insert(MoveId { from, position: self.nfa[from].moves.len() }, original);
        self.nfa.add_move(from, RangeSet::single(letter), to);
    }

    pub fn new_words(&self, budget: &Budget) -> Limited<Dfa> {
        self.nfa.to_dfa(budget)
    }

    /// Exactly one original for each new word in `wanted`, which runs alongside the subsets.
    pub fn originals(&self, wanted: &Dfa, budget: &Budget) -> Limited<Dfa> {
        if wanted.is_empty() {
            return Ok(Dfa::default());
        }
        let mut subsets =
            Numbering::starting_at(Reached { in_wanted: StateId::START, members: vec![StateId::START] });
        let mut result = Nfa::default();
        // The state of the result, by the number of a subset and one of its members.
        let mut state_of = FxHashMap::from_iter([((StateId::START, StateId::START), StateId::START)]);
        while let Some((subset, Reached { in_wanted, members })) = subsets.next_unexplored() {
            let first_accepting = members.iter().find(|&&member| self.nfa[member].accepting);
            if let Some(&member) = first_accepting.filter(|_| wanted[in_wanted].accepting) {
                result[state_of[&(subset, member)]].accepting = true;
            }
            let wanted_moves = &wanted[in_wanted].moves;
            let own_moves: Vec<MoveId> = members.iter().flat_map(|&member| self.moves_of(member)).collect();
            let wanted_labels = wanted_moves.iter().map(|(label, _)| label);
            for piece in split(wanted_labels.chain(own_moves.iter().map(|&id| self.label(id))), budget)? {
                // `wanted` is deterministic, so at most one of its moves holds the piece, and comes first.
                let Some(&(_, next_in_wanted)) = wanted_moves.get(piece.holders[0] as usize) else {
                    continue;
                };
                let own_holders = piece.holders[1..].iter();
                let mut kept: Vec<MoveId> =
                    own_holders.map(|&holder| own_moves[holder as usize - wanted_moves.len()]).collect();
                kept.sort_by_key(|&id| self.target(id));
                kept.dedup_by_key(|id| self.target(*id));
                let members = kept.iter().map(|&id| self.target(id)).collect();
                let next_subset = subsets.number(Reached { in_wanted: next_in_wanted, members });
                for id in kept {
                    let from = state_of[&(subset, id.from)];
                    let to = match state_of.entry((next_subset, self.target(id))) {
                        Entry::Occupied(known) => *known.get(),
                        Entry::Vacant(new) => *new.insert(result.add_state(budget)?),
                    };
                    match self.replaced.get(&id) {
                        Some(original) => result.add_word(from, original, to, budget)?,
                        None => result.add_move(from, piece.letters.clone(), to),
                    }
                }
            }
        }
        result.to_dfa(budget)
    }

    fn moves_of(&self, from: StateId) -> impl Iterator<Item = MoveId> {
        (0..self.nfa[from].moves.len()).map(move |position| MoveId { from, position })
    }

    fn label(&self, id: MoveId) -> &RangeSet {
        let (label, _) = &self.nfa[id.from].moves[id.position];
        label
    }

    fn target(&self, id: MoveId) -> StateId {
        let (_, to) = self.nfa[id.from].moves[id.position];
        to
    }
}
