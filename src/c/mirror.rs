//! Lets the preprocessor read changed copies of some files, and leaves the user's own as they are.
//!
//! Two kinds need that: files in UTF-16, which compilers cannot read, and a precompiled header that is
//! *disguised* as a system header by a pragma, which would hide its functions.
//!
//! A temporary folder mirrors the file system from its root. It holds the copies, and links to
//! everything else, so each `#include` finds what it would have found.

use std::collections::BTreeSet;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use encoding_rs::{UTF_16BE, UTF_16LE};
use tempfile::TempDir;

use super::files::{from_here, read_text, tidy};
use super::flags::{Flag, is_system_header_pragma};
use super::options::UnitOptions;

/// How much of a file is enough to tell UTF-16.
const SAMPLE_BYTES: usize = 1024;

pub struct Mirror(TempDir);

pub fn is_utf16(bytes: &[u8]) -> bool {
    [UTF_16LE, UTF_16BE].contains(&crate::base::text::detect(&bytes[..bytes.len().min(SAMPLE_BYTES)]).0)
}

pub fn is_utf16_file(path: &Path) -> bool {
    let mut start = Vec::new();
    path.is_file()
        && std::fs::File::open(path)
            .and_then(|file| file.take(SAMPLE_BYTES as u64).read_to_end(&mut start))
            .is_ok()
        && is_utf16(&start)
}

pub fn has_disguised_header(unit: &UnitOptions) -> bool {
    disguised_headers(unit).next().is_some()
}

fn disguised_headers(unit: &UnitOptions) -> impl Iterator<Item = PathBuf> {
    let is_disguised =
        |path: &Path| read_text(path).is_some_and(|text| text.lines().any(is_system_header_pragma));
    unit.flags.iter().filter_map(move |flag| match flag {
        Flag::Precompiled(path) if is_disguised(path) => Some(absolute(path)),
        _ => None,
    })
}

/// The path that a path in the mirror at `root` stands for, relative where it can be.
pub fn original(root: &Path, path: &Path) -> PathBuf {
    let Ok(inside) = path.strip_prefix(root) else { return path.into() };
    from_here(Path::new("/").join(inside))
}

impl Mirror {
    /// `None` if no file of the unit needs a copy.
    pub fn of(unit: &UnitOptions) -> io::Result<Option<Self>> {
        let files = reachable_files(unit);
        if !has_disguised_header(unit) && !files.iter().any(|file| is_utf16_file(file)) {
            return Ok(None);
        }
        let mirror = Self(TempDir::new()?);
        let here = std::env::current_dir()?;
        let folders: BTreeSet<&Path> =
            files.iter().flat_map(|file| file.ancestors().skip(1)).chain(here.ancestors()).collect();
        for folder in &folders {
            std::fs::create_dir_all(mirror.place(folder))?;
        }
        for file in files.iter().filter(|file| is_utf16_file(file)) {
            std::fs::write(mirror.place(file), read_text(file).unwrap_or_default())?;
        }
        for file in disguised_headers(unit) {
            let text = read_text(&file).unwrap_or_default();
            let lines = text.split('\n').map(|line| if is_system_header_pragma(line) { "" } else { line });
            std::fs::write(mirror.place(&file), lines.collect::<Vec<_>>().join("\n"))?;
        }
        for entry in folders.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten() {
            let link = mirror.place(&entry.path());
            if link.symlink_metadata().is_err() {
                #[cfg(unix)]
                std::os::unix::fs::symlink(entry.path(), link)?;
                #[cfg(not(unix))]
                let _ = std::fs::copy(entry.path(), link);
            }
        }
        Ok(Some(mirror))
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    /// The path in the mirror that stands for `path`.
    pub fn place(&self, path: &Path) -> PathBuf {
        let path = absolute(path);
        // Only plain names, so that nothing is ever written outside the mirror.
        let names = path.components().filter(|component| matches!(component, Component::Normal(_)));
        self.root().join(names.collect::<PathBuf>())
    }
}

fn absolute(path: &Path) -> PathBuf {
    let path = tidy(&std::env::current_dir().unwrap_or_default().join(path));
    match path.components().any(|component| component == Component::ParentDir) {
        true => path.canonicalize().unwrap_or(path),
        false => path,
    }
}

/// The unit's file and all that its `#include` lines may name, whatever `#if` says.
fn reachable_files(unit: &UnitOptions) -> BTreeSet<PathBuf> {
    let named = unit.header_paths();
    let mut waiting: Vec<PathBuf> = named.clone().chain([&*unit.path]).map(Path::to_path_buf).collect();
    for flag in &unit.flags {
        if let Flag::Searched(_, spelling) = flag {
            waiting.extend(named.clone().map(|folder| folder.join(spelling.trim_matches(['"', '<', '>']))));
        }
    }
    let mut found = BTreeSet::new();
    while let Some(file) = waiting.pop() {
        let file = absolute(&file);
        if !file.is_file() || !found.insert(file.clone()) {
            continue;
        }
        let text = read_text(&file).unwrap_or_default();
        let directives = text.lines().filter_map(|line| line.trim_start().strip_prefix('#'));
        for name in directives.filter_map(|directive| directive.split(['"', '<', '>']).nth(1)) {
            waiting.extend(file.parent().map(|folder| folder.join(name)));
            waiting.extend(named.clone().map(|folder| folder.join(name)));
        }
    }
    found
}
