//! Reads compilation databases, the `compile_commands.json` that CMake, Meson and Bear write.
//!
//! A database is a list of [entries](entry), each with a file and its command. Those of the wanted
//! [`targets`] become translation units. A database may come with an untrusted folder, so its compiler is
//! never run, and its [flags](super::flags) are checked.

mod as_written;
mod entry;
mod file;
mod other_compiler;
mod targets;

use std::collections::BTreeSet;
use std::path::PathBuf;

pub use as_written::own_files_as_written;
use entry::{Content, Entry};
pub use file::Database;
pub use targets::listed as listed_targets;

use super::compiler::Compiler;
use super::files::resolve;
use super::flags::{Dropped, PrecompiledHeaders, Reason, Suspicion, keep_accepted, untrusted_flags};
use super::options::UnitOptions;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;

/// Whether the databases list code in another language, which may call the C.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ForeignCode {
    #[default]
    None,
    /// Only in targets that were not chosen. The program may link one of them as a library.
    InOtherTargets,
    InTheProgram,
}

/// What the databases of a program say.
#[derive(Default)]
pub struct Build {
    /// For each database, its units with the flags of their commands.
    pub units: Vec<Vec<UnitOptions>>,
    /// The names of all targets, chosen or not.
    pub targets: BTreeSet<String>,
    pub foreign_code: ForeignCode,
    pub response_files: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
}

impl Build {
    /// Reads the `wanted` targets, or all if there are none. `given` is what the user passes to the compiler.
    pub fn of(
        databases: &[Database],
        wanted: &[String],
        given: &[String],
        budget: &Budget,
    ) -> Fallible<Self> {
        let targets = databases.iter().flat_map(|database| targets::names(&database.entries)).collect();
        let mut build = Self { targets, ..Self::default() };
        let all: Vec<&Entry> = databases.iter().flat_map(|database| &database.entries).collect();
        let is_chosen = targets::choose(&all, wanted, &build.targets)?;
        let foreign = all.iter().zip(&is_chosen).filter(|(entry, _)| entry.content == Content::Foreign);
        build.foreign_code = match foreign.map(|(_, &is_chosen)| is_chosen).max() {
            Some(true) => ForeignCode::InTheProgram,
            Some(false) => ForeignCode::InOtherTargets,
            None => ForeignCode::None,
        };
        let mut is_chosen = is_chosen.into_iter();
        for database in databases {
            let chosen = database.entries.iter().zip(is_chosen.by_ref());
            let chosen = chosen.filter(|(entry, is_chosen)| *is_chosen && entry.content == Content::C);
            build.add(database, &chosen.map(|(entry, _)| entry).collect::<Vec<_>>(), given, budget)?;
        }
        Ok(build)
    }

    /// Adds the units of `entries`, which are C files of `database`.
    fn add(
        &mut self,
        database: &Database,
        entries: &[&Entry],
        given: &[String],
        budget: &Budget,
    ) -> Fallible<()> {
        let readings = targets::each_file_once(entries);
        let entries = readings.iter().map(|reading| reading.entry);
        let (precompiled, mut dropped) = (precompiled_headers(database), Dropped::default());
        let mut commands = Vec::new();
        for entry in entries.clone() {
            commands.push(untrusted_flags(&entry.line, &entry.folder, &precompiled, &mut dropped));
            entry.environment.iter().for_each(|setting| dropped.add(Reason::Unknown, vec![setting.clone()]));
            entry.sign_of_another_language().into_iter().for_each(|words| dropped.add(Reason::NotC, words));
            self.response_files.extend_from_slice(&entry.line.response_files);
        }
        let other_compiler = other_compiler::warning(&database.path, entries);
        let suspicion = if other_compiler.is_some() { Suspicion::FlagsAndSysroot } else { Suspicion::Flags };
        keep_accepted(&mut commands, suspicion, &mut dropped, budget)?;

        self.warnings.extend(database.encoding_warning.clone().into_iter().chain(other_compiler));
        self.warnings.extend(dropped.warnings(&database.path, given));
        let units = readings.iter().zip(commands).map(|(reading, flags)| UnitOptions {
            path: reading.entry.file.clone(),
            flags,
            compiler: Compiler::default(),
            from_database: true,
            has_rival: reading.has_rival,
        });
        self.units.push(units.collect());
        Ok(())
    }
}

fn precompiled_headers(database: &Database) -> PrecompiledHeaders {
    let headers = database.entries.iter().filter(|entry| entry.content == Content::Header);
    let made = |entry: &Entry| Some((resolve(&entry.folder, entry.output.as_ref()?), entry.file.clone()));
    headers.filter_map(made).collect()
}
