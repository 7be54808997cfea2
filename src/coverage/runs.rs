//! Reads records, and decides which of them count.
//!
//! Nothing is kept of a record but its place and its sums, so any number of them fits in memory.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::codes::{DAMAGED_RUN, FOREIGN_RUN, PARTIAL_COVERAGE};
use super::files::{find, read_at_rest, read_part};
use super::foreign::{ForeignRecords, Mismatch};
use super::gaps::{Gap, Gaps};
pub use super::tally::{BuildScope, GoalName, Hit, Recorded};
use super::tally::{Series, Tally};
use crate::base::diagnostic::{Diagnostic, Fallible, Severity, printable};
use crate::base::limits::Budget;
use crate::base::output::file_error;
use crate::lower::Query;
use crate::record::{Body, Fingerprint, Head, MAGIC, Marks, Undecoded, Unreadable};

/// A folder of stale records would otherwise fill the screen.
const MOST_PROBLEMS: usize = 20;

/// What a report is about.
pub struct Scope<'a> {
    pub fingerprint: Fingerprint,
    /// The fingerprint that the first release gave the same program, if that can differ. It is slow to find.
    pub first_releases: &'a dyn Fn() -> Option<Fingerprint>,
    pub is_from_graph_file: bool,
    pub queries: &'a [Query],
    /// For each query, the indexes of all its goals or of one shard.
    pub indexes: Vec<Range<u64>>,
    pub build: Option<BuildScope>,
}

pub struct Run {
    pub path: PathBuf,
    /// Where in that file it lies. A device may write several records in a row.
    bytes: Range<usize>,
    pub label: String,
    /// The number of goals that it covers, in all queries.
    pub covered: u64,
}

pub struct Runs {
    /// In the order of their paths, which within a folder is the order in which they started.
    pub list: Vec<Run>,
    tally: Tally,
}

/// [`Runs`] while they are being read.
struct Reading<'a> {
    runs: Runs,
    scope: &'a Scope<'a>,
    budget: &'a Budget,
    needs_monitor: bool,
    foreign: ForeignRecords,
    gaps: Gaps,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Runs {
    pub fn read(
        paths: &[PathBuf],
        scope: &Scope,
        warnings: &mut Vec<Diagnostic>,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let tally = Tally::new(scope.queries, &scope.indexes, scope.build.as_ref());
        let (needs_monitor, runs) = (tally.needs_monitor(), Self { list: Vec::new(), tally });
        let (foreign, gaps, mut errors) = (ForeignRecords::default(), Gaps::default(), Vec::new());
        let mut reading = Reading { runs, scope, budget, needs_monitor, foreign, gaps, warnings };
        for path in find(paths).map_err(|error| vec![*error])? {
            match reading.add_file(&path) {
                Ok(()) => {}
                Err(error) if error.severity == Severity::Undecided => return Err(vec![*error]),
                Err(error) => errors.push(*error),
            }
        }
        let Reading { runs, foreign, mut gaps, .. } = reading;
        if runs.list.is_empty() {
            let is_monitored = scope.build.as_ref().map(|build| build.is_monitored);
            let help = match is_monitored {
                None => "run the instrumented program with FQLC_RUNS set to that folder",
                Some(false) => "record the tests with `fqlc run BUILD --runs DIR -- COMMAND`",
                Some(true) => "check that the command runs a program of this build, and leaves it FQLC_RUNS",
            };
            warnings
                .push(Diagnostic::new(&PARTIAL_COVERAGE, "no run has been recorded there").with_help(help));
            if is_monitored != Some(true) {
                gaps.take_unknown_as_stale();
            }
        }
        shorten(warnings);
        for problem in gaps.diagnostics() {
            if problem.severity == Severity::Error { &mut errors } else { &mut *warnings }.push(problem);
        }
        warnings.extend(foreign.judge(&mut errors));
        shorten(&mut errors);
        if errors.is_empty() { Ok(runs) } else { Err(errors) }
    }

    /// The sums of all records for the query with this number.
    pub fn recorded(&self, query: usize) -> Recorded {
        self.tally.recorded(query)
    }

    /// Reads a run again, for the goals that it covers.
    pub fn goals_of(&self, run: u32) -> Fallible<Vec<GoalName>> {
        let Run { path, bytes, .. } = &self.list[run as usize];
        let bytes = read_part(path, bytes.clone()).map_err(|error| file_error("read", path, &error))?;
        let unreadable = |problem| unreadable(path, problem);
        let record = Undecoded::of(&bytes).map_err(unreadable)?;
        let series =
            self.tally.series(record.head).ok_or(Unreadable::Damaged("it changed while it was read"));
        let series = series.map_err(unreadable)?;
        Ok(self.tally.goals_of(series, &Body::decode(record.body, &series.head).map_err(unreadable)?))
    }
}

