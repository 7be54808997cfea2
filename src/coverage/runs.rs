//! Reads records, and sums up which runs cover each goal.
//!
//! The records may come from several builds of one program, such as one for each shard. Each build has
//! the goals at positions of its own, so the sums are kept by build and position, and are merged by
//! index at the end. Nothing else is kept of a record, so any number of them fits in memory.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::codes::{DAMAGED_RUN, FOREIGN_RUN, PARTIAL_COVERAGE};
use super::files::{find, read_at_rest};
use super::foreign::{ForeignRecords, Mismatch};
use crate::base::diagnostic::{Diagnostic, Fallible, Severity, printable};
use crate::base::limits::Budget;
use crate::base::output::file_error;
use crate::record::{Body, Fingerprint, Head, Indexes, MAGIC, Undecoded, Unreadable, check_size};

/// A folder of stale records would otherwise fill the screen.
const MOST_PROBLEMS: usize = 20;

/// A goal may be watched by a few builds at once: a whole one, a pruned one, a shard. All builds
/// together may therefore hold this many times the limit of goals.
const BUILDS_PER_GOAL: usize = 4;

/// What a report is about.
pub struct Scope<'a> {
    pub fingerprint: Fingerprint,
    /// The fingerprint that the first release gave the same program, if that can differ. It is slow to find.
    pub first_releases: &'a dyn Fn() -> Option<Fingerprint>,
    pub is_from_graph_file: bool,
    /// For each query, the indexes of all its goals or of one shard.
    pub indexes: Vec<Range<u64>>,
}

pub struct Run {
    pub path: PathBuf,
    pub label: String,
    /// The number of goals that it covers, in all queries.
    pub covered: u64,
}

/// The runs that cover one goal.
#[derive(Clone, Copy)]
pub struct Hit {
    pub index: u64,
    /// A place in [`Runs::list`], if there are any `runs`.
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
pub struct GoalName {
    pub query: usize,
    pub index: u64,
}

#[derive(Default)]
pub struct Runs {
    /// In the order of their paths, which within a folder is the order in which they started.
    pub list: Vec<Run>,
    /// By the bytes of their heads.
    builds: IndexMap<Vec<u8>, Build, FxBuildHasher>,
    foreign: ForeignRecords,
}

struct Build {
    head: Head,
    /// For each query and position; `None` for a goal outside the scope.
    goals: Vec<Vec<Option<Hit>>>,
}

impl Runs {
    pub fn read(
        paths: &[PathBuf],
        scope: &Scope,
        warnings: &mut Vec<Diagnostic>,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let (mut runs, mut errors) = (Self::default(), Vec::new());
        for path in find(paths).map_err(|error| vec![*error])? {
            match runs.add(&path, scope, budget) {
                Ok(warning) => warnings.extend(warning),
                Err(error) if error.severity == Severity::Undecided => return Err(vec![*error]),
                Err(error) => errors.push(*error),
            }
        }
        if runs.list.is_empty() {
            let warning = Diagnostic::new(&PARTIAL_COVERAGE, "no run has been recorded there");
            warnings
                .push(warning.with_help("run the instrumented program with FQLC_RUNS set to that folder"));
        }
        shorten(warnings);
        warnings.extend(runs.foreign.judge(&mut errors));
        shorten(&mut errors);
        if errors.is_empty() { Ok(runs) } else { Err(errors) }
    }

