//! Counts the words of a finite K, and finds a word from its index or the index of a word, without
//! visiting the others.
//!
//! Words come in dictionary order of their symbols, which puts edges in source order. Each state of K
//! knows how many words lead from it to an end, so whole groups of words are skipped by subtracting.
//! In `(a + b + c) . (d + e)`, two words follow each first symbol. The word with the index 5 therefore
//! starts with symbol number 5 / 2 = 2, which is `c`, and goes on with number 5 % 2 = 1, which is `e`.
//!
//! As in a [`RangeSet`](crate::automata::RangeSet), a *run* here is a row of consecutive numbers.

use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::{Symbol, Word};
use crate::automata::{Dfa, Limited, StateId};
use crate::base::limits::Budget;

/// A digit of a count takes a cell. It is charged less, since an exact count is worth more memory than a
/// search that may come to nothing.
const DIGITS_PER_CELL: usize = 4;

/// The symbols `start..end`, which all lead to `target`.
#[derive(Clone, Copy, Debug)]
pub struct SymbolRun {
    pub start: Symbol,
    pub end: Symbol,
    pub target: StateId,
}

impl SymbolRun {
    fn new(&(start, end): &(u32, u32), target: StateId) -> Self {
        Self { start: Symbol::from_letter(start), end: Symbol::from_letter(end), target }
    }

    /// The number of its symbols.
    pub fn width(&self) -> u32 {
        self.end.letter() - self.start.letter()
    }
}

/// A finite K in which every word is a different goal.
#[derive(Debug)]
pub struct Listing {
    words: Dfa,
    /// For each state, the number of words from it on.
    counts: Vec<BigUint>,
    /// For each state that was asked, the runs of its moves in order.
    runs: Vec<OnceLock<Box<[SymbolRun]>>>,
    has_empty_goal: bool,
}

impl Listing {
    pub(super) fn new(words: Dfa, has_empty_goal: bool, budget: &Budget) -> Limited<Self> {
        let mut counts = vec![BigUint::zero(); words.size()];
        let mut cells = 0;
        for &id in words.topological_order().iter().flatten().rev() {
            let longer = words[id].moves.iter().map(|(label, next)| &counts[next.index()] * label.len());
            counts[id.index()] = longer.sum::<BigUint>() + u8::from(words[id].accepting);
            cells += counts[id.index()].iter_u32_digits().len() / DIGITS_PER_CELL;
            budget.cells(cells)?;
        }
        Ok(Self { runs: vec![OnceLock::new(); words.size()], words, counts, has_empty_goal })
    }

    pub fn words(&self) -> &Dfa {
        &self.words
    }

    /// The number of goals.
    pub fn count(&self) -> &BigUint {
        self.count_from(StateId::START)
    }

    /// The number of words from `state` on.
    pub fn count_from(&self, state: StateId) -> &BigUint {
        &self.counts[state.index()]
    }

    /// The moves of `state`, in the order of their symbols.
    pub fn runs(&self, state: StateId) -> &[SymbolRun] {
        self.runs[state.index()].get_or_init(|| self.runs_of(state))
    }

    /// The state that `prefix` leads to; `None` if no word starts with it.
    pub fn state_after(&self, prefix: &[Symbol]) -> Option<StateId> {
        prefix.iter().try_fold(StateId::START, |state, &symbol| {
            let runs = self.runs(state);
            runs.get(runs.partition_point(|run| run.end <= symbol))
                .filter(|run| run.start <= symbol)
                .map(|run| run.target)
        })
    }

