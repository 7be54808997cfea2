//! Decides whether some run can match a goal together with the `passing` clause, and says why not.

use std::sync::Arc;

use super::block::GoalBlock;
use super::machine::Machine;
use super::matcher::{Matcher, Phase};
use super::reach::{Aim, MOST_PASSING_STATES};
use super::runs::{PrefixRuns, SetId};
use super::shared_set::SharedSet;
use crate::automata::{Limited, Pattern, RangeSet};
use crate::base::limits::Budget;
use crate::program::Program;
use crate::rsrl::{Meaning, Substitution, Symbol};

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

/// Answers for any words over one φ, under one `passing` clause. It remembers what it finds, and words
/// that are asked in the order of a listing share most of the work.
pub struct Pruner<'m> {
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
    pub fn of(
        program: &'m Program,
        phi: &Arc<Substitution>,
        passing: Option<&Pattern>,
        budget: &Budget,
    ) -> Limited<Self> {
        Self::on(Machine::of_executions(program), phi, passing, budget)
    }

    fn on(
        machine: &'m Machine,
        phi: &Arc<Substitution>,
        passing: Option<&Pattern>,
        budget: &Budget,
    ) -> Limited<Self> {
        let matcher = Matcher::new(machine, phi, passing, budget)?;
        let may_end_anywhere = matcher.may_end_anywhere();
        Ok(Self { runs: PrefixRuns::new(matcher, passing.cloned()), may_end_anywhere, explainers: None })
    }

    /// A new pruner for the same words under another `passing` clause.
    pub(super) fn with_passing(&self, passing: Option<&Pattern>) -> Limited<Self> {
        Self::on(self.machine(), self.phi(), passing, self.budget())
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
                of_prefixes: self.with_passing(None)?,
                of_symbols: self.with_passing(None)?,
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
