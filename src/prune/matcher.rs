//! The automaton that reads a run's edges: one symbol of a goal, and the `passing` clause beside it.
//!
//! It is the product of two nondeterministic automata, built as far as a search asks for it. Take the
//! goal `a . "b*" . c`. While `"b*"` is matched the matcher is in the [`Phase`] within that symbol, and
//! runs its automaton. Before and after, it is between symbols, where only the clause has a state. An edge
//! symbol such as `c` needs no automaton: it is one transition from wherever the previous symbol can end.
//! Nothing else of the goal is in a state, so all goals of a query share one matcher.
//!
//! Patterns also have *tests*, which read no edge. A test for nodes passes at some points of the machine.
//! A predicate may be true or false, but not both between the same two edges. So a state also holds what
//! was assumed of predicates since the last edge.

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

/// A position in [`Matcher::states`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MatcherState(u32);

impl MatcherState {
    /// Before a goal's first symbol.
    pub const START: Self = Self(0);

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// What of a goal is being matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    /// Nothing. This phase matches just the empty word: it may end at once, and it reads no edge.
    Between,
    /// This postponed symbol.
    Within(Symbol),
}

/// What a [`MatcherState`] stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
struct StateParts {
    phase: Phase,
    /// The state of the phase's automaton.
    in_phase: StateId,
    /// The state of the `passing` clause's automaton.
    in_passing: StateId,
    /// Sorted by predicate.
    assumed: SmallVec<[Assumption; 1]>,
}

