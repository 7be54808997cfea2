//! Decides whether some run can match a goal together with the `passing` clause.

use std::ops::{ControlFlow, Range};
use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::monitor::Monitor;
use super::reach::{Aim, MOST_PASSING_STATES};
use super::runs::{Runs, SetId};
use super::shared_set::SharedSet;
use super::walk::{Request, Verdict, walk};
use crate::automata::{Dfa, Limited, Pattern, RangeSet, StateId};
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::Program;
use crate::rsrl::{Listing, Meaning, Substitution, Symbol, Word};

/// The executions of a program, in the form that pruning searches. Cheap to clone.
#[derive(Clone)]
pub struct Executions(pub(super) Rc<Machine>);

impl Executions {
    pub fn of(program: &Program) -> Self {
        Self(Rc::new(Machine::of_executions(program)))
    }
}

/// Why no run matches a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Its language is empty.
    Empty,
    /// No run at all gets to the symbol at this position.
    Unreachable(usize),
    /// No run that matches the symbols before this position goes on with the one there.
    Order(usize),
    /// Runs match it, but none of them satisfies the `passing` clause.
    Passing,
}

/// Goals that differ only in their last edge. One search decides them all.
pub(super) struct Block {
    pub edges: RangeSet,
    pub members: Vec<Symbol>,
    /// The `"ID*"` that follows the edge, unless the run must end there.
    pub ending: Option<Symbol>,
}

/// Answers for the goals of one query. Goals in the order of their listing share most of the work.
pub struct Pruner {
    pub(super) runs: Runs,
    pub(super) listing: Option<Arc<Listing>>,
    pub(super) passing: Option<Pattern>,
    may_end_anywhere: bool,
    blocks: FxHashMap<StateId, Option<Rc<Block>>>,
    /// For [`Self::obstacle`]: the same without `passing`, and all that can be reached.
    unconstrained: Option<Box<(Self, Self)>>,
}

impl Pruner {
    pub fn new(executions: &Executions, query: &Query, budget: &Budget) -> Limited<Self> {
        let pruner = Self::under(&executions.0, query.goals.phi(), query.passing.clone(), budget)?;
        Ok(Self { listing: query.listing().cloned(), ..pruner })
    }

    fn under(
        machine: &Rc<Machine>,
        phi: &Arc<Substitution>,
        passing: Option<Pattern>,
        budget: &Budget,
    ) -> Limited<Self> {
        let monitor = Monitor::new(machine, phi, passing.as_ref(), budget)?;
        Ok(Self {
            may_end_anywhere: monitor.may_end_anywhere(),
            runs: Runs::new(monitor, passing.is_some()),
            listing: None,
            passing,
            blocks: FxHashMap::default(),
            unconstrained: None,
        })
    }

    /// The same goals under another `passing` clause.
    pub(super) fn with_passing(&self, passing: Option<Pattern>) -> Limited<Self> {
        let Monitor { machine, phi, budget, .. } = &self.runs.monitor;
        Ok(Self { listing: self.listing.clone(), ..Self::under(machine, phi, passing, budget)? })
    }

    pub(super) fn phi(&self) -> &Arc<Substitution> {
        &self.runs.monitor.phi
    }

    /// False only if no real execution covers the goal `word`.
    pub fn is_possible(&mut self, word: &[Symbol]) -> Limited<bool> {
        let (stem, part) = self.runs.monitor.split_last_part(word);
        let set = self.runs.after(stem)?;
        if set == SetId::EMPTY
            || (self.may_end_anywhere && self.runs.monitor.automaton(part)?.is_accepting(StateId::START))
        {
            return Ok(set != SetId::EMPTY);
        }
        Ok(!self.runs.reach(set, part, Aim::End)?.is_empty())
    }

    /// Calls `visit` with the index and the word of each possible goal, in order, until it breaks.
    /// With `indexes`, only for those. A starred set has no listing, and so no calls.
    pub fn for_each_possible(
        &mut self,
        indexes: Option<Range<BigUint>>,
        mut visit: impl FnMut(&BigUint, &[Symbol]) -> ControlFlow<()>,
    ) -> Limited<()> {
        let request = Request { indexes, ..Request::listing() };
        let mut visit = |index: &BigUint, word: &[Symbol], _: Verdict| visit(index, word);
        walk(self, None, &request, &mut visit, &|_| {}).map(drop)
    }

