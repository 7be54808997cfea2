//! Implication between goals of any form, by pruning.
//!
//! H implies G exactly if no run covers H, satisfies `passing`, and misses G. The last two together are a
//! pattern, which can serve as a `passing` clause. So one walk under that clause tells all goals that imply
//! G: those that have become impossible.

use std::ops::ControlFlow;

use fixedbitset::FixedBitSet;
use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::{BooleanOperator, Limited, Pattern};
use crate::base::limits::LimitExceeded;
use crate::prune::block::GoalBlock;
use crate::prune::implications::Implications;
use crate::prune::pruner::Pruner;
use crate::prune::shared_set::SharedSet;
use crate::prune::walk::{Verdict, WalkRequest, WantedGoals, walk};
use crate::rsrl::{Listing, Symbol, Word};

/// Each goal is compared with each other, so this many make 16 million pairs.
const MOST_GOALS: usize = 4_000;
/// A few seconds' worth. A limit in seconds would make the result differ from run to run.
const MOST_WORK: u64 = 40_000_000;
/// What building the automaton of the runs that miss a goal is worth, for each of the goal's symbols.
const WORK_PER_SYMBOL: u64 = 200;

/// Each dropped goal, with a goal that implies it and that was dropped later or never.
pub struct ExactImplications(FxHashMap<Word, Word>);

impl ExactImplications {
    /// `None` if the goals are too many, or comparing them takes too much work or memory.
    pub fn find(listing: &Listing, pruner: &Pruner, progress: &dyn Fn(f64)) -> Limited<Option<Self>> {
        match compare_all(listing, pruner, progress) {
            Err(LimitExceeded::States(_)) => Ok(None),
            outcome => outcome,
        }
    }
}

fn compare_all(
    listing: &Listing,
    pruner: &Pruner,
    progress: &dyn Fn(f64),
) -> Limited<Option<ExactImplications>> {
    let Some(Possible { goals, mut work }) = possible_under(pruner.passing(), listing, pruner)? else {
        return Ok(None);
    };
    // Each goal needs a walk that takes about as much as this first one.
    if work.saturating_mul(goals.len() as u64) > MOST_WORK {
        return Ok(None);
    }
    let mut dropped = FxHashMap::default();
    if goals.len() <= 1 {
        return Ok(Some(ExactImplications(dropped)));
    }
    let phi = pruner.phi();
    let passing = pruner.passing().cloned().unwrap_or_else(|| Pattern::letters(phi.edges()).star());
    // Go from the last goal to the first, so that of goals that imply each other, the first is kept.
    for (done, goal) in goals.iter().rev().enumerate() {
        let missing_it = Pattern::boolean(BooleanOperator::Difference, passing.clone(), phi.language(goal));
        let Some(without_it) = possible_under(Some(&missing_it), listing, pruner)? else { return Ok(None) };
        work += without_it.work + WORK_PER_SYMBOL * goal.len() as u64;
        if work > MOST_WORK {
            return Ok(None);
        }
        let independent: FxHashSet<&Word> = without_it.goals.iter().collect();
        let can_stand_in =
            |&other: &&Word| other != goal && !independent.contains(other) && !dropped.contains_key(other);
        if let Some(stronger) = goals.iter().find(can_stand_in) {
            dropped.insert(goal.clone(), stronger.clone());
        }
        progress(done as f64 / goals.len() as f64);
    }
    Ok(Some(ExactImplications(dropped)))
}

/// The goals that are possible under some clause, and the work that it took to find them.
struct Possible {
    goals: Vec<Word>,
    work: u64,
}

/// `None` if they are more than [`MOST_GOALS`].
fn possible_under(
    passing: Option<&Pattern>,
    listing: &Listing,
    pruner: &Pruner,
) -> Limited<Option<Possible>> {
    let (mut pruner, mut goals) = (pruner.with_passing(passing)?, Vec::new());
    let mut collect = |_: &BigUint, word: &[Symbol], _: Verdict| {
        goals.push(word.to_vec());
        if goals.len() > MOST_GOALS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    walk(listing, &mut pruner, None, &WalkRequest::all(WantedGoals::Kept), &mut collect, &|_| {})?;
    Ok((goals.len() <= MOST_GOALS).then_some(Possible { goals, work: pruner.work() }))
}

impl Implications for ExactImplications {
    fn are_complete(&self) -> bool {
        true
    }

    fn may_drop_after(&self, _: &[Symbol]) -> bool {
        true
    }

    fn drops(&self, word: &[Symbol]) -> bool {
        self.0.contains_key(word)
    }

    fn dropped_in(
        &self,
        _: &mut Pruner,
        prefix: &[Symbol],
        block: &GoalBlock,
        possible: &SharedSet,
    ) -> Limited<FixedBitSet> {
        Ok(possible
            .members()
            .into_iter()
            .filter(|&position| self.drops(&block.word(prefix, position)))
            .collect())
    }

    fn stronger_goal(&self, _: &mut Pruner, word: &[Symbol]) -> Limited<Option<Word>> {
        Ok(self.0.get(word).cloned())
    }
}
