//! The automaton that watches a run: one part of a goal, and the `passing` clause beside it.
//!
//! States are made as they are met. Each also holds what was assumed of predicates since the last
//! edge, so that no state of a run passes both a predicate and its negation.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::machine::{Machine, Point};
use crate::automata::{Label, Limited, Pattern, Predicate, RangeSet, Recognizer, StateId, Test};
use crate::base::limits::Budget;
use crate::program::EdgeId;
use crate::rsrl::{Meaning, Substitution, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(u32);

/// The symbol that is being matched; `None` between two symbols.
pub type Part = Option<Symbol>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    part: Part,
    own: StateId,
    passing: StateId,
    /// Sorted.
    assumed: SmallVec<[(usize, bool); 1]>,
}

#[derive(Default)]
pub struct Moves {
    letters: Vec<(RangeSet, State)>,
    /// With the nodes that a run must be at, unless any will do.
    silent: Vec<(Option<RangeSet>, State)>,
    /// The state between symbols, if the part may end here.
    pub ended: Option<State>,
    /// The moves on an edge that is the next symbol, if the part may end here.
    pub next_edges: Vec<(RangeSet, State)>,
    /// Whether the part and the `passing` clause may both end here.
    pub is_final: bool,
}

fn targets(moves: &[(RangeSet, State)], edge: EdgeId) -> impl Iterator<Item = State> {
    moves.iter().filter(move |(edges, _)| edges.contains(edge.0)).map(|&(_, next)| next)
}

impl Moves {
    /// The states after a move within the part, from `current`, whose moves these are.
    pub fn after(&self, current: State, edge: Option<EdgeId>) -> impl Iterator<Item = State> {
        let read = edge.into_iter().flat_map(|edge| targets(&self.letters, edge));
        edge.is_none().then_some(current).into_iter().chain(read)
    }

    pub fn after_next_edge(&self, edge: EdgeId) -> impl Iterator<Item = State> {
        targets(&self.next_edges, edge)
    }

    /// The states that the monitor can go to while the run stays at `point`.
    pub fn in_place(&self, machine: &Machine, point: Point) -> impl Iterator<Item = State> {
        let passes =
            move |nodes: &Option<RangeSet>| nodes.as_ref().is_none_or(|nodes| machine.is_at(point, nodes));
        self.silent.iter().filter(move |(nodes, _)| passes(nodes)).map(|&(_, next)| next)
    }
}

pub struct Monitor {
    pub machine: Rc<Machine>,
    pub phi: Arc<Substitution>,
    pub budget: Budget,
    /// Steps of search so far: a measure of effort that is the same on every run.
    pub work: u64,
    passing: Rc<Recognizer>,
    parts: FxHashMap<Part, Rc<Recognizer>>,
    predicates: IndexSet<Predicate, FxBuildHasher>,
    keys: IndexSet<Key, FxBuildHasher>,
    moves: Vec<Option<Rc<Moves>>>,
}

impl Monitor {
    pub const START: State = State(0);

    pub fn new(
        machine: &Rc<Machine>,
        phi: &Arc<Substitution>,
        passing: Option<&Pattern>,
        budget: &Budget,
    ) -> Limited<Self> {
        let anything = Pattern::letters(phi.edges()).star();
        Ok(Self {
            machine: Rc::clone(machine),
            phi: Arc::clone(phi),
            budget: budget.clone(),
            work: 0,
            passing: Rc::new(passing.unwrap_or(&anything).recognizer(budget)?.simplified(budget)?),
            parts: FxHashMap::default(),
            predicates: IndexSet::default(),
            keys: IndexSet::from_iter([Key {
                part: None,
                own: StateId::START,
                passing: StateId::START,
                assumed: SmallVec::new(),
            }]),
            moves: Vec::new(),
        })
    }

    /// Whether a run that has kept to the `passing` clause so far satisfies it by ending.
    pub fn may_end_anywhere(&self) -> bool {
        self.passing.state_ids().all(|state| self.passing.is_accepting(state))
    }

    /// The number of states of the `passing` clause, unless it has predicates.
    pub fn plain_passing_states(&self) -> Option<usize> {
        let is_plain = self.passing.tests().all(|test| matches!(test, Test::Nodes { .. }));
        is_plain.then_some(self.passing.size())
    }

    pub fn passing_in(&self, state: State) -> StateId {
        self.keys[state.0 as usize].passing
    }