    /// Why `word`, which is not possible, is not.
    pub fn obstacle(&mut self, word: &[Symbol]) -> Limited<Obstacle> {
        let (phi, budget) = (Arc::clone(self.phi()), self.runs.monitor.budget.clone());
        let pruners = match self.unconstrained.take() {
            Some(known) => known,
            None => Box::new((self.with_passing(None)?, self.with_passing(None)?)),
        };
        let (free, from_start) = &mut **self.unconstrained.insert(pruners);
        let mut matched = 0;
        while matched < word.len() && free.runs.after(&word[..=matched])? != SetId::EMPTY {
            matched += 1;
        }
        let Some(&blocked) = word.get(matched) else { return Ok(Obstacle::Passing) };
        let has_more_than_edges = word.iter().any(|&symbol| match phi.meaning(symbol) {
            Meaning::Edge(_) => false,
            Meaning::Node(_) => true,
            Meaning::Postponed(_) => !phi.is_anything(symbol),
        });
        if has_more_than_edges && phi.language(word).recognizer(&budget)?.least_word(&budget)?.is_none() {
            return Ok(Obstacle::Empty);
        }
        let anywhere: Word = vec![phi.intern("ID*".into(), Pattern::letters(phi.edges()).star()), blocked];
        Ok(if from_start.runs.after(&anywhere)? == SetId::EMPTY {
            Obstacle::Unreachable(matched)
        } else {
            Obstacle::Order(matched)
        })
    }

    /// The goals from `state` of K on, if they form a block.
    pub(super) fn block_at(&mut self, words: &Dfa, state: StateId) -> Option<Rc<Block>> {
        let phi = &self.runs.monitor.phi;
        let only_move = |state: StateId| match &words[state].moves[..] {
            [(label, next)] if !words[state].accepting => Some((label, *next)),
            _ => None,
        };
        let find = || {
            let (edges, next) = only_move(state).filter(|(label, _)| label.is_subset(&phi.edges()))?;
            let mut ending = None;
            if !words[next].moves.is_empty() {
                let (label, _) = only_move(next).filter(|&(_, last)| words[last].moves.is_empty())?;
                ending =
                    Some(label.only().map(Symbol::from_letter).filter(|&symbol| phi.is_anything(symbol))?);
            }
            Some(Rc::new(Block { edges: edges.clone(), members: Symbol::each_in(edges).collect(), ending }))
        };
        self.blocks.entry(state).or_insert_with(find).clone()
    }

    /// What runs can get to directly after `prefix`.
    pub(super) fn reach(&mut self, prefix: &[Symbol], aim: Aim) -> Limited<SharedSet> {
        let (stem, part) = self.runs.monitor.split_last_part(prefix);
        let set = self.runs.after(stem)?;
        if set == SetId::EMPTY {
            return Ok(SharedSet::default());
        }
        self.runs.reach(set, part, aim)
    }

    /// The positions of the possible goals in the block behind `prefix`.
    pub(super) fn possible_in(&mut self, prefix: &[Symbol], block: &Block) -> Limited<SharedSet> {
        let edges = block.edges.clone();
        if self.may_end_anywhere {
            return self.reach(prefix, Aim::Edges(edges));
        }
        if self.runs.monitor.plain_passing_states().is_some_and(|states| states <= MOST_PASSING_STATES) {
            return self.reach(prefix, Aim::EdgesToEnd(edges, block.ending));
        }
        let next = self.reach(prefix, Aim::Edges(edges))?;
        let mut word: Word = prefix.iter().copied().chain([block.members[0]]).chain(block.ending).collect();
        let mut possible = SharedSet::default();
        for position in next.members() {
            word[prefix.len()] = block.members[position];
            if self.is_possible(&word)? {
                possible = possible.union(&SharedSet::single(position, block.members.len()));
            }
        }
        Ok(possible)
    }
}
