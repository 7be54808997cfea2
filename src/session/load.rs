//! Loads a program, from C, a graph file or a build folder.

use std::path::Path;

use super::patterns;
use crate::base::diagnostic::{Diagnostic, Fallible, closest, did_you_mean};
use crate::base::limits::Budget;
use crate::base::text;
use crate::c::codes::{PROGRAM_INPUT, UNKNOWN_TARGET};
use crate::c::{self, ProgramOptions};
use crate::notes::BuildNotes;
use crate::program::Program;
use crate::program::codes::UNKNOWN_ENTRY;
use crate::program::draft::Draft;
use crate::program::graph_file::{self, Syntax};

pub fn load_program(options: &ProgramOptions, budget: &Budget) -> Result<Program, Vec<Diagnostic>> {
    options
        .inputs
        .iter()
        .try_for_each(|input| patterns::check_is_expanded(input))
        .map_err(|error| vec![*error])?;
    let stored = match read_build(options, budget) {
        Ok(None) => read_graph_file(options),
        build => build,
    };
    let mut graph = match stored.map_err(|error| vec![*error])? {
        Some(graph) => graph,
        None => c::graph_of(options, budget)?,
    };
    if let Some(entry) = &options.entry
        && !graph.set_entry(entry)
    {
        return Err(vec![unknown_entry(entry, &graph)]);
    }
    Ok(graph.finish())
}

/// Whether a file's name says that it is a program, and so no specification.
pub fn is_named_like_a_program(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "c" || ending == "i") || describes_a_whole_program(path)
}

/// Whether `path` is a build folder, or is named like a graph file or a compilation database.
pub fn describes_a_whole_program(path: &Path) -> bool {
    syntax_of(path).is_some() || path.is_dir()
}

/// The graph of the build folders among the inputs, if there are any.
fn read_build(options: &ProgramOptions, budget: &Budget) -> Fallible<Option<Draft>> {
    let mut folders =
        options.inputs.iter().filter(|path| path.is_dir() && !options.build_commands.contains_key(*path));
    let Some(folder) = folders.next() else { return Ok(None) };
    if options.inputs.iter().any(|path| !path.is_dir()) {
        let message = format!("the folder `{}` cannot be combined with files", folder.display());
        let help = "name only folders that were built with `fqlc cc`, or only files";
        return Err(Diagnostic::new(&PROGRAM_INPUT, message).with_help(help).into());
    }
    let build = BuildNotes::read(&options.inputs, budget)?;
    if !options.targets.is_empty() {
        let message =
            format!("`{}` is a build folder, which has no targets to choose from", folder.display());
        let help = "name the folder that holds the target's objects, or choose files with `--only`";
        return Err(Diagnostic::new(&UNKNOWN_TARGET, message).with_help(help).into());
    }
    build.into_graph().map(Some)
}

fn syntax_of(path: &Path) -> Option<Syntax> {
    match c::ending_of(path).as_str() {
        "json" => Some(Syntax::Json),
        "toml" => Some(Syntax::Toml),
        _ => None,
    }
}

/// The graph file among the inputs, if there is one.
fn read_graph_file(options: &ProgramOptions) -> Fallible<Option<Draft>> {
    for path in &options.inputs {
        let Some(syntax) = syntax_of(path).filter(|_| !path.is_dir()) else { continue };
        let bytes = c::read_file(path)?;
        let text = text::decode(&bytes);
        if c::is_database(path, &text) {
            continue;
        }
        if options.inputs.len() > 1 {
            let message = format!("the graph file `{}` cannot be combined with other inputs", path.display());
            return Err(Diagnostic::new(&PROGRAM_INPUT, message).with_help("name it alone").into());
        }
        let mut graph = graph_file::read(&path.to_string_lossy(), text, syntax)
            .map_err(|error| Box::new(with_code_page_as_cause(*error, &bytes)))?;
        graph.warnings.extend(text::stray_byte_warning(&path.to_string_lossy(), &bytes));
        graph.input_files.push(path.clone());
        return Ok(Some(graph));
    }
    Ok(None)
}

/// In some code pages the second byte of a character can be a backslash, which breaks a string.
fn with_code_page_as_cause(error: Diagnostic, bytes: &[u8]) -> Diagnostic {
    if text::detect(bytes).0 != encoding_rs::WINDOWS_1252 {
        return error;
    }
    error.with_note(
        "the file is not UTF-8, so it is read as Windows-1252; if it is in another code page, convert it, \
        as with `iconv -f CP932 -t UTF-8` for Shift JIS",
    )
}

fn unknown_entry(entry: &str, graph: &Draft) -> Diagnostic {
    let meant = closest(entry, graph.functions.iter().map(|function| function.name.as_str()));
    Diagnostic::new(&UNKNOWN_ENTRY, format!("the program does not define the entry function `{entry}`"))
        .with_help(did_you_mean(
            meant,
            "add the file that defines it, or name another function with `--entry`",
        ))
}
