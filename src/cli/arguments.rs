//! The arguments that several commands share, and the compilation that they ask for.

mod compiler_flags;

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::Args;
use compiler_flags::CompilerFlags;

use super::terminal::{self, Status};
use crate::base::diagnostic::{Diagnostic, Fallible, Source};
use crate::base::limits::{Budget, Limits};
use crate::base::output::check_not_an_input;
use crate::c::ProgramOptions;
use crate::session::settings::Settings;
use crate::session::{Compilation, Input, Purpose, is_named_like_a_program};

#[derive(Args)]
pub struct Specification {
    /// A .fql or .prp file, or - for standard input
    #[arg(value_name = "SPEC", required_unless_present = "expression")]
    spec: Option<PathBuf>,
    /// C files, a compile_commands.json, or a graph file
    #[arg(value_name = "PROGRAM")]
    programs: Vec<PathBuf>,
    /// The text of the specification, in place of SPEC
    #[arg(short, long, value_name = "TEXT")]
    expression: Option<String>,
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
    /// The specification's file, unless it comes from `-e` or standard input.
    pub fn path(&self) -> Option<&Path> {
        self.spec.as_deref().filter(|&path| self.expression.is_none() && path != "-")
    }

    /// Catches a program in the place of the specification, which would give a screen of errors.
    pub fn check_usage(&self) -> Result<(), Status> {
        match self.path().filter(|path| is_named_like_a_program(path)) {
            Some(path) => Err(terminal::wrong_usage(&format!(
                "`{}` looks like a program; put a .fql file or `-e 'cover …'` before it",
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
        // With `-e`, what stands in the place of SPEC is the first program.
        let displaced = self.spec.iter().filter(|_| self.expression.is_some());
        let flags = self.options.program(displaced.chain(&self.programs).cloned().collect());
        match &self.expression {
            Some(text) => Ok(Input::new(Source::new("<expression>", text.as_str()), folder, settings, flags)),
            None => Input::read(self.path(), settings, flags),
        }
    }

    /// Compiles the specification and reports on it. Fails unless all is well but for warnings.
    ///
    /// The compilation is never dropped: the process is about to end, and freeing a large graph is slow.
    pub fn analyse(&self, purpose: Purpose) -> Result<(ManuallyDrop<Compilation>, Budget), Status> {
        self.check_usage()?;
        let input = self.input().map_err(terminal::report_one)?;
        let budget = Budget::new(input.settings.limits.clone());
        let compilation = ManuallyDrop::new(Compilation::new(&input, purpose, &budget));
        report_and_go_on(&compilation.diagnostics).map(|()| (compilation, budget))
    }
}

/// Shows `diagnostics`, and fails if they hold more than warnings.
pub fn report_and_go_on(diagnostics: &[Diagnostic]) -> Result<(), Status> {
    match terminal::report(diagnostics) {
        Status::Done => Ok(()),
        status => Err(status),
    }
}
