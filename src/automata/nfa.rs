//! Nondeterministic automata with empty moves.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Limited, RangeSet};
use crate::base::limits::Budget;

/// A state of an automaton, by its position in the list of states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StateId(u32);

impl StateId {
    /// Every automaton starts in its first state.
    pub const START: Self = Self(0);

    pub const fn at(index: usize) -> Self {
        Self(index as u32)
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The position as files and tables store it.
    pub const fn number(self) -> u32 {
        self.0
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub accepting: bool,
    /// No label is empty.
    pub moves: SmallVec<[(RangeSet, StateId); 2]>,
    pub empty_moves: SmallVec<[StateId; 2]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Nfa {
    pub(super) states: Vec<State>,
}

impl Default for Nfa {
    /// A start state alone: the empty language.
    fn default() -> Self {
        Self { states: vec![State::default()] }
    }
}

impl Index<StateId> for Nfa {
    type Output = State;

    fn index(&self, state: StateId) -> &State {
        &self.states[state.index()]
    }
}

impl IndexMut<StateId> for Nfa {
    fn index_mut(&mut self, state: StateId) -> &mut State {
        &mut self.states[state.index()]
    }
}

impl Nfa {
    pub fn size(&self) -> usize {
        self.states.len()
    }

    pub fn state_ids(&self) -> impl DoubleEndedIterator<Item = StateId> + Clone + use<> {
        (0..self.size()).map(StateId::at)
    }

    pub fn states(&self) -> impl Iterator<Item = (StateId, &State)> {
        self.state_ids().zip(&self.states)
    }

    pub fn labels(&self) -> impl Iterator<Item = &RangeSet> {
        self.states.iter().flat_map(|state| &state.moves).map(|(label, _)| label)
    }

    pub fn add_state(&mut self, budget: &Budget) -> Limited<StateId> {
        budget.states(self.size() + 1)?;
        self.states.push(State::default());
        Ok(StateId::at(self.size() - 1))
    }

    /// Adds states until `state` is one.
    pub fn grow_to(&mut self, state: StateId, budget: &Budget) -> Limited<()> {
        while self.size() <= state.index() {
            self.add_state(budget)?;
        }
        Ok(())
    }

    pub fn add_move(&mut self, from: StateId, label: RangeSet, to: StateId) {
        if !label.is_empty() {
            self[from].moves.push((label, to));
        }
    }

    pub fn add_empty_move(&mut self, from: StateId, to: StateId) {
        self[from].empty_moves.push(to);
    }

    /// Adds a path that reads `word`.
    pub fn add_word(
        &mut self,
        from: StateId,
        word: &[impl Copy + Into<u32>],
        to: StateId,
        budget: &Budget,
    ) -> Limited<()> {
        if word.is_empty() {
            self.add_empty_move(from, to);
        }
        let mut at = from;
        for (position, &letter) in word.iter().enumerate() {
            let next = if position + 1 == word.len() { to } else { self.add_state(budget)? };
            self.add_move(at, RangeSet::single(letter.into()), next);
            at = next;
        }
        Ok(())
    }

    /// Adds paths that read the words of `inner`. None enters `from` or leaves `to`.
    pub fn splice(&mut self, from: StateId, inner: &Nfa, to: StateId, budget: &Budget) -> Limited<()> {
        // Merging the ends where that is safe keeps a long chain as small as its letters.
        let start_is_entered =
            inner.states.iter().any(|state| state.successors().any(|next| next == StateId::START));
        let mut renamed = SmallVec::<[StateId; 8]>::new();
        for (id, state) in inner.states() {
            renamed.push(match id {
                StateId::START if !start_is_entered => from,
                _ if state.accepting && state.successors().next().is_none() => to,
                _ => self.add_state(budget)?,
            });
        }
        if start_is_entered {
            self.add_empty_move(from, renamed[0]);
        }
        for (state, &id) in inner.states.iter().zip(&renamed) {
            let copy = &mut self[id];
            copy.moves.extend(state.moves.iter().map(|(label, next)| (label.clone(), renamed[next.index()])));
            copy.empty_moves.extend(state.empty_moves.iter().map(|&next| renamed[next.index()]));
            if state.accepting && id != to {
                copy.empty_moves.push(to);
            }
        }
        Ok(())
    }

    /// Adds paths that read `min` to `max` words of `inner`. None enters `from` or leaves `to`.
    pub fn splice_repeated(
        &mut self,
        (from, to): (StateId, StateId),
        inner: &Nfa,
        (min, max): (u64, Option<u64>),
        budget: &Budget,
    ) -> Limited<()> {
        let copies = usize::try_from(max.unwrap_or(min)).unwrap_or(usize::MAX);
        budget.states(copies)?;
        budget.cells(copies.saturating_mul(inner.labels().count() * 6))?;
        let mut at = from;
        for done in 0..copies {
            if done as u64 >= min {
                self.add_empty_move(at, to);
            }
            let next = self.add_state(budget)?;
            self.splice(at, inner, next, budget)?;
            at = next;
        }
        if max.is_none() {
            let hub = self.add_state(budget)?;
            self.add_empty_move(at, hub);
            self.splice(hub, inner, hub, budget)?;
            at = hub;
        }
        self.add_empty_move(at, to);
        Ok(())
    }

    /// An automaton with just a start and one accepting state, which is returned too.
    pub fn with_end() -> (Self, StateId) {
        (
            Self { states: vec![State::default(), State { accepting: true, ..State::default() }] },
            StateId::at(1),
        )
    }

    /// The same automaton with each label replaced. Equal labels share their replacement.
    pub fn relabelled(&self, mut replace: impl FnMut(&RangeSet) -> RangeSet) -> Self {
        let mut known = FxHashMap::<RangeSet, RangeSet>::default();
        let mut copy = self.clone();
        for state in &mut copy.states {
            for (label, _) in &mut state.moves {
                *label = known.entry(label.clone()).or_insert_with(|| replace(label)).clone();
            }
            state.moves.retain(|(label, _)| !label.is_empty());
        }
        copy
    }

    pub fn any_accepts(&self, states: &[StateId]) -> bool {
        states.iter().any(|&state| self[state].accepting)
    }

    /// For each state, the length of the shortest word that it accepts.
    pub fn distances_to_end(&self) -> Vec<Option<u32>> {
        let mut incoming = vec![SmallVec::<[(StateId, bool); 2]>::new(); self.size()];
        let mut queue = VecDeque::new();
        for (id, state) in self.states() {
            state.moves.iter().for_each(|&(_, next)| incoming[next.index()].push((id, true)));
            state.empty_moves.iter().for_each(|&next| incoming[next.index()].push((id, false)));
            if state.accepting {
                queue.push_back((id, 0));
            }
        }
        let mut distances = vec![None; self.size()];
        while let Some((state, distance)) = queue.pop_front() {
            if distances[state.index()].is_some() {
                continue;
            }
            distances[state.index()] = Some(distance);
            for &(previous, reads) in &incoming[state.index()] {
                if reads {
                    queue.push_back((previous, distance + 1));
                } else {
                    queue.push_front((previous, distance));
                }
            }
        }
        distances
    }

    /// The first word in the order of length, then of letters.
    pub fn least_word(&self) -> Option<Vec<u32>> {
        let distances = self.distances_to_end();
        let mut closure = Closure::new(self);
        let mut current = closure.of([StateId::START]);
        let mut word = Vec::new();
        for remaining in (0..distances[0]?).rev() {
            let moves = current.iter().flat_map(|&state| &self[state].moves);
            let onward = moves.filter(|(_, next)| distances[next.index()] == Some(remaining));
            let letter = onward.clone().filter_map(|(label, _)| label.first()).min()?;
            current = closure.of(onward.filter(|(label, _)| label.contains(letter)).map(|&(_, next)| next));
            word.push(letter);
        }
        Some(word)
    }

    pub fn accepts(&self, word: &[impl Copy + Into<u32>]) -> bool {
        let mut closure = Closure::new(self);
        let mut current = closure.of([StateId::START]);
        for letter in word.iter().map(|&letter| letter.into()) {
            let moves = current.iter().flat_map(|&state| &self[state].moves);
            current = closure.of(moves.filter(|(label, _)| label.contains(letter)).map(|&(_, next)| next));
        }
        self.any_accepts(&current)
    }
}

impl State {
    pub fn successors(&self) -> impl Iterator<Item = StateId> {
        self.moves.iter().map(|&(_, next)| next).chain(self.empty_moves.iter().copied())
    }
}

/// A sorted set of states.
pub type Subset = SmallVec<[StateId; 4]>;

/// Follows empty moves, reusing its scratch space from one call to the next.
pub struct Closure<'a> {
    nfa: &'a Nfa,
    visited_in: Vec<usize>,
    round: usize,
    pending: Vec<StateId>,
}

impl<'a> Closure<'a> {
    pub fn new(nfa: &'a Nfa) -> Self {
        Self { nfa, visited_in: vec![0; nfa.size()], round: 0, pending: Vec::new() }
    }

    /// The states that empty moves reach from `seeds`, less those that neither read nor accept.
    pub fn of(&mut self, seeds: impl IntoIterator<Item = StateId>) -> Subset {
        self.round += 1;
        self.pending.extend(seeds);
        let mut reached = Subset::new();
        while let Some(id) = self.pending.pop() {
            if std::mem::replace(&mut self.visited_in[id.index()], self.round) != self.round {
                let state = &self.nfa[id];
                self.pending.extend_from_slice(&state.empty_moves);
                if state.accepting || !state.moves.is_empty() {
                    reached.push(id);
                }
            }
        }
        reached.sort_unstable();
        reached
    }
}
