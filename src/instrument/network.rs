//! All goals and `passing` clauses as one nondeterministic automaton, the *network*.
//!
//! Each group of `prefixes` becomes a state, and each symbol between two groups becomes what it stands
//! for. An edge is one move, a node is one test, and a quoted expression is a copy of that expression's
//! automaton. Every state is a vector with one bit for each prefix of the group that it comes from, and
//! a move ORs the whole vector into a [`Slot`] of its target. A `passing` clause is one more automaton
//! beside them, whose vectors have one bit.
//!
//! For the part `(a + b) . "ID*" . {p} . c` of a query, with each state's width in brackets:
//!
//! ```text
//!        a, at offset 0            ID
//!      ,----------------.         ,--.
//! [1] -                  > [2] -> [2] -> [2] --{p}--> [2] --c--> [2]
//!      `----------------'
//!        b, at offset 1
//! ```
//!
//! There are three kinds of moves. One reads an edge. An *empty move*, drawn as `->`, reads nothing. A
//! *test* reads nothing either, but needs the run to be at some node, or a predicate to have some value.
//! A running program can report only edges, so `folding` removes the other two.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::ids::{NetworkId, PredicateId, Slot};
use super::prefixes::Prefixes;
use crate::automata::{Label, Limited, Pattern, Predicate, RangeSet, Test};
use crate::base::limits::Budget;
use crate::rsrl::{Meaning, Substitution, Symbol};

pub type NetworkSlot = Slot<NetworkId>;

/// The memory of a move, for the budget: its source, target, offset and guard in the final tables.
pub const CELLS_PER_MOVE: usize = 4;
/// A passage (see [`Network::passages`]) holds its tests as well, which take about as much again.
const CELLS_PER_PASSAGE: usize = 2 * CELLS_PER_MOVE;

/// What must hold at one point of a run, between two edges.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tests {
    /// The run is at one of these. `None` for any node.
    pub nodes: Option<RangeSet>,
    /// Ascending.
    pub predicates: Vec<PredicateTest>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredicateTest {
    pub predicate: PredicateId,
    pub value: bool,
}

impl Tests {
    fn of_nodes(nodes: RangeSet) -> Self {
        Self { nodes: Some(nodes), predicates: Vec::new() }
    }

    /// Both at once, unless they contradict each other.
    fn and(&self, other: &Self) -> Option<Self> {
        let nodes = match (&self.nodes, &other.nodes) {
            (Some(own), Some(others)) => Some(own.intersection(others)),
            (own, others) => own.clone().or(others.clone()),
        };
        let mut predicates = [&self.predicates[..], &other.predicates].concat();
        predicates.sort_unstable();
        predicates.dedup();
        let is_possible = predicates.windows(2).all(|pair| pair[0].predicate != pair[1].predicate)
            && !nodes.as_ref().is_some_and(RangeSet::is_empty);
        is_possible.then_some(Self { nodes, predicates })
    }
}

/// What it means if a run ends while a bit of a state is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Match {
    /// For bit `i`, the run matches the query's watched goal at `first_position + i`.
    Goals { query: usize, first_position: u32 },
    /// The run matches the query's `passing` clause.
    Passing { query: usize },
}

impl Match {
    /// What it means for a vector that is moved to `offset` of the state that has this match.
    pub fn seen_from(self, offset: u32) -> Self {
        match self {
            Self::Goals { query, first_position } => {
                Self::Goals { query, first_position: first_position + offset }
            }
            Self::Passing { .. } => self,
        }
    }
}

pub struct EdgeMove {
    /// It reads any one of these.
    pub edges: RangeSet,
    pub to: NetworkSlot,
}

/// A way to get somewhere without an edge, if `tests` hold.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TestMove {
    pub tests: Tests,
    pub to: NetworkSlot,
}

#[derive(Default)]
pub struct State {
    /// The number of its bits.
    pub width: u32,
    /// Only the last state of a query's goals, or of its `passing` clause, has one.
    pub accepts: Option<Match>,
    pub edge_moves: Vec<EdgeMove>,
    empty_moves: Vec<NetworkSlot>,
    test_moves: Vec<TestMove>,
}

