//! The arguments that several commands share, and the compilation that they ask for.

mod compiler_flags;

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use compiler_flags::CompilerFlags;

use super::terminal::{self, Status};
use crate::base::diagnostic::{Diagnostic, Fallible, Source};
use crate::base::limits::{Budget, Limits};
use crate::base::output::check_not_an_input;
use crate::c::ProgramOptions;
use crate::coverage::are_from_instrument;
use crate::session::settings::Settings;
use crate::session::{
    CRITERIA, Compilation, Criterion, Input, Purpose, input_of_build, is_named_like_a_program,
    with_commands_of_builds,
};

#[derive(Args)]
pub struct Specification {
    /// A .fql or .prp file, or - for standard input; before a build folder it may be left out
    #[arg(value_name = "SPEC", required_unless_present_any = ["expression", "criterion"])]
    spec: Option<PathBuf>,
    /// C files, a compile_commands.json, a graph file, or a folder built with `fqlc cc`
    #[arg(value_name = "PROGRAM")]
    programs: Vec<PathBuf>,
    /// The text of the specification, in place of SPEC
    #[arg(short, long, value_name = "TEXT")]
    expression: Option<String>,
    /// A standard criterion, in place of SPEC; may be repeated. `fqlc explain NAME` shows its FQL
    #[arg(long, value_name = "NAME", value_parser = criterion_parser(), conflicts_with = "expression")]
    criterion: Vec<&'static Criterion>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct Options {
    /// Search this folder for headers
    #[arg(short = 'I', value_name = "DIR", help_heading = "Program")]
    include: Vec<PathBuf>,
    #[command(flatten)]
    compiler: CompilerFlags,
    /// Read only this target of a compile_commands.json; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Program")]
    target: Vec<String>,
    /// The function that runs start in [default: main]
    #[arg(long, value_name = "FUNCTION", help_heading = "Program")]
    entry: Option<String>,
    /// Bytes of a specification, also after macro expansion [default: 16777216]
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true)]
    max_spec_bytes: Option<usize>,
    /// Levels of nesting in a specification [default: 256]
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true)]
    max_spec_depth: Option<usize>,
    /// Levels of nesting in C [default: 1000]
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true)]
    max_c_depth: Option<usize>,
    /// States of one automaton [default: 1000000]
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true)]
    max_states: Option<usize>,
    /// Goals held in memory [default: 10000000]
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true)]
    max_goals: Option<usize>,
    /// Seconds to decide one assertion, or to build one goal set [default: 10]
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true, value_parser = seconds)]
    max_seconds: Option<f64>,
}

/// Reads the value of `--criterion`. Help and shell completions list the names.
pub fn criterion_parser() -> impl TypedValueParser<Value = &'static Criterion> {
    let names = CRITERIA.iter().map(|criterion| PossibleValue::new(criterion.name).help(criterion.summary()));
    PossibleValuesParser::new(names).try_map(|name| Criterion::named(&name))
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds: &f64| seconds > 0.0).ok_or("expected a number above 0")
}

impl Options {
    /// The settings that apply in `folder`, with the limits that flags override.
    pub fn settings(&self, folder: &Path) -> Fallible<Settings> {
        let settings = Settings::find(folder)?;
        let limits = Limits {
            spec_bytes: self.max_spec_bytes.unwrap_or(settings.limits.spec_bytes),
            spec_depth: self.max_spec_depth.unwrap_or(settings.limits.spec_depth),
            c_depth: self.max_c_depth.unwrap_or(settings.limits.c_depth),
            states: self.max_states.unwrap_or(settings.limits.states),
            goals: self.max_goals.unwrap_or(settings.limits.goals),
            seconds: self.max_seconds.unwrap_or(settings.limits.seconds),
        };
        Ok(Settings { limits, ..settings })
    }

    pub fn program(&self, inputs: Vec<PathBuf>) -> ProgramOptions {
        ProgramOptions {
            inputs,
            include_dirs: self.include.clone(),
            defines: self.compiler.defines.clone(),
            own_flags: self.compiler.others.clone(),
            targets: self.target.clone(),
            entry: self.entry.clone(),
            ..ProgramOptions::default()
        }
    }
}

impl Specification {
    /// Whether a flag gives the specification. What stands in the place of SPEC is then the first program.
    fn is_given_by_flag(&self) -> bool {
        self.expression.is_some() || !self.criterion.is_empty()
    }

    /// Whether a build folder stands in the place of SPEC, so that what it watches is the specification.
    fn is_the_builds(&self) -> bool {
        !self.is_given_by_flag() && self.spec.as_ref().is_some_and(|path| path.is_dir())
    }

