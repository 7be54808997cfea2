//! Reads build folders as one program.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::codes::{MIXED_BUILD, OUTDATED_BUILD, OUTDATED_OBJECT};
use super::contents::{Measured, Notes, StoredPath, StoredSpecification, StoredWarning, Unit};
use super::frame::Unreadable;
use super::leftovers::{Outdated, Sorted, sort_out};
use super::scan::{Found, scan, unreadable};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::codes::PROGRAM_INPUT;
use crate::program::draft::Draft;
use crate::program::{self, Build, BuildSpecification, BuildUnit, Unmeasured};

/// The notes in some folders that describe today's sources.
pub struct BuildNotes {
    /// The first of the folders, by which messages name the build.
    name: PathBuf,
    current: Vec<Found>,
    outdated: Vec<Outdated>,
}

impl BuildNotes {
    pub fn read(folders: &[PathBuf], budget: &Budget) -> Fallible<Self> {
        let name = folders.first().cloned().unwrap_or_default();
        let all = scan(folders, budget)?;
        let holds = |folder: &&PathBuf| {
            all.iter().flat_map(|found| &found.holders).any(|file| file.path.starts_with(folder))
        };
        if let Some(folder) = folders.iter().find(|folder| !holds(folder)) {
            return Err(no_build(folder).into());
        }
        let first_source = all.iter().map(|found| found.notes.source.0.clone()).min().unwrap_or_default();
        let Sorted { current, outdated } = sort_out(all);
        let is_urgent = |file: &&Outdated| !file.was_built_since || current.is_empty();
        if let Some(file) = outdated.iter().find(is_urgent) {
            let message = format!(
                "`{}` has changed since `{}` was built",
                shown(&file.changed).display(),
                name.display()
            );
            let help = format!("build again, or delete `{}` if it is no longer made", file.holder.display());
            return Err(Diagnostic::new(&OUTDATED_BUILD, message).with_help(help).into());
        }
        if current.is_empty() {
            let message = format!("the C files that `{}` was built from are gone", name.display());
            let error = Diagnostic::new(&OUTDATED_BUILD, message)
                .with_note(format!("one was `{}`", first_source.display()));
            return Err(error.with_help("put them back where they were, or build again from clean").into());
        }
        Ok(Self { name, current, outdated })
    }

    pub fn first_source(&self) -> PathBuf {
        shown(&self.current[0].notes.source.0)
    }

    /// What all units watch.
    pub fn specification(&self) -> Fallible<&StoredSpecification> {
        let first = &self.current[0].notes;
        let mut all = self.current.iter().map(|found| &found.notes);
        let Some(other) = all.find(|notes| notes.specification.text != first.specification.text) else {
            return Ok(&first.specification);
        };
        let watches = |notes: &Notes| {
            let (file, specification) = (shown(&notes.source.0), notes.specification.description());
            format!("`{}` was compiled for {specification}", file.display())
        };
        let mut error = Diagnostic::new(
            &MIXED_BUILD,
            format!("the files of `{}` watch different specifications", self.name.display()),
        )
        .with_note(watches(first))
        .with_note(watches(other));
        if first.specification.name == other.specification.name {
            error = error.with_note("the specification has changed between the two");
        }
        Err(error
            .with_help("build again from clean, as with `make clean` or `cmake --build DIR --clean-first`")
            .into())
    }

    /// The commands, as the text of a compilation database.
    pub fn database(&self) -> Vec<u8> {
        let entry = |Found { notes, .. }: &Found| {
            let [directory, file] = [&notes.folder, &notes.source].map(|path| path.0.to_string_lossy());
            serde_json::json!({"directory": directory, "file": file, "arguments": notes.command})
        };
        serde_json::Value::from_iter(self.current.iter().map(entry)).to_string().into_bytes()
    }

