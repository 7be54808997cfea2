//! The coverage of all queries of a specification.

use std::path::PathBuf;

use super::codes::UNDER_THRESHOLD;
use super::query::QueryCoverage;
use super::runs::{Runs, Scope};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::prune::Executions;
use crate::record::{Fingerprint, indexes_of};
use crate::rsrl::Shard;
use crate::session::Compilation;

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
        let scope = Scope {
            indexes: indexes.map_err(|error| vec![error.in_source(source)])?,
            fingerprint: Fingerprint::new(program, &lowered.queries, &lowered.phi, budget)
                .map_err(|limit| vec![Diagnostic::limit("this specification", limit)])?,
        };
        let mut warnings = Vec::new();
        let runs = Runs::read(paths, &scope, &mut warnings, budget)?;

        let executions = Executions::of(program);
        let queries = lowered.queries.iter().zip(scope.indexes).enumerate();
        let queries = queries.map(|(number, (query, indexes))| {
            let warn = |warning: Diagnostic| {
                warnings.push(warning.at(query.span, "in this query").in_source(source))
            };
            QueryCoverage::new(query, indexes, runs.recorded(number), &executions, warn, budget)
        });
        let queries = queries.collect();
        Ok(Self { compilation, runs, queries, selected: None, warnings })
    }

    /// The errors of `--fail-under`: one for each query whose coverage is under `percent`.
    pub fn shortfalls(&self, percent: f64) -> Vec<Diagnostic> {
        if self.queries.is_empty() {
            return vec![Diagnostic::new(&UNDER_THRESHOLD, "`--fail-under` has no query to measure")];
        }
        let short = self.queries.iter().filter(|coverage| coverage.counts.percent() < percent);
        let errors = short.map(|QueryCoverage { query, counts, .. }| {
            let message =
                format!("coverage is {}, under the threshold of {percent}%", counts.shown_percent());
            Diagnostic::new(&UNDER_THRESHOLD, message)
                .at(query.span, format!("{} of {} possible goals covered", counts.covered, counts.possible()))
                .in_source(&self.compilation.source)
        });
        errors.collect()
    }
}
