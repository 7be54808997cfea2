//! The maximal rewriting (Calvanese, De Giacomo, Lenzerini and Vardi), within K.
//!
//! Only the subsets that K leads to are built, and the edges of a move are handled as one set.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::images::Images;
use super::residuals::{Residuals, follow};
use crate::automata::{Dfa, Limited, Nfa, Numbering, RangeSet, StateId, Subset, split};
use crate::base::limits::Budget;

/// Comparing the target's states pays only once the subsets outgrow both automata by this many.
const FEW_STATES: usize = 8;

/// Those of `words` whose language is not empty and lies inside `target`.
///
/// Tracks the set of `target` states that φ(w) can reach; w belongs iff all of them accept. Of the
/// symbols of one move that have the same automaton, only the first is kept.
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
                        cells += reached.len() + 16;
                        new.insert(after_language(target, &reached, images.of_kind(kind), budget)?)
                    }
                };
                moves.extend(after.clone().map(|after| (symbol.alone(), after)));
            }
            for (symbols, mut after) in moves {
                if result.size() > FEW_STATES + words.size() + target.size() {
                    after = residuals.strictest(&after, budget)?;
                }
                cells += 2 * after.len() + 6;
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
        .map(|piece| (piece.letters, sorted(piece.holders.iter().map(|&holder| moves[holder as usize].1))))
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
    while let Some((outer, inner)) = pending.pop() {
        for (letters, inner_next) in &language[inner].moves {
            let visit = |outer_next| {
                let pair = (outer_next, *inner_next);
                pending.extend(seen.insert(pair).then_some(pair));
            };
            if !follow(target, outer, letters, visit) {
                return Ok(None);
            }
        }
        explored += 1;
        budget.states(explored)?;
    }
    let ends = seen.into_iter().filter(|&(_, inner)| language[inner].accepting);
    Ok(Some(sorted(ends.map(|(outer, _)| outer))))
}

fn sorted(states: impl Iterator<Item = StateId>) -> Subset {
    let mut subset: Subset = states.collect();
    subset.sort_unstable();
    subset.dedup();
    subset
}
