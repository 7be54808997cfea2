//! The one compilation of a specification, which the command line, the server and the library share.

mod fix;
mod heading;
pub mod settings;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use fix::fix_all;
pub use heading::write_heading;

use crate::base::diagnostic::{Diagnostic, Fallible, Severity, Source, Span};
use crate::base::limits::{Budget, Limits};
use crate::base::output::file_error;
use crate::c::{self, ProgramOptions};
use crate::lint::{self, Rules};
use crate::lower::{self, ALPHABET, ENTRY, Extent, Lowered, NO_PROGRAM, Printer, Subject};
use crate::program::Program;
use crate::session::settings::Settings;
use crate::syntax::ast::{Name, Statement, StatementKind};
use crate::syntax::{self, Parsed};

/// A specification and all that is said about it from outside.
#[derive(Clone, Debug)]
pub struct Input {
    pub source: Arc<Source>,
    /// What the paths in the specification are relative to.
    pub folder: PathBuf,
    pub settings: Settings,
    /// From the command line; these win over the specification and the settings.
    pub flags: ProgramOptions,
}

/// Reads a specification from a file, or with no `path` from standard input.
pub fn read_specification(path: Option<&Path>, limits: &Limits) -> Fallible<Source> {
    let name = path.unwrap_or(Path::new("<stdin>"));
    // An endless input is cut off past the size that the parser refuses, which UTF-16 can double.
    let most = (limits.spec_bytes as u64).saturating_add(8).saturating_mul(2);
    let mut bytes = Vec::new();
    let read = match path {
        Some(path) => File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)),
        None => io::stdin().take(most).read_to_end(&mut bytes),
    };
    read.map_err(|error| file_error("read", name, &error))?;
    Ok(Source::new(name.to_string_lossy(), crate::base::text::decode(&bytes)))
}

/// What the caller will do with the queries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Show what is wrong. This runs every lint, and needs no program.
    Check,
    /// Count or watch all the goals.
    AllGoals,
    /// List goals, up to `set limit count` if the specification has one.
    Listing,
    /// Show K, or list a given number of goals, so that stars are no error.
    Unbounded,
}

pub type Loaded = Result<Arc<Program>, Vec<Diagnostic>>;

pub struct Compilation {
    pub source: Arc<Source>,
    pub parsed: Parsed,
    /// The program or the alphabet; a stand-in unless `has_program`.
    pub program: Arc<Program>,
    pub has_program: bool,
    /// Where the program came from, unless it is an alphabet.
    pub program_options: Option<ProgramOptions>,
    pub lowered: Lowered,
    /// Those of the program, then those of the specification in file order.
    pub diagnostics: Vec<Diagnostic>,
}

impl Compilation {
    /// Compiles a specification, and reads its program afresh.
    pub fn new(input: &Input, purpose: Purpose, budget: &Budget) -> Self {
        Self::with_loader(input, purpose, budget, |options| c::load(options, budget).map(Arc::new))
    }

    /// Compiles a specification whose program `load` provides, perhaps from a cache.
    pub fn with_loader(
        input: &Input,
        purpose: Purpose,
        budget: &Budget,
        load: impl FnOnce(&ProgramOptions) -> Loaded,
    ) -> Self {
        let parsed = syntax::parse(input.source.text(), budget.limits());
        let mut diagnostics = parsed.diagnostics.clone();
        let statements = &parsed.spec.statements;
        let quit = statements.iter().position(|statement| matches!(statement.kind, StatementKind::Quit));
        let statements = &statements[..quit.unwrap_or(statements.len())];

        let (program_options, loaded) = match origin(input, statements, &mut diagnostics) {
            Origin::Alphabet(letters) => (None, Ok(Arc::new(Program::from_alphabet(letters)))),
            Origin::Files(options) => (Some(options.clone()), load(&options)),
            Origin::Nowhere => (None, Err(Vec::new())),
        };
        let has_program = loaded.is_ok();
        let (program, mut about_program) = match loaded {
            Ok(program) => (program, Vec::new()),
            Err(problems) => (Arc::new(Program::from_alphabet(["any edge"])), problems),
        };
        let subject = if has_program { Subject::Program(&program) } else { Subject::StandIn(&program) };
        let mut lowered = lower::lower(statements, subject, budget);
        diagnostics.append(&mut lowered.diagnostics);
        diagnostics.extend_from_slice(program.warnings());

        let source = Arc::clone(&input.source);
        let mut compilation =
            Self { source, parsed, program, has_program, program_options, lowered, diagnostics };
        compilation.check_extents(purpose, about_program.is_empty());
        compilation.lint(&input.settings, purpose, budget);
        compilation.diagnostics.sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
        about_program
            .extend(compilation.diagnostics.drain(..).map(|diagnostic| diagnostic.in_source(&input.source)));
        compilation.diagnostics = about_program;
        compilation
    }

