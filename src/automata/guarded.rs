//! Exact reasoning about tests, by spelling a run out as states and letters in turn.
//!
//! A state is one node and a truth value for each predicate. Written as a letter of its own, it
//! makes a language with tests a plain one (Kozen's guarded strings), on which complement,
//! intersection and inclusion mean what they should. Without tests nothing is spelled out.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::recognizer::{FIRST_TEST, real_letters, small_dfa};
use super::{Dfa, Label, Limited, Nfa, Numbering, Predicate, RangeSet, Recognizer, StateId, Test};
use crate::base::limits::{Budget, LimitExceeded};

/// The states that some tests tell apart. Valuation `v` at node `n` is the letter
/// `FIRST_TEST + v * stride + n`, and bit `i` of `v` is the value of predicate `i`.
///
/// Tests outside the space count as true predicates, or are asked of the first node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct StateSpace {
    predicates: Vec<Predicate>,
    nodes: Option<RangeSet>,
}

impl StateSpace {
    const PLAIN: Self = Self { predicates: Vec::new(), nodes: None };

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
        let valuations = 1usize << space.predicates.len().min(32);
        budget.states(valuations.saturating_mul(space.node_set().runs().len() * 4))?;
        if valuations * space.stride() as usize >= FIRST_TEST as usize {
            return Err(LimitExceeded::States(budget.limits().states));
        }
        Ok(space)
    }

    pub fn is_plain(&self) -> bool {
        *self == Self::PLAIN
    }

    fn node_set(&self) -> RangeSet {
        self.nodes.clone().unwrap_or_else(|| RangeSet::single(0))
    }

    fn stride(&self) -> u32 {
        self.node_set().runs().last().map_or(1, |run| run.1)
    }

    fn valuations(&self) -> std::ops::Range<u32> {
        0..1 << self.predicates.len()
    }

    fn states(&self, nodes: &RangeSet, valuations: impl Iterator<Item = u32>) -> RangeSet {
        let stride = self.stride();
        let bases = valuations.map(|valuation| FIRST_TEST + valuation * stride);
        let runs = bases.flat_map(|base| nodes.runs().iter().map(move |run| (base + run.0, base + run.1)));
        RangeSet::from_runs(runs.collect())
    }

    fn all_states(&self) -> RangeSet {
        self.states(&self.node_set(), self.valuations())
    }

    /// The nodes at which `states` holds `valuation`.
    fn nodes_under(&self, states: &RangeSet, valuation: u32) -> RangeSet {
        let base = FIRST_TEST + valuation * self.stride();
        states.intersection(&RangeSet::range(base..base + self.stride())).shifted(base.wrapping_neg())
    }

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

    /// The runs of `recognizer` as words of states and letters in turn.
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
        // The flag says that the state has been read, and a letter comes next.
        let mut found = Numbering::starting_at((StateId::START, false));
        let mut result = Nfa::default();
        let mut cells = 0;
        while let Some((from, (state, reads_letter))) = found.next_unexplored() {
            let moves: Vec<(RangeSet, StateId)> = if reads_letter {
                result[from].accepting = recognizer.is_accepting(state);
                recognizer.nfa[state].moves.iter().map(|(label, to)| (real_letters(label), *to)).collect()
            } else {
                reached_by_tests(recognizer, state, &all_states, &passing)
            };
            for (label, next) in moves.into_iter().filter(|(label, _)| !label.is_empty()) {
                cells += 6 + if reads_letter { 0 } else { label.runs().len() };
                budget.cells(cells)?;
                let to = found.state_in(&mut result, (next, !reads_letter), budget)?;
                result.add_move(from, label, to);
            }
        }
        Ok(Cow::Owned(result))
    }

    /// Undoes [`Self::spell_out`]: each set of states becomes the tests that it passes.
    pub fn recognizer_of(&self, mut spelled: Nfa, budget: &Budget) -> Limited<Recognizer> {
        let mut state_moves = Vec::new();
        for (from, state) in spelled.state_ids().zip(&mut spelled.states) {
            let reads_state = state.moves.drain_filter(|(label, _)| label.first() >= Some(FIRST_TEST));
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

    /// Adds tests that pass at the nodes `table[v]` under valuation `v`, asking only what matters.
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

    /// The part of this space that the language of `dfa` depends on.
    fn narrowed_to(&self, dfa: &Dfa) -> Self {
        let state_sets = dfa.labels().filter(|label| label.first() >= Some(FIRST_TEST));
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

/// The states that tests alone lead to from `start`, each with the run states that get there.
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
    /// The least word that the letters of some accepted run form.
    pub fn least_word(&self, budget: &Budget) -> Limited<Option<Vec<u32>>> {
        if let Some(plain) = self.as_plain() {
            return Ok(plain.least_word());
        }
        if Test::never_conflict(self.tests()) {
            return Ok(without_tests(self, |_| true).least_word());
        }
        let mut letters_only = StateSpace::of(&[self], budget)?.spell_out(self, budget)?.into_owned();
        for state in &mut letters_only.states {
            let reads_state = state.moves.drain_filter(|(label, _)| label.first() >= Some(FIRST_TEST));
            state.empty_moves.extend(reads_state.map(|(_, to)| to));
        }
        Ok(letters_only.least_word())
    }

    /// A value that equal languages share, and no others; `None` if it would be large.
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

/// A part of a run. States appear only where tests can see them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RunStep {
    Letter(u32),
    State { node: Option<u32>, values: Vec<(Predicate, bool)> },
}
