//! The words that an automaton accepts in several ways.

use std::collections::BTreeMap;

use crate::automata::{Dfa, Limited, Nfa, Numbering, StateId, split};
use crate::base::limits::Budget;

/// The words with more than one accepting run: a subset construction that counts up to two.
/// Empty moves lead only to states of a higher rank.
pub fn ambiguous_words(nfa: &Nfa, ranks: &[usize], budget: &Budget) -> Limited<Dfa> {
    let close = |seeds: &mut dyn Iterator<Item = (StateId, u8)>| {
        let mut pending = BTreeMap::<(usize, StateId), u8>::new();
        let offer = |pending: &mut BTreeMap<_, u8>, state: StateId, runs: u8| {
            let known = pending.entry((ranks.get(state.index()).copied().unwrap_or(0), state)).or_default();
            *known = (*known + runs).min(2);
        };
        seeds.for_each(|(state, runs)| offer(&mut pending, state, runs));
        let mut reached = Vec::new();
        while let Some(((_, state), runs)) = pending.pop_first() {
            nfa[state].empty_moves.iter().for_each(|&next| offer(&mut pending, next, runs));
            if nfa[state].accepting || !nfa[state].moves.is_empty() {
                reached.push((state, runs));
            }
        }
        reached
    };
    let mut found = Numbering::starting_at(close(&mut [(StateId::START, 1)].into_iter()));
    let mut result = Nfa::default();
    let mut cells = 0;
    while let Some((from, reached)) = found.next_unexplored() {
        let accepted = reached.iter().filter(|(state, _)| nfa[*state].accepting);
        result[from].accepting = accepted.map(|&(_, runs)| usize::from(runs)).sum::<usize>() > 1;
        let moves: Vec<_> = reached
            .iter()
            .flat_map(|&(state, runs)| nfa[state].moves.iter().map(move |m| (m, runs)))
            .collect();
        for piece in split(moves.iter().map(|((label, _), _)| label), budget)? {
            let targets = close(
                &mut piece.holders.iter().map(|&holder| moves[holder as usize]).map(|(m, runs)| (m.1, runs)),
            );
            cells += 2 * targets.len() + 6;
            budget.cells(cells)?;
            let to = found.state_in(&mut result, targets, budget)?;
            result.add_move(from, piece.letters, to);
        }
    }
    result.to_dfa(budget)
}
