//! The maximal rewriting (Calvanese, De Giacomo, Lenzerini and Vardi): the words of K whose goals fit
//! inside the target.
//!
//! It is a subset construction on the target's deterministic automaton, which reads symbols in place
//! of edges. A word leads to all the states that some run of its goal leads to. The goal fits if each
//! of those accepts, and if no run falls out of the automaton on the way.
//!
//! Take the target `EPS + a + a.a`, with the states 0, 1 and 2, and the set `"EPS + a"*`. One factor leads
//! to {0, 1} and two to {0, 1, 2}. With a third, a run falls out at state 2. So up to two factors fit.
//!
//! Only the subsets that K leads to are built, and the edges of a move are handled as one set.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::images::Images;
use super::residuals::{Residuals, follow};
use crate::automata::{Dfa, Limited, Nfa, Numbering, RangeSet, StateId, Subset, cells, split};
use crate::base::limits::Budget;

/// Comparing the target's states pays only once the subsets outgrow both automata by this many.
const FEW_STATES: usize = 8;
/// The memory of an entry that remembers where a kind of symbol leads, apart from its subset.
const CELLS_PER_ENTRY: usize = 16;
/// A state of a subset is held twice: in the entry that leads to it, and in the new state.
const CELLS_PER_MEMBER: usize = 2;

/// Those of `words` whose language is not empty and lies inside `target`.
///
/// Of the symbols of one move that are of the same kind, only the first is kept: the others give no other
/// goals.
pub fn maximal_rewriting(target: &Dfa, words: &Dfa, images: &Images, budget: &Budget) -> Limited<Dfa> {
    let mut found = Numbering::starting_at((StateId::START, Subset::from_slice(&[StateId::START])));
    let mut after_kind = FxHashMap::default();
    let mut residuals = Residuals::new(target);
    let mut result = Nfa::default();
    let mut cells = 0;
    while let Some((from, (state, reached))) = found.next_unexplored() {
        budget.tick()?;
        result[from].accepting = words[state].accepting && reached.iter().all(|&at| target[at].accepting);
        for (label, next) in &words[state].moves {
            let mut moves = after_edges(target, &reached, &images.phi.edges_among(label), budget)?;
            for (symbol, kind) in images.kinds_among(label) {
                let after = match after_kind.entry((reached.clone(), kind)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        cells += reached.len() + CELLS_PER_ENTRY;
                        new.insert(after_language(target, &reached, images.of_kind(kind), budget)?)
                    }
                };
                moves.extend(after.clone().map(|after| (symbol.alone(), after)));
            }
            for (symbols, mut after) in moves {
                if result.size() > FEW_STATES + words.size() + target.size() {
                    after = residuals.strictest(&after, budget)?;
                }
                cells += CELLS_PER_MEMBER * after.len() + cells::MOVE;
                let to = found.state_in(&mut result, (*next, after), budget)?;
                result.add_move(from, symbols, to);
            }
            budget.cells(cells)?;
        }
    }
    result.to_dfa(budget)
}

/// Those of `edges` that every state of `reached` reads, grouped by where they lead.
fn after_edges(
    target: &Dfa,
    reached: &[StateId],
    edges: &RangeSet,
    budget: &Budget,
) -> Limited<Vec<(RangeSet, Subset)>> {
    if edges.is_empty() {
        return Ok(Vec::new());
    }
    let moves = reached.iter().flat_map(|&state| &target[state].moves);
    let moves: Vec<_> = moves.map(|(label, to)| (label.intersection(edges), *to)).collect();
    let pieces = split(moves.iter().map(|(label, _)| label), budget)?;
    let read_by_all = pieces.into_iter().filter(|piece| piece.holders.len() == reached.len());
    Ok(read_by_all
        .map(|piece| {
            let targets = sorted(piece.holders_in(&moves).map(|&(_, to)| to));
            (piece.letters, targets)
        })
        .collect())
}

/// Where the words of `language` lead from `reached`; `None` if one of them leaves `target` for good.
fn after_language(
    target: &Dfa,
    reached: &[StateId],
    language: &Nfa,
    budget: &Budget,
) -> Limited<Option<Subset>> {
    let mut pending: Vec<(StateId, StateId)> = reached.iter().map(|&state| (state, StateId::START)).collect();
    let mut seen: FxHashSet<_> = pending.iter().copied().collect();
    let mut explored = 0;
    budget.tick()?;
    while let Some((in_target, in_language)) = pending.pop() {
        for (letters, next_in_language) in &language[in_language].moves {
            let visit = |next_in_target| {
                let pair = (next_in_target, *next_in_language);
                pending.extend(seen.insert(pair).then_some(pair));
            };
            if !follow(target, in_target, letters, visit) {
                return Ok(None);
            }
        }
        explored += 1;
        budget.states(explored)?;
    }
    let ends = seen.into_iter().filter(|&(_, in_language)| language[in_language].accepting);
    Ok(Some(sorted(ends.map(|(in_target, _)| in_target))))
}

fn sorted(states: impl Iterator<Item = StateId>) -> Subset {
    let mut subset: Subset = states.collect();
    subset.sort_unstable();
    subset.dedup();
    subset
}
