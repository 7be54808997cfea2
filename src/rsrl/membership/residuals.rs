//! Which states of the target ask more of the rest of a word than others.
//!
//! The *residual* of a state is the language that is accepted from it, and a state is *stricter* than
//! another if its residual is included in the other's. The maximal rewriting needs all the states of a
//! subset to accept, so a state adds nothing beside a stricter one. For `a <= 9`, the subset {2, 3, 5}
//! asks no more than {5}. Dropping such states merges subsets that would otherwise multiply.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::{Dfa, Limited, RangeSet, StateId, Subset};
use crate::base::limits::Budget;

/// The memory of an [`Inclusion`] with its answer, or with its place in a search.
const CELLS_PER_INCLUSION: usize = 4;
/// One step of a search takes less time than a look at the clock.
const STEPS_PER_TICK: usize = 256;

/// The claim that `outer` accepts every word that `inner` does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Inclusion {
    inner: StateId,
    outer: StateId,
}

/// A claim that has to hold for an earlier one to hold.
#[derive(Clone, Copy)]
struct Obligation {
    claim: Inclusion,
    /// The position of that earlier one in the queue.
    needed_by: Option<usize>,
}

/// Inclusion between the languages of the states of a minimal automaton, found out on demand.
pub struct Residuals<'a> {
    automaton: &'a Dfa,
    known: FxHashMap<Inclusion, bool>,
}

impl<'a> Residuals<'a> {
    pub fn new(automaton: &'a Dfa) -> Self {
        Self { automaton, known: FxHashMap::default() }
    }

    /// Those of `states` than which no other is stricter, in the same order.
    pub fn strictest(&mut self, states: &[StateId], budget: &Budget) -> Limited<Subset> {
        let mut kept = Subset::new();
        'states: for &state in states {
            budget.tick()?;
            let mut others = Subset::new();
            for &other in &kept {
                if self.holds(Inclusion { inner: other, outer: state }, budget)? {
                    continue 'states;
                }
                if !self.holds(Inclusion { inner: state, outer: other }, budget)? {
                    others.push(other);
                }
            }
            others.push(state);
            kept = others;
        }
        Ok(kept)
    }

    /// Follows both states along the words of the inner one. If that shows no fault, every claim on the way
    /// holds. If it does, the claims that led to the fault fail.
    fn holds(&mut self, root: Inclusion, budget: &Budget) -> Limited<bool> {
        if let Some(&known) = self.known.get(&root) {
            return Ok(known);
        }
        let mut seen = FxHashSet::from_iter([root]);
        let mut queue = vec![Obligation { claim: root, needed_by: None }];
        let mut next = 0;
        while let Some(&Obligation { claim, .. }) = queue.get(next) {
            budget.cells(CELLS_PER_INCLUSION * (self.known.len() + queue.len()))?;
            if (next + 1).is_multiple_of(STEPS_PER_TICK) {
                budget.tick()?;
            }
            let known = self.known.get(&claim).copied();
            let mut visit = |onward: Inclusion| {
                if onward.inner != onward.outer && seen.insert(onward) {
                    queue.push(Obligation { claim: onward, needed_by: Some(next) });
                }
            };
            let holds_here = known.unwrap_or_else(|| {
                let (inner, outer) = (&self.automaton[claim.inner], &self.automaton[claim.outer]);
                (outer.accepting || !inner.accepting)
                    && inner.moves.iter().all(|(letters, to)| {
                        follow(self.automaton, claim.outer, letters, |outer| {
                            visit(Inclusion { inner: *to, outer })
                        })
                    })
            });
            if !holds_here {
                let ancestors = std::iter::successors(Some(next), |&index| queue[index].needed_by);
                self.known.extend(ancestors.map(|index| (queue[index].claim, false)));
                return Ok(false);
            }
            next += 1;
        }
        self.known.extend(seen.into_iter().map(|claim| (claim, true)));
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
