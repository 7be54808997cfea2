//! The coverage of all queries of a specification.

use std::cell::LazyCell;
use std::path::PathBuf;

use super::codes::UNDER_THRESHOLD;
use super::counts::shown_percent;
use super::describe::summary;
use super::query::QueryCoverage;
use super::runs::{Runs, Scope};
use super::set_aside::UnreachableEdges;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::record::{Fingerprint, indexes_of};
use crate::rsrl::Shard;
use crate::session::{Compilation, describes_a_whole_program};

pub struct Coverage<'a> {
    pub compilation: &'a Compilation,
    pub runs: Runs,
    pub queries: Vec<QueryCoverage<'a>>,
    /// The runs that `--select` chose, ascending.
    pub selected: Option<Vec<u32>>,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Coverage<'a> {
    /// Reads the records at `paths`, which are files or folders.
    pub fn new(
        compilation: &'a Compilation,
        paths: &[PathBuf],
        shard: Option<Shard>,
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
        let scope = Scope { indexes, fingerprint, first_releases: &|| *first_releases, is_from_graph_file };
        let mut warnings = Vec::new();
        let runs = Runs::read(paths, &scope, &mut warnings, budget)?;

        let unreachable = UnreachableEdges::of(program);
        let queries = lowered.queries.iter().zip(scope.indexes).enumerate();
        let queries = queries.map(|(number, (query, indexes))| {
            let warn = |warning: Diagnostic| {
                warnings.push(warning.at(query.span, "in this query").in_source(source))
            };
            QueryCoverage::new(query, indexes, runs.recorded(number), program, &unreachable, warn, budget)
        });
        let queries = queries.collect();
        Ok(Self { compilation, runs, queries, selected: None, warnings })
    }

    /// The errors of `--fail-under`: one for each query that has no coverage of at least `threshold` percent.
    pub fn shortfalls(&self, threshold: f64) -> Vec<Diagnostic> {
        if self.queries.is_empty() {
            return vec![Diagnostic::new(&UNDER_THRESHOLD, "`--fail-under` has no query to measure")];
        }
        let errors = self.queries.iter().filter_map(|query| self.shortfall(query, threshold));
        errors.map(|error| error.in_source(&self.compilation.source)).collect()
    }

    fn shortfall(&self, coverage: &QueryCoverage, threshold: f64) -> Option<Diagnostic> {
        let QueryCoverage { query, counts, .. } = coverage;
        let Some(percent) = counts.percent() else {
            let error = Diagnostic::new(&UNDER_THRESHOLD, "`--fail-under` has no possible goal to measure");
            let help = match counts.total {
                0 => "correct the query, or remove it; `fqlc check` may say why it has no goal",
                _ => {
                    "name all the program's files, and check `--entry`; `fqlc compile --prune` judges each goal"
                }
            };
            return Some(error.at(query.span, summary(coverage, &self.compilation.program)).with_help(help));
        };
        (percent < threshold).then(|| {
            let message =
                format!("coverage is {}, under the threshold of {threshold}%", shown_percent(percent));
            Diagnostic::new(&UNDER_THRESHOLD, message)
                .at(query.span, format!("{} of {} possible goals covered", counts.covered, counts.possible()))
        })
    }
}
