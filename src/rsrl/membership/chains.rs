//! Languages with 1-word summaries, read straight off the stratum's automaton. This avoids the two
//! exponential steps from an automaton to union-free expressions.
//!
//! Every cycle of the stratum has only nullable symbols. A *tour* of a strongly connected component is a
//! cycle that has all the component's symbols. Whatever a word does inside the component, enough rounds
//! of the tour do as well. A *chain* is a way through the components from the start to an end, with a
//! starred tour in each. It stands for all words that go through the same components by the same
//! *exits*. So `(u + v)* . (x . w* + y)` has two chains, `(u.v)* . x . w*` and `(u.v)* . y`.
//!
//! The search builds the chains depth first, and gives each to `basiccheck`. A component with several
//! exits is a *fork*, and forks in a row make exponentially many chains. Three things cut them off:
//!
//! - A fork is not opened if the chain so far, followed by all that the stratum can still add, does not
//!   cover the target.
//! - A fork is not opened if its component has failed before, behind a beginning that was as good.
//! - When many chains through a fork have been unlimited, the fork is *reviewed*: if all its chains
//!   together are unlimited, then so is each, and the rest are skipped.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::basiccheck::{BasicCheck, CheckResult};
use super::components::{Condensation, Exit};
use super::distance::DistanceAutomaton;
use super::images::Images;
use super::matrix::Work;
use super::outline::Outline;
use super::reduction::{concatenated, reduced};
use super::union_free::{Factor, UnionFree};
use crate::automata::{Dfa, Limited, Nfa, StateId, unless_too_large};
use crate::rsrl::{Stage, Word};

/// A fork is reviewed after this many unlimited chains, and again whenever they are this many times as
/// many.
const REVIEW_FACTOR: usize = 4;
/// What a review may spend for each of those chains.
const REVIEW_WORK: Work = 1 << 15;

/// A component with several exits, on the chain that is being built.
struct Fork {
    /// The state at which the chain enters the component.
    entry: StateId,
    exits_tried: usize,
    /// The number of factors of the chain, up to and including the component's tour.
    length: usize,
    /// φ of those factors.
    prefix: Rc<Nfa>,
    /// The number of unlimited chains that had been met before.
    unlimited_before: usize,
    /// The number of its own unlimited chains at which it is next reviewed.
    review_at: usize,
}

struct ChainSearch<'a, 'b> {
    graph: Condensation<'a>,
    check: &'a mut BasicCheck<'b>,
    /// φ of the whole stratum, which holds all that a chain can still add.
    futures: DistanceAutomaton,
    /// The chain so far.
    chain: UnionFree,
    /// Its forks, the earliest first.
    forks: Vec<Fork>,
    /// The components, each with a φ of the chain up to it, from which no chain covers the target.
    incomplete: FxHashSet<(usize, Rc<Nfa>)>,
    /// The components, each with an outline of the chain up to it, from which every chain failed and some
    /// were unlimited. The language would not do here: two chains with one language can differ in the
    /// rounds that they take.
    unlimited: FxHashSet<(usize, Outline)>,
    /// The unlimited chains so far. A fork that is skipped for being in `unlimited` counts as one.
    unlimited_met: usize,
    cells: usize,
}

/// A word of `stratum` that is the target of `check`, if there is one.
pub fn search(stratum: &Dfa, check: &mut BasicCheck, stages: &mut Vec<Stage>) -> Limited<Option<Word>> {
    let graph = Condensation::of(stratum, check.budget)?;
    stages.push(Stage::counting("chains", graph.exits.len(), "component"));
    let mut search = ChainSearch {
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

impl ChainSearch<'_, '_> {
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
        let ending = self.graph.walk(entry, |state| self.graph.stratum[state].accepting).symbols;
        self.chain.extend(ending.into_iter().map(Factor::Symbol));
        let result = self.check.run(&self.chain)?;
        if result == CheckResult::Unlimited {
            self.unlimited_met += 1;
            self.review_forks()?;
        }
        Ok(if let CheckResult::Reached(word) = result { Some(word) } else { None })
    }

    /// Extends the chain from `entry` through `exit`, and returns the state behind that.
    fn leave(&mut self, entry: StateId, exit: Exit) -> StateId {
        let way = self.graph.walk(entry, |state| state == exit.from).symbols;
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
        self.cells += prefix.cells();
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
