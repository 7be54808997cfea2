//! From recorded runs to a report.
//!
//! `runs` reads the records, which may come from different builds of one program. Their goals are
//! tallied here by index, set against what pruning finds possible, and written out by one of the
//! formats.

mod describe;
pub mod html;
pub mod json;
mod runs;
mod select;
mod source_view;
pub mod text;

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Serialize;

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::prune::Executions;
use crate::record::{Fingerprint, Indexes, check_size, indexes_of, possible_goals};
use crate::rsrl::Shard;
use crate::rsrl::Symbol;
use crate::session::Compilation;
use runs::Runs;

pub static CODES: &[&Code] =
    &[&DAMAGED_RUN, &FOREIGN_RUN, &PARTIAL_COVERAGE, &COVERED_BUT_PRUNED, &UNDER_THRESHOLD];

static DAMAGED_RUN: Code = Code {
    name: "damaged-run",
    severity: Severity::Error,
    explanation: "The record of a run is not as the program left it. A crash or a kill never causes this; \
        a copy that was cut short can. Remove the file, or run that test again.",
};

static FOREIGN_RUN: Code = Code {
    name: "foreign-run",
    severity: Severity::Error,
    explanation: "A run was recorded from another program or specification, so its goals are not these. \
        Give `fqlc cover` the same files, in the same order and with the same `-I` and `-D` flags, as \
        `fqlc instrument`. After an edit, instrument again and record into an empty folder.",
};

static PARTIAL_COVERAGE: Code = Code {
    name: "partial-coverage",
    severity: Severity::Warning,
    explanation: "The coverage report leaves something out, and the message says what. \
        Goals that it shows as covered are covered.",
};

static COVERED_BUT_PRUNED: Code = Code {
    name: "covered-but-pruned",
    severity: Severity::Warning,
    explanation: "A run covered a goal that pruning takes to be impossible. The goal counts as covered. \
        The program breaks an assumption of pruning, as when code that fqlc has not seen calls into it, \
        so do not use `--prune` on it until that code is named too.",
};

static UNDER_THRESHOLD: Code = Code {
    name: "under-threshold",
    severity: Severity::Error,
    explanation: "A query's coverage is below `--fail-under`. It is the share of covered goals among those \
        that pruning does not show to be impossible.",
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Covered,
    /// A build watched it, and no run covered it.
    Missed,
    /// No run of the control-flow graph matches it.
    Impossible,
    /// No recorded run came from a build that watched it.
    Unwatched,
}

impl Status {
    fn name(self) -> &'static str {
        match self {
            Self::Covered => "covered",
            Self::Missed => "missed",
            Self::Impossible => "impossible",
            Self::Unwatched => "unwatched",
        }
    }
}

/// A goal that some run covers.
#[derive(Clone, Copy)]
pub struct Hit {
    pub index: u64,
    pub first_run: u32,
    pub runs: u32,
}

/// How many goals of a query there are of each status.
#[derive(Clone, Copy, Default, Serialize, JsonSchema)]
pub struct Counts {
    /// All goals of the query, or of the shard that was asked for.
    pub total: u64,
    pub covered: u64,
    pub missed: u64,
    pub impossible: u64,
    pub unwatched: u64,
}

impl Counts {
    pub fn possible(&self) -> u64 {
        self.total - self.impossible
    }

    pub fn percent(&self) -> f64 {
        if self.possible() == 0 { 100.0 } else { self.covered as f64 * 100.0 / self.possible() as f64 }
    }

    /// Rounded down, so that 100% means all.
    fn shown_percent(&self) -> String {
        format!("{:.1}%", (self.percent() * 10.0 + 1e-9).floor() / 10.0)
    }
}

pub struct QueryCoverage<'a> {
    pub query: &'a Query,
    pub counts: Counts,
    /// Ascending.
    hits: Vec<Hit>,
    watched: Indexes,
    possible: Indexes,
    /// The goals that the report shows one by one.
    listed: Indexes,
}

