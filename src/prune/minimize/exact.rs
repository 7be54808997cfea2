//! Implication between goals of any form, by pruning.
//!
//! H implies G just if H is impossible for the runs that satisfy `passing` and miss G. So one walk
//! under that clause finds all that imply G.

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::{BooleanOperator, Limited, Pattern};
use crate::base::limits::LimitExceeded;
use crate::prune::pruner::Pruner;
use crate::rsrl::Word;

const MOST_GOALS: usize = 4_000;
/// Steps of search, a few seconds' worth. Time would make the result differ from run to run.
const MOST_WORK: u64 = 40_000_000;
/// Building the automaton of the runs that miss a goal, for each symbol, in the same unit.
const WORK_PER_SYMBOL: u64 = 200;

/// For each goal to drop, one that implies it. `None` if that is too much work.
pub fn implications(pruner: &Pruner, progress: &dyn Fn(f64)) -> Limited<Option<FxHashMap<Word, Word>>> {
    match compare_all(pruner, progress) {
        Err(LimitExceeded::States(_)) => Ok(None),
        outcome => outcome,
    }
}

fn compare_all(pruner: &Pruner, progress: &dyn Fn(f64)) -> Limited<Option<FxHashMap<Word, Word>>> {
    let Some((goals, mut work)) = possible_goals(pruner, pruner.passing.clone())? else { return Ok(None) };
    if work.saturating_mul(goals.len() as u64) > MOST_WORK {
        return Ok(None);
    }
    let phi = pruner.phi();
    let passing = pruner.passing.clone().unwrap_or_else(|| Pattern::letters(phi.edges()).star());
    let mut dropped = FxHashMap::default();
    // From the last to the first, so that the first of equivalent goals finds the others gone.
    for (done, goal) in goals.iter().rev().enumerate().filter(|_| goals.len() > 1) {
        let missing = Pattern::boolean(BooleanOperator::Difference, passing.clone(), phi.language(goal));
        let Some((independent, spent)) = possible_goals(pruner, Some(missing))? else { return Ok(None) };
        work += spent + WORK_PER_SYMBOL * goal.len() as u64;
        if work > MOST_WORK {
            return Ok(None);
        }
        let independent: FxHashSet<&Word> = independent.iter().collect();
        let implies =
            |&other: &&Word| other != goal && !independent.contains(other) && !dropped.contains_key(other);
        if let Some(stronger) = goals.iter().find(implies) {
            dropped.insert(goal.clone(), stronger.clone());
        }
        progress(done as f64 / goals.len() as f64);
    }
    Ok(Some(dropped))
}

/// The goals that are possible under `passing` and the work that it took, unless they are too many.
fn possible_goals(pruner: &Pruner, passing: Option<Pattern>) -> Limited<Option<(Vec<Word>, u64)>> {
    let mut pruner = pruner.with_passing(passing)?;
    let mut goals = Vec::new();
    pruner.for_each_possible(None, |_, word| {
        goals.push(word.to_vec());
        if goals.len() > MOST_GOALS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok((goals.len() <= MOST_GOALS).then_some((goals, pruner.runs.monitor.work)))
}
