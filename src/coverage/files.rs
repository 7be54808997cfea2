//! Finds and reads the files of records.

use std::fs;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::base::diagnostic::Fallible;
use crate::base::output::file_error;
use crate::record::{Head, MAGIC, Marks, Undecoded};

/// The files at `paths`, and those below them that are not hidden. Each comes once, whatever links
/// lead to it, and those of one folder come by name.
pub fn find(paths: &[PathBuf]) -> Fallible<Vec<PathBuf>> {
    let (mut files, mut seen) = (Vec::new(), FxHashSet::default());
    paths.iter().try_for_each(|path| add_files(path, &mut files, &mut seen))?;
    Ok(files)
}

fn add_files(path: &Path, files: &mut Vec<PathBuf>, seen: &mut FxHashSet<PathBuf>) -> Fallible<()> {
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
    entries.iter().try_for_each(|entry| add_files(&entry.path(), files, seen))
}

/// The bytes of a record, once two readings agree; `None` if its program keeps changing it. Of a file
/// that is no record, and may be huge, only the start.
pub fn read_at_rest(path: &Path) -> io::Result<Option<Vec<u8>>> {
    /// Enough to outlast a burst of changes, without waiting for a program that is never idle.
    const ATTEMPTS: usize = 20;
    let mut bytes = Vec::new();
    let mut file = fs::File::open(path)?;
    file.by_ref().take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if bytes != MAGIC {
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

pub fn read_part(path: &Path, part: Range<usize>) -> io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (fs::File::open(path)?, Vec::with_capacity(part.len()));
    file.seek(SeekFrom::Start(part.start as u64))?;
    file.take(part.len() as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Whether the first record at `paths` is from a program that `fqlc instrument` wrote.
pub fn are_from_instrument(paths: &[PathBuf]) -> bool {
    let head = |path: &PathBuf| Head::decode(Undecoded::of(&read_at_rest(path).ok()??).ok()?).ok();
    find(paths).unwrap_or_default().iter().find_map(head).is_some_and(|head| head.marks != Marks::ByUnit)
}
