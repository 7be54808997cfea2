//! The subset construction, on moves that carry sets of letters.
//!
//! A new state is the set of old states that some word leads to. Its moves come from [`split`]ting
//! the labels of those states, so the work does not grow with the number of letters. If a subset has
//! the moves `0..9 → p` and `5..20 → q`, its new state has `0..5 → {p}`, `5..9 → {p, q}` and
//! `9..20 → {q}`.

use super::minimize::minimize;
use super::{Classes, Closure, Limited, Nfa, Numbering, StateId, cells, split};
use crate::base::limits::Budget;

/// The minimal deterministic automaton of the same language.
pub(super) fn minimal_automaton(nfa: &Nfa, budget: &Budget) -> Limited<Nfa> {
    if is_one_row(nfa) {
        return Ok(nfa.clone());
    }
    Ok(match Classes::worthwhile(&[nfa]) {
        Some(classes) => classes.expand(&minimize(&subsets(&classes.compress(nfa), budget)?, budget)?),
        None => minimize(&subsets(nfa, budget)?, budget)?,
    })
}

/// Whether each state has one move, to the next, up to a last state that accepts. Such an automaton is
/// minimal as it stands, and a product of filters gives one.
fn is_one_row(nfa: &Nfa) -> bool {
    nfa.states().all(|(id, state)| match (&state.moves[..], &state.empty_moves[..]) {
        ([(_, next)], []) => next.index() == id.index() + 1,
        ([], []) => state.accepting && id.index() + 1 == nfa.size(),
        _ => false,
    })
}

fn subsets(nfa: &Nfa, budget: &Budget) -> Limited<Nfa> {
    let mut closure = Closure::new(nfa);
    let mut found = Numbering::starting_at(closure.of([StateId::START]));
    let mut result = Nfa::default();
    let mut cells = 0;
    let mut moves = Vec::new();
    while let Some((from, subset)) = found.next_unexplored() {
        budget.spend(cells::steps_to_read(subset.len()))?;
        result[from].accepting = nfa.any_accepts(&subset);
        moves.clear();
        moves.extend(subset.iter().flat_map(|&state| &nfa[state].moves));
        for piece in split(moves.iter().map(|(label, _)| label), budget)? {
            let targets = closure.of(piece.holders_in(&moves).map(|(_, to)| *to));
            cells += targets.len() + cells::MOVE;
            budget.cells(cells)?;
            let to = found.state_in(&mut result, targets, budget)?;
            result.add_move(from, piece.letters, to);
        }
    }
    Ok(result)
}
