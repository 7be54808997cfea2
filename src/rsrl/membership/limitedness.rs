//! Limitedness (Leung, Simon): whether one bound holds for the distances of all words of a language.
//!
//! The letters' matrices are closed under product and stabilisation. The automaton is unlimited iff
//! some element of that closure stands for words of the language and reaches no accepting state at
//! a bounded cost. Three things keep the closure small:
//!
//! - Each matrix belongs to a path in the language's own automaton, and has only the states that
//!   can occur at its ends. Only a cycle of that automaton can be stabilised.
//! - A path from the start needs only one row.
//! - Product and stabilisation are monotone, so of two matrices of a path only the costlier counts.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::components::component_numbers;
use super::distance::DistanceAutomaton;
use super::matrix::{Cost, Matrix, Work};
use crate::automata::{Closure, Dfa, Limited, Nfa, StateId, split};
use crate::base::limits::Budget;

/// The ends of a path in the language's automaton. One from the very start has no `from`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Path {
    from: Option<StateId>,
    to: StateId,
}

/// What is known at one state of the language's automaton.
#[derive(Default)]
struct Place {
    /// The states that the distance automaton can be in here, ascending: the rows and columns.
    states: Vec<StateId>,
    /// The letters' matrices, each with the place that it leads to.
    letters: Vec<(Rc<Matrix>, StateId)>,
    /// The costliest stabilised cycles.
    pumps: Vec<Rc<Matrix>>,
    /// The starts of the paths that have been found to end here.
    origins: Vec<Option<StateId>>,
}

/// A decision in progress.
pub struct Limitedness<'a> {
    automaton: &'a Nfa,
    language: &'a Dfa,
    components: Vec<usize>,
    places: Vec<Place>,
    antichains: FxHashMap<Path, Vec<Rc<Matrix>>>,
    /// The paths from the start, which go first as they give the answer, and all others.
    pending: [VecDeque<(Path, Rc<Matrix>)>; 2],
    is_refuted: bool,
    matrices: usize,
    cells: usize,
    work: Work,
}

impl<'a> Limitedness<'a> {
    pub fn new(automaton: &'a DistanceAutomaton, language: &'a Dfa, budget: &Budget) -> Limited<Self> {
        let all_moves = automaton.without_costs();
        let mut search = Self {
            automaton: &automaton.free,
            language,
            components: component_numbers(language),
            places: places(&all_moves, language, budget)?,
            antichains: FxHashMap::default(),
            pending: Default::default(),
            is_refuted: false,
            matrices: 0,
            cells: 0,
            work: 0,
        };
        search.add_letters(&all_moves, budget)?;
        let mut start = Matrix::out_of_reach(1, search.places[0].states.len(), budget)?;
        for state in Closure::new(&all_moves).of([StateId::START]) {
            start.allow(0, search.places[0].column_of(state), Cost::Bounded);
        }
        search.offer(Path { from: None, to: StateId::START }, start, budget)?;
        for (from, _) in language.states() {
            for (letter, to) in search.places[from.index()].letters.clone() {
                let path = Path { from: Some(from), to };
                if search.matters(path) {
                    search.offer(path, Matrix::clone(&letter), budget)?;
                }
            }
        }
        Ok(search)
    }

    /// Goes on until the answer is known, or `allowed` work has been done in all.
    pub fn is_limited(&mut self, allowed: Work, budget: &Budget) -> Limited<Option<bool>> {
        while !self.is_refuted {
            if self.work > allowed {
                return Ok(None);
            }
            let Some((path, matrix)) = self.pending.iter_mut().find_map(VecDeque::pop_front) else {
                return Ok(Some(true));
            };
            // Its antichain has let go of a matrix that a costlier one replaced.
            if Rc::strong_count(&matrix) > 1 {
                self.extend(path, &matrix, budget)?;
            }
        }
        Ok(Some(false))
    }

    /// The number of matrices that have been kept, for a while at least.
    pub fn matrices(&self) -> usize {
        self.matrices
    }

    fn add_letters(&mut self, all_moves: &Nfa, budget: &Budget) -> Limited<()> {
        let (mut at_any_cost, mut for_free) = (Closure::new(all_moves), Closure::new(self.automaton));
        // Between two costs a run changes components only so often, so those steps may cost too.
        let free_components = component_numbers(self.automaton);
        for (from, state) in self.language.states() {
            for (label, to) in &state.moves {
                let (source, sink) = (&self.places[from.index()], &self.places[to.index()]);
                let mut moves = Vec::new();
                for (row, &state) in source.states.iter().enumerate() {
                    let own = all_moves[state].moves.iter();
                    moves.extend(own.map(|(letters, next)| (letters.intersection(label), row, *next)));
                }
                let pieces = split(moves.iter().map(|step| &step.0).chain([label]), budget)?;
                let mut letters = Vec::new();
                for piece in pieces {
                    let mut matrix = Matrix::out_of_reach(source.states.len(), sink.states.len(), budget)?;
                    for &(_, row, next) in piece.holders.iter().filter_map(|&held| moves.get(held as usize)) {
                        budget.tick()?;
                        for state in at_any_cost.of([next]) {
                            matrix.allow(row, sink.column_of(state), Cost::Bounded);
                        }
                        let home = free_components[source.states[row].index()];
                        for state in for_free.of([next]) {
                            if free_components[state.index()] == home {
                                matrix.allow(row, sink.column_of(state), Cost::Free);
                            }
                        }
                    }
                    self.cells += matrix.cells();
                    budget.cells(self.cells)?;
                    admit(&mut letters, matrix, &mut self.work);
                }
                self.places[from.index()].letters.extend(letters.into_iter().map(|letter| (letter, *to)));
            }
        }
        Ok(())
    }

