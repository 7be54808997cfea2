//! The words that an automaton accepts along more than one path.
//!
//! This is the subset construction, but each state of a subset carries the number of paths that lead
//! to it. Counting stops at two, so the subsets stay few. With the moves `start -a→ p`, `start -a→ q`,
//! `p -b→ end` and `q -b→ end`, the word `a` leads to `{p: 1, q: 1}` and `a.b` to `{end: 2}`. So `a.b`
//! is ambiguous.

use std::collections::BTreeMap;

use crate::automata::{Dfa, Limited, Nfa, Numbering, StateId, cells, split};
use crate::base::limits::Budget;

/// The count that stands for two paths or more.
pub const SEVERAL: u8 = 2;

/// The memory of a [`Reached`]: a state and a count.
const CELLS_PER_REACHED: usize = 2;

/// A state, and the number of paths on which a word gets there, up to [`SEVERAL`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Reached {
    state: StateId,
    paths: u8,
}

/// The words that `nfa` accepts along several paths.
///
/// Each empty move must lead to a state with a higher entry in `ranks`. States that no empty move
/// touches may lie past its end.
pub fn ambiguous_words(nfa: &Nfa, ranks: &[usize], budget: &Budget) -> Limited<Dfa> {
    let start = Reached { state: StateId::START, paths: 1 };
    let mut found = Numbering::starting_at(after_empty_moves(nfa, ranks, [start]));
    let mut result = Nfa::default();
    let mut cells = 0;
    while let Some((from, subset)) = found.next_unexplored() {
        let accepted = subset.iter().filter(|reached| nfa[reached.state].accepting);
        result[from].accepting = accepted.map(|reached| usize::from(reached.paths)).sum::<usize>() > 1;
        let moves: Vec<_> = subset
            .iter()
            .flat_map(|&Reached { state, paths }| {
                nfa[state].moves.iter().map(move |(label, to)| (label, Reached { state: *to, paths }))
            })
            .collect();
        for piece in split(moves.iter().map(|&(label, _)| label), budget)? {
            let targets = after_empty_moves(nfa, ranks, piece.holders_in(&moves).map(|&(_, target)| target));
            cells += CELLS_PER_REACHED * targets.len() + cells::MOVE;
            budget.cells(cells)?;
            let to = found.state_in(&mut result, targets, budget)?;
            result.add_move(from, piece.letters, to);
        }
    }
    result.to_dfa(budget)
}

/// The states that empty moves reach from `seeds`, less those that neither read nor accept.
///
/// They are visited by rank, so all paths to a state have been counted before its count is passed on.
fn after_empty_moves(nfa: &Nfa, ranks: &[usize], seeds: impl IntoIterator<Item = Reached>) -> Vec<Reached> {
    let mut pending = BTreeMap::<(usize, StateId), u8>::new();
    let count = |pending: &mut BTreeMap<_, u8>, Reached { state, paths }| {
        let rank = ranks.get(state.index()).copied().unwrap_or(0);
        let known = pending.entry((rank, state)).or_default();
        *known = (*known + paths).min(SEVERAL);
    };
    seeds.into_iter().for_each(|seed| count(&mut pending, seed));
    let mut subset = Vec::new();
    while let Some(((_, state), paths)) = pending.pop_first() {
        nfa[state].empty_moves.iter().for_each(|&next| count(&mut pending, Reached { state: next, paths }));
        if nfa[state].accepting || !nfa[state].moves.is_empty() {
            subset.push(Reached { state, paths });
        }
    }
    subset
}
