//! Languages with 1-word summaries, read straight off the stratum's automaton.
//!
//! Every cycle there is nullable. So whatever a word does inside one strongly connected component,
//! enough rounds of a tour through all the component's symbols do as well. A chain of components
//! from the start to an end, with a starred tour in each, thus stands for all words that follow it.
//! This avoids the two exponential steps from an automaton to union-free expressions.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Stage;
use super::basiccheck::{BasicCheck, Verdict};
use super::components::component_numbers;
use super::distance::Outline;
use super::images::{Images, cells_of};
use super::reduction::{concatenated, reduced};
use super::union_free::{Factor, UnionFree};
use crate::automata::{Dfa, Limited, Nfa, RangeSet, StateId};
use crate::limits::Budget;
use crate::rsrl::{Symbol, Word};

#[derive(Clone, Copy)]
struct Exit {
    from: StateId,
    symbol: Symbol,
    to: StateId,
}

/// The components of a stratum.
struct Condensation<'a> {
    stratum: &'a Dfa,
    numbers: Vec<usize>,
    /// The symbols on the cycles of each component.
    loops: Vec<RangeSet>,
    /// One exit for each symbol and next component.
    exits: Vec<Vec<Exit>>,
}

/// A component with several exits, on the chain that is being built.
struct Fork {
    entry: StateId,
    exits_tried: usize,
    /// The number of factors up to and including the component's star, and φ of them.
    length: usize,
    prefix: Rc<Nfa>,
    /// The number of unlimited chains that had been met before.
    unlimited_before: usize,
}

struct Search<'a, 'b> {
    graph: Condensation<'a>,
    check: &'a mut BasicCheck<'b>,
    /// φ of the whole stratum, which holds all that a chain can still add.
    futures: Nfa,
    chain: UnionFree,
    forks: Vec<Fork>,
    /// Components and prefixes from which no chain covers the target.
    incomplete: FxHashSet<(usize, Rc<Nfa>)>,
    /// Two prefixes with one language can differ in limitedness, so those go by their outlines.
    unlimited: FxHashSet<(usize, Outline)>,
    unlimited_met: usize,
    cells: usize,
}

/// A word of `stratum` that is the target of `check`, if there is one.
pub fn search(stratum: &Dfa, check: &mut BasicCheck, stages: &mut Vec<Stage>) -> Limited<Option<Word>> {
    let graph = Condensation::of(stratum, check.budget)?;
    stages.push(Stage::counting("chains", graph.exits.len(), "component"));
    let mut search = Search {
        graph,
        futures: check.images.of_automaton(stratum, check.budget)?,
        check,
        chain: UnionFree::new(),
        forks: Vec::new(),
        incomplete: FxHashSet::default(),
        unlimited: FxHashSet::default(),
        unlimited_met: 0,
        cells: 0,
    };
    let mut next = Some(0);
    while let Some(entry) = next {
        if let Some(word) = search.descend(entry)? {
            return Ok(Some(word));
        }
        next = search.backtrack()?;
    }
    Ok(None)
}

impl Search<'_, '_> {
    /// Extends the chain from `entry` to the next fork, or to its end, where it is checked.
    ///
    /// Only nullable symbols follow an accepting state, so no chain needs to end early.
    fn descend(&mut self, mut entry: StateId) -> Limited<Option<Word>> {
        let budget = self.check.budget;
        loop {
            budget.tick()?;
            self.chain.extend(self.graph.starred_tour(entry, budget)?);
            match self.graph.exits[self.graph.component(entry)][..] {
                [] => break,
                [exit] => entry = self.leave(entry, exit),
                _ => return self.open_fork(entry).map(|()| None),
            }
        }
        let (ending, _) = self.graph.walk(entry, |state| self.graph.stratum[state].accepting);
        self.chain.extend(ending.into_iter().map(Factor::Symbol));
        let verdict = self.check.run(&self.chain)?;
        self.unlimited_met += usize::from(verdict == Verdict::Unlimited);
        Ok(if let Verdict::Reached(word) = verdict { Some(word) } else { None })
    }

    fn leave(&mut self, entry: StateId, exit: Exit) -> StateId {
        let (way, _) = self.graph.walk(entry, |state| state == exit.from);
        self.chain.extend(way.into_iter().chain([exit.symbol]).map(Factor::Symbol));
        exit.to
    }

    /// Notes a fork to come back to, unless no way on from it can succeed.
    fn open_fork(&mut self, entry: StateId) -> Limited<()> {
        let (component, budget) = (self.graph.component(entry), self.check.budget);
        if self.unlimited_met > 0 && self.unlimited.contains(&(component, Outline::of(&self.chain))) {
            self.unlimited_met += 1;
            return Ok(());
        }
        let prefix = Rc::new(self.prefix_language()?);
        if self.incomplete.contains(&(component, Rc::clone(&prefix))) {
            return Ok(());
        }
        self.cells += cells_of(&prefix);
        budget.cells(self.cells)?;
        let mut at_best = self.futures.clone();
        at_best.splice(0, &prefix, Images::state_for(entry), budget)?;
        if self.check.is_covered_by(&at_best)? {
            let (length, unlimited_before) = (self.chain.len(), self.unlimited_met);
            self.forks.push(Fork { entry, exits_tried: 0, length, prefix, unlimited_before });
        } else {
            self.incomplete.insert((component, prefix));
        }
        Ok(())
    }

