//! Follows a project that was moved or copied after it was built.
//!
//! Notes name their output. If they are found in `/new/build/a.o` and name `/old/build/a.o`, then `/old` has
//! become `/new`, provided that their source is there too.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::contents::{Notes, StoredPath};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    from: PathBuf,
    to: PathBuf,
}

impl Move {
    /// What has happened if `notes` are found in `holder`, and that is their output in another place.
    pub fn shown_by(notes: &Notes, holder: &Path) -> Option<Self> {
        let (mut from, mut to) = (notes.output.0.clone(), StoredPath::of(holder).0);
        if from == to || from.file_name() != to.file_name() {
            return None;
        }
        while from.file_name().is_some() && from.file_name() == to.file_name() {
            _ = (from.pop(), to.pop());
        }
        Some(Self { from, to }).filter(|moved| moved.has_taken(notes))
    }

    /// The one of `moves` that has taken the files of `notes` along.
    pub fn of<'a>(notes: &Notes, moves: &'a BTreeSet<Self>) -> Option<&'a Self> {
        // A copy may lie within the original, and then what was compiled in the copy has not moved.
        let was_compiled_there =
            |moved: &Self| notes.output.0.starts_with(&moved.to) && moved.to.starts_with(&moved.from);
        moves.iter().find(|moved| moved.has_taken(notes) && !was_compiled_there(moved))
    }

    fn has_taken(&self, notes: &Notes) -> bool {
        [&notes.source, &notes.output].iter().all(|path| path.0.starts_with(&self.from))
            && self.path(&notes.source.0).is_file()
    }

    pub fn path(&self, path: &Path) -> PathBuf {
        path.strip_prefix(&self.from).map_or_else(|_| path.into(), |rest| self.to.join(rest))
    }

    /// Changes all paths but those in the graph.
    pub fn apply(&self, notes: &mut Notes) {
        let files = notes.files.iter_mut().map(|file| &mut file.path);
        for path in [&mut notes.folder, &mut notes.source, &mut notes.output].into_iter().chain(files) {
            path.0 = self.path(&path.0);
        }
        let [from, to] = [&self.from, &self.to].map(|folder| folder.join("").to_string_lossy().into_owned());
        for word in notes.command.iter_mut().skip(1).chain([&mut notes.specification.name]) {
            *word = word.replacen(&from, &to, 1);
        }
    }
}