    fn lint(&mut self, settings: &Settings, purpose: Purpose, budget: &Budget) {
        let subject = lint::Subject {
            source: &self.source,
            parsed: &self.parsed,
            lowered: &self.lowered,
            program: &self.program,
            has_program: self.has_program,
            is_from_files: self.program_options.is_some(),
        };
        let rules = if purpose == Purpose::Check { Rules::All } else { Rules::Cheap };
        let so_far = std::mem::take(&mut self.diagnostics);
        self.diagnostics = lint::run(&subject, so_far, &settings.lints, rules, budget);
    }

    /// Reports the queries whose goals cannot be had for `purpose`.
    fn check_extents(&mut self, purpose: Purpose, may_ask_for_program: bool) {
        let needs_all = match purpose {
            Purpose::AllGoals => true,
            Purpose::Check | Purpose::Listing => self.parsed.goal_limit().is_none(),
            Purpose::Unbounded => false,
        };
        let mut asks_for_program = may_ask_for_program && purpose != Purpose::Check;
        for query in &self.lowered.queries {
            match &query.extent {
                Extent::Starred(error) if needs_all => self.diagnostics.push((**error).clone()),
                _ if query.needs_program.is_some() && std::mem::take(&mut asks_for_program) => {
                    let error = Diagnostic::new(&NO_PROGRAM, "there is no program to take the edges from");
                    let help = "name C files after the specification, as in `fqlc compile spec.fql prog.c`, or declare an `alphabet`";
                    self.diagnostics.push(
                        error
                            .at(query.needs_program.unwrap_or(query.span), "this needs edges")
                            .with_help(help),
                    );
                }
                _ => {}
            }
        }
    }

    /// The worst that the diagnostics hold.
    pub fn severity(&self) -> Option<Severity> {
        self.diagnostics.iter().map(|diagnostic| diagnostic.severity).max()
    }

    /// Whether every query has its goals and every assertion holds.
    pub fn is_sound(&self) -> bool {
        self.severity() < Some(Severity::Undecided)
    }

    pub fn line_of(&self, span: Span) -> usize {
        self.source.line_column(span.start as usize).0
    }

    pub fn printer(&self) -> Printer<'_> {
        Printer::new(&self.program, &self.lowered.phi)
    }
}

enum Origin<'a> {
    Alphabet(Vec<&'a str>),
    Files(ProgramOptions),
    Nowhere,
}

/// Where the edges come from. `sources` in the settings count only if nothing else is said.
fn origin<'a>(input: &Input, statements: &'a [Statement], diagnostics: &mut Vec<Diagnostic>) -> Origin<'a> {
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
    if options.inputs.is_empty() { Origin::Nowhere } else { Origin::Files(options) }
}

/// Adds a file unless the command line names it too, or names a graph or a database in its place.
fn add_source(options: &mut ProgramOptions, path: &Path, defines: &[String]) {
    let is_whole_program =
        |input: &PathBuf| input.extension().is_some_and(|ending| ending == "json" || ending == "toml");
    if options.inputs.iter().any(is_whole_program) {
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
        options.inputs.clone_from(&settings.sources);
    }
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