    /// The specification's file, unless it comes from a flag, a build or standard input.
    pub fn path(&self) -> Option<&Path> {
        self.spec.as_deref().filter(|&path| !self.is_given_by_flag() && !self.is_the_builds() && path != "-")
    }

    pub fn programs(&self) -> Vec<PathBuf> {
        let displaced = self.spec.iter().filter(|_| self.is_given_by_flag() || self.is_the_builds());
        displaced.chain(&self.programs).cloned().collect()
    }

    /// Catches a program in the place of the specification, which would give a screen of errors, and the reverse.
    pub fn check_usage(&self) -> Result<(), Status> {
        let is_specification =
            |path: &&PathBuf| path.extension().is_some_and(|ending| ending == "fql" || ending == "prp");
        if let Some(path) = self.spec.as_ref().filter(is_specification).filter(|_| !self.criterion.is_empty())
        {
            return Err(terminal::wrong_usage(&format!(
                "`--criterion` stands in place of a specification; remove it or `{}`",
                crate::base::diagnostic::printable(&path.to_string_lossy())
            )));
        }
        match self.path().filter(|path| is_named_like_a_program(path)) {
            Some(path) => Err(terminal::wrong_usage(&format!(
                "`{}` looks like a program; put a .fql file, `-e 'cover …'` or `--criterion NAME` before it",
                crate::base::diagnostic::printable(&path.to_string_lossy())
            ))),
            None => Ok(()),
        }
    }

    /// Refuses an `output` that would replace the specification or a file of the program.
    pub fn check_output(&self, output: Option<&Path>, compilation: &Compilation) -> Result<(), Status> {
        let inputs = compilation.input_files().chain(self.path());
        output.map_or(Ok(()), |output| check_not_an_input(output, inputs).map_err(terminal::report_one))
    }

    pub fn input(&self) -> Fallible<Input> {
        let folder = Input::folder_of(self.path());
        let settings = self.options.settings(folder)?;
        let flags = self.options.program(self.programs());
        match &self.expression {
            Some(text) => Ok(Input::new(Source::new("<expression>", text.as_str()), folder, settings, flags)),
            None if self.is_given_by_flag() => Ok(Input::of_criteria(&self.criterion, settings, flags)),
            None if self.is_the_builds() => {
                input_of_build(flags, settings, |folder| self.options.settings(folder))
            }
            None => Input::read(self.path(), settings, flags),
        }
    }

    /// The input, unless it has to be read from a build.
    pub fn given_input(&self) -> Fallible<Option<Input>> {
        (!self.is_the_builds()).then(|| self.input()).transpose()
    }

    /// Compiles the specification and reports on it. Fails unless all is well but for warnings.
    pub fn analyse(&self, purpose: Purpose) -> Result<(ManuallyDrop<Compilation>, Budget), Status> {
        self.check_usage()?;
        let Analysis { compilation, budget, .. } = Analysis::reported(self.input(), purpose)?;
        Ok((compilation, budget))
    }

    /// The same for all goals, with the C of a build folder read afresh, as `instrument` needs it.
    pub fn analyse_sources(&self) -> Result<Analysis, Status> {
        self.check_usage()?;
        Analysis::reported(self.input().and_then(with_commands_of_builds), Purpose::AllGoals)
    }

    /// The same for all goals, with a build folder read as it was for the records at `runs`.
    pub fn analyse_for_records(&self, runs: &[PathBuf]) -> Result<Analysis, Status> {
        if are_from_instrument(runs) {
            return self.analyse_sources();
        }
        self.check_usage()?;
        Analysis::reported(self.input(), Purpose::AllGoals)
    }
}

pub struct Analysis {
    pub input: Input,
    /// It is never dropped: the process is about to end, and freeing a large graph is slow.
    pub compilation: ManuallyDrop<Compilation>,
    pub budget: Budget,
}

impl Analysis {
    pub fn new(input: Input, purpose: Purpose) -> Self {
        let budget = Budget::new(input.settings.limits.clone());
        Self { compilation: ManuallyDrop::new(Compilation::new(&input, purpose, &budget)), input, budget }
    }

    fn reported(input: Fallible<Input>, purpose: Purpose) -> Result<Self, Status> {
        let analysis = Self::new(input.map_err(terminal::report_one)?, purpose);
        report_and_go_on(&analysis.compilation.diagnostics).map(|()| analysis)
    }
}

/// Shows `diagnostics`, and fails if they hold more than warnings.
pub fn report_and_go_on(diagnostics: &[Diagnostic]) -> Result<(), Status> {
    match terminal::report(diagnostics) {
        Status::Done => Ok(()),
        status => Err(status),
    }
}
