//! Sums up which runs cover each goal.
//!
//! A record shows goals in two ways. Its banks have those of the monitor, at positions that are the same
//! in all records with the same head, which are a *series*. There may be several, such as one for each
//! shard, and each may have millions of goals. So those sums are kept by series and position, and are
//! merged by index at the end. Its marks have the other goals, which are summed up by name.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::automata::Limited;
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::record::{Body, Head, Indexes, Legend, Marks, UnitId, UnitMarks, WHOLE_PROGRAM, check_size};

/// A goal may be in a few series at once: a whole one, a pruned one, a shard. All together may therefore
/// hold this many times the limit of goals.
const SERIES_PER_GOAL: usize = 4;

/// The runs that cover one goal.
#[derive(Clone, Copy)]
pub struct Hit {
    pub index: u64,
    /// A place in the list of runs, if there are any `runs`.
    pub first_run: u32,
    pub runs: u32,
}

impl Hit {
    fn none(index: u64) -> Self {
        Self { index, first_run: u32::MAX, runs: 0 }
    }

    fn add(&mut self, first_run: u32, runs: u32) {
        self.first_run = self.first_run.min(first_run);
        self.runs += runs;
    }
}

/// What the records say of one query.
pub struct Recorded {
    /// The goals that some build watched.
    pub watched: Indexes,
    /// Those of them that a run covers, ascending.
    pub hits: Vec<Hit>,
}

/// A goal of one of the queries.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GoalName {
    pub query: usize,
    pub index: u64,
}

/// A program that was built with `fqlc cc`.
pub struct BuildScope {
    /// One for each of its units.
    pub legends: Vec<(UnitId, Legend)>,
    /// Its tests have just been run with tables. So their goals were watched, even if no process ran.
    pub is_monitored: bool,
}

/// The records that share a head.
pub struct Series {
    pub head: Head,
    /// For each query and position; `None` for a goal outside the scope. Empty if the monitor is not for
    /// these goals.
    goals: Vec<Vec<Option<Hit>>>,
    /// Whether the monitor of one of its records has counted.
    has_counted: bool,
}

impl Series {
    /// Whether the banks of this record tell the truth about these goals.
    pub fn monitor_counts(&self, body: &Body) -> bool {
        let saw_all = || !body.lacks_units && body.units.iter().all(|unit| unit.is_in_tables);
        !self.goals.is_empty() && (self.head.marks != Marks::ByUnit || saw_all())
    }
}

/// What is known of one query before any record is read.
struct QueryScope {
    indexes: Range<u64>,
    is_per_call: bool,
    has_passing: bool,
    /// The goals that the units of a build have marks for.
    marked: Indexes,
}

pub struct Tally {
    queries: Vec<QueryScope>,
    legends: FxHashMap<UnitId, Legend>,
    is_monitored: bool,
    /// By the bytes of their heads.
    series: IndexMap<Vec<u8>, Series, FxBuildHasher>,
    marked: FxHashMap<GoalName, Hit>,
    has_runs: bool,
}

impl Tally {
    pub fn new(queries: &[Query], indexes: &[Range<u64>], build: Option<&BuildScope>) -> Self {
        let legends = build.map_or(&[][..], |build| &build.legends);
        let scope = |(number, (query, indexes)): (usize, (&Query, &Range<u64>))| {
            let in_all = |part: fn(&Legend) -> &Vec<Indexes>| {
                let sets = legends.iter().filter_map(|(_, legend)| part(legend).get(number));
                Indexes::of_ranges(sets.flat_map(Indexes::ranges).cloned())
            };
            QueryScope {
                indexes: indexes.clone(),
                is_per_call: query.is_per_call(),
                has_passing: query.passing.is_some(),
                marked: in_all(|legend| &legend.watched).difference(&in_all(|legend| &legend.unwatched)),
            }
        };
        Self {
            queries: queries.iter().zip(indexes).enumerate().map(scope).collect(),
            legends: legends.iter().cloned().collect(),
            is_monitored: build.is_some_and(|build| build.is_monitored),
            series: IndexMap::default(),
            marked: FxHashMap::default(),
            has_runs: false,
        }
    }

    /// Whether the marks of a build's units leave something to its monitor.
    pub fn needs_monitor(&self) -> bool {
        self.queries.iter().any(|query| {
            let all = Indexes::range(query.indexes.clone());
            let is_left = !query.is_per_call && all.difference(&query.marked).count() > 0;
            is_left || (query.has_passing && all.count() > 0)
        })
    }

    pub fn series(&self, head: &[u8]) -> Option<&Series> {
        self.series.get(head)
    }

    /// Starts a series whose monitor watched these goals.
    pub fn add_series(&mut self, bytes: &[u8], head: Head, budget: &Budget) -> Limited<()> {
        check_size(head.queries.iter().map(|query| u64::from(query.count())).sum(), budget)?;
        let goals = head.queries.iter().zip(&self.queries).map(|(query, scope)| {
            let not_yet_hit = |index| scope.indexes.contains(&index).then_some(Hit::none(index));
            query.indexes().into_iter().map(not_yet_hit).collect::<Vec<_>>()
        });
        self.series.insert(bytes.to_vec(), Series { goals: goals.collect(), head, has_counted: false });
        let held: usize = self.series.values().flat_map(|series| &series.goals).map(Vec::len).sum();
        check_size((held / SERIES_PER_GOAL) as u64, budget)
    }

