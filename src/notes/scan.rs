//! Where notes lie: puts them into a compiler's output, and finds all those in a folder.
//!
//! Of each file only the header and the table of sections are read, unless it has notes. An output that
//! is not ELF gets them in a file beside it, its *sidecar*.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use rayon::prelude::*;
use walkdir::{DirEntry, WalkDir};

use super::codes::DAMAGED_NOTES;
use super::contents::{Notes, StoredPath};
use super::elf::{self, Elf, read_within};
use super::frame::{self, Checksum, Frame, Unreadable};
use super::moves::Move;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::base::output::{TEMPORARY_PREFIX, Temporary, file_error};

const SECTION: &str = ".fqlc_notes";
const SIDECAR_ENDING: &str = "fqlc-notes";

const ARCHIVE_MAGIC: &[u8] = b"!<arch>\n";
const MEMBER_HEADER_BYTES: u64 = 60;
/// Where a member's header has its size, in decimal.
const MEMBER_SIZE: Range<usize> = 48..58;

pub fn sidecar_of(output: &Path) -> PathBuf {
    output.with_added_extension(SIDECAR_ENDING)
}

/// Replaces `output` by the file `compiled` with `notes` added. The two may be the same.
///
/// Nothing is changed in place, as a compiler cache may have linked the file to its own copy.
pub fn attach(notes: &[Notes], compiled: &Path, output: &Path) -> io::Result<()> {
    let frames: Vec<u8> = notes.iter().flat_map(frame::write).collect();
    let mut bytes = fs::read(compiled)?;
    if elf::add_section(&mut bytes, SECTION, &frames).is_none() {
        fs::write(sidecar_of(output), frames)?;
    }
    let output = output.canonicalize().unwrap_or_else(|_| Path::new(".").join(output));
    let (mut file, temporary) = Temporary::create_in(output.parent().unwrap_or(&output))?;
    file.write_all(&bytes)?;
    file.set_permissions(compiled.metadata()?.permissions())?;
    drop(file);
    temporary.rename_to(&output)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HolderKind {
    Object,
    Archive,
    /// A program or a shared library.
    Linked,
}

/// A file that holds notes.
#[derive(Clone, Debug)]
pub struct Holder {
    pub path: PathBuf,
    pub kind: HolderKind,
    pub written: SystemTime,
}

/// The notes of one compilation, and all files with a copy of them.
pub struct Found {
    pub notes: Notes,
    /// Never empty, and in the order of their paths.
    pub holders: Vec<Holder>,
    /// What has happened to the project since. The notes have the new paths already, but not their graph.
    pub moved: Option<Move>,
}

impl Found {
    /// Whether its output is still what its command wrote.
    pub fn is_in_its_output(&self) -> bool {
        let output = &self.notes.output;
        let mut namesakes =
            self.holders.iter().filter(|holder| holder.path.file_name() == output.0.file_name());
        namesakes.any(|holder| StoredPath::of(&holder.path) == *output)
    }
}

struct Copies {
    frame: Frame,
    holders: Vec<Holder>,
}

/// Tells whether anything was compiled between two looks at some folders.
#[derive(PartialEq, Eq)]
pub struct Stamp(BTreeSet<Checksum>);

impl Stamp {
    /// `None` if the folders cannot be read.
    pub fn of(folders: &[PathBuf]) -> Option<Self> {
        Some(Self(frames_in(folders, &Budget::default()).ok()?.into_keys().collect()))
    }
}

pub fn scan(folders: &[PathBuf], budget: &Budget) -> Fallible<Vec<Found>> {
    let read = |(_, Copies { frame, mut holders }): (Checksum, Copies)| {
        holders.sort_by(|first, second| first.path.cmp(&second.path));
        let notes = frame.read().map_err(|problem| unreadable(&holders[0].path, &problem))?;
        Ok(Found { notes, holders, moved: None })
    };
    let mut all: Vec<Found> =
        frames_in(folders, budget)?.into_par_iter().map(read).collect::<Fallible<_>>()?;
    follow_moves(&mut all);
    Ok(all)
}

fn follow_moves(all: &mut [Found]) {
    let displaced: Vec<_> = all.iter_mut().filter(|found| !found.is_in_its_output()).collect();
    let shown_by = |found: &&mut Found| {
        found.holders.iter().find_map(|holder| Move::shown_by(&found.notes, &holder.path))
    };
    let moves = displaced.iter().filter_map(shown_by).collect();
    for found in displaced {
        found.moved = Move::of(&found.notes, &moves).cloned();
        found.moved.iter().for_each(|moved| moved.apply(&mut found.notes));
    }
}

fn frames_in(folders: &[PathBuf], budget: &Budget) -> Fallible<BTreeMap<Checksum, Copies>> {
    let may_hold_notes = |entry: &DirEntry| {
        let name = entry.file_name().as_encoded_bytes();
        entry.depth() == 0 || !(name == b".git" || name.starts_with(TEMPORARY_PREFIX.as_bytes()))
    };
    let mut files = Vec::new();
    for folder in folders {
        fs::read_dir(folder).map_err(|error| file_error("read", folder, &error))?;
        // Tests leave files and folders that nobody may read. Those are none of the build's.
        let entries = WalkDir::new(folder).into_iter().filter_entry(may_hold_notes).flatten();
        files.extend(entries.filter(|entry| entry.file_type().is_file()).map(DirEntry::into_path));
    }
    let all = Mutex::new(BTreeMap::new());
    files.par_iter().try_for_each(|path| -> Fallible<()> {
        budget.tick().map_err(|limit| Diagnostic::limit("reading the build", limit))?;
        let Some((holder, sections)) = sections_of(path) else { return Ok(()) };
        for section in sections.ok_or_else(|| unreadable(path, &Unreadable::Damaged))? {
            for frame in frame::split(&section).map_err(|problem| unreadable(path, &problem))? {
                let mut all = all.lock().unwrap_or_else(PoisonError::into_inner);
                let copies = all.entry(frame.checksum).or_insert(Copies { frame, holders: Vec::new() });
                copies.holders.push(holder.clone());
            }
        }
        Ok(())
    })?;
    Ok(all.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// The sections of notes in a file, or `None` where one of them is cut off.
type Sections = Option<Vec<Vec<u8>>>;

/// `None` for a file of a kind that has no notes.
fn sections_of(path: &Path) -> Option<(Holder, Sections)> {
    let mut file = File::open(path).ok()?;
    let metadata = file.metadata().ok()?;
    let (whole, written) = (0..metadata.len(), metadata.modified().ok()?);
    let holder = |path: &Path, kind| Holder { path: path.into(), kind, written };
    if path.extension().is_some_and(|ending| ending == SIDECAR_ENDING) {
        // Nothing says which programs were linked from it, so it counts as one of them.
        let holder = Some(holder(&path.with_extension(""), HolderKind::Archive))
            .filter(|holder| holder.path.exists())?;
        return Some((holder, read_within(&mut file, &whole, 0, whole.end).map(|bytes| vec![bytes])));
    }
    if let Some(elf) = Elf::read(&mut file, whole.clone()) {
        let kind = if elf.is_object { HolderKind::Object } else { HolderKind::Linked };
        return Some((holder(path, kind), elf.contents(&mut file, SECTION)));
    }
    let members = archive_members(&mut file, &whole)?;
    let of_members = members
        .into_iter()
        .filter_map(|member| Some(Elf::read(&mut file, member)?.contents(&mut file, SECTION)));
    Some((
        holder(path, HolderKind::Archive),
        of_members.collect::<Option<Vec<_>>>().map(|lists| lists.concat()),
    ))
}

fn archive_members(file: &mut File, whole: &Range<u64>) -> Option<Vec<Range<u64>>> {
    let mut position = ARCHIVE_MAGIC.len() as u64;
    read_within(file, whole, 0, position).filter(|start| start == ARCHIVE_MAGIC)?;
    let next_member = || {
        let header = read_within(file, whole, position, MEMBER_HEADER_BYTES)?;
        let size: u64 = str::from_utf8(&header[MEMBER_SIZE]).ok()?.trim_end().parse().ok()?;
        let start = position + MEMBER_HEADER_BYTES;
        position = (start + size).next_multiple_of(2);
        Some(start..whole.end.min(start + size))
    };
    Some(std::iter::from_fn(next_member).collect())
}

pub fn unreadable(holder: &Path, problem: &Unreadable) -> Diagnostic {
    let holder = holder.display();
    let message = match problem {
        Unreadable::Damaged => format!("the notes that `fqlc cc` left in `{holder}` are damaged"),
        Unreadable::OtherVersion => format!("`{holder}` was built by another version of `fqlc cc`"),
    };
    Diagnostic::new(&DAMAGED_NOTES, message).with_help("delete it and build again, or build from clean")
}
