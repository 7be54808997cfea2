//! A small set of runs that covers what all of them cover.
//!
//! Finding the smallest is the set-cover problem, so this is the usual greedy answer: take the run that
//! adds most, until none adds anything. Then drop those that later choices made needless. Of the runs
//! `abcd`, `abe` and `cdf`, it takes all three in that order, and then drops the first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::report::Coverage;
use super::runs::GoalName;
use crate::base::diagnostic::Fallible;

impl Coverage<'_> {
    pub fn select(&mut self) -> Fallible<()> {
        // The covered goals of all queries get consecutive numbers.
        let (mut firsts, mut goals) = (Vec::new(), 0);
        let covered: Vec<Vec<u64>> = self.queries.iter().map(|query| query.covered().collect()).collect();
        for of_query in &covered {
            firsts.push(goals);
            goals += of_query.len();
        }
        let number = |GoalName { query, index }| {
            let within_query = covered[query].binary_search(&index);
            Some(firsts[query] + within_query.ok()?)
        };
        let sizes = self.runs.list.iter().map(|run| run.covered as usize);
        let chosen = choose(sizes, goals, |run| {
            Ok(self.runs.goals_of(run)?.into_iter().filter_map(number).collect())
        })?;
        self.selected = Some(chosen);
        Ok(())
    }
}

/// `sizes` holds the number of goals of each run, and `goals_of` lists them, out of `0..goals`.
fn choose(
    sizes: impl Iterator<Item = usize>,
    goals: usize,
    goals_of: impl Fn(u32) -> Fallible<Vec<usize>>,
) -> Fallible<Vec<u32>> {
    // A run's gain is the number of goals that it would add. It only shrinks, so the heap may hold old
    // values: a run whose true gain still beats the next old one is the best. Most runs are thus never
    // read again. Of equal runs, the earliest wins.
    let mut gains: BinaryHeap<(usize, Reverse<u32>)> = sizes.zip((0..).map(Reverse)).collect();
    // For each goal, how many chosen runs cover it.
    let mut holders = vec![0u32; goals];
    let (mut left, mut chosen) = (goals, Vec::new());
    while let Some((_, Reverse(run))) = gains.pop().filter(|_| left > 0) {
        let own = goals_of(run)?;
        let gain = own.iter().filter(|&&goal| holders[goal] == 0).count();
        if gain > 0 && gains.peek().is_some_and(|&next| next > (gain, Reverse(run))) {
            gains.push((gain, Reverse(run)));
        } else if gain > 0 {
            own.iter().for_each(|&goal| holders[goal] += 1);
            left -= gain.min(left);
            chosen.push(run);
        }
    }
    let mut needed = Vec::new();
    for run in chosen.into_iter().rev() {
        let own = goals_of(run)?;
        if own.iter().any(|&goal| holders[goal] <= 1) {
            needed.push(run);
        } else {
            own.iter().for_each(|&goal| holders[goal] -= 1);
        }
    }
    needed.sort_unstable();
    Ok(needed)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;

    use super::choose;
    use crate::base::testing::seeded;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn keeps_the_coverage_with_no_needless_run(runs in vec(btree_set(0..12usize, 0..7), 0..9)) {
            let goals_of = |run: u32| Ok(runs[run as usize].iter().copied().collect());
            let chosen = choose(runs.iter().map(BTreeSet::len), 12, goals_of).unwrap();
            let without = |left_out: Option<u32>| -> BTreeSet<_> {
                chosen.iter().filter(|&&run| Some(run) != left_out).flat_map(|&run| &runs[run as usize]).collect()
            };
            prop_assert_eq!(without(None), runs.iter().flatten().collect());
            prop_assert!(chosen.iter().all(|&run| without(Some(run)) != without(None)));
        }
    }
}