impl State {
    fn reads_or_accepts(&self) -> bool {
        self.accepts.is_some() || !self.edge_moves.is_empty()
    }

    /// Whether it does nothing with its bits but hand them on by empty moves.
    fn only_forwards(&self) -> bool {
        !self.reads_or_accepts() && self.test_moves.is_empty()
    }
}

#[derive(Default)]
pub struct Network {
    states: Vec<State>,
    /// The bits that are set before the first edge.
    pub starts: Vec<NetworkSlot>,
    /// By [`PredicateId`].
    pub predicates: IndexSet<Predicate, FxBuildHasher>,
    cells: usize,
}

/// Building.
impl Network {
    pub fn add_goals(
        &mut self,
        query: usize,
        prefixes: &Prefixes,
        phi: &Substitution,
        budget: &Budget,
    ) -> Limited<()> {
        let first = self.states.len();
        let state_of_group = |group: usize| NetworkId::at(first + group);
        for group in &prefixes.groups {
            self.add_state(group.width, budget)?;
        }
        self.starts.push(Slot::start_of(state_of_group(0)));
        let last = state_of_group(prefixes.groups.len() - 1);
        self.states[last.index()].accepts = Some(Match::Goals { query, first_position: 0 });

        for (number, group) in prefixes.groups.iter().enumerate() {
            // The group's own state has only empty moves, and a second state takes its edges and node tests.
            // Bits never rest in a state with only empty moves (see `resting_slots`), so the edge of
            // `e . "ID*"` leads straight into the loop.
            let from = state_of_group(number).index();
            let mut reader = State { width: group.width, ..State::default() };
            for step in &group.steps {
                let start = Slot { state: state_of_group(step.to), offset: step.offset };
                let Some(symbols) = step.symbols.clone() else {
                    self.states[from].empty_moves.push(start);
                    continue;
                };
                self.spend(symbols.len(), budget)?;
                for (copy, symbol) in (0..).zip(symbols.map(Symbol::from_letter)) {
                    let to = start.shifted(copy * group.width);
                    match phi.meaning(symbol) {
                        Meaning::Edge(edge) => {
                            reader.edge_moves.push(EdgeMove { edges: RangeSet::single(edge), to })
                        }
                        Meaning::Node(node) => {
                            let tests = Tests::of_nodes(RangeSet::single(node));
                            reader.test_moves.push(TestMove { tests, to });
                        }
                        Meaning::Postponed(pattern) => {
                            let entry = self.add_pattern(&pattern, group.width, to, budget)?;
                            self.states[from].empty_moves.push(entry);
                        }
                    }
                }
            }
            if !reader.only_forwards() {
                let id = self.add_state(group.width, budget)?;
                self.states[id.index()] = reader;
                self.states[from].empty_moves.push(Slot::start_of(id));
            }
        }
        Ok(())
    }

    pub fn add_passing(&mut self, query: usize, pattern: &Pattern, budget: &Budget) -> Limited<()> {
        let last = self.add_state(1, budget)?;
        self.states[last.index()].accepts = Some(Match::Passing { query });
        let entry = self.add_pattern(pattern, 1, Slot::start_of(last), budget)?;
        self.starts.push(entry);
        Ok(())
    }

