//! The *targets* of a database: the programs and libraries that its build makes.
//!
//! A database does not name them. But CMake and Meson keep each target's object files in a folder of its
//! own, `CMakeFiles/app.dir` or `app.p`. In any other build, a command that links has its output as its
//! target, and one that only compiles has the folder of its output.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::entry::{Content, Entry};
use crate::base::diagnostic::{Diagnostic, Fallible, closest, did_you_mean, excerpt};
use crate::c::codes::UNKNOWN_TARGET;
use crate::c::files::{resolve, tidy};

/// A message names this many targets, and counts the others.
const MOST_NAMED: usize = 100;

struct BuildTarget {
    name: String,
    /// Tells targets of one name apart.
    path: PathBuf,
}

fn target_of(entry: &Entry) -> BuildTarget {
    let output = entry.output.as_deref().unwrap_or(Path::new(""));
    let is_targets_own =
        |folder: &&Path| folder.extension().is_some_and(|ending| ending == "dir" || ending == "p");
    if let Some(folder) = output.ancestors().skip(1).find(is_targets_own) {
        let name = folder.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        return BuildTarget { name, path: resolve(&entry.folder, folder) };
    }
    let is_object = entry.line.has("-c") || output.extension().is_some_and(|ending| ending == "o");
    let written = if is_object { output.parent().unwrap_or(output) } else { output };
    let path = resolve(&entry.folder, written);
    // The name must not depend on the folder that fqlc runs in, as `fqlc.toml` may hold it.
    let name = match written.is_relative() && written.file_name().is_some() {
        true => tidy(written),
        false => tidy(&std::path::absolute(path.join(".")).unwrap_or_default())
            .file_name()
            .unwrap_or(".".as_ref())
            .into(),
    };
    BuildTarget { name: name.to_string_lossy().into_owned(), path }
}

impl BuildTarget {
    /// Whether `name` is a short way to say this target: `core` for `libcore.so.1` or `build/core`.
    fn is_shortened_to(&self, name: &str) -> bool {
        let last = self.name.rsplit('/').next().unwrap_or_default();
        let stem = last.split('.').next().unwrap_or_default();
        last == name || stem == name || stem.strip_prefix("lib") == Some(name)
    }
}

/// The names of the targets that have C files.
pub fn names(entries: &[Entry]) -> BTreeSet<String> {
    entries.iter().filter(|entry| entry.content == Content::C).map(|entry| target_of(entry).name).collect()
}

/// `names` for a message.
pub fn listed(names: &BTreeSet<String>) -> String {
    let named = names.iter().take(MOST_NAMED).map(|name| format!("`{name}`"));
    let others = (names.len() > MOST_NAMED).then(|| format!("{} more", names.len() - MOST_NAMED));
    named.chain(others).collect::<Vec<_>>().join(", ")
}

/// For each entry, whether it belongs to one of the `wanted` targets. If none is wanted, all do.
pub fn choose(entries: &[&Entry], wanted: &[String], names: &BTreeSet<String>) -> Fallible<Vec<bool>> {
    let targets: Vec<BuildTarget> = entries.iter().map(|entry| target_of(entry)).collect();
    let mut is_chosen = vec![wanted.is_empty(); entries.len()];
    for name in wanted {
        let is_exact = targets.iter().any(|target| target.name == *name);
        let is_meant =
            |target: &BuildTarget| if is_exact { target.name == *name } else { target.is_shortened_to(name) };
        if !targets.iter().any(is_meant) {
            let meant = closest(name, names.iter().map(String::as_str));
            let error =
                Diagnostic::new(&UNKNOWN_TARGET, format!("the database has no target `{}`", excerpt(name)))
                    .with_note(format!("its targets are {}", listed(names)))
                    .with_help(did_you_mean(
                        meant,
                        "name one of them with `--target`, or with `target` in fqlc.toml",
                    ));
            return Err(error.into());
        }
        is_chosen.iter_mut().zip(&targets).for_each(|(is_chosen, target)| *is_chosen |= is_meant(target));
    }
    if !wanted.is_empty()
        && !entries.iter().zip(&is_chosen).any(|(entry, &is_chosen)| is_chosen && entry.content == Content::C)
    {
        let error = Diagnostic::new(&UNKNOWN_TARGET, "the chosen targets have no C file");
        return Err(error.with_help(format!("choose from {}", listed(names))).into());
    }
    Ok(is_chosen)
}

/// The entry by which a file is read.
pub struct Reading<'a> {
    pub entry: &'a Entry,
    /// Another entry compiles the same file with other macros.
    pub has_rival: bool,
}

/// One reading for each file. A file that several targets compile is read as the largest of them does,
/// so that a program which builds a library's files into itself is not mixed with that library's own flags.
pub fn each_file_once<'a>(entries: &[&'a Entry]) -> Vec<Reading<'a>> {
    let mut sizes = FxHashMap::<PathBuf, usize>::default();
    let mut by_file = IndexMap::<&Path, Vec<(&Entry, PathBuf)>>::new();
    for entry in entries {
        let target = target_of(entry).path;
        *sizes.entry(target.clone()).or_default() += 1;
        by_file.entry(&entry.file).or_default().push((entry, target));
    }
    let reading = |candidates: &Vec<(&'a Entry, PathBuf)>| {
        // Reversed, so that the first of equals wins.
        let &(entry, _) = candidates.iter().rev().max_by_key(|(_, target)| sizes[target])?;
        Some(Reading {
            entry,
            has_rival: candidates.iter().any(|(other, _)| other.macros().ne(entry.macros())),
        })
    };
    by_file.values().filter_map(reading).collect()
}
