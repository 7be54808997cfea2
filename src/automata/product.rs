//! Intersection and difference. The left side stays nondeterministic, and the right side of a
//! difference is determinised only along the words of the left.

use super::{Classes, Closure, Limited, Nfa, Numbering, RangeSet, StateId, Subset, split};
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

    pub fn starts(&mut self) -> (Subset, Subset) {
        (self.left_closure.of([StateId::START]), self.right_closure.of([StateId::START]))
    }

    /// The moves on all letters that `left` reads.
    pub fn moves(&mut self, left: StateId, right: &[StateId], budget: &Budget) -> Limited<Vec<JointMove>> {
        let own = &self.left[left].moves;
        let all: Vec<_> =
            own.iter().chain(right.iter().flat_map(|&state| &self.right[state].moves)).collect();
        let target = |&holder: &u32| all[holder as usize].1;
        let mut joint = Vec::new();
        for piece in split(all.iter().map(|(label, _)| label), budget)? {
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

impl Nfa {
    pub fn intersection(&self, other: &Nfa, budget: &Budget) -> Limited<Nfa> {
        over_classes(self, other, true, budget)
    }

    pub fn minus(&self, other: &Nfa, budget: &Budget) -> Limited<Nfa> {
        over_classes(self, other, false, budget)
    }
}

fn over_classes(left: &Nfa, right: &Nfa, in_right: bool, budget: &Budget) -> Limited<Nfa> {
    match Classes::worthwhile(&[left, right]) {
        Some(classes) => {
            let product = product(&classes.compress(left), &classes.compress(right), in_right, budget)?;
            Ok(classes.expand(&product))
        }
        None => product(left, right, in_right, budget),
    }
}

/// The words of `left` that are, or are not, `in_right`.
fn product(left: &Nfa, right: &Nfa, in_right: bool, budget: &Budget) -> Limited<Nfa> {
    let mut lockstep = Lockstep::new(left, right);
    let mut found = Numbering::starting_at(None::<(StateId, Subset)>);
    let mut result = Nfa::default();
    let mut cells = 0;
    while let Some((from, key)) = found.next_unexplored() {
        let moves = match key {
            Some((state, others)) => {
                result[from].accepting = left[state].accepting && right.any_accepts(&others) == in_right;
                lockstep.moves(state, &others, budget)?
            }
            None => {
                let (left, right) = lockstep.starts();
                vec![JointMove { letters: RangeSet::default(), left, right }]
            }
        };
        for joint in moves {
            // One run of the right side shows a word to be in it; only all of them show it is not.
            let groups = if in_right { joint.right.chunks(1).collect() } else { vec![&joint.right[..]] };
            for (&state, &others) in
                joint.left.iter().flat_map(|state| groups.iter().map(move |g| (state, g)))
            {
                cells += others.len() + 6;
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
