//! φ as plain automata. The *image* of a symbol, a word or a whole language over Δ is the language over
//! the edges that φ makes of it.
//!
//! The image of a symbol is built once. Those of words and languages are spliced together from copies.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::distance::{CostlyMove, DistanceAutomaton};
use crate::automata::{Dfa, Limited, Nfa, RangeSet, StateId, cells};
use crate::base::limits::Budget;
use crate::rsrl::{GoalSet, Substitution, Symbol, Word};

/// Its two ends, and its copy among the empty moves once costs are dropped.
const CELLS_PER_COSTLY_MOVE: usize = 3;

/// Postponed symbols with the same automaton are of one kind, and act alike everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kind(usize);

struct Measures {
    min_length: usize,
    cells: usize,
}

/// The languages of the symbols of a set without tests.
pub struct Images<'a> {
    pub phi: &'a Substitution,
    /// One for each kind. Every state of these can still accept, and none has an empty move.
    automata: IndexSet<Nfa, FxBuildHasher>,
    /// One for each kind.
    measures: Vec<Measures>,
    /// Edges and symbols for the empty language have no entry.
    kinds: FxHashMap<Symbol, Kind>,
    /// The symbols for the empty language.
    empty: RangeSet,
}

impl<'a> Images<'a> {
    pub fn new(set: &'a GoalSet, budget: &Budget) -> Limited<Self> {
        let phi = set.phi();
        let (mut automata, mut measures) = (IndexSet::default(), Vec::new());
        let (mut kinds, mut empty) = (FxHashMap::default(), Vec::new());
        let mut cells = 0;
        for symbol in phi.each_postponed(&set.words().letters()) {
            let Some(least) = phi.least_word(symbol, budget)? else {
                empty.push(symbol);
                continue;
            };
            budget.tick()?;
            let recognizer = phi.pattern(symbol).recognizer(budget)?.simplified(budget)?;
            let automaton = recognizer.as_plain().expect("the set has no tests");
            let (kind, is_new) = automata.insert_full(automaton.clone());
            if is_new {
                measures.push(Measures { min_length: least.len(), cells: automaton.cells() });
                cells += automaton.cells();
                budget.cells(cells)?;
            }
            kinds.insert(symbol, Kind(kind));
        }
        Ok(Self { phi, automata, measures, kinds, empty: Symbol::set_of(empty) })
    }

    /// The state of [`Self::of_automaton`] that stands for the state `state` of its words. They are shifted
    /// by one to leave the start free.
    pub fn state_for(state: StateId) -> StateId {
        StateId::at(state.index() + 1)
    }

    /// The first symbol of each kind among `symbols`.
    pub fn kinds_among(&self, symbols: &RangeSet) -> Vec<(Symbol, Kind)> {
        let mut seen = FxHashSet::default();
        let kinds =
            self.phi.each_postponed(symbols).filter_map(|symbol| Some((symbol, *self.kinds.get(&symbol)?)));
        kinds.filter(|&(_, kind)| seen.insert(kind)).collect()
    }

    pub fn of_kind(&self, kind: Kind) -> &Nfa {
        &self.automata[kind.0]
    }

    /// The length of the shortest word of a symbol whose language has one.
    pub fn min_length(&self, symbol: Symbol) -> usize {
        self.kinds.get(&symbol).map_or(1, |kind| self.measures[kind.0].min_length)
    }

    /// About the memory that a copy of the symbol's automaton takes.
    pub fn cells_of_symbol(&self, symbol: Symbol) -> usize {
        self.kinds.get(&symbol).map_or(cells::MOVE, |kind| self.measures[kind.0].cells)
    }

    pub fn is_nullable(&self, symbol: Symbol) -> bool {
        self.min_length(symbol) == 0
    }

    /// A shortest one of `words` that is the goal ∅.
    pub fn word_of_empty_goal(&self, words: &Dfa, budget: &Budget) -> Limited<Option<Word>> {
        if self.empty.is_empty() {
            return Ok(None);
        }
        let (mut with_empty_symbol, end) = Nfa::with_end();
        with_empty_symbol.add_move(StateId::START, words.letters(), StateId::START);
        with_empty_symbol.add_move(StateId::START, self.empty.clone(), end);
        with_empty_symbol.add_move(end, words.letters(), end);
        Ok(with_empty_symbol.intersection(words, budget)?.least_word().map(Symbol::word_of))
    }

    /// Adds paths from `from` that read φ(`symbol`), and returns the new state in which they end.
    pub fn append(&self, nfa: &mut Nfa, from: StateId, symbol: Symbol, budget: &Budget) -> Limited<StateId> {
        let to = nfa.add_state(budget)?;
        match self.kinds.get(&symbol) {
            Some(&kind) => nfa.splice(from, self.of_kind(kind), to, budget)?,
            None => nfa.add_move(from, self.phi.edges_among(&symbol.alone()), to),
        }
        Ok(to)
    }

    pub fn of_word(&self, word: &[Symbol], budget: &Budget) -> Limited<Nfa> {
        budget.cells(word.iter().map(|&symbol| self.cells_of_symbol(symbol)).sum())?;
        let mut nfa = Nfa::default();
        let end =
            word.iter().try_fold(StateId::START, |at, &symbol| self.append(&mut nfa, at, symbol, budget))?;
        nfa[end].accepting = true;
        Ok(nfa)
    }

    /// The union of the languages of some postponed `symbols`.
    pub fn of_any(&self, symbols: &RangeSet, budget: &Budget) -> Limited<Nfa> {
        let (mut nfa, end) = Nfa::with_end();
        for (_, kind) in self.kinds_among(symbols) {
            nfa.splice(StateId::START, self.of_kind(kind), end, budget)?;
        }
        Ok(nfa)
    }

    /// `words` with each symbol replaced by its language, at a cost of 1 for a postponed one.
    ///
    /// The start has no moves. The caller connects it to the [`Self::state_for`] where the words are to
    /// begin.
    pub fn of_automaton(&self, words: &Dfa, budget: &Budget) -> Limited<DistanceAutomaton> {
        let (mut nfa, mut costly) = (Nfa::default(), Vec::new());
        nfa.grow_to(StateId::at(words.size()), budget)?;
        // Moves that end alike share one copy of their language.
        let mut copies = FxHashMap::default();
        let mut cells = 0;
        for (id, state) in words.states() {
            budget.tick()?;
            let from = Self::state_for(id);
            nfa[from].accepting = state.accepting;
            for (label, next) in &state.moves {
                let to = Self::state_for(*next);
                nfa.add_move(from, self.phi.edges_among(label), to);
                for (_, kind) in self.kinds_among(label) {
                    let fresh = StateId::at(nfa.size());
                    let entry = *copies.entry((kind, to)).or_insert(fresh);
                    if entry == fresh {
                        nfa.add_state(budget)?;
                        nfa.splice(entry, self.of_kind(kind), to, budget)?;
                        cells += self.of_kind(kind).cells();
                    }
                    costly.push(CostlyMove { from, to: entry });
                    cells += CELLS_PER_COSTLY_MOVE;
                    budget.cells(cells)?;
                }
            }
        }
        Ok(DistanceAutomaton { free: nfa, costly })
    }
}
