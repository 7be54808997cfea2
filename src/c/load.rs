//! Tells the kinds of input apart, and hands each to its reader.

use std::path::{Path, PathBuf};

use super::options::{UnitOptions, read_database};
use crate::base::diagnostic::{Diagnostic, Fallible, closest};
use crate::base::limits::Budget;
use crate::base::output::reason_of;
use crate::program::Program;
use crate::program::codes::{PROGRAM_INPUT, UNKNOWN_ENTRY};
use crate::program::draft::Draft;
use crate::program::graph_file::{self, Syntax};

/// Which program to load, and how to preprocess it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProgramOptions {
    /// C files and compilation databases, or one graph file.
    pub inputs: Vec<PathBuf>,
    pub include_dirs: Vec<PathBuf>,
    /// Each is `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// More defines for single inputs.
    pub file_defines: Vec<(PathBuf, Vec<String>)>,
    /// The function that runs start in, if not `main`.
    pub entry: Option<String>,
}

pub fn load(options: &ProgramOptions, budget: &Budget) -> Result<Program, Vec<Diagnostic>> {
    let mut graph = match read_inputs(options).map_err(|error| vec![*error])? {
        Inputs::Graph(graph) => *graph,
        Inputs::C(units) => super::graph_of(&units, budget)?,
    };
    if let Some(entry) = &options.entry
        && !graph.set_entry(entry)
    {
        let help = match closest(entry, graph.functions.iter().map(|function| function.name.as_str())) {
            Some(name) => format!("did you mean `{name}`?"),
            None => "add the file that defines it, or name another function with `--entry`".into(),
        };
        let message = format!("the program does not define the entry function `{entry}`");
        return Err(vec![Diagnostic::new(&UNKNOWN_ENTRY, message).with_help(help)]);
    }
    Ok(graph.finish())
}

pub(super) enum Inputs {
    Graph(Box<Draft>),
    C(Vec<UnitOptions>),
}

pub(super) fn read_inputs(options: &ProgramOptions) -> Fallible<Inputs> {
    let mut units = Vec::new();
    for path in &options.inputs {
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let syntax = match extension.as_deref() {
            Some("c" | "i" | "h") => {
                units.push(UnitOptions::for_file(path, options));
                continue;
            }
            Some("json") => Syntax::Json,
            Some("toml") => Syntax::Toml,
            _ => return Err(unknown_kind(path).into()),
        };
        let text = crate::base::text::decode(&read(path)?);
        if syntax == Syntax::Json && text.trim_start().starts_with('[') {
            units.extend(read_database(path, text, options)?);
        } else if options.inputs.len() == 1 {
            let mut graph = graph_file::read(&path.to_string_lossy(), text, syntax)?;
            graph.input_files.push(path.clone());
            return Ok(Inputs::Graph(Box::new(graph)));
        } else {
            let message = format!("the graph file `{}` cannot be combined with other inputs", path.display());
            return Err(Diagnostic::new(&PROGRAM_INPUT, message).with_help("name it alone").into());
        }
    }
    Ok(Inputs::C(units))
}

/// Reads a regular file. A device or a pipe might never end, and could not be read twice.
pub(super) fn read(path: &Path) -> Fallible<Vec<u8>> {
    let bytes = std::fs::metadata(path).and_then(|metadata| match metadata.is_file() {
        true => std::fs::read(path),
        false => Err(std::io::Error::other("it is not a regular file")),
    });
    bytes.map_err(|error| {
        let message = format!("cannot read `{}`: {}", path.display(), reason_of(&error));
        Diagnostic::new(&PROGRAM_INPUT, message).with_help("check the path and its permissions").into()
    })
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
