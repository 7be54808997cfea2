//! Languages with 1-word summaries, read straight off the stratum's automaton.
//!
//! Every cycle there is nullable. So whatever a word does inside one strongly connected component,
//! enough rounds of a tour through all the component's symbols do as well. A chain of components
//! from the start to an end, with a starred tour in each, thus stands for all words that follow it.
//! This avoids the two exponential steps from an automaton to union-free expressions.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::basiccheck::{BasicCheck, Verdict};
use super::components::{Condensation, Exit};
use super::distance::DistanceAutomaton;
use super::images::{Images, cells_of};
use super::matrix::Work;
use super::outline::Outline;
use super::reduction::{concatenated, reduced, unless_too_large};
use super::union_free::{Factor, UnionFree};
use crate::automata::{Dfa, Limited, Nfa, StateId};
use crate::rsrl::{Stage, Word};

/// A fork is reviewed after this many unlimited chains, and again each time they multiply by it.
const REVIEW_FACTOR: usize = 4;
/// What a review may spend for each of those chains.
const REVIEW_WORK: Work = 1 << 15;

/// A component with several exits, on the chain that is being built.
struct Fork {
    entry: StateId,
    exits_tried: usize,
    /// The number of factors up to and including the component's star, and φ of them.
    length: usize,
    prefix: Rc<Nfa>,
    /// The number of unlimited chains that had been met before.
    unlimited_before: usize,
    /// The number of its own unlimited chains at which it is next reviewed.
    review_at: usize,
}

struct Search<'a, 'b> {
    graph: Condensation<'a>,
    check: &'a mut BasicCheck<'b>,
    /// φ of the whole stratum, which holds all that a chain can still add.
    futures: DistanceAutomaton,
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
    let mut next = Some(StateId::START);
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
        if verdict == Verdict::Unlimited {
            self.unlimited_met += 1;
            self.review_forks()?;
        }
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
        let mut at_best = self.futures.without_costs();
        at_best.splice(StateId::START, &prefix, Images::state_for(entry), budget)?;
        if self.check.is_covered_by(&at_best)? {
            let (length, unlimited_before) = (self.chain.len(), self.unlimited_met);
            self.forks.push(Fork {
                entry,
                exits_tried: 0,
                length,
                prefix,
                unlimited_before,
                review_at: REVIEW_FACTOR,
            });
        } else {
            self.incomplete.insert((component, prefix));
        }
        Ok(())
    }

    /// Closes the earliest fork whose chains are unlimited even all together, as each then is alone.
    fn review_forks(&mut self) -> Limited<()> {
        let (images, budget) = (self.check.images, self.check.budget);
        for (depth, fork) in self.forks.iter_mut().enumerate() {
            let failures = self.unlimited_met - fork.unlimited_before;
            if failures < fork.review_at {
                continue;
            }
            fork.review_at = failures * REVIEW_FACTOR;
            let mut together = self.futures.clone();
            let outline = Outline::of(&self.chain[..fork.length]);
            let review = outline.add_to(&mut together, images, budget).and_then(|end| {
                together.free.add_empty_move(end, Images::state_for(fork.entry));
                self.check.is_plainly_unlimited(&together, failures * REVIEW_WORK)
            });
            if unless_too_large(review)? == Some(true) {
                fork.exits_tried = usize::MAX;
                self.forks.truncate(depth + 1);
                break;
            }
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
