//! The runs, and which of them cover each goal. Goals that the same runs cover share one list of them.

use std::io;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use serde::Serialize;

use super::census::{Group, quota};
use crate::base::diagnostic::printable;
use crate::coverage::query::Goal;
use crate::coverage::report::Coverage;
use crate::coverage::run_sets::{RunSetId, RunSets};

/// For all lists together. A fuzzer's corpus could give each of many goals its own list of thousands.
const MOST_BYTES: u64 = 8 << 20;
const BYTES_PER_RUN: u64 = 4;

pub struct Tests<'a> {
    coverage: &'a Coverage<'a>,
    sets: RunSets,
    /// The sets that listed goals have, each with its size.
    used: IndexMap<RunSetId, u64, FxBuildHasher>,
}

#[derive(Serialize)]
pub struct TestsBlock {
    runs: Vec<Run>,
    sets: Vec<RunSet>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run {
    name: String,
    record: String,
    covered: u64,
    is_selected: bool,
}

#[derive(Serialize)]
struct RunSet {
    count: usize,
    /// Those that there is room for, the selected ones first.
    listed: Vec<u32>,
}

impl<'a> Tests<'a> {
    pub fn new(coverage: &'a Coverage<'a>) -> io::Result<Self> {
        let sets = coverage.runs.sets().map_err(|error| io::Error::other(error.message.clone()))?;
        Ok(Self { coverage, sets, used: IndexMap::default() })
    }

    /// The position in the block of the set of runs that cover a goal.
    pub fn covering(&mut self, query: usize, goal: &Goal) -> Option<usize> {
        let size = goal.hit?.runs.into();
        Some(self.used.insert_full(self.sets.of(query, goal.index)?, size).0)
    }

    pub fn block(&self) -> TestsBlock {
        let selected = self.coverage.selected.as_deref().unwrap_or_default();
        let is_selected = |run: u32| selected.binary_search(&run).is_ok();
        let runs = (0..).zip(&self.coverage.runs.list).map(|(number, run)| {
            let record = printable(&run.path.to_string_lossy());
            let name = if run.label.is_empty() { record.clone() } else { run.label.clone() };
            Run { name, record, covered: run.covered, is_selected: is_selected(number) }
        });
        let groups = self.used.values().map(|&items| Group { items, bytes: items * BYTES_PER_RUN });
        let quota = quota(&Vec::from_iter(groups), MOST_BYTES) as usize;
        let sets = self.used.keys().map(|&set| {
            let mut runs = self.sets.runs(set);
            runs.sort_by_key(|&run| !is_selected(run));
            RunSet { count: runs.len(), listed: runs[..quota.min(runs.len())].to_vec() }
        });
        TestsBlock { runs: runs.collect(), sets: sets.collect() }
    }
}
