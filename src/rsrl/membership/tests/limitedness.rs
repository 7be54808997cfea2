//! Limitedness against the distances that words really have.

use std::collections::HashSet;

use proptest::collection::vec;
use proptest::prelude::*;

use crate::automata::tally::Tally;
use crate::automata::{RangeSet, StateId};
use crate::base::limits::Budget;
use crate::rsrl::membership::distance::{CostlyMove, DistanceAutomaton};
use crate::rsrl::membership::limitedness::Limitedness;

/// A source, a letter or none, whether the move costs 1, and a target.
type Move = (u32, Option<u32>, bool, u32);

const LETTERS: u32 = 3;
const A: Option<u32> = Some(0);
const B: Option<u32> = Some(1);
const C: Option<u32> = Some(2);

fn is_limited(states: u32, moves: &[Move], accepting: &[u32]) -> bool {
    let budget = &Budget::default();
    let id = |state: u32| StateId::at(state as usize);
    let mut automaton = DistanceAutomaton::default();
    automaton.free.grow_to(id(states - 1), budget).unwrap();
    accepting.iter().for_each(|&state| automaton.free[id(state)].accepting = true);
    for &(from, letter, costs, to) in moves {
        let (mut from, to) = (id(from), id(to));
        if costs {
            let paid = automaton.free.add_state(budget).unwrap();
            automaton.costly.push(CostlyMove { from, to: paid });
            from = paid;
        }
        match letter {
            Some(letter) => automaton.free.add_move(from, RangeSet::single(letter), to),
            None => automaton.free.add_empty_move(from, to),
        }
    }
    let language = automaton.without_costs().to_dfa(budget).unwrap();
    Limitedness::new(&automaton, &language, budget).unwrap().is_limited(usize::MAX, budget).unwrap().unwrap()
}

/// The greatest distance of any accepted word, or `cap` if that is less.
fn measured(states: u32, moves: &[Move], accepting: &[u32], cap: u8) -> u8 {
    const NO_RUN: u8 = u8::MAX;
    let relax = |before: &[u8], mut after: Vec<u8>, letter| {
        for &(from, _, costs, to) in moves.iter().filter(|step| step.1 == letter) {
            if before[from as usize] != NO_RUN {
                after[to as usize] = after[to as usize].min(cap.min(before[from as usize] + u8::from(costs)));
            }
        }
        after
    };
    let close = |costs: Vec<u8>| (0..states).fold(costs, |costs, _| relax(&costs, costs.clone(), None));
    let nowhere = vec![NO_RUN; states as usize];
    let mut pending = vec![close([&[0], &nowhere[1..]].concat())];
    let (mut seen, mut greatest) = (HashSet::new(), 0);
    while let Some(costs) = pending.pop().filter(|_| greatest < cap) {
        if seen.insert(costs.clone()) {
            let distance =
                accepting.iter().map(|&state| costs[state as usize]).filter(|&cost| cost != NO_RUN);
            greatest = greatest.max(distance.min().unwrap_or(0));
            pending.extend((0..LETTERS).map(|letter| close(relax(&costs, nowhere.clone(), Some(letter)))));
        }
    }
    greatest
}

#[test]
fn counting_letters_is_unlimited_unless_another_run_is_free() {
    assert!(!is_limited(1, &[(0, A, true, 0)], &[0]));
    assert!(is_limited(2, &[(0, A, true, 0), (0, A, true, 1), (1, A, false, 1)], &[0, 1]));
    assert!(is_limited(1, &[(0, None, true, 0), (0, A, false, 0)], &[0]));
}

#[test]
fn the_rarer_letter_is_unlimited() {
    let count_a = [(0, None, false, 1), (1, A, true, 1), (1, B, false, 1)];
    let count_b = [(0, None, false, 2), (2, A, false, 2), (2, B, true, 2)];
    assert!(!is_limited(3, &[count_a, count_b].concat(), &[1, 2]));
}

#[test]
fn a_witness_may_need_one_stabilisation_inside_another() {
    // The shortest block of a's, or the number of b's: both grow only in (aⁿb)ⁿ.
    let skip = |state| [(state, A, false, state), (state, B, false, state)];
    let shortest_block =
        [(0, None, false, 1), (0, None, false, 2), (1, B, false, 2), (2, A, true, 2), (2, B, false, 3)];
    let count_b = [(0, None, false, 4), (4, A, false, 4), (4, B, true, 4)];
    let moves = [&skip(1)[..], &skip(3), &shortest_block, &count_b].concat();
    assert!(!is_limited(5, &moves, &[3, 4]));
    assert_eq!(measured(5, &moves, &[3, 4], 6), 6);
}

#[test]
fn a_free_cycle_may_be_longer_than_one_letter() {
    let cycle = (0..5).map(|state| (state, C, false, (state + 1) % 5));
    let moves: Vec<Move> = cycle.chain([(0, C, true, 0)]).collect();
    assert!(is_limited(5, &moves, &[0]));
    assert_eq!(measured(5, &moves, &[0], 20), 4);
}

#[test]
fn limited_automata_are_those_with_small_distances() {
    let inputs = (
        vec(
            (0..4u32, proptest::option::weighted(0.9, 0..2u32), proptest::bool::weighted(0.3), 0..4u32),
            6..18,
        ),
        vec(0..4u32, 1..4),
    );
    let tally = Tally::of(400, inputs, |(moves, accepting), tally| {
        const MORE_THAN_FOUR_STATES_NEED: u8 = 16;
        let greatest = measured(4, &moves, &accepting, MORE_THAN_FOUR_STATES_NEED);
        tally.note(match greatest {
            0 => "free",
            MORE_THAN_FOUR_STATES_NEED => "unlimited",
            _ => "limited, but not free",
        });
        prop_assert_eq!(is_limited(4, &moves, &accepting), greatest < MORE_THAN_FOUR_STATES_NEED);
        Ok(())
    });
    tally.needs(30, "unlimited").needs(7, "limited, but not free");
}