    /// The state in which `part` begins directly after an edge.
    pub fn begin_in(&mut self, passing: StateId, part: Part) -> State {
        self.state(Key { part, own: StateId::START, passing, assumed: SmallVec::new() })
    }

    /// Forgets all states but the first.
    pub fn clear(&mut self) {
        self.keys.truncate(1);
        self.moves.clear();
    }

    pub fn automaton(&mut self, part: Part) -> Limited<Rc<Recognizer>> {
        if let Some(known) = self.parts.get(&part) {
            return Ok(Rc::clone(known));
        }
        let pattern = part.map_or_else(Pattern::epsilon, |symbol| self.phi.pattern(symbol));
        let built = Rc::new(pattern.recognizer(&self.budget)?.simplified(&self.budget)?);
        self.parts.insert(part, Rc::clone(&built));
        Ok(built)
    }

    /// Splits off a last symbol that is postponed: a search may stop within it, and keeps nothing.
    pub fn split_last_part<'a>(&self, word: &'a [Symbol]) -> (&'a [Symbol], Part) {
        match word.split_last() {
            Some((&last, stem)) if matches!(self.phi.meaning(last), Meaning::Postponed(_)) => {
                (stem, Some(last))
            }
            _ => (word, None),
        }
    }

    /// The state in which `part` begins, from a state between symbols.
    pub fn begin(&mut self, between: State, part: Part) -> State {
        self.state(Key { part, ..self.keys[between.0 as usize].clone() })
    }

    pub fn moves(&mut self, state: State) -> Limited<Rc<Moves>> {
        self.work += 1;
        if let Some(Some(known)) = self.moves.get(state.0 as usize) {
            return Ok(Rc::clone(known));
        }
        let built = Rc::new(self.moves_of(self.keys[state.0 as usize].clone())?);
        self.budget.states(self.keys.len())?;
        self.moves.resize(self.keys.len(), None);
        self.moves[state.0 as usize] = Some(Rc::clone(&built));
        Ok(built)
    }

    fn state(&mut self, key: Key) -> State {
        State(self.keys.insert_full(key).0 as u32)
    }

    fn moves_of(&mut self, key: Key) -> Limited<Moves> {
        let (automaton, clause) = (self.automaton(key.part)?, Rc::clone(&self.passing));
        let mut moves = Moves::default();
        let mut allowed = Vec::new();
        for (label, passing) in clause.moves(key.passing) {
            match label {
                Label::Letters(edges) => allowed.push((edges, passing)),
                test => moves.silent.extend(self.tested(&test, Key { passing, ..key.clone() })),
            }
        }
        for (label, own) in automaton.moves(key.own) {
            let Label::Letters(edges) = label else {
                moves.silent.extend(self.tested(&label, Key { own, ..key.clone() }));
                continue;
            };
            for &(ref allowed, passing) in &allowed {
                let edges = edges.intersection(allowed);
                if !edges.is_empty() {
                    let next = self.state(Key { part: key.part, own, passing, assumed: SmallVec::new() });
                    moves.silent.extend(edges.intersects(&self.machine.thread_edges).then_some((None, next)));
                    moves.letters.push((edges, next));
                }
            }
        }
        if automaton.is_accepting(key.own) {
            moves.is_final = clause.is_accepting(key.passing);
            moves.ended = Some(self.state(Key { part: None, own: StateId::START, ..key }));
            for (edges, passing) in allowed {
                let next =
                    self.state(Key { part: None, own: StateId::START, passing, assumed: SmallVec::new() });
                moves.next_edges.push((edges, next));
            }
        }
        Ok(moves)
    }

    /// The move to `next` by a test, unless that contradicts an earlier one.
    fn tested(&mut self, label: &Label, mut next: Key) -> Option<(Option<RangeSet>, State)> {
        let mut nodes = None;
        match label {
            Label::Test(Test::Nodes { inside, .. }) if !inside.intersects(&self.machine.thread_nodes) => {
                nodes = Some(inside.clone());
            }
            Label::Test(Test::Predicate { predicate, holds }) => {
                let number = self.predicates.insert_full(predicate.clone()).0;
                match next.assumed.binary_search_by_key(&number, |&(number, _)| number) {
                    Ok(position) if next.assumed[position].1 != *holds => return None,
                    Ok(_) => {}
                    Err(position) => next.assumed.insert(position, (number, *holds)),
                }
            }
            _ => {}
        }
        Some((nodes, self.state(next)))
    }
}
