//! Parses a specification, loads its program, lowers the one over the other, and lints the result.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::input::Input;
use super::load::load_program;
use super::origin::{Origin, origin};
use super::settings::Settings;
use crate::base::diagnostic::{Diagnostic, Severity, Source, Span};
use crate::base::limits::Budget;
use crate::c::ProgramOptions;
use crate::lint::{self, Rules};
use crate::lower::{self, Extent, Lowered, NO_PROGRAM, Printer, Query, Subject};
use crate::program::Program;
use crate::rsrl::Window;
use crate::syntax::{self, Parsed};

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

impl Purpose {
    /// What it takes to list the part of each query's goals that `window` picks.
    pub fn of_listing(window: &Window) -> Self {
        match window {
            Window { shard: Some(_), .. } => Self::AllGoals,
            Window { limit: Some(_), .. } => Self::Unbounded,
            _ => Self::Listing,
        }
    }
}

/// How much of the program a specification is compiled over.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Whole,
    Unit,
}

/// A program, or why it cannot be read.
pub type Loaded = Result<Arc<Program>, Vec<Diagnostic>>;

/// A specification with its program, its queries and all that is wrong with it.
pub struct Compilation {
    pub source: Arc<Source>,
    pub parsed: Parsed,
    /// The program or the alphabet. Unless `has_program`, it is a stand-in with one edge, which lets
    /// the checks run that need no program.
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
        Self::with_loader(input, purpose, budget, |options| load_program(options, budget).map(Arc::new))
    }

    /// Compiles a specification whose program `load` provides, perhaps from a cache.
    pub fn with_loader(
        input: &Input,
        purpose: Purpose,
        budget: &Budget,
        load: impl FnOnce(&ProgramOptions) -> Loaded,
    ) -> Self {
        Self::compile(input, purpose, Part::Whole, budget, |origin| match origin {
            Origin::Alphabet(letters) => Ok(Arc::new(Program::from_alphabet(letters))),
            Origin::Files(options) => load(options),
            Origin::Nowhere => Err(Vec::new()),
        })
    }

    /// Compiles a specification about a program that is loaded already, whichever `input` names.
    ///
    /// The warnings from loading it are not given again.
    pub fn about(program: &Arc<Program>, input: &Input, purpose: Purpose, budget: &Budget) -> Self {
        let mut compilation = Self::compile(input, purpose, Part::Whole, budget, |_| Ok(Arc::clone(program)));
        let from_loading = || input.settings.encoding_warning.iter().chain(program.warnings());
        compilation.diagnostics.retain(|found| from_loading().all(|known| known.code != found.code));
        compilation
    }

    /// Compiles a specification over one unit of a program, as [`Subject::Unit`] says. The diagnostics hold no
    /// warnings, since those about the whole program cannot be told from a part of it.
    pub fn about_unit(unit: &Arc<Program>, input: &Input, budget: &Budget) -> Self {
        Self::compile(input, Purpose::AllGoals, Part::Unit, budget, |_| Ok(Arc::clone(unit)))
    }

    fn compile(
        input: &Input,
        purpose: Purpose,
        part: Part,
        budget: &Budget,
        load: impl FnOnce(&Origin) -> Loaded,
    ) -> Self {
        let parsed = syntax::parse(input.source.text(), budget.limits());
        let mut diagnostics = Vec::new();
        let origin = origin(input, parsed.before_quit(), &mut diagnostics);
        let loaded = load(&origin);
        let program_options = if let Origin::Files(options) = origin { Some(*options) } else { None };
        let has_program = loaded.is_ok();
        let (program, mut load_errors) = match loaded {
            Ok(program) => (program, Vec::new()),
            Err(problems) => (Arc::new(Program::from_alphabet(["any edge"])), problems),
        };
        let is_letter = |word: &str| program.letter(word).is_some();
        let parsed = syntax::reparse_for_letters(input.source.text(), &parsed, is_letter, budget.limits())
            .unwrap_or(parsed);
        diagnostics.splice(..0, parsed.diagnostics.iter().cloned());
        let subject = match part {
            _ if !has_program => Subject::StandIn(&program),
            Part::Whole => Subject::Program(&program),
            Part::Unit => Subject::Unit(&program),
        };
        let mut lowered = lower::lower(parsed.before_quit(), subject, budget);
        diagnostics.append(&mut lowered.diagnostics);
        let of_encodings = input.encoding_warning.iter().chain(&input.settings.encoding_warning);
        diagnostics.extend(of_encodings.chain(program.warnings()).cloned());
        // Only what the lints see gets the level that the user chose.
        diagnostics.extend(load_errors.extract_if(.., |diagnostic| diagnostic.severity <= Severity::Warning));

        let source = Arc::clone(&input.source);
        let mut compilation =
            Self { source, parsed, program, has_program, program_options, lowered, diagnostics };
        compilation.refuse_starred_queries(purpose);
        if purpose != Purpose::Check && load_errors.is_empty() {
            compilation.ask_for_a_program(purpose);
        }
        match part {
            Part::Whole => compilation.lint(&input.settings, purpose, budget),
            Part::Unit => {
                compilation.diagnostics.retain(|diagnostic| diagnostic.severity > Severity::Warning)
            }
        }
        // One that names its file by now is about another file, and has no place in this order.
        let place = |diagnostic: &Diagnostic| diagnostic.span().filter(|_| diagnostic.source.is_none());
        compilation.diagnostics.sort_by_key(|diagnostic| place(diagnostic).map(|span| span.start));
        load_errors
            .extend(compilation.diagnostics.drain(..).map(|diagnostic| diagnostic.in_source(&input.source)));
        compilation.diagnostics = load_errors;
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

    /// Whether `purpose` needs every goal, which a query with a star outside quotes cannot give.
    fn needs_all_goals(&self, purpose: Purpose) -> bool {
        match purpose {
            Purpose::AllGoals => true,
            Purpose::Check | Purpose::Listing => self.parsed.goal_limit().is_none(),
            Purpose::Unbounded => false,
        }
    }

    fn refuse_starred_queries(&mut self, purpose: Purpose) {
        let needs_all = self.needs_all_goals(purpose);
        for query in &self.lowered.queries {
            match &query.extent {
                Extent::Starred(error) if needs_all => self.diagnostics.push((**error).clone()),
                _ => {}
            }
        }
    }

    /// Reports the first query that lacks a program, and is not refused for its star already.
    fn ask_for_a_program(&mut self, purpose: Purpose) {
        let needs_all = self.needs_all_goals(purpose);
        let is_refused = |query: &&Query| needs_all && matches!(query.extent, Extent::Starred(_));
        let mut queries = self.lowered.queries.iter().filter(|query| !is_refused(query));
        if let Some(span) = queries.find_map(|query| query.needs_program) {
            let error = Diagnostic::new(&NO_PROGRAM, "there is no program to take the edges from");
            let help = "name C files after the specification, as in `fqlc compile spec.fql prog.c`, or declare an `alphabet`";
            self.diagnostics.push(error.at(span, "this needs edges").with_help(help));
        }
    }

    /// `window` with the specification's `set limit count`, unless it has a limit of its own.
    pub fn limited(&self, window: Window) -> Window {
        Window { limit: window.limit.or(self.parsed.goal_limit().map(Into::into)), ..window }
    }

    /// The worst that the diagnostics hold.
    pub fn severity(&self) -> Option<Severity> {
        self.diagnostics.iter().map(|diagnostic| diagnostic.severity).max()
    }

    /// Whether every query has its goals and every assertion holds.
    pub fn is_sound(&self) -> bool {
        self.severity() < Some(Severity::Undecided)
    }

    /// The files that were named as the program, and those that were read for it.
    pub fn input_files(&self) -> impl Iterator<Item = &Path> {
        let named = self.program_options.iter().flat_map(|options| &options.inputs);
        named.chain(self.program.input_files()).map(PathBuf::as_path)
    }

    pub fn line_of(&self, span: Span) -> usize {
        self.source.line_column(span.start as usize).0
    }

    pub fn printer(&self) -> Printer<'_> {
        Printer::new(&self.program, &self.lowered.phi)
    }
}
