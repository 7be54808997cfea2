//! All the runs that cover each goal.
//!
//! Most goals share that set with many others, so each set is kept once, as an earlier set and one more
//! run. The runs are read in order, and each takes the goals that it covers from their set to a longer one.
//! After the runs 0, which covers `a` and `b`, and 1, which covers `b`, `a` has `[0]` and `b` has that and 1.

use rustc_hash::FxHashMap;

use super::runs::{GoalName, Runs};
use crate::base::diagnostic::Fallible;

/// Equal just for goals that the same runs cover.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RunSetId(u32);

struct RunSet {
    earlier: Option<RunSetId>,
    last_run: u32,
}

#[derive(Default)]
pub struct RunSets {
    sets: Vec<RunSet>,
    of_goal: FxHashMap<GoalName, RunSetId>,
}

impl Runs {
    /// Reads each record once more.
    pub fn sets(&self) -> Fallible<RunSets> {
        let mut sets = RunSets::default();
        for run in 0..self.list.len() as u32 {
            sets.add(run, self.goals_of(run)?);
        }
        Ok(sets)
    }
}

impl RunSets {
    fn add(&mut self, run: u32, goals: Vec<GoalName>) {
        let mut longer = FxHashMap::default();
        for goal in goals {
            let earlier = self.of_goal.get(&goal).copied();
            let set = *longer.entry(earlier).or_insert_with(|| {
                self.sets.push(RunSet { earlier, last_run: run });
                RunSetId(self.sets.len() as u32 - 1)
            });
            self.of_goal.insert(goal, set);
        }
    }

    /// `None` if no run covers the goal.
    pub fn of(&self, query: usize, index: u64) -> Option<RunSetId> {
        self.of_goal.get(&GoalName { query, index }).copied()
    }

    /// Ascending places in the list of runs.
    pub fn runs(&self, set: RunSetId) -> Vec<u32> {
        let find = |id: RunSetId| &self.sets[id.0 as usize];
        let chain = std::iter::successors(Some(find(set)), |set| set.earlier.map(find));
        let mut runs: Vec<u32> = chain.map(|set| set.last_run).collect();
        runs.reverse();
        runs
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;

    use super::{GoalName, RunSets};
    use crate::base::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn each_goal_has_the_runs_that_cover_it(runs in vec(btree_set(0..6u64, 0..6), 0..6)) {
            let mut sets = RunSets::default();
            for (run, goals) in (0..).zip(&runs) {
                sets.add(run, goals.iter().map(|&index| GoalName { query: 1, index }).collect());
            }
            let covering = |goal: u64| -> Vec<u32> {
                (0..).zip(&runs).filter(|(_, goals)| goals.contains(&goal)).map(|(run, _)| run).collect()
            };
            for goal in 0..6 {
                prop_assert_eq!(sets.of(1, goal).map(|set| sets.runs(set)).unwrap_or_default(), covering(goal));
                prop_assert_eq!(sets.of(1, goal) == sets.of(1, 0), covering(goal) == covering(0));
            }
        }
    }
}