    /// Adds a copy of the pattern's automaton that leads on to `next`, and returns its start.
    fn add_pattern(
        &mut self,
        pattern: &Pattern,
        width: u32,
        next: NetworkSlot,
        budget: &Budget,
    ) -> Limited<NetworkSlot> {
        let recognizer = pattern.recognizer(budget)?;
        let first = self.states.len();
        for original in recognizer.state_ids() {
            let id = self.add_state(width, budget)?;
            self.spend(recognizer.moves(original).count(), budget)?;
            let state = &mut self.states[id.index()];
            state.empty_moves.extend(recognizer.is_accepting(original).then_some(next));
            for (label, to) in recognizer.moves(original) {
                let to = Slot::start_of(NetworkId::at(first + to.index()));
                match label {
                    Label::Empty => state.empty_moves.push(to),
                    Label::Letters(edges) => state.edge_moves.push(EdgeMove { edges, to }),
                    Label::Test(Test::Nodes { inside, .. }) => {
                        state.test_moves.push(TestMove { tests: Tests::of_nodes(inside.clone()), to });
                    }
                    Label::Test(Test::Predicate { predicate, holds }) => {
                        let predicate = PredicateId::at(self.predicates.insert_full(predicate.clone()).0);
                        let predicates = vec![PredicateTest { predicate, value: *holds }];
                        state.test_moves.push(TestMove { tests: Tests { nodes: None, predicates }, to });
                    }
                }
            }
        }
        Ok(Slot::start_of(NetworkId::at(first)))
    }

    fn add_state(&mut self, width: u32, budget: &Budget) -> Limited<NetworkId> {
        budget.states(self.states.len() + 1)?;
        self.states.push(State { width, ..State::default() });
        Ok(NetworkId::at(self.states.len() - 1))
    }

    fn spend(&mut self, moves: usize, budget: &Budget) -> Limited<()> {
        self.cells += moves * CELLS_PER_MOVE;
        budget.cells(self.cells)
    }
}

/// Where bits can get to without an edge. Offsets add up along the way.
impl Network {
    pub fn state(&self, id: NetworkId) -> &State {
        &self.states[id.index()]
    }

    /// `start` and the slots that empty moves reach from it, going on only from states that `go_past`.
    fn reach(&self, start: NetworkSlot, go_past: impl Fn(&State) -> bool) -> Vec<NetworkSlot> {
        let mut found = IndexSet::<_, FxBuildHasher>::from_iter([start]);
        let mut done = 0;
        while let Some(&slot) = found.get_index(done) {
            done += 1;
            let state = self.state(slot.state);
            if go_past(state) {
                found.extend(state.empty_moves.iter().map(|next| next.shifted(slot.offset)));
            }
        }
        found.into_iter().collect()
    }

    /// Like [`Self::reach`], but only the slots at which it stops.
    fn stops(&self, start: NetworkSlot, go_past: impl Fn(&State) -> bool) -> Vec<NetworkSlot> {
        let mut slots = self.reach(start, &go_past);
        slots.retain(|slot| !go_past(self.state(slot.state)));
        slots
    }

    /// The state itself, and all slots that empty moves reach from it.
    pub fn closure(&self, state: NetworkId) -> Vec<NetworkSlot> {
        self.reach(Slot::start_of(state), |_| true)
    }

    /// Where bits that arrive at `start` have to be kept: the first slots that do more than forward them.
    pub fn resting_slots(&self, start: NetworkSlot) -> Vec<NetworkSlot> {
        self.stops(start, State::only_forwards)
    }

    /// The *passages* of a state: each way from it through one or more tests and no edge, as one move
    /// with all those tests. A passage ends at the first state after a test that reads or accepts.
    pub fn passages(&self, state: NetworkId, budget: &Budget) -> Limited<Vec<TestMove>> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![TestMove { tests: Tests::default(), to: Slot::start_of(state) }];
        let mut passages = IndexSet::<_, FxBuildHasher>::default();
        while let Some(so_far) = pending.pop() {
            for slot in self.reach(so_far.to, |_| true) {
                for next in &self.state(slot.state).test_moves {
                    let Some(tests) = so_far.tests.and(&next.tests) else { continue };
                    let longer = TestMove { tests, to: next.to.shifted(slot.offset) };
                    if !seen.insert(longer.clone()) {
                        continue;
                    }
                    let ends = self.stops(longer.to, |state| !state.reads_or_accepts());
                    passages.extend(ends.into_iter().map(|to| TestMove { tests: longer.tests.clone(), to }));
                    budget.cells((seen.len() + passages.len()) * CELLS_PER_PASSAGE)?;
                    pending.push(longer);
                }
            }
        }
        Ok(passages.into_iter().collect())
    }
}
