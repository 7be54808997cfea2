//! Tells whether a database's compiler is the one that fqlc runs, from the files alone.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::entry::Entry;
use crate::base::diagnostic::Diagnostic;
use crate::c::codes::OTHER_COMPILER;
use crate::c::command_line::{Invocation, is_launcher};
use crate::c::compiler::compiler_words;

/// A warning if any of `entries` is for another compiler.
pub fn warning<'a>(database: &Path, entries: impl Iterator<Item = &'a Entry>) -> Option<Diagnostic> {
    let words = compiler_words();
    let ours = Invocation::of(&words).compiler;
    let our_identity = Identity::of(Path::new(ours));
    let path_of = |entry: &Entry| match entry.compiler.contains('/') {
        true => Path::new(".").join(entry.folder.join(&entry.compiler)).components().collect(),
        false => PathBuf::from(&entry.compiler),
    };
    let named: IndexSet<PathBuf> = entries.map(path_of).collect();
    let theirs = named.iter().find(|theirs| !Identity::of(theirs).is_same_as(&our_identity))?;
    let theirs = theirs.to_string_lossy();
    let message = format!("`{}` is for the compiler `{theirs}`, but fqlc runs `{ours}`", database.display());
    let quoted = shlex::try_quote(&theirs).unwrap_or_default();
    let warning = Diagnostic::new(&OTHER_COMPILER, message)
        .with_note("their macros and headers may differ, and with them the goals")
        .with_help(format!("if you trust that compiler, set `CC={quoted}`"));
    Some(warning)
}

struct Identity {
    /// The name that it is run by.
    name: String,
    /// The file behind all links, if it is installed.
    file: Option<PathBuf>,
}

impl Identity {
    fn of(program: &Path) -> Self {
        let name = program.file_name().unwrap_or_default();
        let search_path = std::env::var_os("PATH").unwrap_or_default();
        let on_path = || std::env::split_paths(&search_path).map(|folder| folder.join(name));
        let real = |path: PathBuf| path.canonicalize().ok().filter(|file| file.is_file());
        // A link to ccache runs the next program of its own name on the search path.
        let first_real = || on_path().filter_map(real).find(|file| !is_launcher(file));
        let file = match program == name {
            true => first_real(),
            false => real(program.into())
                .and_then(|file| if is_launcher(&file) { first_real() } else { Some(file) }),
        };
        Self { name: name.to_string_lossy().into_owned(), file }
    }

    fn is_same_as(&self, other: &Self) -> bool {
        match (&self.file, &other.file) {
            (Some(own), Some(others)) => {
                self.clang_target() == other.clang_target() && have_same_bytes(own, others)
            }
            (None, None) => self.name == other.name,
            _ => false,
        }
    }

    /// One Clang serves all machines, and a link such as `aarch64-linux-gnu-clang` chooses by its name.
    fn clang_target(&self) -> &str {
        let is_clang =
            |file: &PathBuf| file.file_name().is_some_and(|name| name.to_string_lossy().contains("clang"));
        let start = ["-clang", "-gcc", "-cc"].iter().find_map(|tool| Some(self.name.split_once(tool)?.0));
        start.filter(|_| self.file.as_ref().is_some_and(is_clang)).unwrap_or_default()
    }
}

/// Some systems install `cc` as a hard link or a copy. A copy in another folder has other headers beside it.
fn have_same_bytes(first: &Path, second: &Path) -> bool {
    let size = |path: &Path| path.metadata().ok().map(|metadata| metadata.len());
    let bytes = |path| std::fs::read(path).ok();
    first == second
        || (first.parent() == second.parent() && size(first) == size(second) && bytes(first) == bytes(second))
}