/// One line of a report.
pub struct Goal<'a> {
    pub index: u64,
    pub word: &'a [Symbol],
    pub status: Status,
    pub hit: Option<Hit>,
}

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
        let about_the_specification = |error: Diagnostic| vec![error.in_source(&compilation.source)];
        let (program, queries) = (&compilation.program, &compilation.lowered.queries);
        let windows: Result<Vec<_>, _> = queries.iter().map(|query| indexes_of(query, shard)).collect();
        let windows = windows.map_err(|error| about_the_specification(*error))?;
        let fingerprint = Fingerprint::new(program, queries, &compilation.lowered.phi, budget)
            .map_err(|limit| vec![Diagnostic::limit("this specification", limit)])?;
        let mut warnings = Vec::new();
        let runs = Runs::read(paths, fingerprint, &windows, &mut warnings, budget)?;

        let executions = Executions::of(program);
        let queries = queries.iter().zip(windows).enumerate().map(|(number, (query, window))| {
            let (watched, hits) = runs.tally(number);
            let mut warn = |warning: Diagnostic| {
                warnings.push(warning.at(query.span, "in this query").in_source(&compilation.source))
            };
            // Pruning only refines the report, so it gets no more time than an assertion.
            let possible = possible_goals(&executions, query, window.clone(), &budget.timed());
            let possible = possible.unwrap_or_else(|limit| {
                let subject = "no goal is shown as impossible, since pruning";
                let Diagnostic { message, help, .. } = Diagnostic::limit(subject, limit);
                warn(Diagnostic { help, ..Diagnostic::new(&PARTIAL_COVERAGE, message) });
                Indexes::range(window.clone())
            });
            let mut listed = Indexes::range(window);
            let counts = count(listed.count(), &hits, &watched, &possible, &mut warn);
            if check_size(counts.total, budget).is_err() {
                let message = format!(
                    "of {} goals, only the {} watched ones are listed",
                    counts.total,
                    watched.count()
                );
                warn(Diagnostic::new(&PARTIAL_COVERAGE, message).with_help("list more with `--max-goals`"));
                listed = watched.clone();
            }
            QueryCoverage { query, counts, hits, watched, possible, listed }
        });
        let queries = queries.collect();
        Ok(Self { compilation, runs, queries, selected: None, warnings })
    }

    /// An error for each query whose coverage is under `percent`.
    pub fn shortfalls(&self, percent: f64) -> Vec<Diagnostic> {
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

fn count(
    total: u64,
    hits: &[Hit],
    watched: &Indexes,
    possible: &Indexes,
    mut warn: impl FnMut(Diagnostic),
) -> Counts {
    let surprises: Vec<u64> =
        hits.iter().map(|hit| hit.index).filter(|&index| !possible.contains(index)).collect();
    if let Some(first) = surprises.first() {
        let others = if surprises.len() > 1 {
            format!(", and {} more like it", surprises.len() - 1)
        } else {
            String::new()
        };
        let message = format!("a run covered goal {first}, which pruning takes to be impossible{others}");
        warn(
            Diagnostic::new(&COVERED_BUT_PRUNED, message)
                .with_help("name all the program's files, and check `--entry`"),
        );
    }
    let (covered, impossible) = (hits.len() as u64, total - possible.count() - surprises.len() as u64);
    let unwatched = possible.union(watched).count() - watched.count();
    Counts { total, covered, missed: total - covered - impossible - unwatched, impossible, unwatched }
}

impl QueryCoverage<'_> {
    /// Visits the listed goals in order.
    pub fn for_each_goal(&self, mut visit: impl FnMut(Goal) -> io::Result<()>) -> io::Result<()> {
        let Some(listing) = self.query.listing() else { return Ok(()) };
        let mut hits = self.hits.iter().copied().peekable();
        for &Range { start, end } in self.listed.runs() {
            let mut cursor = listing.starting_at(&start.into());
            for index in start..end {
                let Some(word) = cursor.advance() else { break };
                let hit = hits.next_if(|hit| hit.index == index);
                let status = match hit {
                    Some(_) => Status::Covered,
                    None if !self.possible.contains(index) => Status::Impossible,
                    None if self.watched.contains(index) => Status::Missed,
                    None => Status::Unwatched,
                };
                visit(Goal { index, word, status, hit })?;
            }
        }
        Ok(())
    }
}
