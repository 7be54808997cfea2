//! The distinct goals of a set that may be starred, shortest words of K first.
//!
//! The search extends *prefixes* of the words of K, one symbol at a time, and works out the language of
//! each. Two prefixes that reach the same state of K with the same language have the same goals ahead,
//! so only the first is extended. When no prefix is left, the set is shown to have no more goals.
//!
//! For `"a*"*`, the empty prefix gives the goal ε, and `"a*"` gives `a*`. Then `"a*" . "a*"` has the
//! state and the language of `"a*"`, so the search ends with two goals.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::symbol::cells_of_queued_word;
use super::{GoalSet, Symbol, Word};
use crate::automata::{LanguageId, Languages, Limited, Pattern, StateId};
use crate::base::limits::{Budget, LimitExceeded};

/// The memory of a [`Prefix`], apart from its symbols.
const CELLS_PER_PREFIX: usize = 8;

/// A prefix of a word of K. The derived order is that of the first words that they lead to.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Prefix {
    /// The length of the shortest word of K that starts with it.
    shortest_completion: usize,
    word: Word,
    /// `None` for the empty prefix.
    last_move: Option<LastMove>,
}

/// The move of K that reads the last symbol of a prefix.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct LastMove {
    from: StateId,
    /// Its position among the moves of that state.
    position: usize,
    /// The language of the prefix without its last symbol.
    language_before: LanguageId,
}

pub struct FirstGoals {
    pub goals: Vec<Word>,
    /// Whether the set was shown to have no others.
    pub is_complete: bool,
    pub stopped_by: Option<LimitExceeded>,
}

pub struct Explorer {
    set: GoalSet,
    /// For each state of K, the length of the shortest way to an end.
    distances: Vec<Option<u32>>,
    /// Has a prefix for only one symbol of a move. That for the next symbol is queued when this one is
    /// taken, so a filter of any size costs one entry.
    queue: BinaryHeap<Reverse<Prefix>>,
    languages: Languages,
    /// The state of K and the language of each prefix that has been extended.
    extended: FxHashSet<(StateId, LanguageId)>,
    /// The goals that have been returned.
    listed: FxHashSet<LanguageId>,
    cells: usize,
    prefixes_left: usize,
}

impl Explorer {
    pub fn new(set: &GoalSet) -> Self {
        let root = Prefix { shortest_completion: 0, word: Word::new(), last_move: None };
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
            let (state, pattern) = match prefix.last_move.zip(prefix.word.split_last()) {
                None => (StateId::START, Pattern::epsilon()),
                Some((last_move, (&symbol, stem))) => {
                    self.enqueue(stem, last_move, symbol.next());
                    let before = self.languages.pattern(last_move.language_before).clone();
                    let (_, to) = words[last_move.from].moves[last_move.position];
                    (to, Pattern::concat([before, set.phi().pattern(symbol)]))
                }
            };
            let language = self.languages.identify(pattern, budget)?;
            if !self.extended.insert((state, language)) {
                continue;
            }
            for position in 0..words[state].moves.len() {
                self.enqueue(
                    &prefix.word,
                    LastMove { from: state, position, language_before: language },
                    Symbol::FIRST,
                );
            }
            budget.cells(self.cells)?;
            if words[state].accepting && self.listed.insert(language) {
                budget.goals(self.listed.len())?;
                return Ok(Some(prefix.word));
            }
        }
        Ok(None)
    }

    /// Queues `stem` followed by the first symbol of `last_move` that is not before `earliest`.
    fn enqueue(&mut self, stem: &[Symbol], last_move: LastMove, earliest: Symbol) {
        let (label, target) = &self.set.words()[last_move.from].moves[last_move.position];
        if let Some((symbol, distance)) = earliest.or_next_in(label).zip(self.distances[target.index()]) {
            let word = [stem, &[symbol]].concat();
            self.cells += cells_of_queued_word(&word) + CELLS_PER_PREFIX;
            let shortest_completion = word.len() + distance as usize;
            self.queue.push(Reverse(Prefix { shortest_completion, word, last_move: Some(last_move) }));
        }
    }
}
