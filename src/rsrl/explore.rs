//! The distinct goals of a set that may be starred, shortest words of K first.
//!
//! Two prefixes that reach the same state of K with the same language have the same goals ahead,
//! so only the first is extended. When no prefix is left, the set is shown to have no more goals.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::{GoalSet, Symbol, Word};
use crate::automata::{LanguageId, Languages, Limited, Pattern, StateId};
use crate::base::limits::{Budget, LimitExceeded};

/// A prefix of a word of K. The derived order is that of the first words that they lead to.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Prefix {
    shortest_completion: usize,
    word: Word,
    /// The state before the last symbol, the move that reads it, and the language so far.
    last_step: Option<(StateId, usize, LanguageId)>,
}

pub struct FirstGoals {
    pub goals: Vec<Word>,
    /// Whether the set was shown to have no others.
    pub is_complete: bool,
    pub stopped_by: Option<LimitExceeded>,
}

pub struct Explorer {
    set: GoalSet,
    distances: Vec<Option<u32>>,
    /// Holds one symbol of each move at a time, so a filter of any size costs one entry.
    queue: BinaryHeap<Reverse<Prefix>>,
    languages: Languages,
    extended: FxHashSet<(StateId, LanguageId)>,
    listed: FxHashSet<LanguageId>,
    cells: usize,
    prefixes_left: usize,
}

impl Explorer {
    pub fn new(set: &GoalSet) -> Self {
        let root = Prefix { shortest_completion: 0, word: Word::new(), last_step: None };
        Self {
            set: set.clone(),
            distances: set.words().distances_to_end(),
            queue: BinaryHeap::from([Reverse(root)]),
            languages: Languages::default(),
            extended: FxHashSet::default(),
            listed: FxHashSet::default(),
            cells: 0,
            prefixes_left: usize::MAX,
        }
    }

    /// Makes the search run out of states after `prefixes` prefixes, however few goals they give.
    pub fn giving_up_after(self, prefixes: usize) -> Self {
        Self { prefixes_left: prefixes, ..self }
    }

    /// Up to `wanted` goals. Each may take the time limit, so a long list is not cut for its length.
    pub fn first_goals(mut self, wanted: usize, budget: &Budget) -> FirstGoals {
        let mut found = FirstGoals { goals: Vec::new(), is_complete: false, stopped_by: None };
        while found.goals.len() < wanted && !found.is_complete && found.stopped_by.is_none() {
            match self.next_goal(&budget.timed()) {
                Ok(Some(goal)) => found.goals.push(goal),
                Ok(None) => found.is_complete = true,
                Err(limit) => found.stopped_by = Some(limit),
            }
        }
        found
    }

    /// The next new goal, or `None` if there provably is none.
    pub fn next_goal(&mut self, budget: &Budget) -> Limited<Option<Word>> {
        let set = self.set.clone();
        let words = set.words();
        while let Some(Reverse(prefix)) = self.queue.pop() {
            self.prefixes_left =
                self.prefixes_left.checked_sub(1).ok_or(LimitExceeded::States(budget.limits().states))?;
            let (state, pattern) = match prefix.last_step.zip(prefix.word.split_last()) {
                None => (StateId::START, Pattern::epsilon()),
                Some(((from, position, before), (&symbol, stem))) => {
                    self.enqueue(stem, (from, position, before), symbol.letter() + 1);
                    let pattern =
                        Pattern::concat([self.languages.pattern(before).clone(), set.phi().pattern(symbol)]);
                    (words[from].moves[position].1, pattern)
                }
            };
            let language = self.languages.identify(pattern, budget)?;
            if !self.extended.insert((state, language)) {
                continue;
            }
            for position in 0..words[state].moves.len() {
                self.enqueue(&prefix.word, (state, position, language), 0);
            }
            budget.cells(self.cells)?;
            if words[state].accepting && self.listed.insert(language) {
                budget.goals(self.listed.len())?;
                return Ok(Some(prefix.word));
            }
        }
        Ok(None)
    }

    /// Queues `stem` followed by the least symbol of a move that is at least `from`.
    fn enqueue(&mut self, stem: &[Symbol], step: (StateId, usize, LanguageId), from: u32) {
        let (label, target) = &self.set.words()[step.0].moves[step.1];
        if let Some((symbol, distance)) = label.first_from(from).zip(self.distances[target.index()]) {
            let word = [stem, &[Symbol::from_letter(symbol)]].concat();
            self.cells += word.len() / 2 + 8;
            let shortest_completion = word.len() + distance as usize;
            self.queue.push(Reverse(Prefix { shortest_completion, word, last_step: Some(step) }));
        }
    }
}