    /// Whether a path starts at the start, or can be part of a cycle.
    fn matters(&self, path: Path) -> bool {
        path.from.is_none_or(|from| self.components[from.index()] == self.components[path.to.index()])
    }

    fn extend(&mut self, path: Path, matrix: &Matrix, budget: &Budget) -> Limited<()> {
        if path.from == Some(path.to) {
            let pump = matrix.stabilized(&mut self.work, budget)?;
            self.add_pump(path.to, pump, budget)?;
        }
        let place = &self.places[path.to.index()];
        let pumps = place.pumps.iter().map(|pump| (Rc::clone(pump), path.to));
        let steps: Vec<_> = pumps.chain(place.letters.iter().cloned()).collect();
        for (step, to) in steps {
            let longer = Path { to, ..path };
            if self.matters(longer) {
                let product = matrix.times(&step, &mut self.work);
                self.offer(longer, product, budget)?;
            }
        }
        Ok(())
    }

    /// Continues every path that ends `at` a place with a new stabilised cycle.
    fn add_pump(&mut self, at: StateId, pump: Matrix, budget: &Budget) -> Limited<()> {
        let place = &mut self.places[at.index()];
        let Some(pump) = admit(&mut place.pumps, pump, &mut self.work) else { return Ok(()) };
        self.cells += pump.cells();
        for from in place.origins.clone() {
            let path = Path { from, to: at };
            for matrix in self.antichains[&path].clone() {
                let product = matrix.times(&pump, &mut self.work);
                self.offer(path, product, budget)?;
            }
        }
        self.offer(Path { from: Some(at), to: at }, Matrix::clone(&pump), budget)
    }

    fn offer(&mut self, path: Path, matrix: Matrix, budget: &Budget) -> Limited<()> {
        budget.tick()?;
        let place = &mut self.places[path.to.index()];
        let antichain = self.antichains.entry(path).or_insert_with(|| {
            place.origins.push(path.from);
            Vec::new()
        });
        let Some(matrix) = admit(antichain, matrix, &mut self.work) else { return Ok(()) };
        if path.from.is_none() && self.language[path.to].accepting {
            let mut bounded = matrix.entries(0).map(|(column, _)| place.states[column]);
            self.is_refuted |= !bounded.any(|state| self.automaton[state].accepting);
        }
        self.matrices += 1;
        self.cells += matrix.cells();
        self.pending[usize::from(path.from.is_some())].push_back((path, matrix));
        budget.cells(self.cells)?;
        budget.states(self.matrices)
    }
}

impl Place {
    fn column_of(&self, state: StateId) -> usize {
        self.states.partition_point(|&other| other < state)
    }
}

/// Adds `matrix` to an antichain in place of the cheaper ones, unless a costlier one is there.
fn admit(antichain: &mut Vec<Rc<Matrix>>, matrix: Matrix, work: &mut Work) -> Option<Rc<Matrix>> {
    *work += 2 * antichain.len();
    if antichain.iter().any(|known| known.costs_at_least(&matrix)) {
        return None;
    }
    antichain.retain(|known| !matrix.costs_at_least(known));
    antichain.push(Rc::new(matrix));
    antichain.last().cloned()
}

/// For each state of `language`, the states of `automaton` that some word reaches along with it.
fn places(automaton: &Nfa, language: &Dfa, budget: &Budget) -> Limited<Vec<Place>> {
    let mut closure = Closure::new(automaton);
    let mut places: Vec<Place> = language.states().map(|_| Place::default()).collect();
    let (mut entered, mut seen) = (FxHashSet::default(), FxHashSet::default());
    let mut pending = vec![(StateId::START, StateId::START)];
    while let Some((place, entry)) = pending.pop() {
        budget.tick()?;
        for state in closure.of([entry]).into_iter().filter(|&state| seen.insert((place, state))) {
            places[place.index()].states.push(state);
            for (letters, next) in &automaton[state].moves {
                let onward = language[place].moves.iter().filter(|(label, _)| label.intersects(letters));
                pending.extend(onward.map(|&(_, to)| (to, *next)).filter(|&pair| entered.insert(pair)));
            }
        }
        budget.cells(8 * (seen.len() + entered.len()))?;
    }
    places.iter_mut().for_each(|place| place.states.sort_unstable());
    Ok(places)
}
