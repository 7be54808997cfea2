//! Language inclusion by antichains (De Wulf, Doyen, Henzinger and Raskin), without determinising.
//!
//! The search pairs one state of the left automaton with all the states that the right one can be
//! in. A pair with fewer right states is nearer to a counterexample, so it subsumes the others.

use super::product::Lockstep;
use super::{Classes, Limited, Nfa, StateId, Subset};
use crate::base::limits::Budget;

struct Pair {
    left: StateId,
    right: Subset,
    /// The pair and the letter that led here.
    parent: Option<(usize, u32)>,
    depth: usize,
    is_subsumed: bool,
}

struct Search {
    /// In breadth-first order, so the first counterexample is a shortest one.
    pairs: Vec<Pair>,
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
    let mut search = Search { pairs: Vec::new(), antichains: vec![Vec::new(); left.size()], cells: 0 };
    let (left_starts, right_starts) = lockstep.starts();
    for state in left_starts {
        search.offer(state, &right_starts, None, budget)?;
    }
    let mut next = 0;
    while let Some(pair) = search.pairs.get(next) {
        if !pair.is_subsumed {
            if left[pair.left].accepting && !right.any_accepts(&pair.right) {
                return Ok(Some(search.word_to(next)));
            }
            budget.tick()?;
            for joint in lockstep.moves(pair.left, &pair.right, budget)? {
                for &state in &joint.left {
                    search.offer(
                        state,
                        &joint.right,
                        joint.letters.first().map(|letter| (next, letter)),
                        budget,
                    )?;
                }
            }
        }
        next += 1;
    }
    Ok(None)
}

impl Search {
    fn offer(
        &mut self,
        left: StateId,
        right: &Subset,
        parent: Option<(usize, u32)>,
        budget: &Budget,
    ) -> Limited<()> {
        let Self { pairs, antichains, cells } = self;
        let antichain = &mut antichains[left.index()];
        if antichain.iter().any(|&known| is_subset(&pairs[known].right, right)) {
            return Ok(());
        }
        let depth = parent.map_or(0, |(parent, _)| pairs[parent].depth + 1);
        antichain.retain(|&known| {
            let is_larger = is_subset(right, &pairs[known].right);
            // A shallower pair is still explored, as it may give a shorter counterexample.
            pairs[known].is_subsumed |= is_larger && pairs[known].depth == depth;
            !is_larger
        });
        antichain.push(pairs.len());
        pairs.push(Pair { left, right: right.clone(), parent, depth, is_subsumed: false });
        *cells += right.len();
        budget.cells(*cells)?;
        budget.states(pairs.len())
    }

    fn word_to(&self, pair: usize) -> Vec<u32> {
        let steps = std::iter::successors(self.pairs[pair].parent, |&(parent, _)| self.pairs[parent].parent);
        let mut word: Vec<u32> = steps.map(|(_, letter)| letter).collect();
        word.reverse();
        word
    }
}

fn is_subset(small: &[StateId], large: &[StateId]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len() && small.iter().all(|state| rest.find(|&other| other >= state) == Some(state))
}