    /// The graph of all units, with its [`Build`].
    pub fn into_graph(self) -> Fallible<Draft> {
        let mut seen = FxHashSet::default();
        let (mut measured, mut unmeasured) = (Vec::new(), BTreeSet::new());
        for found in &self.current {
            match &found.notes.unit {
                Unit::Measured(unit) => measured.extend(seen.insert(unit.id).then_some((found, unit))),
                Unit::Unmeasured { reason } => {
                    unmeasured
                        .insert(Unmeasured { file: shown(&found.notes.source.0), reason: reason.clone() });
                }
            }
        }
        let is_current = |source: &Path| self.current.iter().any(|found| found.notes.source.0 == source);
        unmeasured.extend(self.outdated.iter().filter(|file| !is_current(&file.source)).map(|file| {
            Unmeasured {
                file: shown(&file.source),
                reason: format!("`{}` has changed since it was compiled", shown(&file.changed).display()),
            }
        }));

        let drafts =
            measured.par_iter().map(|(found, unit)| open_graph(found, unit)).collect::<Fallible<_>>()?;
        let program::Merged { mut graph, edges } = program::merge(drafts);
        graph.rename_files(|name| shown(Path::new(name)).to_string_lossy().into_owned());
        let mut specifications = IndexSet::new();
        let units = measured.iter().zip(edges).map(|((Found { notes, .. }, unit), edges)| {
            let stored = &notes.specification;
            let (specification, _) = specifications.insert_full((stored.description(), &stored.text));
            BuildUnit {
                id: unit.id,
                source: shown(&notes.source.0),
                edges,
                watch: unit.watch.clone(),
                specification,
            }
        });
        let units = units.collect();
        let specifications = specifications
            .into_iter()
            .map(|(description, text)| BuildSpecification { description, text: text.clone() })
            .collect();
        graph.build = Some(Build { units, unmeasured: unmeasured.into_iter().collect(), specifications });

        let files: BTreeSet<_> =
            self.current.iter().flat_map(|found| &found.notes.files).map(|file| &file.path.0).collect();
        graph.input_files = files.into_iter().map(|file| shown(file)).collect();
        let stored: IndexSet<_> = measured.iter().flat_map(|(_, unit)| &unit.warnings).collect();
        graph.warnings.extend(
            stored.into_iter().filter_map(StoredWarning::diagnostic).chain(outdated_objects(&self.outdated)),
        );
        Ok(graph)
    }
}

/// Its files have their absolute paths, so that all units call them the same, in whatever folder fqlc runs.
fn open_graph(found: &Found, unit: &Measured) -> Fallible<Draft> {
    let mut graph =
        Draft::unpack(&unit.graph).ok_or_else(|| unreadable(&found.holders[0].path, &Unreadable::Damaged))?;
    graph.rename_files(|name| {
        // `#line` may name anything, and what is no file stays as it was written.
        let moved = found.moved.as_ref().map_or(name.into(), |moved| moved.path(name.as_ref()));
        let path = StoredPath::of(&found.notes.folder.0.join(moved)).0;
        if path.exists() { path.to_string_lossy().into_owned() } else { name.into() }
    });
    Ok(graph)
}

/// An absolute `path` from the current folder, unless the way there leads through the root.
pub fn shown(path: &Path) -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    let common = here.ancestors().filter(|folder| folder.parent().is_some());
    let relative = common.enumerate().find_map(|(levels_up, folder)| {
        let rest = path.strip_prefix(folder).ok()?;
        Some(std::iter::repeat_n(Path::new(".."), levels_up).chain([rest]).collect())
    });
    relative.unwrap_or_else(|| path.into())
}

/// One warning for each changed file.
fn outdated_objects(outdated: &[Outdated]) -> impl Iterator<Item = Diagnostic> {
    let mut seen = FxHashSet::default();
    outdated.iter().filter(move |file| seen.insert(&file.changed)).map(
        |Outdated { changed, holder, .. }| {
            let message =
                format!("`{}` was built before `{}` changed", holder.display(), shown(changed).display());
            Diagnostic::new(&OUTDATED_OBJECT, message)
                .with_note("what it has of the old code is left out")
                .with_help("build it again, or delete it if it is no longer made")
        },
    )
}

fn no_build(folder: &Path) -> Diagnostic {
    let database = folder.join("compile_commands.json");
    let other = if database.is_file() { format!("`{}`", database.display()) } else { "the C files".into() };
    let message =
        format!("`{}` is a folder, not a program: nothing in it was built with `fqlc cc`", folder.display());
    Diagnostic::new(&PROGRAM_INPUT, message)
        .with_help(format!("build there from clean with `CC='fqlc cc --criterion NAME'`, or name {other}"))
}
