//! Which states of the target ask more of the rest of a word than others.
//!
//! The maximal rewriting needs all the states of a subset to accept, so a state adds nothing beside
//! a stricter one. Dropping such states merges subsets that would otherwise multiply.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::{Dfa, Limited, RangeSet, StateId, Subset};
use crate::base::limits::Budget;

type Pair = (StateId, StateId);

/// Inclusion between the languages of the states of a minimal automaton, found out on demand.
pub struct Residuals<'a> {
    automaton: &'a Dfa,
    known: FxHashMap<Pair, bool>,
}

impl<'a> Residuals<'a> {
    pub fn new(automaton: &'a Dfa) -> Self {
        Self { automaton, known: FxHashMap::default() }
    }

    /// Those of `states` whose language holds that of no other, in the same order.
    pub fn strictest(&mut self, states: &[StateId], budget: &Budget) -> Limited<Subset> {
        let mut kept = Subset::new();
        'states: for &state in states {
            budget.tick()?;
            let mut others = Subset::new();
            for &other in &kept {
                if self.is_included((other, state), budget)? {
                    continue 'states;
                }
                if !self.is_included((state, other), budget)? {
                    others.push(other);
                }
            }
            others.push(state);
            kept = others;
        }
        Ok(kept)
    }

    /// Whether the second state accepts all that the first does.
    fn is_included(&mut self, root: Pair, budget: &Budget) -> Limited<bool> {
        if let Some(&known) = self.known.get(&root) {
            return Ok(known);
        }
        let mut seen = FxHashSet::from_iter([root]);
        // Each pair with the position of the one that led to it.
        let mut queue = vec![(root, None)];
        let mut next = 0;
        while let Some(&(pair, _)) = queue.get(next) {
            budget.cells(4 * (self.known.len() + queue.len()))?;
            if next % 256 == 255 {
                budget.tick()?;
            }
            let known = self.known.get(&pair).copied();
            let mut visit = |onward: Pair| {
                if onward.0 != onward.1 && seen.insert(onward) {
                    queue.push((onward, Some(next)));
                }
            };
            let holds_here = known.unwrap_or_else(|| {
                let (inner, outer) = (&self.automaton[pair.0], &self.automaton[pair.1]);
                (outer.accepting || !inner.accepting)
                    && inner
                        .moves
                        .iter()
                        .all(|(letters, to)| follow(self.automaton, pair.1, letters, |own| visit((*to, own))))
            });
            if !holds_here {
                let ancestors = std::iter::successors(Some(next), |&index| queue[index].1);
                self.known.extend(ancestors.map(|index| (queue[index].0, false)));
                return Ok(false);
            }
            next += 1;
        }
        self.known.extend(seen.into_iter().map(|pair| (pair, true)));
        Ok(true)
    }
}

/// Visits the states that `letters` lead to from `state`, and tells whether it reads them all.
pub fn follow(automaton: &Dfa, state: StateId, letters: &RangeSet, mut visit: impl FnMut(StateId)) -> bool {
    let mut read = 0;
    for (label, to) in &automaton[state].moves {
        let shared = label.intersection(letters).len();
        read += shared;
        if shared > 0 {
            visit(*to);
        }
    }
    read == letters.len()
}
