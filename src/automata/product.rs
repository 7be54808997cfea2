//! Intersection and difference, by running two automata side by side.
//!
//! A state of the product pairs one state of the left automaton with states of the right one. For an
//! intersection one right state is enough, since one accepting path shows that a word is in a
//! language. For a difference it takes all the right states that the word leads to, since only all
//! paths together show that it is not.
//!
//! So the left side stays nondeterministic, and the right side of a difference is determinised only
//! along the words of the left. Taking `(a+b)*.a.(a+b)==40` from one word of 50 letters meets about
//! 50 subsets, and not all 2⁴¹.

use super::{Classes, Closure, Limited, Nfa, Numbering, RangeSet, StateId, Subset, cells, split};
use crate::base::limits::Budget;

/// Runs states of two automata side by side.
pub(super) struct Lockstep<'a> {
    left: &'a Nfa,
    right: &'a Nfa,
    left_closure: Closure<'a>,
    right_closure: Closure<'a>,
}

/// Where some letters take the left state and the right states.
pub(super) struct JointMove {
    pub letters: RangeSet,
    pub left: Subset,
    pub right: Subset,
}

impl<'a> Lockstep<'a> {
    pub fn new(left: &'a Nfa, right: &'a Nfa) -> Self {
        Self { left, right, left_closure: Closure::new(left), right_closure: Closure::new(right) }
    }

    /// Where both automata can be before the first letter, as a move on no letters.
    pub fn start(&mut self) -> JointMove {
        JointMove {
            letters: RangeSet::default(),
            left: self.left_closure.of([StateId::START]),
            right: self.right_closure.of([StateId::START]),
        }
    }

    /// The moves on all letters that `left` reads.
    pub fn moves(&mut self, left: StateId, right: &[StateId], budget: &Budget) -> Limited<Vec<JointMove>> {
        budget.spend(cells::steps_to_read(right.len()))?;
        let own = &self.left[left].moves;
        let all: Vec<_> =
            own.iter().chain(right.iter().flat_map(|&state| &self.right[state].moves)).collect();
        let target = |&holder: &u32| {
            let (_, to) = all[holder as usize];
            *to
        };
        let mut joint = Vec::new();
        for piece in split(all.iter().map(|(label, _)| label), budget)? {
            // The left state's moves come first in `all`, and so among the holders.
            let border = piece.holders.partition_point(|&holder| (holder as usize) < own.len());
            if border > 0 {
                joint.push(JointMove {
                    left: self.left_closure.of(piece.holders[..border].iter().map(target)),
                    right: self.right_closure.of(piece.holders[border..].iter().map(target)),
                    letters: piece.letters,
                });
            }
        }
        Ok(joint)
    }
}

/// Which words of the left automaton a product accepts.
#[derive(Clone, Copy)]
enum Keep {
    InRight,
    NotInRight,
}

impl Nfa {
    pub fn intersection(&self, other: &Nfa, budget: &Budget) -> Limited<Nfa> {
        over_classes(self, other, Keep::InRight, budget)
    }

    pub fn minus(&self, other: &Nfa, budget: &Budget) -> Limited<Nfa> {
        over_classes(self, other, Keep::NotInRight, budget)
    }
}

/// The product, built on letter classes where that is faster.
fn over_classes(left: &Nfa, right: &Nfa, keep: Keep, budget: &Budget) -> Limited<Nfa> {
    match Classes::worthwhile(&[left, right]) {
        Some(classes) => {
            let product = product(&classes.compress(left), &classes.compress(right), keep, budget)?;
            Ok(classes.expand(&product))
        }
        None => product(left, right, keep, budget),
    }
}

fn product(left: &Nfa, right: &Nfa, keep: Keep, budget: &Budget) -> Limited<Nfa> {
    let mut lockstep = Lockstep::new(left, right);
    // Both sides may start in several states, so the product has a start of its own, with the key `None`.
    let mut found = Numbering::starting_at(None::<(StateId, Subset)>);
    let mut result = Nfa::default();
    let mut cells = 0;
    while let Some((from, key)) = found.next_unexplored() {
        let moves = match key {
            Some((state, others)) => {
                result[from].accepting = left[state].accepting
                    && match keep {
                        Keep::InRight => right.any_accepts(&others),
                        Keep::NotInRight => !right.any_accepts(&others),
                    };
                lockstep.moves(state, &others, budget)?
            }
            None => vec![lockstep.start()],
        };
        for joint in moves {
            let groups = match keep {
                Keep::InRight => joint.right.chunks(1).collect(),
                Keep::NotInRight => vec![&joint.right[..]],
            };
            let pairs = joint.left.iter().flat_map(|state| groups.iter().map(move |group| (state, group)));
            for (&state, &others) in pairs {
                cells += others.len() + cells::MOVE;
                budget.cells(cells)?;
                let to = found.state_in(&mut result, Some((state, others.into())), budget)?;
                if from == StateId::START {
                    result.add_empty_move(from, to);
                } else {
                    result.add_move(from, joint.letters.clone(), to);
                }
            }
        }
    }
    Ok(result)
}
