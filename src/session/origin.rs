//! Where a specification's program comes from.
//!
//! Three places can name files, macros and the entry function. The command line wins over the
//! specification's `add sourcecode` and `set entry`, and those win over `fqlc.toml`. The files of the
//! first two add up, while the `sources` of the settings count only if no other file is named.

use std::path::{Path, PathBuf};

use super::input::Input;
use super::load::describes_a_whole_program;
use super::patterns;
use super::settings::Settings;
use crate::base::diagnostic::Diagnostic;
use crate::c::{ProgramOptions, ProjectFlags};
use crate::lower::{ALPHABET, ENTRY};
use crate::syntax::ast::{Name, Statement, StatementKind};

/// Where the edges come from.
pub enum Origin<'a> {
    /// The letters that the specification declares.
    Alphabet(Vec<&'a str>),
    Files(Box<ProgramOptions>),
    /// Nothing names a program, which is enough for some checks.
    Nowhere,
}

/// Combines what the flags, the `statements` and the settings say. Contradictions go to `diagnostics`.
pub fn origin<'a>(
    input: &Input,
    statements: &'a [Statement],
    diagnostics: &mut Vec<Diagnostic>,
) -> Origin<'a> {
    let mut options = input.flags.clone();
    let mut letters = indexmap::IndexSet::new();
    let (mut alphabet, mut entry) = (None, None::<&Name>);
    for statement in statements {
        match &statement.kind {
            StatementKind::Alphabet(names) => {
                alphabet.get_or_insert(statement.span);
                letters.extend(names.iter().map(|name| name.text.as_str()));
            }
            StatementKind::AddSource { defines, path } => {
                add_source(&mut options, &input.folder.join(&path.text), defines)
            }
            StatementKind::SetEntry(name) if options.entry.is_none() => {
                let first = entry.get_or_insert(name);
                if first.text != name.text {
                    let error = Diagnostic::new(&ENTRY, "this specification names two entry functions");
                    let help =
                        "put the queries for each in a file of their own, or choose one with `--entry`";
                    diagnostics
                        .push(error.at(name.span, "the second").at(first.span, "the first").with_help(help));
                }
            }
            _ => {}
        }
    }
    if let Some(alphabet) = alphabet {
        if !options.inputs.is_empty() {
            let error = Diagnostic::new(&ALPHABET, "this specification has both an alphabet and a program");
            diagnostics.push(
                error.at(alphabet, "the alphabet").with_help("remove the `alphabet`, or give no program"),
            );
        }
        return Origin::Alphabet(letters.into_iter().collect());
    }
    options.entry = options.entry.or(entry.map(|name| name.text.clone()));
    let options = with_settings(options, &input.settings);
    if options.inputs.is_empty() { Origin::Nowhere } else { Origin::Files(Box::new(options)) }
}

/// Adds a file unless the command line names it too, or names a graph or a database in its place.
fn add_source(options: &mut ProgramOptions, path: &Path, defines: &[String]) {
    if options.inputs.iter().any(|input| describes_a_whole_program(input)) {
        return;
    }
    let real = path.canonicalize().ok();
    let known =
        options.inputs.iter().find(|input| real.is_some() && input.canonicalize().ok() == real).cloned();
    if known.is_none() {
        options.inputs.push(path.to_owned());
    }
    let defines = not_overridden(defines, &options.defines);
    options.file_defines.push((known.unwrap_or_else(|| path.to_owned()), defines));
}

/// Fills in from the settings what the options leave open.
pub fn with_settings(mut options: ProgramOptions, settings: &Settings) -> ProgramOptions {
    if options.inputs.is_empty() {
        options.inputs = settings.sources.iter().flat_map(|source| patterns::expand(source)).collect();
    }
    // C files that are named in place of the project's database have no targets.
    let may_have_targets = |input: &PathBuf| describes_a_whole_program(input) && !input.is_dir();
    if options.targets.is_empty() && options.inputs.iter().any(may_have_targets) {
        options.targets.clone_from(&settings.targets);
    }
    let file = settings.path.clone().filter(|_| !settings.cflags.is_empty());
    options.project_flags = file.map(|file| ProjectFlags { file, words: settings.cflags.clone() });
    options.include_dirs.extend_from_slice(&settings.include);
    options.defines.splice(..0, not_overridden(&settings.define, &options.defines));
    options.entry = options.entry.or_else(|| settings.entry.clone());
    options
}

/// The `defines` of macros that `stronger` does not define.
fn not_overridden(defines: &[String], stronger: &[String]) -> Vec<String> {
    let name = |define: &String| define.split(['=', '(']).next().map(str::to_owned);
    defines
        .iter()
        .filter(|define| stronger.iter().all(|other| name(other) != name(define)))
        .cloned()
        .collect()
}