    /// φ of the chain so far.
    fn prefix_language(&self) -> Limited<Nfa> {
        let (images, budget) = (self.check.images, self.check.budget);
        let known = self.forks.last().map_or(0, |fork| fork.length);
        let added = Outline::of(&self.chain[known..]).automaton(images, budget)?.without_costs();
        let Some(fork) = self.forks.last() else { return reduced(added, budget) };
        reduced(concatenated(&fork.prefix, &added, budget)?, budget)
    }

    /// Takes the next untried exit of the latest fork that has one, and returns where it leads.
    fn backtrack(&mut self) -> Limited<Option<StateId>> {
        while let Some(mut fork) = self.forks.pop() {
            let (entry, component) = (fork.entry, self.graph.component(fork.entry));
            self.chain.truncate(fork.length);
            if let Some(&exit) = self.graph.exits[component].get(fork.exits_tried) {
                fork.exits_tried += 1;
                self.forks.push(fork);
                return Ok(Some(self.leave(entry, exit)));
            }
            if self.unlimited_met == fork.unlimited_before {
                self.incomplete.insert((component, fork.prefix));
            } else {
                let outline = Outline::of(&self.chain);
                self.cells += outline.cells();
                self.check.budget.cells(self.cells)?;
                self.unlimited.insert((component, outline));
            }
        }
        Ok(None)
    }
}

impl<'a> Condensation<'a> {
    fn of(stratum: &'a Dfa, budget: &Budget) -> Limited<Self> {
        let numbers = component_numbers(stratum);
        let count = numbers[0] + 1;
        let (mut loops, mut exits) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut seen = FxHashSet::default();
        for (from, state) in stratum.states() {
            budget.tick()?;
            for &(ref label, to) in &state.moves {
                let (own, next) = (numbers[from as usize], numbers[to as usize]);
                if own == next {
                    loops[own].push(label);
                } else {
                    let fresh = label.iter().filter(|&symbol| seen.insert((own, symbol, next)));
                    exits[own].extend(fresh.map(|symbol| Exit { from, symbol, to }));
                }
            }
        }
        Ok(Self { stratum, numbers, loops: loops.into_iter().map(RangeSet::union_of).collect(), exits })
    }

    fn component(&self, state: StateId) -> usize {
        self.numbers[state as usize]
    }

    fn inner_moves(&self, state: StateId) -> impl Iterator<Item = &(RangeSet, StateId)> {
        self.stratum[state].moves.iter().filter(move |(_, to)| self.component(*to) == self.component(state))
    }

    /// The star of a cycle through `entry` that has every symbol of its component, if that has any.
    fn starred_tour(&self, entry: StateId, budget: &Budget) -> Limited<Option<Factor>> {
        let mut missing = self.loops[self.component(entry)].clone();
        let (mut tour, mut at) = (Word::new(), entry);
        while !missing.is_empty() {
            budget.tick()?;
            let useful_move = |state| {
                self.inner_moves(state)
                    .find_map(|(label, to)| Some((label.intersection(&missing).first()?, *to)))
            };
            let (mut way, end) = self.walk(at, |state| useful_move(state).is_some());
            let (symbol, to) = useful_move(end).expect("each symbol of a component is on one of its moves");
            way.push(symbol);
            missing = missing.difference(&way.iter().copied().collect());
            tour.extend(way);
            budget.cells(4 * tour.len())?;
            at = to;
        }
        tour.extend(self.walk(at, |state| state == entry).0);
        Ok((!tour.is_empty()).then(|| Factor::Star(tour.into_iter().map(Factor::Symbol).collect())))
    }

    /// A shortest way within the component of `start` to a state that `is_end`, and that state.
    fn walk(&self, start: StateId, is_end: impl Fn(StateId) -> bool) -> (Word, StateId) {
        let mut parents = FxHashMap::<StateId, (StateId, Symbol)>::default();
        let mut queue = VecDeque::new();
        let mut end = start;
        while !is_end(end) {
            for &(ref label, to) in self.inner_moves(end) {
                if let Some(symbol) = label.first().filter(|_| to != start && !parents.contains_key(&to)) {
                    parents.insert(to, (end, symbol));
                    queue.push_back(to);
                }
            }
            end = queue.pop_front().expect("the state looked for is in the component");
        }
        let steps = std::iter::successors(parents.get(&end), |(parent, _)| parents.get(parent));
        let mut way: Word = steps.map(|&(_, symbol)| symbol).collect();
        way.reverse();
        (way, end)
    }
}
