//! Decides whether some run can match a goal together with the `passing` clause, and says why not.

use std::cell::OnceCell;
use std::sync::Arc;

use super::block::GoalBlock;
use super::machine::Machine;
use super::matcher::{Matcher, Phase};
use super::reach::{Aim, MOST_PASSING_STATES};
use super::runs::{PrefixRuns, SetId};
use super::shared_set::SharedSet;
use super::unfolding::Unfolding;
use crate::automata::{Limited, Pattern, RangeSet};
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::Program;
use crate::rsrl::{Meaning, Substitution, Symbol};

/// Why no run matches a goal. For a `per call` goal, all but the last speak of activations.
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

/// Makes the pruners of one query, and holds what they share.
pub(super) struct Pruners<'a> {
    program: &'a Program,
    query: &'a Query,
    budget: &'a Budget,
    /// For a `per call` query with a `passing` clause.
    unfolding: OnceCell<Unfolding>,
}

impl<'a> Pruners<'a> {
    pub fn of(program: &'a Program, query: &'a Query, budget: &'a Budget) -> Self {
        Self { program, query, budget, unfolding: OnceCell::new() }
    }

    pub fn make(&self) -> Limited<Pruner<'_>> {
        let Self { program, query, budget, .. } = *self;
        let (phi, passing) = (query.goals.phi(), query.passing.as_ref());
        let unfolding = match self.unfolding.get() {
            _ if !query.is_per_call() => return Pruner::of(program, phi, passing, budget),
            Some(known) => known,
            None if passing.is_none() => Unfolding::of_activations(program, budget)?,
            None => {
                let built = Unfolding::under(program, passing, budget)?;
                self.unfolding.get_or_init(|| built)
            }
        };
        Pruner::on(program, Some(unfolding), phi, None, budget)
    }
}

/// Answers for any words over one φ, under one `passing` clause. It remembers what it finds, and words
/// that are asked in the order of a listing share most of the work.
pub struct Pruner<'m> {
    program: &'m Program,
    /// For a `per call` query. The runs are then its activations, and it has the query's `passing` clause
    /// worked in, so that the pruner has none.
    unfolding: Option<&'m Unfolding>,
    pub(super) runs: PrefixRuns<'m>,
    /// See [`Matcher::may_end_anywhere`].
    may_end_anywhere: bool,
    /// Made when [`Self::obstacle`] is first asked.
    explainers: Option<Box<Explainers<'m>>>,
}

/// Two pruners without a `passing` clause. Each keeps the sets for its last word, and they are asked
/// different words in turn, so one would not do.
struct Explainers<'m> {
    /// For the prefixes of goals.
    of_prefixes: Pruner<'m>,
    /// For single symbols after `"ID*"`.
    of_symbols: Pruner<'m>,
}

impl<'m> Pruner<'m> {
    /// For goals that are matched against whole runs.
    pub fn of(
        program: &'m Program,
        phi: &Arc<Substitution>,
        passing: Option<&Pattern>,
        budget: &Budget,
    ) -> Limited<Self> {
        Self::on(program, None, phi, passing, budget)
    }

    pub(super) fn on(
        program: &'m Program,
        unfolding: Option<&'m Unfolding>,
        phi: &Arc<Substitution>,
        passing: Option<&Pattern>,
        budget: &Budget,
    ) -> Limited<Self> {
        let machine =
            unfolding.map_or_else(|| Machine::of_executions(program), |unfolding| &unfolding.activations);
        let matcher = Matcher::new(machine, phi, passing, budget)?;
        let may_end_anywhere = matcher.may_end_anywhere();
        let runs = PrefixRuns::new(matcher, passing.cloned());
        Ok(Self { program, unfolding, runs, may_end_anywhere, explainers: None })
    }

    /// A new pruner for the same words and the same runs, of which just those count that match `passing`.
    pub(super) fn with_passing(&self, passing: Option<&Pattern>) -> Limited<Self> {
        Self::on(self.program, self.unfolding, self.phi(), passing, self.budget())
    }

    /// A new pruner for the same query without its `passing` clause.
    fn without_passing(&self) -> Limited<Self> {
        let unfolding = self.unfolding.map(|_| Unfolding::of_activations(self.program, self.budget()));
        Self::on(self.program, unfolding.transpose()?, self.phi(), None, self.budget())
    }

