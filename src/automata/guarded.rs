//! Exact reasoning about tests, by writing the program states of a run as letters of their own.
//!
//! A *program state* is a node and a *valuation*, which gives each predicate a truth value. To *spell
//! out* a run is to write its program states and its real letters in turn, with a program state at
//! both ends. These words are Kozen's guarded strings. They form a plain language, on which
//! complement, intersection and inclusion mean what they should.
//!
//! With the predicates `p` and `q` there are four program states: `[]`, `[p]`, `[q]` and `[pq]`. Both
//! `{p} . {q} . a` and `{q} . {p} . a` are spelled out as `[pq] . a . ([] + [p] + [q] + [pq])`, which
//! shows that they are equal.
//!
//! The program states double with each predicate, so a [`StateSpace`] has only those that the tests at
//! hand tell apart. Without tests, nothing is spelled out.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::recognizer::{FIRST_TEST, real_letters, small_dfa};
use super::{Dfa, Label, Limited, Nfa, Numbering, Predicate, RangeSet, Recognizer, StateId, Test, cells};
use crate::base::limits::{Budget, LimitExceeded};

/// What the budget is charged, in states, for each run of numbers in the set of all program states.
const STATES_PER_RUN: usize = 4;

/// The program states that some tests tell apart. Valuation `v` at node `n` is the letter `FIRST_TEST + v *
/// stride + n`, and bit `i` of `v` is the value of predicate `i`.
///
/// A space may lack a predicate, or the nodes, if the language does not depend on them. Any fixed answer
/// then does for such a test: the predicate counts as true, and the run as being at the first node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct StateSpace {
    predicates: Vec<Predicate>,
    /// `None` if nothing tests nodes. All program states are then at node 0.
    nodes: Option<RangeSet>,
}

/// What comes next in a run that is spelled out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Expecting {
    ProgramState,
    /// A real letter, or the end of the run.
    Letter,
}

impl StateSpace {
    const PLAIN: Self = Self { predicates: Vec::new(), nodes: None };

    /// The smallest space in which all tests of `recognizers` can be answered.
    pub fn of(recognizers: &[&Recognizer], budget: &Budget) -> Limited<Self> {
        let mut space = Self::PLAIN;
        for test in recognizers.iter().flat_map(|recognizer| recognizer.tests()) {
            match test {
                Test::Nodes { all, .. } => space.nodes = Some(all.clone()),
                Test::Predicate { predicate, .. } => space.predicates.push(predicate.clone()),
            }
        }
        space.predicates.sort_by(|a, b| a.key.cmp(&b.key));
        space.predicates.dedup();
        // More predicates than a letter has bits fail below in any case, and must not overflow the shift.
        let valuations = 1usize << space.predicates.len().min(u32::BITS as usize);
        budget.states(valuations.saturating_mul(space.node_set().runs().len() * STATES_PER_RUN))?;
        if valuations * space.stride() as usize >= FIRST_TEST as usize {
            return Err(LimitExceeded::States(budget.limits().states));
        }
        Ok(space)
    }

    /// Whether there is only one program state, which need not be written.
    pub fn is_plain(&self) -> bool {
        *self == Self::PLAIN
    }

    fn node_set(&self) -> RangeSet {
        self.nodes.clone().unwrap_or_else(|| RangeSet::single(0))
    }

    /// The distance between the letters of one node under two successive valuations.
    fn stride(&self) -> u32 {
        self.node_set().end().unwrap_or(1)
    }

    fn valuations(&self) -> std::ops::Range<u32> {
        0..1 << self.predicates.len()
    }

    /// The letters of the program states at any of `nodes` with any of `valuations`.
    fn states(&self, nodes: &RangeSet, valuations: impl Iterator<Item = u32>) -> RangeSet {
        let stride = self.stride();
        let bases = valuations.map(|valuation| FIRST_TEST + valuation * stride);
        let runs =
            bases.flat_map(|base| nodes.runs().iter().map(move |(start, end)| (base + start, base + end)));
        RangeSet::from_runs(runs.collect())
    }

    fn all_states(&self) -> RangeSet {
        self.states(&self.node_set(), self.valuations())
    }

    /// The nodes that, with `valuation`, make one of the program states `states`.
    fn nodes_under(&self, states: &RangeSet, valuation: u32) -> RangeSet {
        let base = FIRST_TEST + valuation * self.stride();
        states.intersection(&RangeSet::range(base..base + self.stride())).shifted(base.wrapping_neg())
    }

    /// The program states in which `test` passes.
    fn passing(&self, test: &Test) -> RangeSet {
        let constant = |passes| if passes { self.all_states() } else { RangeSet::default() };
        match test {
            Test::Nodes { inside, .. } if self.nodes.is_some() => self.states(inside, self.valuations()),
            Test::Nodes { inside, all } => constant(inside.first() == all.first()),
            Test::Predicate { predicate, holds } => {
                match self.predicates.iter().position(|own| own == predicate) {
                    Some(bit) => self.states(
                        &self.node_set(),
                        self.valuations().filter(|v| (v >> bit & 1 == 1) == *holds),
                    ),
                    None => constant(*holds),
                }
            }
        }
    }

