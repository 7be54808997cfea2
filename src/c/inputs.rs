//! Finds the translation units among the inputs, which are C files and compilation databases.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::codes::{PROGRAM_INPUT, UNKNOWN_TARGET};
use super::command_line::CommandLine;
use super::compiler::{Compiler, compiler_words};
use super::database::{Build, Database, ForeignCode, own_files_as_written};
use super::files;
use super::flags::{
    Dropped, Flag, PrecompiledHeaders, Reason, Suspicion, keep_accepted, own_flags, untrusted_flags,
};
use super::options::{ProgramOptions, ProjectFlags, UnitOptions};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::base::text;

/// What the inputs say, before any C is read.
pub struct Inputs {
    pub units: Vec<UnitOptions>,
    /// The names of all targets of the databases.
    pub targets: BTreeSet<String>,
    pub foreign_code: ForeignCode,
    pub response_files: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
}

pub fn read(options: &ProgramOptions, budget: &Budget) -> Fallible<Inputs> {
    let databases = read_databases(options)?;
    let own_line = CommandLine::read(&options.own_flags, Path::new(""));
    let own = own_flags(&own_line)?;
    let given: Vec<String> = compiler_words()
        .into_iter()
        .chain(own_line.arguments.iter().flat_map(|argument| argument.words()))
        .collect();
    let Build { units: from_databases, targets, foreign_code, mut response_files, warnings } =
        Build::of(&databases, &options.targets, &given, budget)?;
    response_files.extend(own_line.response_files);
    let mut inputs = Inputs { units: Vec::new(), targets, foreign_code, response_files, warnings };

    let mut from_databases = from_databases.into_iter();
    for path in &options.inputs {
        match is_c_file(path) {
            true => inputs.units.push(UnitOptions {
                path: path.clone(),
                flags: Vec::new(),
                compiler: Compiler::default(),
                from_database: false,
                has_rival: false,
            }),
            false => inputs.units.extend(from_databases.next().unwrap_or_default()),
        }
    }
    let project = options.project_flags.as_ref().map(|flags| inputs.check(flags, &given, budget));
    let project = project.transpose()?.unwrap_or_default();
    // The first folder with a header wins, and the last definition of a macro.
    for UnitOptions { path, flags, .. } in &mut inputs.units {
        flags.extend(options.include_dirs.iter().map(|folder| Flag::Path("-I".into(), folder.clone())));
        flags.extend_from_slice(&project);
        let for_file =
            options.file_defines.iter().filter(|(file, _)| file == path).flat_map(|(_, defines)| defines);
        flags.extend(
            options.defines.iter().chain(for_file).map(|define| Flag::Macro("-D".into(), define.clone())),
        );
        flags.extend_from_slice(&own);
    }
    Ok(inputs)
}

impl ProgramOptions {
    /// The program's own files as the first release listed them, if a forced header can make a difference.
    pub fn own_files_of_first_release(&self, budget: &Budget) -> Option<BTreeSet<PathBuf>> {
        // That release had none of these.
        if !self.targets.is_empty() || !self.own_flags.is_empty() || self.project_flags.is_some() {
            return None;
        }
        own_files_as_written(&read_databases(self).ok()?, &read(self, budget).ok()?.units, budget)
    }
}

impl Inputs {
    /// The flags of `fqlc.toml` that can be passed on. The others get a warning.
    fn check(&mut self, project: &ProjectFlags, given: &[String], budget: &Budget) -> Fallible<Vec<Flag>> {
        let (folder, mut dropped) = (project.file.parent().unwrap_or(Path::new("")), Dropped::default());
        let line = CommandLine::read(&project.words, folder);
        line.inputs().for_each(|word| dropped.add(Reason::Unknown, vec![word.into()]));
        let mut flags = untrusted_flags(&line, folder, &PrecompiledHeaders::default(), &mut dropped);
        keep_accepted(std::slice::from_mut(&mut flags), Suspicion::Flags, &mut dropped, budget)?;
        self.warnings.extend(dropped.warnings(&project.file, given));
        self.response_files.extend(line.response_files);
        Ok(flags)
    }
}

/// The inputs that are no C files, all of which must be databases.
fn read_databases(options: &ProgramOptions) -> Fallible<Vec<Database>> {
    let read = |path: &PathBuf| {
        if let Some(commands) = options.build_commands.get(path) {
            return Database::read(path, commands);
        }
        if !["json", "toml"].contains(&ending_of(path).as_str()) {
            return Err(unknown_kind(path).into());
        }
        let bytes = files::read(path)?;
        if !is_database(path, &text::decode(&bytes)) {
            let error = Diagnostic::new(&PROGRAM_INPUT, "a graph file has no code to put probes into");
            return Err(error.with_help("name the program's C files").into());
        }
        Database::read(path, &bytes)
    };
    let databases =
        options.inputs.iter().filter(|path| !is_c_file(path)).map(read).collect::<Fallible<Vec<_>>>()?;
    if databases.is_empty() && !options.targets.is_empty() {
        let error =
            Diagnostic::new(&UNKNOWN_TARGET, "only a compilation database has targets to choose from");
        let help = "name a compile_commands.json; to choose a machine, write `--cflags=--target=TRIPLE`";
        return Err(error.with_help(help).into());
    }
    Ok(databases)
}

fn is_c_file(path: &Path) -> bool {
    ["c", "i", "h"].contains(&ending_of(path).as_str())
}

/// The extension of a file's name, in lower case.
pub fn ending_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether a file with this text is a compilation database, which is a JSON list.
pub fn is_database(path: &Path, text: &str) -> bool {
    ending_of(path) == "json" && text.trim_start().starts_with('[')
}

fn unknown_kind(path: &Path) -> Diagnostic {
    let message = match std::fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => format!("`{}` is a folder, not C or a database", path.display()),
        Ok(_) => format!("cannot tell what kind of program `{}` is", path.display()),
        Err(_) => format!("cannot find `{}`", path.display()),
    };
    Diagnostic::new(&PROGRAM_INPUT, message).with_help(
        "name C files (.c, .i), a compile_commands.json, a graph file (.json, .toml), or a build folder",
    )
}
