//! The coverage of all queries of a specification.

use std::cell::LazyCell;
use std::path::PathBuf;
use std::rc::Rc;

use schemars::JsonSchema;
use serde::Serialize;

use super::exclusion::{Excluder, Exclusion};
use super::places::{Places, SourceFile};
use super::query::{QueryCoverage, Shared};
use super::runs::{BuildScope, GoalName, Runs, Scope};
use super::set_aside::UnreachableSymbols;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::instrument::WatchedBuild;
use crate::record::{Fingerprint, indexes_of};
use crate::rsrl::Shard;
use crate::session::{Compilation, describes_a_whole_program};

/// An old project may have hundreds of markers that no longer hold, and the report lists them all.
const MOST_WARNINGS_ON_EXCLUSIONS: usize = 20;

/// A file of a build that was compiled without probes.
#[derive(Serialize, JsonSchema)]
pub struct Unmeasured {
    pub file: String,
    pub reason: String,
}

/// The records to report on.
#[derive(Clone, Copy)]
pub struct Records<'a> {
    /// Files or folders.
    pub paths: &'a [PathBuf],
    /// The tests of a build have just been run with its monitor. So its goals were watched, even if no
    /// process has left a record.
    pub is_monitored: bool,
}

impl<'a> Records<'a> {
    pub fn at(paths: &'a [PathBuf]) -> Self {
        Self { paths, is_monitored: false }
    }
}

pub struct Coverage<'a> {
    pub compilation: &'a Compilation,
    pub runs: Runs,
    pub queries: Vec<QueryCoverage<'a>>,
    /// The runs that `--select` chose, ascending.
    pub selected: Option<Vec<u32>>,
    /// With the goals of all queries. Some may exclude none.
    pub exclusions: Vec<Exclusion>,
    pub unmeasured: Vec<Unmeasured>,
    pub warnings: Vec<Diagnostic>,
    excluder: Rc<Excluder<'a>>,
}

impl<'a> Coverage<'a> {
    pub fn new(
        compilation: &'a Compilation,
        Records { paths, is_monitored }: Records,
        shard: Option<Shard>,
        excluder: Excluder<'a>,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let (program, source, lowered) = (&compilation.program, &compilation.source, &compilation.lowered);
        let indexes: Result<_, _> = lowered.queries.iter().map(|query| indexes_of(query, shard)).collect();
        let indexes = indexes.map_err(|error| vec![error.in_source(source)])?;
        let fingerprint = Fingerprint::new(program, &lowered.queries, &lowered.phi, budget)
            .map_err(|limit| vec![Diagnostic::limit("this specification", limit)])?;
        let first_releases = LazyCell::new(|| {
            let files = compilation.program_options.as_ref()?.own_files_of_first_release(budget)?;
            Some(fingerprint.with_own_files(program, &files))
        });
        let is_from_graph_file = matches!(program.input_files(), [only] if describes_a_whole_program(only));
        let build = WatchedBuild::of(compilation, budget).map_err(|error| vec![error.in_source(source)])?;
        let scope = Scope {
            indexes,
            fingerprint,
            first_releases: &|| *first_releases,
            is_from_graph_file,
            queries: &lowered.queries,
            build: build.map(|build| BuildScope { legends: build.legends, is_monitored }),
        };
        let mut warnings = Vec::new();
        let runs = Runs::read(paths, &scope, &mut warnings, budget)?;

        let shared = Shared {
            compilation,
            unreachable_symbols: UnreachableSymbols::of(program, &lowered.phi),
            excluder: Rc::new(excluder),
        };
        let queries = lowered.queries.iter().zip(scope.indexes).enumerate();
        let queries = queries.map(|(number, (query, indexes))| {
            let warn = |warning: Diagnostic| {
                warnings.push(warning.at(query.span, "in this query").in_source(source))
            };
            QueryCoverage::new(query, indexes, runs.recorded(number), &shared, warn, budget)
        });
        let queries = queries.collect();
        let excluder = shared.excluder;
        let unmeasured =
            program.build().into_iter().flat_map(|build| &build.unmeasured).map(|unmeasured| Unmeasured {
                file: SourceFile::new(&unmeasured.file.to_string_lossy(), excluder.places.current_folder())
                    .path,
                reason: unmeasured.reason.clone(),
            });
        let unmeasured = unmeasured.collect();
        let exclusions = excluder.exclusions.clone();
        let mut coverage =
            Self { compilation, runs, queries, selected: None, exclusions, unmeasured, warnings, excluder };
        coverage.sum_up_exclusions();
        for run in 0..coverage.runs.list.len() {
            coverage.runs.list[run].covered =
                coverage.covered_by(run as u32).map_err(|error| vec![*error])?;
        }
        Ok(coverage)
    }

    pub fn places(&self) -> &Places<'a> {
        &self.excluder.places
    }

    /// Those that exclude a goal.
    pub fn exclusions_in_effect(&self) -> impl Iterator<Item = &Exclusion> {
        self.exclusions.iter().filter(|exclusion| exclusion.goals > 0)
    }

    fn sum_up_exclusions(&mut self) {
        for query in &self.queries {
            for (sum, part) in self.exclusions.iter_mut().zip(&query.exclusions) {
                sum.goals += part.goals;
                sum.covered += part.covered;
                sum.uncovered += part.uncovered;
            }
        }
        let contradictions = self.exclusions.iter().filter_map(Exclusion::contradiction);
        let mut warnings: Vec<_> = self.excluder.warnings.iter().cloned().chain(contradictions).collect();
        if let Some(more @ 1..) = warnings.len().checked_sub(MOST_WARNINGS_ON_EXCLUSIONS) {
            warnings.truncate(MOST_WARNINGS_ON_EXCLUSIONS);
            warnings[MOST_WARNINGS_ON_EXCLUSIONS - 1].notes.push(format!("and {more} more on exclusions"));
        }
        self.warnings.extend(warnings);
    }

    /// The number of goals that count and that this run covers.
    fn covered_by(&self, run: u32) -> Fallible<u64> {
        if self.exclusions.iter().all(|exclusion| exclusion.covered == 0) {
            return Ok(self.runs.list[run as usize].covered);
        }
        let counts = |GoalName { query, index }: &GoalName| !self.queries[*query].is_excluded(*index);
        Ok(self.runs.goals_of(run)?.into_iter().filter(counts).count() as u64)
    }
}
