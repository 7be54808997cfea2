//! Keeps programs loaded between edits, until one of their files changes.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

use crate::base::limits::{Budget, Limits};
use crate::c::ProgramOptions;
use crate::session::{self, Loaded};

/// Enough that a half-typed `add sourcecode` does not push out the program that is in use.
const MOST_KEPT: usize = 4;

/// Files, and how each looked when it was read.
#[derive(Debug, Default)]
pub struct WatchedFiles(Vec<(PathBuf, Option<Stamp>)>);

#[derive(Debug, PartialEq, Eq)]
struct Stamp {
    modified: SystemTime,
    size: u64,
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let metadata = std::fs::metadata(path).ok()?;
        Some(Self { modified: metadata.modified().ok()?, size: metadata.len() })
    }
}

impl WatchedFiles {
    /// Looks at files that have been read since `start`. One that was written meanwhile may have been read
    /// too early, so it gets no stamp, and counts as changed.
    pub fn since(start: SystemTime, paths: impl IntoIterator<Item = PathBuf>) -> Self {
        let reading = start..=SystemTime::now();
        let stamped = paths.into_iter().map(|path| {
            let stamp = Stamp::of(&path).filter(|stamp| !reading.contains(&stamp.modified));
            (path, stamp)
        });
        Self(stamped.collect())
    }

    pub fn has_changed(&self) -> bool {
        self.0.iter().any(|(path, known)| Stamp::of(path) != *known)
    }
}

struct CachedProgram {
    options: ProgramOptions,
    limits: Limits,
    /// The first job that asks fills this in, and any other waits for it.
    loaded: OnceLock<(Loaded, Arc<WatchedFiles>)>,
}

/// The most recently used program comes last.
#[derive(Default)]
pub struct Programs(Mutex<Vec<Arc<CachedProgram>>>);

impl Programs {
    /// Loads a program unless it is current. No edit cancels this, as the next compilation needs it too.
    pub fn get(&self, options: &ProgramOptions, limits: &Limits) -> (Loaded, Arc<WatchedFiles>) {
        let entry = {
            let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let position =
                entries.iter().position(|entry| entry.options == *options && entry.limits == *limits);
            let known = position.map(|position| entries.remove(position));
            let current =
                known.filter(|entry| entry.loaded.get().is_none_or(|(_, files)| !files.has_changed()));
            let new = || {
                Arc::new(CachedProgram {
                    options: options.clone(),
                    limits: limits.clone(),
                    loaded: OnceLock::new(),
                })
            };
            let entry = current.unwrap_or_else(new);
            if entries.len() >= MOST_KEPT {
                let failed = entries.iter().position(|entry| entry.has_failed());
                entries.remove(failed.unwrap_or(0));
            }
            entries.push(Arc::clone(&entry));
            entry
        };
        entry.loaded.get_or_init(|| load(options, limits)).clone()
    }

    /// Makes the programs that did not load try again: nobody knows all the files that they lacked.
    pub fn forget_failures(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(|entry| !entry.has_failed());
    }
}

impl CachedProgram {
    fn has_failed(&self) -> bool {
        self.loaded.get().is_some_and(|(loaded, _)| loaded.is_err())
    }
}

fn load(options: &ProgramOptions, limits: &Limits) -> (Loaded, Arc<WatchedFiles>) {
    let start = SystemTime::now();
    let loaded = session::load_program(options, &Budget::new(limits.clone())).map(Arc::new);
    let mut files = options.inputs.clone();
    match &loaded {
        Ok(program) => files.extend_from_slice(program.input_files()),
        Err(problems) => {
            files.extend(problems.iter().filter_map(|problem| Some(problem.source.as_ref()?.name().into())));
            // A folder changes when a missing header appears in it.
            let folders: Vec<PathBuf> =
                files.iter().filter_map(|file| Some(file.parent()?.to_owned())).collect();
            files.extend(folders.into_iter().chain(options.include_dirs.iter().cloned()));
        }
    }
    files.sort();
    files.dedup();
    (loaded, Arc::new(WatchedFiles::since(start, files)))
}
