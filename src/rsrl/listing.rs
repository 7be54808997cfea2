//! Counting, ranking and unranking on K, so that no goal is visited that is not wanted.
//!
//! Words come in dictionary order of their symbols, which puts edges in source order.

use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::{Symbol, Word};
use crate::automata::{Dfa, Limited, StateId};
use crate::limits::Budget;

/// The symbols `start..end`, which all lead to `target`.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub start: Symbol,
    pub end: Symbol,
    pub target: StateId,
}

/// A finite K in which every word is a different goal.
#[derive(Debug)]
pub struct Listing {
    words: Dfa,
    /// For each state, the number of words from it on.
    counts: Vec<BigUint>,
    /// For each state that was asked, the runs of its moves in order.
    runs: Vec<OnceLock<Box<[Run]>>>,
    has_empty_goal: bool,
}

impl Listing {
    pub(super) fn new(words: Dfa, has_empty_goal: bool, budget: &Budget) -> Limited<Self> {
        let mut counts = vec![BigUint::zero(); words.size()];
        let mut cells = 0;
        for &id in words.topological_order().iter().flatten().rev() {
            let longer = words[id].moves.iter().map(|(label, next)| &counts[*next as usize] * label.len());
            counts[id as usize] = longer.sum::<BigUint>() + u8::from(words[id].accepting);
            // Digits are packed tightly, and an exact count is worth more memory than a search.
            cells += counts[id as usize].iter_u32_digits().len() / 4;
            budget.cells(cells)?;
        }
        Ok(Self { runs: vec![OnceLock::new(); words.size()], words, counts, has_empty_goal })
    }

    pub fn words(&self) -> &Dfa {
        &self.words
    }

    pub fn count(&self) -> &BigUint {
        &self.counts[0]
    }

    /// The number of words from `state` on.
    pub fn count_from(&self, state: StateId) -> &BigUint {
        &self.counts[state as usize]
    }

    /// The moves of `state`, in the order of their symbols.
    pub fn runs(&self, state: StateId) -> &[Run] {
        self.runs[state as usize].get_or_init(|| self.runs_of(state))
    }

    pub fn state_after(&self, prefix: &[Symbol]) -> Option<StateId> {
        prefix.iter().try_fold(0, |state, &symbol| {
            self.move_from(state, symbol).filter(|&(least, _)| least == symbol).map(|(_, next)| next)
        })
    }

    /// The number of words that come before `word`, which is its index if it is one of them.
    pub fn rank(&self, word: &[Symbol]) -> BigUint {
        let (mut rank, mut state) = (BigUint::zero(), 0);
        for &symbol in word {
            rank += u8::from(self.words[state].accepting);
            for (label, next) in &self.words[state].moves {
                let earlier = label.runs().iter().take_while(|run| run.0 < symbol);
                rank += self.count_from(*next) * earlier.map(|run| run.1.min(symbol) - run.0).sum::<u32>();
            }
            let Some(next) = self.words.step(state, symbol) else { break };
            state = next;
        }
        rank
    }

    /// Whether the empty language is among the goals.
    pub fn has_empty_goal(&self) -> bool {
        self.has_empty_goal
    }

    /// The count, if that many goals may be held in memory.
    pub fn count_to_hold(&self, budget: &Budget) -> Limited<usize> {
        let count = self.count().to_usize().unwrap_or(usize::MAX);
        budget.goals(count).map(|()| count)
    }

    pub fn iter(self: &Arc<Self>) -> Cursor {
        self.starting_at(&BigUint::zero())
    }

    /// A cursor whose first word is the one with this index.
    pub fn starting_at(self: &Arc<Self>, index: &BigUint) -> Cursor {
        let mut cursor =
            Cursor { listing: Arc::clone(self), word: Vec::new(), states: Vec::new(), is_before_first: true };
        if index >= self.count() {
            return cursor;
        }
        let mut skip = index.clone();
        let mut state = 0;
        cursor.states.push(state);
        while !(self.words[state].accepting && skip.is_zero()) {
            skip -= u8::from(self.words[state].accepting);
            for run in self.runs_of(state) {
                let each = &self.counts[run.target as usize];
                let whole = each * (run.end - run.start);
                if skip < whole {
                    cursor.word.push(run.start + (&skip / each).to_u32().unwrap_or(0));
                    cursor.states.push(run.target);
                    skip %= each;
                    state = run.target;
                    break;
                }
                skip -= whole;
            }
        }
        cursor
    }

    fn runs_of(&self, state: StateId) -> Box<[Run]> {
        let moves = self.words[state].moves.iter();
        let mut runs: Box<[Run]> = moves
            .flat_map(|(label, target)| {
                label.runs().iter().map(|&(start, end)| Run { start, end, target: *target })
            })
            .collect();
        runs.sort_by_key(|run| run.start);
        runs
    }

    /// The move of `state` on the least symbol that is at least `from`.
    fn move_from(&self, state: StateId, from: Symbol) -> Option<(Symbol, StateId)> {
        match &self.words[state].moves[..] {
            [] => None,
            [(label, target)] => Some((label.first_from(from)?, *target)),
            _ => {
                let runs = self.runs(state);
                let run = runs.get(runs.partition_point(|run| run.end <= from))?;
                Some((run.start.max(from), run.target))
            }
        }
    }
}

/// Walks the words of a [`Listing`] in constant memory.
#[derive(Clone, Debug)]
pub struct Cursor {
    listing: Arc<Listing>,
    word: Word,
    /// The state after each prefix of the word; empty once the words are used up.
    states: Vec<StateId>,
    is_before_first: bool,
}

impl Cursor {
    /// Moves to the next word, and returns it with the length of the prefix that did not change.
    pub fn advance(&mut self) -> Option<(&[Symbol], usize)> {
        if std::mem::take(&mut self.is_before_first) {
            return self.states.last().map(|_| (&self.word[..], 0));
        }
        let mut unchanged = self.word.len();
        let mut from = 0;
        loop {
            match self.listing.move_from(*self.states.last()?, from) {
                Some((symbol, state)) => {
                    self.word.push(symbol);
                    self.states.push(state);
                    if self.listing.words[state].accepting {
                        return Some((&self.word, unchanged));
                    }
                    from = 0;
                }
                None => {
                    self.states.pop();
                    from = self.word.pop()? + 1;
                    unchanged = self.word.len();
                }
            }
        }
    }
}

impl Iterator for Cursor {
    type Item = Word;

    fn next(&mut self) -> Option<Word> {
        self.advance().map(|(word, _)| word.to_vec())
    }
}
