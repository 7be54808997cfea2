//! Nondeterministic automata with empty moves.
//!
//! Automata are put together by *splicing*: a copy of one is laid between two states of another. No
//! path of the copy enters the first of those states or leaves the second, so several copies can share
//! them and stay apart. For `a* + b`, splice both `a*` and `b` between the start and the end: the loop
//! of `a*` gets a state of its own, and `a.b` is not accepted.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Limited, RangeSet, cells};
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
    /// Each is a label, which is never empty, and the state that it leads to.
    pub moves: SmallVec<[(RangeSet, StateId); 2]>,
    /// The states that are reached without reading a letter.
    pub empty_moves: SmallVec<[StateId; 2]>,
}

/// An automaton that starts in [`StateId::START`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Nfa {
    pub(super) states: Vec<State>,
}

/// How often something is repeated.
#[derive(Clone, Copy, Debug)]
pub struct Rounds {
    pub min: u64,
    /// `None` sets no upper bound.
    pub max: Option<u64>,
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
    /// The number of states.
    pub fn size(&self) -> usize {
        self.states.len()
    }

    /// About the memory that the automaton takes.
    pub fn cells(&self) -> usize {
        let of_state =
            |state: &State| cells::STATE + cells::MOVE * state.moves.len() + state.empty_moves.len();
        self.states.iter().map(of_state).sum()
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

    /// Adds states until there is one with the number `state`.
    pub fn grow_to(&mut self, state: StateId, budget: &Budget) -> Limited<()> {
        while self.size() <= state.index() {
            self.add_state(budget)?;
        }
        Ok(())
    }

    /// Adds a move, unless `label` is empty.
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
        // The copy uses `from` as its start if no move leads back there, and `to` for each accepting
        // state that has no move. That keeps a long concatenation at one state for each letter.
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
            self.add_empty_move(from, renamed[StateId::START.index()]);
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
        from: StateId,
        inner: &Nfa,
        Rounds { min, max }: Rounds,
        to: StateId,
        budget: &Budget,
    ) -> Limited<()> {
        let copies = usize::try_from(max.unwrap_or(min)).unwrap_or(usize::MAX);
        budget.states(copies)?;
        budget.cells(copies.saturating_mul(inner.labels().count() * cells::MOVE))?;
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

    /// An automaton without moves that has a start and one accepting state, and that accepting state.
    pub fn with_end() -> (Self, StateId) {
        let end = State { accepting: true, ..State::default() };
        (Self { states: vec![State::default(), end] }, StateId::at(1))
    }

    /// The same automaton with each label replaced, and without the moves whose label is then empty. The
    /// states keep their numbers. `replace` is called once for each distinct label.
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

    /// For each state, the length of the shortest word that it accepts; `None` if it accepts none.
    pub fn distances_to_end(&self) -> Vec<Option<u32>> {
        #[derive(Clone, Copy)]
        struct Incoming {
            from: StateId,
            reads_letter: bool,
        }
        // Breadth first and backwards. An empty move adds no length, so it goes to the front of the queue.
        let mut incoming = vec![SmallVec::<[Incoming; 2]>::new(); self.size()];
        let mut queue = VecDeque::new();
        for (id, state) in self.states() {
            for &(_, next) in &state.moves {
                incoming[next.index()].push(Incoming { from: id, reads_letter: true });
            }
            for &next in &state.empty_moves {
                incoming[next.index()].push(Incoming { from: id, reads_letter: false });
            }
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
            for &Incoming { from, reads_letter } in &incoming[state.index()] {
                if reads_letter {
                    queue.push_back((from, distance + 1));
                } else {
                    queue.push_front((from, distance));
                }
            }
        }
        distances
    }

    /// The first word in the order of length, then of letters; `None` for the empty language.
    pub fn least_word(&self) -> Option<Vec<u32>> {
        let distances = self.distances_to_end();
        let mut closure = Closure::new(self);
        let mut current = closure.of([StateId::START]);
        let mut word = Vec::new();
        for remaining in (0..distances[StateId::START.index()]?).rev() {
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
    /// The targets of all its moves, the empty ones too.
    pub fn successors(&self) -> impl Iterator<Item = StateId> {
        self.moves.iter().map(|&(_, next)| next).chain(self.empty_moves.iter().copied())
    }
}

/// A sorted set of states.
pub type Subset = SmallVec<[StateId; 4]>;

/// Follows empty moves, reusing its scratch space from one call to the next.
pub struct Closure<'a> {
    nfa: &'a Nfa,
    /// For each state, the last call that visited it. Numbering the calls saves clearing a set for each.
    visited_in: Vec<usize>,
    call: usize,
    pending: Vec<StateId>,
}

impl<'a> Closure<'a> {
    pub fn new(nfa: &'a Nfa) -> Self {
        Self { nfa, visited_in: vec![0; nfa.size()], call: 0, pending: Vec::new() }
    }

    /// The states that empty moves reach from `seeds`, less those that neither read nor accept.
    pub fn of(&mut self, seeds: impl IntoIterator<Item = StateId>) -> Subset {
        self.call += 1;
        self.pending.extend(seeds);
        let mut reached = Subset::new();
        while let Some(id) = self.pending.pop() {
            if std::mem::replace(&mut self.visited_in[id.index()], self.call) != self.call {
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
