//! The strongly connected components of an automaton, and the ways through those of a stratum, from
//! which `chains` are made.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::union_free::Factor;
use crate::automata::{Dfa, Limited, Nfa, RangeSet, StateId};
use crate::base::limits::Budget;
use crate::rsrl::{Symbol, Word};

/// The memory of a symbol of a tour, once it is a [`Factor`].
const CELLS_PER_FACTOR: usize = 4;

/// For each state, a number that it shares with exactly the states on a cycle with it.
///
/// No move leads to a higher number.
pub fn component_numbers(automaton: &Nfa) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::with_capacity(automaton.size(), 0);
    for _ in 0..automaton.size() {
        graph.add_node(());
    }
    graph.extend_with_edges(
        automaton
            .states()
            .flat_map(|(from, state)| state.successors().map(move |to| (from.number(), to.number()))),
    );
    let mut numbers = vec![0; automaton.size()];
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|member| numbers[member.index()] = number);
    }
    numbers
}

/// A move from one component to another.
#[derive(Clone, Copy)]
pub struct Exit {
    pub from: StateId,
    pub symbol: Symbol,
    pub to: StateId,
}

/// A way within one component.
pub struct Walk {
    pub symbols: Word,
    pub end: StateId,
}

/// The components of a stratum.
pub struct Condensation<'a> {
    pub stratum: &'a Dfa,
    /// For each state, its component.
    numbers: Vec<usize>,
    /// The symbols on the cycles of each component.
    loops: Vec<RangeSet>,
    /// For each component, one exit for each symbol and next component.
    pub exits: Vec<Vec<Exit>>,
}

impl<'a> Condensation<'a> {
    pub fn of(stratum: &'a Dfa, budget: &Budget) -> Limited<Self> {
        let numbers = component_numbers(stratum);
        // The start leads to every state, so its component has the highest number.
        let count = numbers[StateId::START.index()] + 1;
        let (mut loops, mut exits) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut seen = FxHashSet::default();
        for (from, state) in stratum.states() {
            budget.tick()?;
            for &(ref label, to) in &state.moves {
                let (own, next) = (numbers[from.index()], numbers[to.index()]);
                if own == next {
                    loops[own].push(label);
                } else {
                    let fresh = Symbol::each_in(label).filter(|&symbol| seen.insert((own, symbol, next)));
                    exits[own].extend(fresh.map(|symbol| Exit { from, symbol, to }));
                }
            }
        }
        Ok(Self { stratum, numbers, loops: loops.into_iter().map(RangeSet::union_of).collect(), exits })
    }

    pub fn component(&self, state: StateId) -> usize {
        self.numbers[state.index()]
    }

    fn inner_moves(&self, state: StateId) -> impl Iterator<Item = &(RangeSet, StateId)> {
        self.stratum[state].moves.iter().filter(move |(_, to)| self.component(*to) == self.component(state))
    }

    /// The star of a cycle through `entry` that has every symbol of its component, if that has any.
    pub fn starred_tour(&self, entry: StateId, budget: &Budget) -> Limited<Option<Factor>> {
        let mut missing = self.loops[self.component(entry)].clone();
        let (mut tour, mut at) = (Word::new(), entry);
        while !missing.is_empty() {
            budget.tick()?;
            let useful_move = |state| {
                self.inner_moves(state)
                    .find_map(|(label, to)| Some((label.intersection(&missing).first()?, *to)))
            };
            let Walk { symbols: mut way, end } = self.walk(at, |state| useful_move(state).is_some());
            let (symbol, to) = useful_move(end).expect("each symbol of a component is on one of its moves");
            way.push(Symbol::from_letter(symbol));
            missing = missing.difference(&Symbol::set_of(way.iter().copied()));
            tour.extend(way);
            budget.cells(CELLS_PER_FACTOR * tour.len())?;
            at = to;
        }
        tour.extend(self.walk(at, |state| state == entry).symbols);
        Ok((!tour.is_empty()).then(|| Factor::Star(tour.into_iter().map(Factor::Symbol).collect())))
    }

    /// A shortest way within the component of `start` to a state that `is_end`.
    pub fn walk(&self, start: StateId, is_end: impl Fn(StateId) -> bool) -> Walk {
        let mut parents = FxHashMap::<StateId, (StateId, Symbol)>::default();
        let mut queue = VecDeque::new();
        let mut end = start;
        while !is_end(end) {
            for &(ref label, to) in self.inner_moves(end) {
                if let Some(symbol) = label.first().filter(|_| to != start && !parents.contains_key(&to)) {
                    parents.insert(to, (end, Symbol::from_letter(symbol)));
                    queue.push_back(to);
                }
            }
            end = queue.pop_front().expect("the state looked for is in the component");
        }
        let steps = std::iter::successors(parents.get(&end), |(parent, _)| parents.get(parent));
        let mut way: Word = steps.map(|&(_, symbol)| symbol).collect();
        way.reverse();
        Walk { symbols: way, end }
    }
}