    pub(super) fn program(&self) -> &'m Program {
        self.program
    }

    pub(super) fn unfolding(&self) -> Option<&'m Unfolding> {
        self.unfolding
    }

    pub(super) fn machine(&self) -> &'m Machine {
        self.runs.matcher.machine
    }

    pub(super) fn phi(&self) -> &Arc<Substitution> {
        &self.runs.matcher.phi
    }

    pub(super) fn passing(&self) -> Option<&Pattern> {
        self.runs.passing.as_ref()
    }

    pub(super) fn budget(&self) -> &Budget {
        &self.runs.matcher.budget
    }

    /// The effort so far, in a unit that does not depend on the computer: about one for each configuration.
    pub fn work(&self) -> u64 {
        self.runs.matcher.work
    }

    pub(super) fn add_work(&mut self, work: u64) {
        self.runs.matcher.work += work;
    }

    /// False only if no real execution covers the goal `word`.
    pub fn is_possible(&mut self, word: &[Symbol]) -> Limited<bool> {
        let (stem, last) = self.runs.matcher.split_last_phase(word);
        let set = self.runs.after(stem)?;
        if set == SetId::EMPTY {
            return Ok(false);
        }
        // The usual case: the goal ends in `"ID*"`, and the run may crash at once.
        if self.may_end_anywhere && self.runs.matcher.may_be_skipped(last)? {
            return Ok(true);
        }
        Ok(!self.runs.reach(set, last, Aim::End)?.is_empty())
    }

    /// Why `word`, which is not possible, is not.
    pub(super) fn obstacle(&mut self, word: &[Symbol]) -> Limited<Obstacle> {
        let (phi, budget) = (Arc::clone(self.phi()), self.budget().clone());
        let explainers = match self.explainers.take() {
            Some(known) => known,
            None => Box::new(Explainers {
                of_prefixes: self.without_passing()?,
                of_symbols: self.without_passing()?,
            }),
        };
        let explainers = self.explainers.insert(explainers);
        let mut matched = 0;
        while matched < word.len() && explainers.of_prefixes.runs.after(&word[..=matched])? != SetId::EMPTY {
            matched += 1;
        }
        let Some(&blocked) = word.get(matched) else { return Ok(Obstacle::Passing) };
        // Edges and `"ID*"` alone never make the empty language, and then no automaton is needed.
        let may_be_empty = word.iter().any(|&symbol| match phi.meaning(symbol) {
            Meaning::Edge(_) => false,
            Meaning::Node(_) => true,
            Meaning::Postponed(_) => !phi.is_anything(symbol),
        });
        if may_be_empty && phi.language(word).recognizer(&budget)?.least_word(&budget)?.is_none() {
            return Ok(Obstacle::Empty);
        }
        let anything = phi.intern("ID*".into(), Pattern::letters(phi.edges()).star());
        Ok(if explainers.of_symbols.runs.after(&[anything, blocked])? == SetId::EMPTY {
            Obstacle::Unreachable(matched)
        } else {
            Obstacle::Order(matched)
        })
    }

    /// The positions among `edges` of those that can come directly after `prefix`.
    pub(super) fn next_among(&mut self, prefix: &[Symbol], edges: &RangeSet) -> Limited<SharedSet> {
        self.answer_after(prefix, Aim::Edges(edges.clone()))
    }

    fn answer_after(&mut self, prefix: &[Symbol], aim: Aim) -> Limited<SharedSet> {
        let (stem, last) = self.runs.matcher.split_last_phase(prefix);
        match self.runs.after(stem)? {
            SetId::EMPTY => Ok(SharedSet::default()),
            set => self.runs.reach(set, last, aim),
        }
    }

    /// The positions of the possible goals in the block after `prefix`.
    pub(super) fn possible_in(&mut self, prefix: &[Symbol], block: &GoalBlock) -> Limited<SharedSet> {
        if self.may_end_anywhere {
            return self.next_among(prefix, &block.edges);
        }
        if self
            .runs
            .matcher
            .passing_states_without_predicates()
            .is_some_and(|states| states <= MOST_PASSING_STATES)
        {
            let ending = block.ending.map_or(Phase::Between, Phase::Within);
            return self.answer_after(prefix, Aim::EdgesThenEnd { edges: block.edges.clone(), ending });
        }
        // One search cannot follow this clause to its end, so each edge that can come next is tried.
        let (mut possible, mut word) = (SharedSet::default(), block.word(prefix, 0));
        for position in self.next_among(prefix, &block.edges)?.members() {
            word[prefix.len()] = block.members[position];
            if self.is_possible(&word)? {
                possible = possible.with(position, block.size());
            }
        }
        Ok(possible)
    }
}
