//! Limitedness (Leung, Simon): whether one bound holds for the distances of all words of a language.
//!
//! The `matrix` of a word says, for each two states of the distance automaton, how costly it is to get
//! from one to the other on that word. The product of two matrices is that of the two words in a row.
//! The *stabilisation* of a matrix, here also called a *pump*, stands for its word repeated ever more
//! often: what cost anything in each repetition is then out of reach.
//!
//! The letters' matrices are closed under those two operations, which gives finitely many. The automaton
//! is unlimited exactly if one of them stands for words of the language, and yet reaches no accepting
//! state from the start at a bounded cost. With one state that pays for each `a`, the matrix of `a` is
//! (bounded) and its pump is (out of reach), so that automaton is unlimited.
//!
//! Three things keep the closure small:
//!
//! - Each matrix belongs to a *path* in the language's own automaton, and has only the states that can
//!   occur at its ends. Only a cycle of that automaton can be stabilised.
//! - A path from the start needs only one row.
//! - Product and stabilisation are monotone. So if one matrix of a path is at least as costly as another
//!   in every entry, the other can be dropped. What is left for a path is its *antichain*.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::components::component_numbers;
use super::distance::DistanceAutomaton;
use super::matrix::{Cost, Matrix, Work};
use crate::automata::{Closure, Dfa, Limited, Nfa, StateId, split};
use crate::base::limits::Budget;

/// The memory of a pair of states in a hash set, with its copy in a list.
const CELLS_PER_PAIR: usize = 8;

/// The ends of a path in the language's automaton. One from the very start has no `from`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Path {
    from: Option<StateId>,
    to: StateId,
}

/// What is known at one state of the language's automaton.
#[derive(Default)]
struct LanguageState {
    /// The states that the distance automaton can be in here, ascending: the rows and columns.
    states: Vec<StateId>,
    /// The letters' matrices, each with the state of the language that it leads to.
    letters: Vec<(Rc<Matrix>, StateId)>,
    /// The costliest stabilised cycles.
    pumps: Vec<Rc<Matrix>>,
    /// The starts of the paths that have been found to end here.
    origins: Vec<Option<StateId>>,
}

/// A decision in progress.
pub struct Limitedness<'a> {
    /// The moves of the distance automaton that cost nothing.
    free_moves: &'a Nfa,
    language: &'a Dfa,
    /// For each state of the language, its strongly connected component.
    components: Vec<usize>,
    language_states: Vec<LanguageState>,
    antichains: FxHashMap<Path, Vec<Rc<Matrix>>>,
    /// The matrices that still have to be extended. Those of paths from the start go first, as they give
    /// the answer.
    pending_from_start: VecDeque<(Path, Rc<Matrix>)>,
    pending_others: VecDeque<(Path, Rc<Matrix>)>,
    /// Whether a matrix has shown the automaton to be unlimited.
    is_refuted: bool,
    matrices: usize,
    cells: usize,
    work: Work,
}