    /// Starts a series of which only the marks count.
    pub fn add_series_of_marks(&mut self, bytes: &[u8], head: Head) {
        self.series.insert(bytes.to_vec(), Series { head, goals: Vec::new(), has_counted: false });
    }

    pub fn legend<'a>(&'a self, head: &'a Head, unit: &UnitMarks) -> Option<&'a Legend> {
        match &head.marks {
            Marks::Explained(legend) => Some(legend).filter(|_| unit.id == WHOLE_PROGRAM),
            Marks::Absent | Marks::ByUnit => self.legends.get(&unit.id),
        }
    }

    /// The goals in scope that the run's marks cover, ascending.
    fn marked_goals(&self, series: &Series, body: &Body) -> Vec<GoalName> {
        let monitor_counts = series.monitor_counts(body);
        let passes = |(number, query): (usize, &QueryScope)| {
            let matches = |layout| body.passes(layout) && layout.passing.is_some();
            !query.has_passing || (monitor_counts && matches(&series.head.queries[number]))
        };
        let passes: Vec<bool> = self.queries.iter().enumerate().map(passes).collect();
        let mut goals = Vec::new();
        for unit in &body.units {
            let marked = self.legend(&series.head, unit).into_iter().flat_map(|legend| &legend.goals);
            let set = marked.filter(|goal| unit.has(goal.mark) && passes[goal.query]);
            let in_scope = set.filter(|goal| self.queries[goal.query].indexes.contains(&goal.index));
            goals.extend(in_scope.map(|goal| GoalName { query: goal.query, index: goal.index }));
        }
        goals.sort();
        goals.dedup();
        goals
    }

    /// Adds a record of a known series, and returns the number of goals in scope that it covers.
    pub fn add_run(&mut self, run: u32, head: &[u8], body: &Body) -> u64 {
        self.has_runs = true;
        let marked = self.marked_goals(&self.series[head], body);
        for &goal in &marked {
            self.marked.entry(goal).or_insert(Hit::none(goal.index)).add(run, 1);
        }
        let (series, mut covered) = (&mut self.series[head], marked.len() as u64);
        if !series.monitor_counts(body) {
            return covered;
        }
        series.has_counted = true;
        for (query, (layout, goals)) in series.head.queries.iter().zip(&mut series.goals).enumerate() {
            for position in body.covered(layout) {
                if let Some(hit) = &mut goals[position as usize]
                    && marked.binary_search(&GoalName { query, index: hit.index }).is_err()
                {
                    hit.add(run, 1);
                    covered += 1;
                }
            }
        }
        covered
    }

    /// The goals in scope that a record covers, each once.
    pub fn goals_of(&self, series: &Series, body: &Body) -> Vec<GoalName> {
        let marked = self.marked_goals(series, body);
        let queries = series.head.queries.iter().zip(&series.goals).enumerate();
        let monitored =
            queries.filter(|_| series.monitor_counts(body)).flat_map(|(query, (layout, goals))| {
                let hits = body.covered(layout).into_iter().filter_map(|position| goals[position as usize]);
                hits.map(move |hit| GoalName { query, index: hit.index })
            });
        monitored.filter(|goal| marked.binary_search(goal).is_err()).chain(marked.iter().copied()).collect()
    }

    /// The sums of all records for the query with this number.
    pub fn recorded(&self, query: usize) -> Recorded {
        let counted = self.series.values().filter(|series| series.has_counted);
        let mut hits: Vec<Hit> = counted.flat_map(|series| &series.goals[query]).flatten().copied().collect();
        hits.extend(self.marked.iter().filter(|(goal, _)| goal.query == query).map(|(_, hit)| hit));
        hits.sort_unstable_by_key(|hit| hit.index);
        hits.dedup_by(|next, kept| {
            let is_same_goal = next.index == kept.index;
            if is_same_goal {
                kept.add(next.first_run, next.runs);
            }
            is_same_goal
        });
        let mut watched = Indexes::default();
        watched.extend(hits.iter().map(|hit| hit.index));
        hits.retain(|hit| hit.runs > 0);
        Recorded { watched: watched.union(&self.watched_without_positions(query)), hits }
    }

    /// The goals that would show in a record if a run covered them, beside those in the banks.
    fn watched_without_positions(&self, query: usize) -> Indexes {
        let QueryScope { indexes, is_per_call, has_passing, marked } = &self.queries[query];
        let counted = || self.series.values().filter(|series| series.has_counted);
        let mut ranges = Vec::new();
        for series in counted() {
            if let Marks::Explained(legend) = &series.head.marks {
                ranges.extend_from_slice(legend.watched.get(query).map_or(&[], Indexes::ranges));
            }
        }
        let watched_in_vain = self.is_monitored && !self.has_runs;
        if !has_passing || watched_in_vain || counted().any(|series| series.head.marks == Marks::ByUnit) {
            ranges.extend_from_slice(marked.ranges());
        }
        if watched_in_vain && !is_per_call {
            ranges.push(indexes.clone());
        }
        let in_scope = |range: Range<u64>| range.start.max(indexes.start)..range.end.min(indexes.end);
        Indexes::of_ranges(ranges.into_iter().map(in_scope))
    }
}
