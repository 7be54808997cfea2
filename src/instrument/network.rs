//! All goals and `passing` clauses as one automaton whose states are vectors of bits.
//!
//! A state has a bit for each prefix of its group (see `prefixes`). A move copies the vector to some
//! position in its target. Empty moves and tests are still in it; `monitor` removes them.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::prefixes::Prefixes;
use crate::automata::{Label, Limited, Pattern, Predicate, RangeSet, Test};
use crate::base::limits::Budget;
use crate::rsrl::{Meaning, Substitution, Symbol};

/// A position in the vector of a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub state: u32,
    pub offset: u32,
}

impl Place {
    fn start_of(state: u32) -> Self {
        Self { state, offset: 0 }
    }

    pub fn shifted(self, by: u32) -> Self {
        Self { offset: self.offset + by, ..self }
    }
}

/// What the state between two edges must be like.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tests {
    /// `None` for any node.
    pub nodes: Option<RangeSet>,
    /// Each predicate with the value that it needs, ascending.
    pub values: Vec<(u32, bool)>,
}

impl Tests {
    /// Both at once, unless no state passes that.
    fn and(&self, other: &Self) -> Option<Self> {
        let nodes = match (&self.nodes, &other.nodes) {
            (Some(own), Some(others)) => Some(own.intersection(others)),
            (own, others) => own.clone().or(others.clone()),
        };
        let mut values = [&self.values[..], &other.values].concat();
        values.sort_unstable();
        values.dedup();
        let is_possible = values.windows(2).all(|pair| pair[0].0 != pair[1].0)
            && !nodes.as_ref().is_some_and(RangeSet::is_empty);
        is_possible.then_some(Self { nodes, values })
    }
}

/// What it means that a bit of a last state is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The run matches the goal of this query that has the bit's position.
    Goals(usize),
    /// The run matches this query's `passing` clause.
    Passing(usize),
}

#[derive(Default)]
pub struct State {
    pub width: u32,
    pub verdict: Option<Verdict>,
    pub moves: Vec<(RangeSet, Place)>,
    empty_moves: Vec<Place>,
    tests: Vec<(Tests, Place)>,
}

impl State {
    fn reads_or_accepts(&self) -> bool {
        self.verdict.is_some() || !self.moves.is_empty()
    }
}

#[derive(Default)]
pub struct Network {
    pub states: Vec<State>,
    pub starts: Vec<Place>,
    pub predicates: IndexSet<Predicate, FxBuildHasher>,
    cells: usize,
}

/// Words of memory that a move takes, here and in the tables made from it.
pub const CELLS_PER_MOVE: usize = 4;

impl Network {
    pub fn add_goals(
        &mut self,
        query: usize,
        prefixes: &Prefixes,
        phi: &Substitution,
        budget: &Budget,
    ) -> Limited<()> {
        let first = self.states.len() as u32;
        for group in &prefixes.groups {
            self.add_state(group.width, budget)?;
        }
        self.starts.push(Place::start_of(first));
        self.states[first as usize + prefixes.groups.len() - 1].verdict = Some(Verdict::Goals(query));

        for (from, group) in (first..).zip(&prefixes.groups) {
            // The group's own state only branches, so that `e . "ID*"` goes straight into the loop.
            let mut reader = State { width: group.width, ..State::default() };
            for step in &group.steps {
                let start = Place { state: first + step.to as u32, offset: step.offset };
                let Some(symbols) = step.symbols.clone() else {
                    self.states[from as usize].empty_moves.push(start);
                    continue;
                };
                self.spend(symbols.len(), budget)?;
                for (position, symbol) in (0..).zip(symbols.map(Symbol::from_letter)) {
                    let to = start.shifted(position * group.width);
                    match phi.meaning(symbol) {
                        Meaning::Edge(edge) => reader.moves.push((RangeSet::single(edge), to)),
                        Meaning::Node(node) => {
                            let nodes = Some(RangeSet::single(node));
                            reader.tests.push((Tests { nodes, values: Vec::new() }, to));
                        }
                        Meaning::Postponed(pattern) => {
                            let entry = self.add_pattern(&pattern, group.width, to, budget)?;
                            self.states[from as usize].empty_moves.push(entry);
                        }
                    }
                }
            }
            if !(reader.moves.is_empty() && reader.tests.is_empty()) {
                let id = self.add_state(group.width, budget)?;
                self.states[id as usize] = reader;
                self.states[from as usize].empty_moves.push(Place::start_of(id));
            }
        }
        Ok(())
    }

