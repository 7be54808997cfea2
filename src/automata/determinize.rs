//! The subset construction.

use super::minimize::minimize;
use super::{Classes, Closure, Dfa, Limited, Nfa, Numbering, StateId, split};
use crate::base::limits::Budget;

impl Nfa {
    pub fn to_dfa(&self, budget: &Budget) -> Limited<Dfa> {
        if self.is_chain() {
            return Ok(Dfa(self.clone()));
        }
        Ok(Dfa(match Classes::worthwhile(&[self]) {
            Some(classes) => classes.expand(&minimize(&subsets(&classes.compress(self), budget)?, budget)?),
            None => minimize(&subsets(self, budget)?, budget)?,
        }))
    }

    /// A row of states with one move each, as in a product of filters, is minimal as it stands.
    fn is_chain(&self) -> bool {
        self.states().all(|(id, state)| match (&state.moves[..], &state.empty_moves[..]) {
            ([(_, next)], []) => next.index() == id.index() + 1,
            ([], []) => state.accepting && id.index() + 1 == self.size(),
            _ => false,
        })
    }
}

fn subsets(nfa: &Nfa, budget: &Budget) -> Limited<Nfa> {
    let mut closure = Closure::new(nfa);
    let mut found = Numbering::starting_at(closure.of([StateId::START]));
    let mut result = Nfa::default();
    let mut cells = 0;
    let mut moves = Vec::new();
    while let Some((from, subset)) = found.next_unexplored() {
        result[from].accepting = nfa.any_accepts(&subset);
        moves.clear();
        moves.extend(subset.iter().flat_map(|&state| &nfa[state].moves));
        for piece in split(moves.iter().map(|(label, _)| label), budget)? {
            let targets = closure.of(piece.holders.iter().map(|&holder| moves[holder as usize].1));
            cells += targets.len() + 6;
            budget.cells(cells)?;
            let to = found.state_in(&mut result, targets, budget)?;
            result.add_move(from, piece.letters, to);
        }
    }
    Ok(result)
}
