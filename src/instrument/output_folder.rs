//! Puts the instrumented files into a folder, replacing only what fqlc wrote there.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::codes::INSTRUMENT;
use super::file::File;
use super::single_goal::{PROPERTY_END, PROPERTY_FILE};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::output::{Staged, file_error};
use crate::c::rewrite::FIRST_LINE;

/// Each staged file is open until it is committed, and a process may have only so many.
const MOST_STAGED: usize = 200;

/// Writes `files`, and removes those of an earlier run. None of `inputs` is touched.
pub fn write_folder(folder: &Path, files: &[File], inputs: &[PathBuf]) -> Fallible<()> {
    if folder.exists() && !folder.is_dir() {
        let message =
            format!("`{}` is not a folder, and `fqlc instrument` writes several files", folder.display());
        return Err(Diagnostic::new(&INSTRUMENT, message).with_help("give `-o` a folder of its own").into());
    }
    let inputs: FxHashSet<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    let is_replaceable =
        |path: &Path| is_ours(path) && path.canonicalize().is_ok_and(|path| !inputs.contains(&path));
    let targets: Vec<PathBuf> = files.iter().map(|file| folder.join(&file.name)).collect();
    if let Some(taken) = targets.iter().find(|path| path.symlink_metadata().is_ok() && !is_replaceable(path))
    {
        let message = format!("`{}` is in the way, and is not fqlc's to replace", taken.display());
        return Err(Diagnostic::new(&INSTRUMENT, message).with_help("give `-o` a folder of its own").into());
    }
    fs::create_dir_all(folder).map_err(|error| file_error("create", folder, &error))?;

    for (files, targets) in files.chunks(MOST_STAGED).zip(targets.chunks(MOST_STAGED)) {
        let mut staged = Vec::new();
        for (file, target) in files.iter().zip(targets) {
            staged.push(stage(target, &file.text).map_err(|error| file_error("write", target, &error))?);
        }
        for (file, target) in staged.into_iter().zip(targets) {
            file.commit().map_err(|error| file_error("write", target, &error))?;
        }
    }
    let entries = fs::read_dir(folder).map_err(|error| file_error("read", folder, &error))?;
    let current: FxHashSet<&PathBuf> = targets.iter().collect();
    for stale in entries
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| !current.contains(path) && is_replaceable(path))
    {
        fs::remove_file(&stale).map_err(|error| file_error("remove", &stale, &error))?;
    }
    Ok(())
}

fn stage(target: &Path, text: &str) -> io::Result<Staged> {
    let mut staged = Staged::new(target)?;
    staged.write_all(text.as_bytes())?;
    staged.finish()?;
    Ok(staged)
}

/// Whether fqlc wrote the file, going by its start.
fn is_ours(path: &Path) -> bool {
    /// Enough for the mark, and for the whole of a property file.
    const START_SIZE: u64 = 256;
    let mut start = Vec::new();
    let is_read = path.is_file()
        && fs::File::open(path).and_then(|file| file.take(START_SIZE).read_to_end(&mut start)).is_ok();
    is_read
        && match path.extension().and_then(|ending| ending.to_str()) {
            Some("c" | "h") => start.starts_with(FIRST_LINE.as_bytes()),
            _ => path.ends_with(PROPERTY_FILE) && start.ends_with(PROPERTY_END.as_bytes()),
        }
}