impl Reading<'_> {
    fn warn(&mut self, path: &Path, problem: &str) {
        self.warnings.push(Diagnostic::new(&PARTIAL_COVERAGE, format!("`{}` {problem}", path.display())));
    }

    fn add_file(&mut self, path: &Path) -> Fallible<()> {
        let Some(bytes) = read_at_rest(path).map_err(|error| file_error("read", path, &error))? else {
            self.warn(path, "is left out, since its program is still writing it");
            return Ok(());
        };
        if !bytes.starts_with(MAGIC) && path.extension().is_none_or(|ending| ending != "run") {
            self.warn(path, "is left out, since it is not the record of a run");
            return Ok(());
        }
        let mut start = self.add_record(path, &bytes, 0)?;
        while start < bytes.len() {
            start = self.add_record(path, &bytes, start)?;
        }
        Ok(())
    }

    /// Adds the record at `start` of a file, and returns where it ends.
    fn add_record(&mut self, path: &Path, file: &[u8], start: usize) -> Fallible<usize> {
        let unreadable = |problem| unreadable(path, problem);
        let record = Undecoded::of(&file[start..]).map_err(unreadable)?;
        if self.runs.tally.series(record.head).is_none() {
            let head = Head::decode(record).map_err(unreadable)?;
            let body = Body::decode(record.body, &head).ok();
            let process = body.as_ref().and_then(|body| body.process);
            if let Some(mismatch) = self.mismatch(&head, process.is_some()) {
                self.foreign.add(path, head.fingerprint, process, mismatch);
                return Ok(file.len() - body.map_or(0, |body| body.rest.len()));
            }
            self.add_series(path, record.head, head)?;
        }
        let tally = &self.runs.tally;
        let series = tally.series(record.head).ok_or_else(|| unreadable(Unreadable::SENSELESS_HEAD))?;
        let body = Body::decode(record.body, &series.head).map_err(unreadable)?;
        let end = file.len() - body.rest.len();
        let mut known = 0;
        for unit in &body.units {
            match tally.legend(&series.head, unit) {
                Some(legend) if legend.words() as usize == unit.words.len() => known += 1,
                None if series.head.marks == Marks::ByUnit => {}
                _ => return Err(unreadable(Unreadable::SENSELESS_MARKS).into()),
            }
        }
        if known < body.units.len() {
            let is_stale =
                body.units.iter().any(|unit| unit.is_in_tables && tally.legend(&series.head, unit).is_none());
            self.gaps.add(if is_stale { Gap::Stale } else { Gap::UnknownUnits }, path);
            if is_stale || known == 0 {
                return Ok(end);
            }
        }
        if let Some(gap) = self.gap_of_monitor(series, &body) {
            self.gaps.add(gap, path);
        }

        self.foreign.note_own(body.process);
        let covered = self.runs.tally.add_run(self.runs.list.len() as u32, record.head, &body);
        let label = printable(&String::from_utf8_lossy(body.label));
        self.runs.list.push(Run { path: path.into(), bytes: start..end, label, covered });
        if body.has_missed_edges {
            self.warn(
                path,
                "lacks the edges of code that ran when the runtime could not take them, such as a signal handler \
                 that fqlc did not see being installed",
            );
        }
        if body.lacks_units {
            self.warn(
                path,
                "lacks some of its program's files, since it could not be extended as they were loaded",
            );
        }
        Ok(end)
    }

    /// Why records with this head are about something else, if they are.
    fn mismatch(&self, head: &Head, has_process_number: bool) -> Option<Mismatch> {
        let scope = self.scope;
        if head.marks == Marks::ByUnit {
            return scope.build.is_none().then_some(Mismatch::Build);
        }
        if head.fingerprint == scope.fingerprint {
            return None;
        }
        // The first release wrote no process number.
        let earlier = if has_process_number { None } else { (scope.first_releases)() };
        let mut known = [scope.fingerprint].into_iter().chain(earlier);
        (earlier != Some(head.fingerprint)).then(|| {
            match known.any(|known| known.program == head.fingerprint.program) {
                true => Mismatch::Specification,
                false if scope.is_from_graph_file => Mismatch::GraphFile,
                false => Mismatch::Program,
            }
        })
    }

    fn add_series(&mut self, path: &Path, bytes: &[u8], head: Head) -> Fallible<()> {
        if head.marks == Marks::ByUnit && head.fingerprint != self.scope.fingerprint {
            self.runs.tally.add_series_of_marks(bytes, head);
            return Ok(());
        }
        if head.queries.len() != self.scope.indexes.len() {
            return Err(unreadable(path, Unreadable::SENSELESS_HEAD).into());
        }
        let too_many = |limit| {
            Diagnostic::limit("reading these runs", limit)
                .with_note("`--shard I/N` reports on a part of the goals")
        };
        Ok(self.runs.tally.add_series(bytes, head, self.budget).map_err(too_many)?)
    }

    /// Why the record of a build says nothing of goals that need the monitor, if there are such goals.
    fn gap_of_monitor(&self, series: &Series, body: &Body) -> Option<Gap> {
        let head = &series.head;
        if head.marks != Marks::ByUnit || !self.needs_monitor || series.monitor_counts(body) {
            None
        } else if !head.has_tables() {
            Some(Gap::NoTables)
        } else if head.fingerprint != self.scope.fingerprint {
            Some(Gap::OtherTables)
        } else {
            Some(Gap::UnitsOutsideTables)
        }
    }
}

fn unreadable(path: &Path, problem: Unreadable) -> Diagnostic {
    let reason = match problem {
        Unreadable::Version(version) => {
            let message =
                format!("`{}` is in record format {version}, which this fqlc cannot read", path.display());
            return Diagnostic::new(&FOREIGN_RUN, message)
                .with_help("use the fqlc that instrumented the program");
        }
        Unreadable::NoRecord => "it does not start like a record",
        Unreadable::Damaged(reason) => reason,
    };
    Diagnostic::new(&DAMAGED_RUN, format!("`{}` is damaged: {reason}", path.display()))
        .with_help("remove it, or run that test again")
}

fn shorten(problems: &mut Vec<Diagnostic>) {
    if let Some(more) = problems.len().checked_sub(MOST_PROBLEMS).filter(|&more| more > 0) {
        problems.truncate(MOST_PROBLEMS);
        problems[MOST_PROBLEMS - 1].notes.push(format!("{more} more files have a problem too"));
    }
}