    /// The runs of `recognizer` as words of program states and real letters in turn.
    pub fn spell_out<'a>(&self, recognizer: &'a Recognizer, budget: &Budget) -> Limited<Cow<'a, Nfa>> {
        if self.is_plain() {
            let passes = |test: &Test| !self.passing(test).is_empty();
            return Ok(recognizer
                .as_plain()
                .map_or_else(|| Cow::Owned(without_tests(recognizer, passes)), Cow::Borrowed));
        }
        let passing: FxHashMap<&Test, RangeSet> =
            recognizer.tests().map(|test| (test, self.passing(test))).collect();
        let all_states = self.all_states();
        let mut found = Numbering::starting_at((StateId::START, Expecting::ProgramState));
        let mut result = Nfa::default();
        let mut cells = 0;
        while let Some((from, (state, expecting))) = found.next_unexplored() {
            let (moves, then): (Vec<(RangeSet, StateId)>, _) = match expecting {
                Expecting::Letter => {
                    result[from].accepting = recognizer.is_accepting(state);
                    let moves = recognizer.nfa[state].moves.iter();
                    (moves.map(|(label, to)| (real_letters(label), *to)).collect(), Expecting::ProgramState)
                }
                Expecting::ProgramState => {
                    (reached_by_tests(recognizer, state, &all_states, &passing), Expecting::Letter)
                }
            };
            for (label, next) in moves.into_iter().filter(|(label, _)| !label.is_empty()) {
                // A set of program states is new, while one of real letters is shared with the recognizer.
                cells +=
                    cells::MOVE + if expecting == Expecting::ProgramState { label.runs().len() } else { 0 };
                budget.cells(cells)?;
                let to = found.state_in(&mut result, (next, then), budget)?;
                result.add_move(from, label, to);
            }
        }
        Ok(Cow::Owned(result))
    }

    /// Undoes [`Self::spell_out`]: each move on program states becomes tests that just those pass.
    pub fn recognizer_of(&self, mut spelled: Nfa, budget: &Budget) -> Limited<Recognizer> {
        let mut state_moves = Vec::new();
        for (from, state) in spelled.state_ids().zip(&mut spelled.states) {
            let reads_state = state.moves.drain_filter(|(label, _)| reads_program_states(label));
            state_moves.extend(reads_state.map(|(label, to)| (from, label, to)));
        }
        let mut recognizer = Recognizer { nfa: spelled, ..Recognizer::default() };
        for (from, states, to) in state_moves {
            let table: Vec<_> =
                self.valuations().map(|valuation| self.nodes_under(&states, valuation)).collect();
            self.add_decision_tree(&mut recognizer, from, &table, to, budget)?;
        }
        Ok(recognizer)
    }

    /// Adds paths of tests that pass at the nodes `table[v]` under each valuation `v`.
    ///
    /// The two halves of the table differ in the value of its last predicate. That is tested only if the
    /// halves are not the same, and each half is then treated likewise.
    fn add_decision_tree(
        &self,
        recognizer: &mut Recognizer,
        from: StateId,
        table: &[RangeSet],
        to: StateId,
        budget: &Budget,
    ) -> Limited<()> {
        if let [inside] = table {
            if *inside == self.node_set() {
                recognizer.nfa.add_empty_move(from, to);
            } else {
                recognizer.add_test(from, Test::Nodes { inside: inside.clone(), all: self.node_set() }, to);
            }
            return Ok(());
        }
        let (if_false, if_true) = table.split_at(table.len() / 2);
        if if_false == if_true {
            return self.add_decision_tree(recognizer, from, if_true, to, budget);
        }
        let predicate = &self.predicates[if_true.len().ilog2() as usize];
        for (holds, half) in [(true, if_true), (false, if_false)] {
            if !half.iter().all(RangeSet::is_empty) {
                let next = recognizer.nfa.add_state(budget)?;
                recognizer.add_test(from, Test::Predicate { predicate: predicate.clone(), holds }, next);
                self.add_decision_tree(recognizer, next, half, to, budget)?;
            }
        }
        Ok(())
    }

    /// This space without the predicates, or the nodes, that make no difference to `dfa`, which is spelled
    /// out in it.
    fn narrowed_to(&self, dfa: &Dfa) -> Self {
        let state_sets = dfa.labels().filter(|label| reads_program_states(label));
        let tables: Vec<Vec<RangeSet>> = state_sets
            .map(|states| self.valuations().map(|v| self.nodes_under(states, v)).collect())
            .collect();
        let matters =
            |bit: usize| tables.iter().any(|table| (0..table.len()).any(|v| table[v] != table[v ^ 1 << bit]));
        let nodes_matter =
            tables.iter().flatten().any(|nodes| !nodes.is_empty() && *nodes != self.node_set());
        Self {
            predicates: (0..self.predicates.len())
                .filter(|&bit| matters(bit))
                .map(|bit| self.predicates[bit].clone())
                .collect(),
            nodes: self.nodes.clone().filter(|_| nodes_matter),
        }
    }

    /// What a letter of a spelled-out run stands for.
    pub fn step_of(&self, letter: u32) -> RunStep {
        let Some(state) = letter.checked_sub(FIRST_TEST) else { return RunStep::Letter(letter) };
        let valuation = state / self.stride();
        RunStep::State {
            node: self.nodes.as_ref().map(|_| state % self.stride()),
            values: (0..)
                .zip(&self.predicates)
                .map(|(bit, p)| (p.clone(), valuation >> bit & 1 == 1))
                .collect(),
        }
    }
}

