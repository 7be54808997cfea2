//! A small set of runs that covers what all of them cover.
//!
//! The smallest is a set-cover problem. This takes the run that adds most until none adds anything,
//! then drops those that later choices made needless.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Coverage;
use crate::base::diagnostic::Fallible;

impl Coverage<'_> {
    pub fn select(&mut self) -> Fallible<()> {
        let (mut firsts, mut goals) = (Vec::new(), 0);
        for query in &self.queries {
            firsts.push(goals);
            goals += query.hits.len();
        }
        let number = |(query, index): (usize, u64)| {
            Some(
                firsts[query]
                    + self.queries[query].hits.binary_search_by_key(&index, |hit| hit.index).ok()?,
            )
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
    // What a run adds only shrinks, so a stale gain is a bound and most runs are never read again.
    let mut gains: BinaryHeap<(usize, Reverse<u32>)> = sizes.zip((0..).map(Reverse)).collect();
    let (mut holders, mut left, mut chosen) = (vec![0u32; goals], goals, Vec::new());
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