    /// Adds one file, and returns any warning about it.
    fn add(&mut self, path: &Path, scope: &Scope, budget: &Budget) -> Fallible<Option<Diagnostic>> {
        let warning = |problem: &str| {
            Some(Diagnostic::new(&PARTIAL_COVERAGE, format!("`{}` {problem}", path.display())))
        };
        let Some(bytes) = read_at_rest(path).map_err(|error| file_error("read", path, &error))? else {
            return Ok(warning("is left out, since its program is still writing it"));
        };
        if !bytes.starts_with(MAGIC) && path.extension().is_none_or(|ending| ending != "run") {
            return Ok(warning("is left out, since it is not the record of a run"));
        }
        let unreadable = |problem| unreadable(path, problem);
        let record = Undecoded::of(&bytes).map_err(unreadable)?;
        if !self.builds.contains_key(record.head) {
            let head = Head::decode(record).map_err(unreadable)?;
            if head.fingerprint != scope.fingerprint {
                let process = Body::decode(record.body, &head).ok().and_then(|body| body.process);
                // The first release wrote no process number.
                let earlier = if process.is_none() { (scope.first_releases)() } else { None };
                if earlier != Some(head.fingerprint) {
                    let mut known = [scope.fingerprint].into_iter().chain(earlier);
                    let mismatch = match known.any(|known| known.program == head.fingerprint.program) {
                        true => Mismatch::Specification,
                        false if scope.is_from_graph_file => Mismatch::GraphFile,
                        false => Mismatch::Program,
                    };
                    self.foreign.add(path, head.fingerprint, process, mismatch);
                    return Ok(None);
                }
            }
            if head.queries.len() != scope.indexes.len() {
                return Err(unreadable(Unreadable::SENSELESS_HEAD).into());
            }
            let build = self.new_build(head, scope, budget)?;
            self.builds.insert(record.head.to_vec(), build);
        }
        let build = &mut self.builds[record.head];
        let body = Body::decode(record.body, &build.head).map_err(unreadable)?;
        self.foreign.note_own(body.process);
        let covered = build.add_run(self.list.len() as u32, &body);
        let label = printable(&String::from_utf8_lossy(body.label));
        self.list.push(Run { path: path.into(), label, covered });
        let missed = "lacks the edges of a signal handler that fqlc did not see being installed";
        Ok(warning(missed).filter(|_| body.has_missed_edges))
    }

    fn new_build(&self, head: Head, scope: &Scope, budget: &Budget) -> Fallible<Build> {
        let too_many = |limit| {
            Diagnostic::limit("reading these runs", limit)
                .with_note("`--shard I/N` reports on a part of the goals")
        };
        check_size(head.queries.iter().map(|query| u64::from(query.count())).sum(), budget)
            .map_err(too_many)?;
        let goals = head.queries.iter().zip(&scope.indexes).map(|(query, in_scope)| {
            let not_yet_hit = |index| in_scope.contains(&index).then_some(Hit::none(index));
            query.indexes().into_iter().map(not_yet_hit).collect::<Vec<_>>()
        });
        let build = Build { goals: goals.collect(), head };
        let held: usize =
            self.builds.values().chain([&build]).flat_map(|build| &build.goals).map(Vec::len).sum();
        check_size((held / BUILDS_PER_GOAL) as u64, budget).map_err(too_many)?;
        Ok(build)
    }

    /// The sums of all builds for the query with this number.
    pub fn recorded(&self, query: usize) -> Recorded {
        let mut hits: Vec<Hit> =
            self.builds.values().flat_map(|build| &build.goals[query]).flatten().copied().collect();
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
        Recorded { watched, hits }
    }

    /// Reads a run again, for the goals that it covers.
    pub fn goals_of(&self, run: u32) -> Fallible<Vec<GoalName>> {
        let path = &self.list[run as usize].path;
        let bytes = fs::read(path).map_err(|error| file_error("read", path, &error))?;
        let unreadable = |problem| unreadable(path, problem);
        let record = Undecoded::of(&bytes).map_err(unreadable)?;
        let build = self.builds.get(record.head).ok_or(Unreadable::Damaged("it changed while it was read"));
        let build = build.map_err(unreadable)?;
        let body = Body::decode(record.body, &build.head).map_err(unreadable)?;
        let queries = build.head.queries.iter().zip(&build.goals).enumerate();
        let goals = queries.flat_map(|(query, (layout, goals))| {
            let hits = body.covered(layout).into_iter().filter_map(|position| goals[position as usize]);
            hits.map(move |hit| GoalName { query, index: hit.index })
        });
        Ok(goals.collect())
    }
}

impl Build {
    /// Returns the number of goals in scope that the run covers.
    fn add_run(&mut self, run: u32, body: &Body) -> u64 {
        let mut covered = 0;
        for (layout, goals) in self.head.queries.iter().zip(&mut self.goals) {
            for position in body.covered(layout) {
                if let Some(hit) = &mut goals[position as usize] {
                    hit.add(run, 1);
                    covered += 1;
                }
            }
        }
        covered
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