/// A label of a spelled-out automaton has either program states or real letters, never both.
fn reads_program_states(label: &RangeSet) -> bool {
    label.first() >= Some(FIRST_TEST)
}

/// The moves that replace the tests and empty moves from `start`. Each leads to a state that reads a letter
/// or accepts, and is labelled with the program states that pass all tests on some way there.
fn reached_by_tests(
    recognizer: &Recognizer,
    start: StateId,
    all_states: &RangeSet,
    passing: &FxHashMap<&Test, RangeSet>,
) -> Vec<(RangeSet, StateId)> {
    let mut reached = std::collections::BTreeMap::<StateId, RangeSet>::new();
    let mut pending = std::collections::VecDeque::from([(start, all_states.clone())]);
    while let Some((state, offered)) = pending.pop_front() {
        let known = reached.entry(state).or_default();
        let fresh = offered.difference(known);
        if fresh.is_empty() {
            continue;
        }
        *known = known.union(&fresh);
        pending.extend(recognizer.moves(state).filter_map(|(label, next)| match label {
            Label::Letters(_) => None,
            Label::Test(test) => Some((next, fresh.intersection(&passing[test]))),
            Label::Empty => Some((next, fresh.clone())),
        }));
    }
    let goes_on = |state: StateId| {
        recognizer.is_accepting(state)
            || recognizer.moves(state).any(|(label, _)| matches!(label, Label::Letters(_)))
    };
    reached.into_iter().filter(|&(state, _)| goes_on(state)).map(|(state, states)| (states, state)).collect()
}

/// The automaton in which the tests that pass are empty moves, and the others are gone.
fn without_tests(recognizer: &Recognizer, passes: impl Fn(&Test) -> bool) -> Nfa {
    let mut plain = recognizer.nfa.relabelled(real_letters);
    for from in recognizer.state_ids() {
        for (label, to) in recognizer.moves(from) {
            if matches!(label, Label::Test(test) if passes(test)) {
                plain.add_empty_move(from, to);
            }
        }
    }
    plain
}

impl Recognizer {
    /// The least word that is left of an accepted run when its program states are dropped.
    pub fn least_word(&self, budget: &Budget) -> Limited<Option<Vec<u32>>> {
        if let Some(plain) = self.as_plain() {
            return Ok(plain.least_word());
        }
        if Test::never_conflict(self.tests()) {
            return Ok(without_tests(self, |_| true).least_word());
        }
        let mut letters_only = StateSpace::of(&[self], budget)?.spell_out(self, budget)?.into_owned();
        for state in &mut letters_only.states {
            let reads_state = state.moves.drain_filter(|(label, _)| reads_program_states(label));
            state.empty_moves.extend(reads_state.map(|(_, to)| to));
        }
        Ok(letters_only.least_word())
    }

    /// A value that equal languages share, and no others; `None` if it would be large.
    ///
    /// The space is narrowed first, or `{p} + {!(p)}` and `EPS` would get different values.
    pub(super) fn canonical(&self, budget: &Budget) -> Limited<Option<(StateSpace, Dfa)>> {
        let space = StateSpace::of(&[self], budget)?;
        let Some(dfa) = small_dfa(space.spell_out(self, budget)?.as_ref(), budget)? else { return Ok(None) };
        if self.tests.is_empty() {
            return Ok(Some((space, dfa)));
        }
        let narrowed = space.narrowed_to(&dfa);
        if narrowed == space {
            return Ok(Some((space, dfa)));
        }
        Ok(small_dfa(narrowed.spell_out(self, budget)?.as_ref(), budget)?.map(|dfa| (narrowed, dfa)))
    }
}

/// A part of a run. Program states appear only if there are tests to see them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RunStep {
    Letter(u32),
    /// A program state, with no `node` if nothing tests nodes.
    State {
        node: Option<u32>,
        values: Vec<(Predicate, bool)>,
    },
}
