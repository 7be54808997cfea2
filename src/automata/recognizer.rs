//! The automaton of a pattern: moves that read a letter, and moves that test the state.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::guarded::StateSpace;
use super::{BooleanOperator, Closure, Limited, Nfa, Numbering, Pattern, RangeSet, Shape, StateId, Test};
use crate::base::limits::{Budget, LimitExceeded, with_stack};

/// Real letters lie below this number. Those from it on stand for tests, or for states.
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

impl Pattern {
    /// The pattern's automaton, built once.
    pub fn recognizer(&self, budget: &Budget) -> Limited<Arc<Recognizer>> {
        if let Some(known) = self.cache().get() {
            return Ok(Arc::clone(known));
        }
        let mut built = Recognizer::of(self, budget)?;
        built.nfa.states.shrink_to_fit();
        Ok(Arc::clone(self.cache().get_or_init(|| Arc::new(built))))
    }
}

impl Recognizer {
    /// Builds the automaton without keeping it in the pattern.
    pub fn of(pattern: &Pattern, budget: &Budget) -> Limited<Self> {
        if let Shape::Boolean(operator, [left, right]) = pattern.shape() {
            let (left, right) = with_stack(|| Ok((left.recognizer(budget)?, right.recognizer(budget)?)))?;
            return Self::boolean(*operator, &left, &right, budget);
        }
        let (nfa, end) = Nfa::with_end();
        let mut recognizer = Self { nfa, tests: IndexSet::default() };
        recognizer.add(StateId::START, pattern, end, budget)?;
        Ok(recognizer)
    }

    /// Adds paths that read `pattern`. None enters `from` or leaves `to`.
    fn add(&mut self, from: StateId, pattern: &Pattern, to: StateId, budget: &Budget) -> Limited<()> {
        with_stack(|| {
            match pattern.shape() {
                Shape::Letters(letters) => self.nfa.add_move(from, letters.clone(), to),
                Shape::Test(test) => self.add_test(from, test.clone(), to),
                Shape::Union(parts) => parts.iter().try_for_each(|part| self.add(from, part, to, budget))?,
                Shape::Concat(parts) => {
                    let mut at = from;
                    for part in parts.iter().take(parts.len().saturating_sub(1)) {
                        let next = self.nfa.add_state(budget)?;
                        self.add(at, part, next, budget)?;
                        at = next;
                    }
                    match parts.last() {
                        Some(last) => self.add(at, last, to, budget)?,
                        None => self.nfa.add_empty_move(from, to),
                    }
                }
                Shape::Repeat { body, min, max } => {
                    let body = body.recognizer(budget)?;
                    let body = self.adopt(&body);
                    self.nfa.splice_repeated((from, to), &body, (*min, *max), budget)?;
                }
                Shape::Boolean(..) => {
                    let inner = pattern.recognizer(budget)?;
                    let inner = self.adopt(&inner);
                    self.nfa.splice(from, &inner, to, budget)?;
                }
                Shape::Graph(graph) => {
                    let first = self.nfa.size();
                    let copy_of = |state: StateId| StateId::at(first + state.index());
                    for &accepting in &graph.accepting {
                        let state = self.nfa.add_state(budget)?;
                        if accepting {
                            self.nfa.add_empty_move(state, to);
                        }
                    }
                    self.nfa.add_empty_move(from, copy_of(StateId::START));
                    for (source, label, target) in &graph.moves {
                        self.add(copy_of(*source), label, copy_of(*target), budget)?;
                    }
                }
            }
            Ok(())
        })
    }

    pub(super) fn add_test(&mut self, from: StateId, test: Test, to: StateId) {
        let letter = FIRST_TEST + self.tests.insert_full(test).0 as u32;
        self.nfa.add_move(from, RangeSet::single(letter), to);
    }

    /// The automaton of `other`, with its tests numbered as they are here.
    fn adopt<'a>(&mut self, other: &'a Self) -> std::borrow::Cow<'a, Nfa> {
        if other.tests.is_empty() {
            return std::borrow::Cow::Borrowed(&other.nfa);
        }
        std::borrow::Cow::Owned(other.nfa.relabelled(|label| {
            let tests =
                other.tests_in(label).map(|test| self.tests.insert_full(test.clone()).0 as u32 + FIRST_TEST);
            real_letters(label).union(&tests.collect())
        }))
    }

    fn boolean(operator: BooleanOperator, left: &Self, right: &Self, budget: &Budget) -> Limited<Self> {
        let space = StateSpace::of(&[left, right], budget)?;
        let (left, right) = (space.spell_out(left, budget)?, space.spell_out(right, budget)?);
        let result = match operator {
            BooleanOperator::Intersection => left.intersection(&right, budget)?,
            BooleanOperator::Difference => left.minus(&right, budget)?,
            BooleanOperator::SymmetricDifference => {
                let (mut either, end) = Nfa::with_end();
                either.splice(StateId::START, &left.minus(&right, budget)?, end, budget)?;
                either.splice(StateId::START, &right.minus(&left, budget)?, end, budget)?;
                either
            }
        };
        let small = small_dfa(&result, budget)?.map(|dfa| dfa.0);
        space.recognizer_of(small.unwrap_or(result), budget)
    }

    /// The same language with few states and no empty moves: deterministic where that is small.
    pub fn simplified(&self, budget: &Budget) -> Limited<Self> {
        let nfa = match small_dfa(&self.nfa, budget)? {
            Some(dfa) if dfa.size() <= 2 * self.nfa.size() => dfa.0,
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

    /// The number of states. State 0 is the start.
    pub fn state_ids(&self) -> impl Iterator<Item = StateId> + use<> {
        self.nfa.state_ids()
    }

    pub fn size(&self) -> usize {
        self.nfa.size()
    }

    pub fn is_accepting(&self, state: StateId) -> bool {
        self.nfa[state].accepting
    }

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

pub(super) fn real_letters(label: &RangeSet) -> RangeSet {
    label.intersection(&RangeSet::range(0..FIRST_TEST))
}

/// The minimal automaton, unless determinising shows signs of blowing up.
pub(super) fn small_dfa(nfa: &Nfa, budget: &Budget) -> Limited<Option<super::Dfa>> {
    match nfa.to_dfa(&budget.with_states(2_000 + 4 * nfa.size())) {
        Ok(dfa) => Ok(Some(dfa)),
        Err(LimitExceeded::States(_)) => Ok(None),
        Err(other) => Err(other),
    }
}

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
                cells += 6;
                budget.cells(cells)?;
                let to = found.state_in(&mut result, *next, budget)?;
                result.add_move(from, label.clone(), to);
            }
        }
    }
    Ok(result)
}
