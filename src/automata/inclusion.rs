//! Language inclusion by antichains (De Wulf, Doyen, Henzinger and Raskin), without determinising.
//!
//! The search looks for a word that the left automaton accepts and the right one rejects. It goes
//! through *pairs*: one state that a word leads to on the left, and all the states that it leads to on
//! the right. A pair is a counterexample if its left state accepts and none of its right states does.
//!
//! Whatever leads from `(p, {q, r})` to a counterexample does so from `(p, {q})` too, so the second
//! pair *subsumes* the first, which need not be explored. For each left state the search keeps an
//! *antichain*: the pairs that no other subsumes.

use super::cells::steps_to_read;
use super::product::Lockstep;
use super::{Classes, Limited, Nfa, StateId, Subset};
use crate::base::limits::Budget;

struct Pair {
    left: StateId,
    right: Subset,
    /// `None` before the first letter.
    arrival: Option<Arrival>,
    /// The length of the word that led here.
    depth: usize,
    is_subsumed: bool,
}

/// The step by which a pair was found.
#[derive(Clone, Copy)]
struct Arrival {
    /// The position of the pair before.
    from: usize,
    letter: u32,
}

struct AntichainSearch {
    /// In breadth-first order, so the first counterexample is a shortest one.
    pairs: Vec<Pair>,
    /// For each left state, the positions of the pairs in its antichain.
    antichains: Vec<Vec<usize>>,
    cells: usize,
}

impl Nfa {
    /// A shortest word of this automaton that `other` rejects.
    pub fn word_outside(&self, other: &Nfa, budget: &Budget) -> Limited<Option<Vec<u32>>> {
        let Some(classes) = Classes::worthwhile(&[self, other]) else { return search(self, other, budget) };
        let word = search(&classes.compress(self), &classes.compress(other), budget)?;
        Ok(word.map(|word| word.into_iter().map(|class| classes.least(class)).collect()))
    }
}

fn search(left: &Nfa, right: &Nfa, budget: &Budget) -> Limited<Option<Vec<u32>>> {
    let mut lockstep = Lockstep::new(left, right);
    let mut search =
        AntichainSearch { pairs: Vec::new(), antichains: vec![Vec::new(); left.size()], cells: 0 };
    let start = lockstep.start();
    for state in start.left {
        search.offer(state, &start.right, None, budget)?;
    }
    let mut next = 0;
    while let Some(pair) = search.pairs.get(next) {
        if !pair.is_subsumed {
            if left[pair.left].accepting && !right.any_accepts(&pair.right) {
                return Ok(Some(search.word_to(next)));
            }
            budget.tick()?;
            for joint in lockstep.moves(pair.left, &pair.right, budget)? {
                let arrival = joint.letters.first().map(|letter| Arrival { from: next, letter });
                for &state in &joint.left {
                    search.offer(state, &joint.right, arrival, budget)?;
                }
            }
        }
        next += 1;
    }
    Ok(None)
}

impl AntichainSearch {
    /// Queues a pair, unless a known one subsumes it.
    fn offer(
        &mut self,
        left: StateId,
        right: &Subset,
        arrival: Option<Arrival>,
        budget: &Budget,
    ) -> Limited<()> {
        let Self { pairs, antichains, cells } = self;
        let antichain = &mut antichains[left.index()];
        budget.spend(steps_to_read(antichain.len() + right.len()))?;
        if antichain.iter().any(|&known| is_subset(&pairs[known].right, right)) {
            return Ok(());
        }
        let depth = arrival.map_or(0, |arrival| pairs[arrival.from].depth + 1);
        antichain.retain(|&known| {
            let is_larger = is_subset(right, &pairs[known].right);
            // A shallower pair is still explored, as it may give a shorter counterexample.
            pairs[known].is_subsumed |= is_larger && pairs[known].depth == depth;
            !is_larger
        });
        antichain.push(pairs.len());
        pairs.push(Pair { left, right: right.clone(), arrival, depth, is_subsumed: false });
        *cells += right.len();
        budget.cells(*cells)?;
        budget.states(pairs.len())
    }

    fn word_to(&self, pair: usize) -> Vec<u32> {
        let steps = std::iter::successors(self.pairs[pair].arrival, |step| self.pairs[step.from].arrival);
        let mut word: Vec<u32> = steps.map(|step| step.letter).collect();
        word.reverse();
        word
    }
}

/// Both lists are sorted.
fn is_subset(small: &[StateId], large: &[StateId]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len() && small.iter().all(|state| rest.find(|&other| other >= state) == Some(state))
}
