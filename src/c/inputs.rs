//! Finds the translation units among the inputs, which are C files and compilation databases.

use std::path::Path;

use super::codes::PROGRAM_INPUT;
use super::database::read_database;
use super::files;
use super::options::{ProgramOptions, UnitOptions};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;

/// What the inputs say, before any C is read.
pub struct Inputs {
    pub units: Vec<UnitOptions>,
}

pub fn read(options: &ProgramOptions, _budget: &Budget) -> Fallible<Inputs> {
    let mut units = Vec::new();
    for path in &options.inputs {
        match ending_of(path).as_str() {
            "c" | "i" | "h" => units.push(UnitOptions::for_file(path, options)),
            "json" | "toml" => {
                let text = crate::base::text::decode(&files::read(path)?);
                if !is_database(path, &text) {
                    let error =
                        Diagnostic::new(&PROGRAM_INPUT, "a graph file has no code to put probes into");
                    return Err(error.with_help("name the program's C files").into());
                }
                units.extend(read_database(path, text, options)?);
            }
            _ => return Err(unknown_kind(path).into()),
        }
    }
    Ok(Inputs { units })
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
        Ok(metadata) if metadata.is_dir() => format!("`{}` is a folder, not a program", path.display()),
        Ok(_) => format!("cannot tell what kind of program `{}` is", path.display()),
        Err(_) => format!("cannot find `{}`", path.display()),
    };
    Diagnostic::new(&PROGRAM_INPUT, message)
        .with_help("name C files (.c, .i), a compile_commands.json, or a graph file (.json, .toml)")
}
