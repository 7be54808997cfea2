//! Runs the system's preprocessor on one translation unit.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::codes::{PREPROCESSOR, PROGRAM_INPUT};
use super::compiler::{confine, no_temporary_file, run};
use super::file_names::FileNames;
use super::files::{MOST_BYTES, as_argument, read, read_text};
use super::flags::{Flag, Stubs};
use super::mirror::{self, Mirror};
use super::options::UnitOptions;
use super::origin::SourceFile;
use super::report;
use super::tokens::{DirectiveKind, FileChange, Tokens};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::base::text;

pub struct Preprocessed {
    pub tokens: Tokens,
    pub names: FileNames,
    /// The unit's own file as it is on disk, which was scanned while the preprocessor ran.
    pub main: Option<SourceFile>,
}

impl Preprocessed {
    /// The files that were included, and whether each is a system header.
    pub fn headers(&self) -> impl Iterator<Item = (PathBuf, bool)> {
        self.tokens.directives.iter().filter_map(|directive| match &directive.kind {
            DirectiveKind::Marker { file: Some(file), change: FileChange::Enter, .. }
                if !file.starts_with(b"<") =>
            {
                Some((self.names.path(file), directive.in_system_header))
            }
            _ => None,
        })
    }
}

pub fn preprocess(unit: &UnitOptions, budget: &Budget) -> Fallible<Preprocessed> {
    let bytes = read(&unit.path)?;
    let is_wide = mirror::is_utf16(&bytes);
    if bytes.len() as u64 > MOST_BYTES || text::is_binary(&bytes) {
        let message =
            format!("`{}` is not C source: it is binary, or larger than 128 MiB", unit.path.display());
        return Err(Diagnostic::new(&PROGRAM_INPUT, message).with_help("name the program's .c files").into());
    }
    if unit.path.extension().is_some_and(|extension| extension == "i") {
        let (_, mark_length) = text::detect(&bytes);
        let bytes = if is_wide || mark_length > 0 { text::decode(&bytes).into_bytes() } else { bytes };
        let names = FileNames::of_preprocessed(&unit.path);
        return Ok(Preprocessed { tokens: Tokens::new(bytes), names, main: None });
    }
    drop(bytes);
    // Files that need a mirror are rare, so the search for them waits until the plain way has gone wrong.
    let first = attempt(unit, None, budget);
    let is_wide_header = |(path, is_system): (PathBuf, bool)| !is_system && mirror::is_utf16_file(&path);
    if !is_wide
        && !mirror::has_disguised_header(unit)
        && first.as_ref().is_ok_and(|first| !first.headers().any(is_wide_header))
    {
        return first;
    }
    match Mirror::of(unit) {
        Ok(Some(mirror)) => attempt(unit, Some(&mirror), budget),
        Ok(None) => first,
        Err(error) => {
            let message = format!("cannot make UTF-8 copies for `{}`: {error}", unit.path.display());
            Err(Diagnostic::new(&PROGRAM_INPUT, message).with_help("save the C files as UTF-8").into())
        }
    }
}

/// Preprocesses the unit's files, or their copies in `mirror`.
fn attempt(unit: &UnitOptions, mirror: Option<&Mirror>, budget: &Budget) -> Fallible<Preprocessed> {
    let place = |path: &Path| mirror.map_or(path.into(), |mirror| mirror.place(path));
    let names = FileNames::of_source(&unit.path, mirror);
    let scan_main = || read_text(&unit.path).map(SourceFile::new);
    let mut stubs = Stubs::default();
    let (outcome, main) = run(command(unit, place, &mut stubs)?, Stdio::null(), budget, scan_main)?;
    // Also after an error, so that its message does not point into a stub.
    let outcome = outcome.map(move |output| stubs.remove_from(output));
    match outcome {
        Ok(output) => Ok(Preprocessed { tokens: Tokens::new(output), names, main }),
        Err(messages) => Err(report::preprocessor_error(unit, &names, &messages).into()),
    }
}

fn command(unit: &UnitOptions, place: impl Fn(&Path) -> PathBuf, stubs: &mut Stubs) -> Fallible<Command> {
    let mut command = unit.compiler.command();
    // `-dD` and `-dI` keep the `#define` and `#include` lines in the output.
    command.args(["-E", "-dD", "-dI", "-w"]);
    confine(&mut command);
    // A file from `fqlc instrument` poses as a system header, whose functions would get no edges.
    if super::files::starts_with(&unit.path, super::rewrite::FIRST_LINE.trim_end().as_bytes()) {
        command.arg("-D__fqlc_rw_is_input");
    }
    for flag in &unit.flags {
        if let Flag::Macro(name, operand) = flag
            && !operand.starts_with(|c: char| c.is_alphabetic() || c == '_')
        {
            let message = format!("`{name}{operand}` does not start with the name of a macro");
            return Err(Diagnostic::new(&PREPROCESSOR, message)
                .with_help("write -DNAME or -DNAME=VALUE")
                .into());
        }
        command.args(match flag {
            Flag::Searched(name, spelling) => stubs.arguments(name, spelling).map_err(no_temporary_file)?,
            _ => flag.arguments(&place),
        });
    }
    let path = as_argument(&place(&unit.path));
    // Drivers pass the base name on as a word of its own, which would be read as a response file.
    if unit.path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"@")) {
        command.arg("-include").arg(path).args(["-x", "c", "-"]);
    } else {
        command.args(["-x", "c"]).arg(path);
    }
    Ok(command)
}