impl StateParts {
    /// At the beginning of `phase`, directly after an edge.
    fn beginning(phase: Phase, in_passing: StateId) -> Self {
        Self { phase, in_phase: StateId::START, in_passing, assumed: SmallVec::new() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Assumption {
    /// A position in [`Matcher::predicates`].
    predicate: usize,
    holds: bool,
}

/// A transition that reads any one of `edges`.
pub struct OnEdge {
    pub edges: RangeSet,
    pub next: MatcherState,
}

/// A transition for which the run need not move.
struct InPlace {
    /// The run must be at one of these nodes. `None` if it may be anywhere.
    nodes: Option<RangeSet>,
    next: MatcherState,
}

/// All that the matcher can do in one state.
#[derive(Default)]
pub struct Transitions {
    within_phase: Vec<OnEdge>,
    /// The tests, and the edges that another thread takes.
    in_place: Vec<InPlace>,
    /// If the phase may end here, the state between symbols that it ends in.
    pub ended: Option<MatcherState>,
    /// If the phase may end here, the transitions on an edge that is the goal's next symbol.
    pub on_next_symbol: Vec<OnEdge>,
    /// Whether the phase and the `passing` clause may both end here.
    pub is_final: bool,
}

fn targets(transitions: &[OnEdge], edge: EdgeId) -> impl Iterator<Item = MatcherState> {
    transitions
        .iter()
        .filter(move |transition| transition.edges.contains(edge.0))
        .map(|transition| transition.next)
}

impl Transitions {
    /// The states within the same phase after a move of the machine that takes `edge`. A silent move
    /// leaves the matcher in `current`, the state whose transitions these are.
    pub fn after(&self, current: MatcherState, edge: Option<EdgeId>) -> impl Iterator<Item = MatcherState> {
        let read = edge.into_iter().flat_map(|edge| targets(&self.within_phase, edge));
        edge.is_none().then_some(current).into_iter().chain(read)
    }

    /// The states after the phase has ended and `edge` has been matched as the goal's next symbol.
    pub fn after_next_symbol(&self, edge: EdgeId) -> impl Iterator<Item = MatcherState> {
        targets(&self.on_next_symbol, edge)
    }

    /// The states that the matcher can go to while the run stays at `point`.
    pub fn in_place(&self, machine: &Machine, point: Point) -> impl Iterator<Item = MatcherState> {
        let passes =
            move |test: &&InPlace| test.nodes.as_ref().is_none_or(|nodes| machine.is_at(point, nodes));
        self.in_place.iter().filter(passes).map(|test| test.next)
    }
}

/// The automaton, with what else every search needs: the machine, φ, the budget and the count of work.
pub struct Matcher<'m> {
    pub machine: &'m Machine,
    pub phi: Arc<Substitution>,
    pub budget: Budget,
    /// The work so far. Each look at a state's transitions counts one, and searches add their own.
    pub work: u64,
    passing: Rc<Recognizer>,
    automata: FxHashMap<Phase, Rc<Recognizer>>,
    predicates: IndexSet<Predicate, FxBuildHasher>,
    states: IndexSet<StateParts, FxBuildHasher>,
    /// By state, once they were asked for.
    transitions: Vec<Option<Rc<Transitions>>>,
    /// The same for points that are not watched.
    unwatched: FxHashMap<MatcherState, Rc<Transitions>>,
}

impl<'m> Matcher<'m> {
    pub fn new(
        machine: &'m Machine,
        phi: &Arc<Substitution>,
        passing: Option<&Pattern>,
        budget: &Budget,
    ) -> Limited<Self> {
        let anything = Pattern::letters(phi.edges()).star();
        Ok(Self {
            machine,
            phi: Arc::clone(phi),
            budget: budget.clone(),
            work: 0,
            passing: Rc::new(passing.unwrap_or(&anything).recognizer(budget)?.simplified(budget)?),
            automata: FxHashMap::default(),
            predicates: IndexSet::default(),
            states: IndexSet::from_iter([StateParts::beginning(Phase::Between, StateId::START)]),
            transitions: Vec::new(),
            unwatched: FxHashMap::default(),
        })
    }

    /// Whether a run that has kept to the `passing` clause so far satisfies it by ending there. That
    /// holds for no clause at all, and for one like `^ NOT(a)* $`.
    pub fn may_end_anywhere(&self) -> bool {
        self.machine.may_end_anywhere()
            && self.passing.state_ids().all(|state| self.passing.is_accepting(state))
    }

    /// The number of states of the `passing` clause, or `None` if it has predicates.
    pub fn passing_states_without_predicates(&self) -> Option<usize> {
        let tests_only_nodes = self.passing.tests().all(|test| matches!(test, Test::Nodes { .. }));
        tests_only_nodes.then_some(self.passing.size())
    }

    /// The state of the `passing` clause within `state`.
    pub fn passing_in(&self, state: MatcherState) -> StateId {
        self.states[state.index()].in_passing
    }

    /// The state in which `phase` begins, from a state between symbols.
    pub fn begin(&mut self, between: MatcherState, phase: Phase) -> MatcherState {
        self.state(StateParts { phase, ..self.states[between.index()].clone() })
    }

    /// The state in which `phase` begins directly after an edge that left the clause in `in_passing`.
    pub fn begin_after_edge(&mut self, in_passing: StateId, phase: Phase) -> MatcherState {
        self.state(StateParts::beginning(phase, in_passing))
    }

    /// Forgets all states but [`MatcherState::START`].
    pub fn clear(&mut self) {
        self.states.truncate(1);
        self.transitions.clear();
        self.unwatched.clear();
    }

    pub fn automaton(&mut self, phase: Phase) -> Limited<Rc<Recognizer>> {
        if let Some(known) = self.automata.get(&phase) {
            return Ok(Rc::clone(known));
        }
        let pattern = match phase {
            Phase::Between => Pattern::epsilon(),
            Phase::Within(symbol) => self.phi.pattern(symbol),
        };
        let built = Rc::new(pattern.recognizer(&self.budget)?.simplified(&self.budget)?);
        self.automata.insert(phase, Rc::clone(&built));
        Ok(built)
    }

    /// Whether `phase` can end without reading an edge or passing a test.
    pub fn may_be_skipped(&mut self, phase: Phase) -> Limited<bool> {
        Ok(self.automaton(phase)?.is_accepting(StateId::START))
    }

    /// Splits `word` into a stem and its last phase: a last symbol that is postponed, or else the phase
    /// after the whole word. No symbol follows that phase, so a cheaper search will do for it.
    pub fn split_last_phase<'w>(&self, word: &'w [Symbol]) -> (&'w [Symbol], Phase) {
        match word.split_last() {
            Some((&last, stem)) if matches!(self.phi.meaning(last), Meaning::Postponed(_)) => {
                (stem, Phase::Within(last))
            }
            _ => (word, Phase::Between),
        }
    }

    pub fn transitions(&mut self, state: MatcherState) -> Limited<Rc<Transitions>> {
        self.work += 1;
        if let Some(Some(known)) = self.transitions.get(state.index()) {
            return Ok(Rc::clone(known));
        }
        let built = Rc::new(self.build_transitions(self.states[state.index()].clone())?);
        self.budget.states(self.states.len())?;
        self.transitions.resize(self.states.len(), None);
        self.transitions[state.index()] = Some(Rc::clone(&built));
        Ok(built)
    }

    /// The transitions of a run at `point`. Where that is not watched, only the `passing` clause moves.
    pub fn transitions_at(&mut self, point: Point, state: MatcherState) -> Limited<Rc<Transitions>> {
        if self.machine.is_watched(point) {
            return self.transitions(state);
        }
        if let Some(known) = self.unwatched.get(&state) {
            return Ok(Rc::clone(known));
        }
        let (from, clause) = (self.states[state.index()].clone(), Rc::clone(&self.passing));
        let mut built = Transitions { is_final: self.transitions(state)?.is_final, ..Transitions::default() };
        for (label, in_passing) in clause.moves(from.in_passing) {
            let mut next = StateParts { in_passing, ..from.clone() };
            match label {
                Label::Letters(edges) => {
                    // The goal has seen no edge, so what it has assumed holds on. The clause has seen one.
                    if self.passing_states_without_predicates().is_none() {
                        next.assumed.clear();
                    }
                    built.within_phase.push(OnEdge { edges, next: self.state(next) });
                }
                test => built.in_place.extend(self.by_test(&test, next)),
            }
        }
        Ok(Rc::clone(self.unwatched.entry(state).or_insert(Rc::new(built))))
    }

    fn state(&mut self, parts: StateParts) -> MatcherState {
        MatcherState(self.states.insert_full(parts).0 as u32)
    }

    /// Both automata read an edge together, and each passes its tests alone.
    fn build_transitions(&mut self, from: StateParts) -> Limited<Transitions> {
        let (automaton, clause) = (self.automaton(from.phase)?, Rc::clone(&self.passing));
        let mut built = Transitions::default();
        let mut allowed_by_clause = Vec::new();
        for (label, in_passing) in clause.moves(from.in_passing) {
            match label {
                Label::Letters(edges) => allowed_by_clause.push((edges, in_passing)),
                test => built.in_place.extend(self.by_test(&test, StateParts { in_passing, ..from.clone() })),
            }
        }
        for (label, in_phase) in automaton.moves(from.in_phase) {
            let Label::Letters(edges) = label else {
                built.in_place.extend(self.by_test(&label, StateParts { in_phase, ..from.clone() }));
                continue;
            };
            for (allowed, in_passing) in &allowed_by_clause {
                let edges = edges.intersection(allowed);
                if edges.is_empty() {
                    continue;
                }
                let next =
                    self.state(StateParts { in_phase, ..StateParts::beginning(from.phase, *in_passing) });
                if edges.intersects(&self.machine.thread_edges) {
                    built.in_place.push(InPlace { nodes: None, next });
                }
                built.within_phase.push(OnEdge { edges, next });
            }
        }
        if automaton.is_accepting(from.in_phase) {
            built.is_final = clause.is_accepting(from.in_passing);
            built.ended =
                Some(self.state(StateParts { phase: Phase::Between, in_phase: StateId::START, ..from }));
            for (edges, in_passing) in allowed_by_clause {
                let next = self.begin_after_edge(in_passing, Phase::Between);
                built.on_next_symbol.push(OnEdge { edges, next });
            }
        }
        Ok(built)
    }

    /// The transition to `next` by a label that reads no edge. `None` if it contradicts an assumption.
    fn by_test(&mut self, label: &Label, mut next: StateParts) -> Option<InPlace> {
        let mut nodes = None;
        match label {
            // Another thread may be at one of its nodes wherever this one is.
            Label::Test(Test::Nodes { inside, .. }) if !inside.intersects(&self.machine.thread_nodes) => {
                nodes = Some(inside.clone());
            }
            Label::Test(Test::Predicate { predicate, holds }) => {
                let new =
                    Assumption { predicate: self.predicates.insert_full(predicate.clone()).0, holds: *holds };
                match next.assumed.binary_search_by_key(&new.predicate, |known| known.predicate) {
                    Ok(position) if next.assumed[position] != new => return None,
                    Ok(_) => {}
                    Err(position) => next.assumed.insert(position, new),
                }
            }
            _ => {}
        }
        Some(InPlace { nodes, next: self.state(next) })
    }
}