impl<'a> Limitedness<'a> {
    pub fn new(automaton: &'a DistanceAutomaton, language: &'a Dfa, budget: &Budget) -> Limited<Self> {
        let all_moves = automaton.without_costs();
        let mut search = Self {
            free_moves: &automaton.free,
            language,
            components: component_numbers(language),
            language_states: language_states(&all_moves, language, budget)?,
            antichains: FxHashMap::default(),
            pending_from_start: VecDeque::new(),
            pending_others: VecDeque::new(),
            is_refuted: false,
            matrices: 0,
            cells: 0,
            work: 0,
        };
        search.add_letters(&all_moves, budget)?;
        let at_start = &search.language_states[StateId::START.index()];
        let mut start = Matrix::out_of_reach(1, at_start.states.len(), budget)?;
        for state in Closure::new(&all_moves).of([StateId::START]) {
            start.allow(0, at_start.column_of(state), Cost::Bounded);
        }
        search.offer(Path { from: None, to: StateId::START }, start, budget)?;
        for (from, _) in language.states() {
            for (letter, to) in search.language_states[from.index()].letters.clone() {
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
            let next = self.pending_from_start.pop_front().or_else(|| self.pending_others.pop_front());
            let Some((path, matrix)) = next else {
                return Ok(Some(true));
            };
            // If nothing else holds the matrix, a costlier one has replaced it in its antichain.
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

    /// Works out the matrices of the letters, for each move of the language.
    fn add_letters(&mut self, all_moves: &Nfa, budget: &Budget) -> Limited<()> {
        let (mut at_any_cost, mut for_free) = (Closure::new(all_moves), Closure::new(self.free_moves));
        // A step counts as free only within a strongly connected component of the free moves. Between two
        // costly moves, a path changes components only a bounded number of times. So charging for that too
        // does not change the answer, and it keeps the free entries few.
        let free_components = component_numbers(self.free_moves);
        for (from, state) in self.language.states() {
            for (label, to) in &state.moves {
                let (source, sink) = (&self.language_states[from.index()], &self.language_states[to.index()]);
                let mut moves = Vec::new();
                for (row, &state) in source.states.iter().enumerate() {
                    let own = all_moves[state].moves.iter();
                    moves.extend(own.map(|(letters, next)| (letters.intersection(label), row, *next)));
                }
                // With `label` among the sets, letters that no state reads get a matrix too.
                let pieces = split(moves.iter().map(|(letters, _, _)| letters).chain([label]), budget)?;
                let mut letters = Vec::new();
                for piece in pieces {
                    let mut matrix = Matrix::out_of_reach(source.states.len(), sink.states.len(), budget)?;
                    for &(_, row, next) in piece.holders_in(&moves) {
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
                self.language_states[from.index()]
                    .letters
                    .extend(letters.into_iter().map(|letter| (letter, *to)));
            }
        }
        Ok(())
    }

    /// Whether a path starts at the start, or can be part of a cycle.
    fn matters(&self, path: Path) -> bool {
        path.from.is_none_or(|from| self.components[from.index()] == self.components[path.to.index()])
    }

    /// Continues `path` by each letter and each pump at its end. If it is a cycle, it gives a pump itself.
    fn extend(&mut self, path: Path, matrix: &Matrix, budget: &Budget) -> Limited<()> {
        if path.from == Some(path.to) {
            let pump = matrix.stabilized(&mut self.work, budget)?;
            self.add_pump(path.to, pump, budget)?;
        }
        let here = &self.language_states[path.to.index()];
        let pumps = here.pumps.iter().map(|pump| (Rc::clone(pump), path.to));
        let steps: Vec<_> = pumps.chain(here.letters.iter().cloned()).collect();
        for (step, to) in steps {
            let longer = Path { to, ..path };
            if self.matters(longer) {
                let product = matrix.times(&step, &mut self.work);
                self.offer(longer, product, budget)?;
            }
        }
        Ok(())
    }

    /// Continues every path that ends at the state `at` with a new stabilised cycle.
    fn add_pump(&mut self, at: StateId, pump: Matrix, budget: &Budget) -> Limited<()> {
        let here = &mut self.language_states[at.index()];
        let Some(pump) = admit(&mut here.pumps, pump, &mut self.work) else { return Ok(()) };
        self.cells += pump.cells();
        for from in here.origins.clone() {
            let path = Path { from, to: at };
            for matrix in self.antichains[&path].clone() {
                let product = matrix.times(&pump, &mut self.work);
                self.offer(path, product, budget)?;
            }
        }
        self.offer(Path { from: Some(at), to: at }, Matrix::clone(&pump), budget)
    }

    /// Keeps and queues `matrix` for `path`, unless a costlier one is known.
    fn offer(&mut self, path: Path, matrix: Matrix, budget: &Budget) -> Limited<()> {
        budget.tick()?;
        let here = &mut self.language_states[path.to.index()];
        let antichain = self.antichains.entry(path).or_insert_with(|| {
            here.origins.push(path.from);
            Vec::new()
        });
        let Some(matrix) = admit(antichain, matrix, &mut self.work) else { return Ok(()) };
        if path.from.is_none() && self.language[path.to].accepting {
            let mut bounded = matrix.entries(0).map(|(column, _)| here.states[column]);
            self.is_refuted |= !bounded.any(|state| self.free_moves[state].accepting);
        }
        self.matrices += 1;
        self.cells += matrix.cells();
        let pending =
            if path.from.is_none() { &mut self.pending_from_start } else { &mut self.pending_others };
        pending.push_back((path, matrix));
        budget.cells(self.cells)?;
        budget.states(self.matrices)
    }
}

impl LanguageState {
    fn column_of(&self, state: StateId) -> usize {
        self.states.partition_point(|&other| other < state)
    }
}

/// Adds `matrix` to an antichain in place of the cheaper ones, unless a costlier one is there.
fn admit(antichain: &mut Vec<Rc<Matrix>>, matrix: Matrix, work: &mut Work) -> Option<Rc<Matrix>> {
    // Each known matrix is compared with the new one in both directions.
    *work += 2 * antichain.len();
    if antichain.iter().any(|known| known.costs_at_least(&matrix)) {
        return None;
    }
    antichain.retain(|known| !matrix.costs_at_least(known));
    antichain.push(Rc::new(matrix));
    antichain.last().cloned()
}

/// For each state of `language`, the states of `automaton` that some word reaches along with it.
fn language_states(automaton: &Nfa, language: &Dfa, budget: &Budget) -> Limited<Vec<LanguageState>> {
    let mut closure = Closure::new(automaton);
    let mut language_states: Vec<LanguageState> =
        language.states().map(|_| LanguageState::default()).collect();
    let (mut entered, mut seen) = (FxHashSet::default(), FxHashSet::default());
    let mut pending = vec![(StateId::START, StateId::START)];
    while let Some((here, entry)) = pending.pop() {
        budget.tick()?;
        for state in closure.of([entry]).into_iter().filter(|&state| seen.insert((here, state))) {
            language_states[here.index()].states.push(state);
            for (letters, next) in &automaton[state].moves {
                let onward = language[here].moves.iter().filter(|(label, _)| label.intersects(letters));
                pending.extend(onward.map(|&(_, to)| (to, *next)).filter(|&pair| entered.insert(pair)));
            }
        }
        budget.cells(CELLS_PER_PAIR * (seen.len() + entered.len()))?;
    }
    language_states.iter_mut().for_each(|here| here.states.sort_unstable());
    Ok(language_states)
}
