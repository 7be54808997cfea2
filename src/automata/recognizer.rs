//! Automata with two kinds of move: those that read a letter, and those that make a [`Test`].
//!
//! Inside, a test is stored as a letter with a very high number, so that a recognizer is an [`Nfa`]
//! and can be spliced and determinised like one. `{p} . a` is the two moves `FIRST_TEST + 0` and `a`.
//! That is not enough to compare languages, since `{p} . {q}` and `{q} . {p}` are then different words:
//! `guarded` does that.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Closure, Dfa, Limited, Nfa, Numbering, RangeSet, StateId, Test, cells};
use crate::base::limits::Budget;

/// Real letters lie below this number. Those from it on stand for tests, or in `guarded` for program
/// states.
pub(super) const FIRST_TEST: u32 = 1 << 30;

#[derive(Clone, Debug, Default)]
pub struct Recognizer {
    /// Reads test `i` as the letter `FIRST_TEST + i`.
    pub(super) nfa: Nfa,
    pub(super) tests: IndexSet<Test, FxBuildHasher>,
}

/// What a move of a [`Recognizer`] asks for.
#[derive(Clone, Debug)]
pub enum Label<'a> {
    Letters(RangeSet),
    Test(&'a Test),
    Empty,
}

impl Recognizer {
    pub(super) fn add_test(&mut self, from: StateId, test: Test, to: StateId) {
        let letter = FIRST_TEST + self.tests.insert_full(test).0 as u32;
        self.nfa.add_move(from, RangeSet::single(letter), to);
    }

    /// The automaton of `other`, with its tests numbered as they are here.
    pub(super) fn adopt<'a>(&mut self, other: &'a Self) -> std::borrow::Cow<'a, Nfa> {
        if other.tests.is_empty() {
            return std::borrow::Cow::Borrowed(&other.nfa);
        }
        std::borrow::Cow::Owned(other.nfa.relabelled(|label| {
            let tests =
                other.tests_in(label).map(|test| self.tests.insert_full(test.clone()).0 as u32 + FIRST_TEST);
            real_letters(label).union(&tests.collect())
        }))
    }

    /// The same language with few states and no empty moves: deterministic where that is small.
    pub fn simplified(&self, budget: &Budget) -> Limited<Self> {
        let nfa = match small_dfa(&self.nfa, budget)? {
            Some(dfa) if dfa.is_better_than(&self.nfa) => dfa.into_nfa(),
            _ => without_empty_moves(&self.nfa, budget)?,
        };
        Ok(Self { nfa, tests: self.tests.clone() })
    }

    /// The plain automaton, if the pattern has no tests.
    pub fn as_plain(&self) -> Option<&Nfa> {
        self.tests.is_empty().then_some(&self.nfa)
    }

    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter()
    }

    /// The sets of real letters that the moves carry.
    pub fn letter_sets(&self) -> impl Iterator<Item = RangeSet> {
        self.nfa.labels().map(real_letters)
    }

    pub fn state_ids(&self) -> impl Iterator<Item = StateId> + use<> {
        self.nfa.state_ids()
    }

    /// The number of states.
    pub fn size(&self) -> usize {
        self.nfa.size()
    }

    pub fn is_accepting(&self, state: StateId) -> bool {
        self.nfa[state].accepting
    }

    /// The moves of `state`, each with its target.
    pub fn moves(&self, state: StateId) -> impl Iterator<Item = (Label<'_>, StateId)> {
        let state = &self.nfa[state];
        let labelled = state.moves.iter().flat_map(|(label, to)| {
            let letters = Some(real_letters(label)).filter(|letters| !letters.is_empty());
            letters
                .map(Label::Letters)
                .into_iter()
                .chain(self.tests_in(label).map(Label::Test))
                .map(|label| (label, *to))
        });
        labelled.chain(state.empty_moves.iter().map(|&to| (Label::Empty, to)))
    }

    fn tests_in<'a>(&'a self, label: &RangeSet) -> impl Iterator<Item = &'a Test> {
        let letters =
            std::iter::successors(label.first_from(FIRST_TEST), |&letter| label.first_from(letter + 1));
        letters.map(|letter| &self.tests[(letter - FIRST_TEST) as usize])
    }
}

/// The letters of `label` that are no tests.
pub(super) fn real_letters(label: &RangeSet) -> RangeSet {
    label.intersection(&RangeSet::range(0..FIRST_TEST))
}

/// The minimal automaton, unless determinising shows signs of blowing up.
pub(super) fn small_dfa(nfa: &Nfa, budget: &Budget) -> Limited<Option<Dfa>> {
    /// So many states are quick to build, however small the automaton was.
    const SPARE_STATES: usize = 2_000;
    nfa.to_dfa_if_modest(SPARE_STATES, budget)
}

/// The same language without empty moves, and without moves to states that accept nothing.
fn without_empty_moves(nfa: &Nfa, budget: &Budget) -> Limited<Nfa> {
    let distances = nfa.distances_to_end();
    let mut closure = Closure::new(nfa);
    let mut found = Numbering::starting_at(StateId::START);
    let mut result = Nfa::default();
    let mut cells = 0;
    while let Some((from, original)) = found.next_unexplored() {
        let reached = closure.of([original]);
        result[from].accepting = nfa.any_accepts(&reached);
        for (label, next) in reached.iter().flat_map(|&state| &nfa[state].moves) {
            if distances[next.index()].is_some() {
                cells += cells::MOVE;
                budget.cells(cells)?;
                let to = found.state_in(&mut result, *next, budget)?;
                result.add_move(from, label.clone(), to);
            }
        }
    }
    Ok(result)
}
