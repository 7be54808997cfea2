//! Finds and reads records. Only their sums are kept, so any number of them fits in memory.

use std::fs;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{DAMAGED_RUN, FOREIGN_RUN, Hit, PARTIAL_COVERAGE};
use crate::base::diagnostic::{Diagnostic, Fallible, Severity, printable};
use crate::base::limits::Budget;
use crate::base::output::file_error;
use crate::record::{Body, Head, Unreadable};
use crate::record::{Fingerprint, Indexes, check_size};

/// A folder of stale records would otherwise fill the screen.
const MOST_PROBLEMS: usize = 20;

pub struct Run {
    pub path: PathBuf,
    pub label: String,
    /// The number of goals that it covers, in all queries.
    pub covered: u64,
}

#[derive(Default)]
pub struct Runs {
    /// In the order of their paths, which within a folder is the order in which they started.
    pub list: Vec<Run>,
    /// By the bytes of their heads.
    builds: IndexMap<Vec<u8>, Build, FxBuildHasher>,
}

struct Build {
    head: Head,
    /// For each query and position; `None` for a goal outside the report.
    goals: Vec<Vec<Option<Hit>>>,
}

impl Runs {
    /// `windows` holds the indexes that the report is about, for each query.
    pub fn read(
        paths: &[PathBuf],
        fingerprint: Fingerprint,
        windows: &[Range<u64>],
        warnings: &mut Vec<Diagnostic>,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let (mut files, mut seen) = (Vec::new(), FxHashSet::default());
        for path in paths {
            find(path, &mut files, &mut seen).map_err(|error| vec![*error])?;
        }
        let (mut runs, mut errors) = (Self::default(), Vec::new());
        for path in files {
            match runs.add(&path, fingerprint, windows, budget) {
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
        shorten(&mut errors);
        if errors.is_empty() { Ok(runs) } else { Err(errors) }
    }

    /// Adds one file, and returns any warning about it.
    fn add(
        &mut self,
        path: &Path,
        fingerprint: Fingerprint,
        windows: &[Range<u64>],
        budget: &Budget,
    ) -> Fallible<Option<Diagnostic>> {
        let warning = |problem: &str| {
            Some(Diagnostic::new(&PARTIAL_COVERAGE, format!("`{}` {problem}", path.display())))
        };
        let Some(bytes) = read_at_rest(path).map_err(|error| file_error("read", path, &error))? else {
            return Ok(warning("is left out, since its program is still writing it"));
        };
        let (head, rest) = match Head::split(&bytes) {
            Err(_) if path.extension().is_none_or(|ending| ending != "run") && !Head::is_marked(&bytes) => {
                return Ok(warning("is left out, since it is not the record of a run"));
            }
            parts => parts.map_err(|problem| unreadable(path, problem))?,
        };
        if !self.builds.contains_key(head) {
            let decoded = Head::decode(head).map_err(|problem| unreadable(path, problem))?;
            check_origin(path, decoded.fingerprint, fingerprint)?;
            if decoded.queries.len() != windows.len() {
                return Err(unreadable(path, Unreadable::Damaged("its head makes no sense")).into());
            }
            let build = self.new_build(decoded, windows, budget)?;
            self.builds.insert(head.to_vec(), build);
        }
        let Build { head, goals } = &mut self.builds[head];
        let body = head.body(rest).map_err(|problem| unreadable(path, problem))?;
        let (run, mut covered) = (self.list.len() as u32, 0);
        for (query, goals) in head.queries.iter().zip(goals) {
            for position in body.covered(query) {
                if let Some(hit) = &mut goals[position as usize] {
                    *hit = Hit { first_run: hit.first_run.min(run), runs: hit.runs + 1, ..*hit };
                    covered += 1;
                }
            }
        }
        self.list.push(Run {
            path: path.into(),
            label: printable(&String::from_utf8_lossy(body.label)),
            covered,
        });
        let missed = "lacks the edges of a signal handler that fqlc did not see being installed";
        Ok(warning(missed).filter(|_| body.has_missed_edges))
    }

    fn new_build(&self, head: Head, windows: &[Range<u64>], budget: &Budget) -> Fallible<Build> {
        let too_many = |limit| {
            Diagnostic::limit("reading these runs", limit)
                .with_note("`--shard I/N` reports on a part of the goals")
        };
        check_size(head.queries.iter().map(|query| u64::from(query.count())).sum(), budget)
            .map_err(too_many)?;
        let goals = head.queries.iter().zip(windows).map(|(query, window)| {
            let unmet =
                |index| window.contains(&index).then_some(Hit { index, first_run: u32::MAX, runs: 0 });
            query.indexes().into_iter().map(unmet).collect::<Vec<_>>()
        });
        let build = Build { goals: goals.collect(), head };
        // A goal may be watched by a few builds: a whole one, a pruned one, a shard.
        const OVERLAP: usize = 4;
        let held: usize =
            self.builds.values().chain([&build]).flat_map(|build| &build.goals).map(Vec::len).sum();
        check_size((held / OVERLAP) as u64, budget).map_err(too_many)?;
        Ok(build)
    }

    /// The goals of a query that some build watched, and those of them that a run covers.
    pub fn tally(&self, query: usize) -> (Indexes, Vec<Hit>) {
        let mut goals: Vec<Hit> =
            self.builds.values().flat_map(|build| &build.goals[query]).flatten().copied().collect();
        goals.sort_unstable_by_key(|hit| hit.index);
        goals.dedup_by(|next, kept| {
            let is_same = next.index == kept.index;
            if is_same {
                (kept.first_run, kept.runs) = (kept.first_run.min(next.first_run), kept.runs + next.runs);
            }
            is_same
        });
        let mut watched = Indexes::default();
        watched.extend(goals.iter().map(|hit| hit.index));
        goals.retain(|hit| hit.runs > 0);
        (watched, goals)
    }

    /// Reads a run again, for the query and the index of each goal that it covers.
    pub fn goals_of(&self, run: u32) -> Fallible<Vec<(usize, u64)>> {
        let path = &self.list[run as usize].path;
        let bytes = fs::read(path).map_err(|error| file_error("read", path, &error))?;
        let reread = || -> Result<(&Build, Body), Unreadable> {
            let (head, rest) = Head::split(&bytes)?;
            let build = self.builds.get(head).ok_or(Unreadable::Damaged("it changed while it was read"))?;
            Ok((build, build.head.body(rest)?))
        };
        let (build, body) = reread().map_err(|problem| unreadable(path, problem))?;
        let queries = build.head.queries.iter().zip(&build.goals).enumerate();
        let goals = queries.flat_map(|(number, (query, goals))| {
            body.covered(query)
                .into_iter()
                .filter_map(move |position| Some((number, goals[position as usize]?.index)))
        });
        Ok(goals.collect())
    }
}

/// Adds the file at `path`, or those below it that are not hidden. Each is added once.
fn find(path: &Path, files: &mut Vec<PathBuf>, seen: &mut FxHashSet<PathBuf>) -> Fallible<()> {
    let unreadable = |error| file_error("read", path, &error);
    if !seen.insert(path.canonicalize().map_err(unreadable)?) {
        return Ok(());
    }
    if !path.is_dir() {
        files.extend(path.is_file().then(|| path.to_owned()));
        return Ok(());
    }
    let mut entries =
        fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>).map_err(unreadable)?;
    // A hidden file is a record that a run is still creating, or was when it was killed.
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_cached_key(fs::DirEntry::file_name);
    entries.iter().try_for_each(|entry| find(&entry.path(), files, seen))
}

/// The file's bytes, once two readings agree. Of a file that is no record, only the start.
fn read_at_rest(path: &Path) -> io::Result<Option<Vec<u8>>> {
    const ATTEMPTS: usize = 20;
    let mut bytes = Vec::new();
    let mut file = fs::File::open(path)?;
    file.by_ref().take(8).read_to_end(&mut bytes)?;
    if !Head::is_marked(&bytes) {
        return Ok(Some(bytes));
    }
    file.read_to_end(&mut bytes)?;
    for _ in 0..ATTEMPTS {
        if std::mem::replace(&mut bytes, fs::read(path)?) == bytes {
            return Ok(Some(bytes));
        }
    }
    Ok(None)
}

fn check_origin(path: &Path, found: Fingerprint, wanted: Fingerprint) -> Fallible<()> {
    let (other, help) = if found.program != wanted.program {
        (
            "program",
            "name the same files, in the same order and with the same flags; after an edit, record again",
        )
    } else if found.specification != wanted.specification {
        ("specification", "name the specification that the program was instrumented with, or record again")
    } else {
        return Ok(());
    };
    let message = format!("`{}` was recorded from another {other}", path.display());
    Err(Diagnostic::new(&FOREIGN_RUN, message).with_help(help).into())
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