    /// The number of words that come before `word`, which is its index if it is one of them.
    pub fn rank(&self, word: &[Symbol]) -> BigUint {
        let (mut rank, mut state) = (BigUint::zero(), StateId::START);
        for letter in word.iter().map(|symbol| symbol.letter()) {
            rank += u8::from(self.words[state].accepting);
            for (label, next) in &self.words[state].moves {
                let earlier = label.runs().iter().take_while(|&&(start, _)| start < letter);
                rank += self.count_from(*next)
                    * earlier.map(|&(start, end)| end.min(letter) - start).sum::<u32>();
            }
            let Some(next) = self.words.step(state, letter) else { break };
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
        let (word, steps) = Default::default();
        let mut cursor = Cursor { listing: Arc::clone(self), word, steps, progress: Progress::Finished };
        if index >= self.count() {
            return cursor;
        }
        cursor.progress = Progress::BeforeFirst;
        // The number of words to pass over among those that start with the cursor's word.
        let mut skip = index.clone();
        while !(self.words[cursor.state()].accepting && skip.is_zero()) {
            let state = cursor.state();
            skip -= u8::from(self.words[state].accepting);
            for (run, position) in (0..).map_while(|position| self.run_at(state, position)).zip(0..) {
                let each = self.count_from(run.target);
                let whole = each * run.width();
                if skip < whole {
                    let offset = (&skip / each).to_u32().unwrap_or(0);
                    cursor.word.push(Symbol::from_letter(run.start.letter() + offset));
                    cursor.steps.push(Step { run, position });
                    skip %= each;
                    break;
                }
                skip -= whole;
            }
        }
        cursor
    }

    fn runs_of(&self, state: StateId) -> Box<[SymbolRun]> {
        let moves = self.words[state].moves.iter();
        let mut runs: Box<[SymbolRun]> = moves
            .flat_map(|(label, target)| label.runs().iter().map(|letters| SymbolRun::new(letters, *target)))
            .collect();
        runs.sort_by_key(|run| run.start);
        runs
    }

    /// One of [`Self::runs`], without a table for a state that has a single move.
    #[inline(always)]
    fn run_at(&self, state: StateId, position: usize) -> Option<SymbolRun> {
        match &self.words[state].moves[..] {
            [] => None,
            [(label, target)] => label.runs().get(position).map(|letters| SymbolRun::new(letters, *target)),
            _ => self.runs(state).get(position).copied(),
        }
    }
}

/// Walks the words of a [`Listing`] in constant memory.
#[derive(Clone, Debug)]
pub struct Cursor {
    listing: Arc<Listing>,
    word: Word,
    /// One for each symbol of the word.
    steps: Vec<Step>,
    progress: Progress,
}

/// The run from which a cursor has taken a symbol.
#[derive(Clone, Copy, Debug)]
struct Step {
    run: SymbolRun,
    /// Among the runs of its state.
    position: usize,
}

#[derive(Clone, Copy, Debug)]
enum Progress {
    BeforeFirst,
    AtWord,
    Finished,
}

impl Cursor {
    /// Moves to the next word.
    pub fn advance(&mut self) -> Option<&[Symbol]> {
        match std::mem::replace(&mut self.progress, Progress::AtWord) {
            Progress::BeforeFirst => {}
            // The next word extends this one if it can, and otherwise branches off as late as it can.
            Progress::AtWord if self.enter(0) || self.branch_off() => {
                while !self.listing.words[self.state()].accepting {
                    self.enter(0);
                }
            }
            _ => {
                self.progress = Progress::Finished;
                return None;
            }
        }
        Some(&self.word)
    }

    fn state(&self) -> StateId {
        self.steps.last().map_or(StateId::START, |step| step.run.target)
    }

    /// Appends the first symbol of the run at `position`, if the state has that many.
    #[inline(always)]
    fn enter(&mut self, position: usize) -> bool {
        let Some(run) = self.listing.run_at(self.state(), position) else { return false };
        self.word.push(run.start);
        self.steps.push(Step { run, position });
        true
    }

    /// Drops symbols from the end until one can be replaced by the next that its state reads. `false` if
    /// none can.
    fn branch_off(&mut self) -> bool {
        while let Some((symbol, &Step { run, position })) = self.word.last_mut().zip(self.steps.last()) {
            *symbol = symbol.next();
            if *symbol < run.end {
                return true;
            }
            self.word.pop();
            self.steps.pop();
            if self.enter(position + 1) {
                return true;
            }
        }
        false
    }
}

impl Iterator for Cursor {
    type Item = Word;

    fn next(&mut self) -> Option<Word> {
        self.advance().map(<[Symbol]>::to_vec)
    }
}
