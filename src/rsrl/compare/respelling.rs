//! A new spelling for the words of K that remembers the old one.

use rustc_hash::FxHashMap;

use crate::automata::{Dfa, Limited, Nfa, Numbering, RangeSet, StateId, split};
use crate::base::limits::Budget;
use crate::rsrl::Word;

/// An acyclic automaton, without empty moves, over the new spelling.
#[derive(Default)]
pub struct Respelling {
    pub nfa: Nfa,
    /// By state and position of the move, what its one letter replaces. Other moves replace nothing.
    replaced: FxHashMap<(StateId, usize), Word>,
}

impl Respelling {
    /// Adds a move that reads `letter` where the old spelling has `original`.
    pub fn replace(&mut self, from: StateId, letter: u32, original: Word, to: StateId) {
        self.replaced.insert((from, self.nfa[from].moves.len()), original);
        self.nfa.add_move(from, RangeSet::single(letter), to);
    }

    pub fn image(&self, budget: &Budget) -> Limited<Dfa> {
        self.nfa.to_dfa(budget)
    }

    /// Exactly one old word for each new word in `wanted`.
    ///
    /// This is Schützenberger's construction. Pair each state with the subset that it is in, and
    /// keep only one of the moves by which a subset's step reaches it. Then each word has one run.
    pub fn originals(&self, wanted: &Dfa, budget: &Budget) -> Limited<Dfa> {
        if wanted.is_empty() {
            return Ok(Dfa::default());
        }
        let mut subsets = Numbering::starting_at((StateId::START, vec![StateId::START]));
        let mut result = Nfa::default();
        let mut paired = FxHashMap::from_iter([((StateId::START, StateId::START), StateId::START)]);
        while let Some((subset, (position, states))) = subsets.next_unexplored() {
            let accepting = states.iter().find(|&&state| self.nfa[state].accepting);
            if let Some(&state) = accepting.filter(|_| wanted[position].accepting) {
                result[paired[&(subset, state)]].accepting = true;
            }
            let guide = &wanted[position].moves;
            let own: Vec<_> = states
                .iter()
                .flat_map(|&state| (0..self.nfa[state].moves.len()).map(move |m| (state, m)))
                .collect();
            let step = |(state, m): (StateId, usize)| &self.nfa[state].moves[m];
            let labels = guide.iter().chain(own.iter().map(|&m| step(m))).map(|(label, _)| label);
            for piece in split(labels, budget)? {
                let Some((_, next_position)) = guide.get(piece.holders[0] as usize) else { continue };
                let mut chosen: Vec<_> =
                    piece.holders[1..].iter().map(|&holder| own[holder as usize - guide.len()]).collect();
                chosen.sort_by_key(|&m| step(m).1);
                chosen.dedup_by_key(|m| step(*m).1);
                let next_subset =
                    subsets.number((*next_position, chosen.iter().map(|&m| step(m).1).collect()));
                for m in chosen {
                    let to = match paired.get(&(next_subset, step(m).1)) {
                        Some(&known) => known,
                        None => result.add_state(budget)?,
                    };
                    paired.insert((next_subset, step(m).1), to);
                    let from = paired[&(subset, m.0)];
                    match self.replaced.get(&m) {
                        Some(original) => result.add_word(from, original, to, budget)?,
                        None => result.add_move(from, piece.letters.clone(), to),
                    }
                }
            }
        }
        result.to_dfa(budget)
    }
}
