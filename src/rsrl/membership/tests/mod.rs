//! Membership against known answers, a naive enumeration of goals, and itself by another route.

mod callers;
mod known;
mod limitedness;
mod notation;
mod properties;

use std::collections::{HashSet, VecDeque};

use crate::automata::{Dfa, StateId};
use crate::base::limits::Budget;
use crate::rsrl::{GoalSet, Symbol};

struct NaiveGoals {
    goals: HashSet<Dfa>,
    are_all: bool,
}

/// The first goals of a set, as minimal automata.
fn naive_goals(set: &GoalSet, most_prefixes: usize) -> NaiveGoals {
    let (mut seen, mut goals) = (HashSet::new(), HashSet::new());
    let mut queue = VecDeque::from([(StateId::START, Dfa::epsilon())]);
    while let Some((state, language)) = queue.pop_front() {
        if !seen.insert((state, language.clone())) {
            continue;
        }
        // Products of stars soon have huge automata, so a large one counts as several.
        if seen.len() + language.size() / 2 > most_prefixes {
            return NaiveGoals { goals, are_all: false };
        }
        for (label, next) in &set.words()[state].moves {
            for symbol in Symbol::each_in(label) {
                let factor = notation::automaton(&set.phi().pattern(symbol));
                queue.push_back((*next, Dfa::concat([&language, &factor], &Budget::default()).unwrap()));
            }
        }
        if set.words()[state].accepting {
            goals.insert(language);
        }
    }
    NaiveGoals { goals, are_all: true }
}

fn goal_of(set: &GoalSet, word: &[Symbol]) -> Dfa {
    assert!(set.words().accepts(word));
    notation::automaton(&set.phi().language(word))
}