    pub fn add_passing(&mut self, query: usize, pattern: &Pattern, budget: &Budget) -> Limited<()> {
        let last = self.add_state(1, budget)?;
        self.states[last as usize].verdict = Some(Verdict::Passing(query));
        let entry = self.add_pattern(pattern, 1, Place::start_of(last), budget)?;
        self.starts.push(entry);
        Ok(())
    }

    /// Adds a copy of the pattern's automaton that leads on to `next`, and returns its start.
    fn add_pattern(&mut self, pattern: &Pattern, width: u32, next: Place, budget: &Budget) -> Limited<Place> {
        let recognizer = pattern.recognizer(budget)?;
        let first = self.states.len() as u32;
        for original in recognizer.state_ids() {
            let id = self.add_state(width, budget)?;
            self.spend(recognizer.moves(original).count(), budget)?;
            let state = &mut self.states[id as usize];
            state.empty_moves.extend(recognizer.is_accepting(original).then_some(next));
            for (label, to) in recognizer.moves(original) {
                let to = Place::start_of(first + to.number());
                match label {
                    Label::Empty => state.empty_moves.push(to),
                    Label::Letters(edges) => state.moves.push((edges, to)),
                    Label::Test(Test::Nodes { inside, .. }) => {
                        state.tests.push((Tests { nodes: Some(inside.clone()), values: Vec::new() }, to));
                    }
                    Label::Test(Test::Predicate { predicate, holds }) => {
                        let number = self.predicates.insert_full(predicate.clone()).0 as u32;
                        state.tests.push((Tests { nodes: None, values: vec![(number, *holds)] }, to));
                    }
                }
            }
        }
        Ok(Place::start_of(first))
    }

    fn add_state(&mut self, width: u32, budget: &Budget) -> Limited<u32> {
        budget.states(self.states.len() + 1)?;
        self.states.push(State { width, ..State::default() });
        Ok(self.states.len() as u32 - 1)
    }

    fn spend(&mut self, moves: usize, budget: &Budget) -> Limited<()> {
        self.cells += moves * CELLS_PER_MOVE;
        budget.cells(self.cells)
    }

    pub fn state(&self, place: Place) -> &State {
        &self.states[place.state as usize]
    }

    /// The places that empty moves reach from `start`, going on only from states that pass `is_open`.
    fn reach(&self, start: Place, is_open: impl Fn(&State) -> bool) -> Vec<Place> {
        let mut found = IndexSet::<Place, FxBuildHasher>::from_iter([start]);
        let mut done = 0;
        while let Some(&place) = found.get_index(done) {
            done += 1;
            if is_open(self.state(place)) {
                found.extend(self.state(place).empty_moves.iter().map(|next| next.shifted(place.offset)));
            }
        }
        found.into_iter().collect()
    }

    /// All places that empty moves reach from the start of `state`.
    pub fn closure(&self, state: u32) -> Vec<Place> {
        self.reach(Place::start_of(state), |_| true)
    }

    /// The first places from `start` on that do more than pass their bits on.
    pub fn resting_places(&self, start: Place) -> Vec<Place> {
        let rests = |state: &State| state.reads_or_accepts() || !state.tests.is_empty();
        let mut places = self.reach(start, |state| !rests(state));
        places.retain(|&place| rests(self.state(place)));
        places
    }

    /// The first places behind one or more tests from `state` that read an edge or accept.
    pub fn landings(&self, state: u32, budget: &Budget) -> Limited<Vec<(Tests, Place)>> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(Tests::default(), Place::start_of(state))];
        let mut landings = IndexSet::<_, FxBuildHasher>::default();
        while let Some((so_far, start)) = pending.pop() {
            for place in self.reach(start, |_| true) {
                for (more, next) in &self.state(place).tests {
                    let next = next.shifted(place.offset);
                    let Some(tests) = so_far.and(more).filter(|tests| seen.insert((tests.clone(), next)))
                    else {
                        continue;
                    };
                    let mut reached = self.reach(next, |state| !state.reads_or_accepts());
                    reached.retain(|&place| self.state(place).reads_or_accepts());
                    landings.extend(reached.into_iter().map(|place| (tests.clone(), place)));
                    budget.cells((seen.len() + landings.len()) * 2 * CELLS_PER_MOVE)?;
                    pending.push((tests, next));
                }
            }
        }
        Ok(landings.into_iter().collect())
    }
}
