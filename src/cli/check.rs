//! `fqlc check`

use std::io::Write;

use clap::{Args, ValueEnum};

use super::Outcome;
use super::arguments::Specification;
use super::terminal::{self, Status, write_result};
use crate::base::diagnostic::{Diagnostic, Severity, printable, render};
use crate::base::limits::Budget;
use crate::emit::report::{Report, outcome_line, stage_lines};
use crate::emit::sarif;
use crate::lower::AssertionResult;
use crate::session::{Compilation, Purpose};
use crate::syntax::counted;

/// Lint a specification and decide its assertions
#[derive(Args)]
#[command(after_help = "\
Examples:
  fqlc check spec.fql prog.c --deny warnings
  fqlc check -e 'alphabet a, b; assert equal(\"a*\", \"a* . a*\")'")]
pub struct Check {
    #[command(flatten)]
    specification: Specification,
    /// How to show the diagnostics
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Exit with 1 if there is a warning
    #[arg(long, value_enum, value_name = "warnings")]
    deny: Option<Deny>,
    /// Apply the fixes that keep the meaning, then report what is left
    #[arg(long)]
    fix: bool,
    /// Show the stages of each decision, and their sizes
    #[arg(short, long)]
    verbose: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    #[default]
    Human,
    Short,
    Json,
    Sarif,
}

#[derive(Clone, Copy, ValueEnum)]
enum Deny {
    Warnings,
}

impl Check {
    pub fn run(self) -> Outcome {
        self.specification.check_usage()?;
        if self.fix && self.specification.path().is_none() {
            return Err(terminal::wrong_usage("`--fix` needs the specification in a file"));
        }
        let input = match self.specification.input() {
            Ok(input) => input,
            Err(error) => return self.show(&[*error], None),
        };
        let budget = Budget::new(input.settings.limits.clone());
        let mut compilation = Compilation::new(&input, Purpose::Check, &budget);
        if let Some(path) = self.specification.path().filter(|_| self.fix) {
            let fixes;
            (compilation, fixes) = crate::session::fix_all(compilation, &input, &budget);
            if fixes > 0 {
                super::fmt::rewrite(path, input.source.text(), compilation.source.text())?;
                terminal::say(&format!(
                    "{}: fixed {}\n",
                    printable(input.source.name()),
                    counted(fixes, "warning")
                ));
            }
        }
        // The process is about to end, and freeing a large compilation is slow.
        let compilation = std::mem::ManuallyDrop::new(compilation);
        self.show(&compilation.diagnostics, Some(&compilation))
    }

    fn show(&self, diagnostics: &[Diagnostic], compilation: Option<&Compilation>) -> Outcome {
        match self.format {
            Format::Human => _ = terminal::report(diagnostics),
            Format::Short => {
                diagnostics.iter().for_each(|diagnostic| terminal::say(&render::short(diagnostic)))
            }
            Format::Json => print(&Report::new(diagnostics, compilation))?,
            Format::Sarif => {
                let path = self.specification.path().map(|path| path.to_string_lossy());
                let name = compilation.map(|compilation| compilation.source.name()).or(path.as_deref());
                print(&sarif::log(diagnostics, name.unwrap_or("<expression>")))?
            }
        }
        if let Some(compilation) = compilation {
            // An assertion that fails or is undecided has been shown as a diagnostic.
            let is_shown =
                |verdict| self.verbose || (self.format == Format::Human && verdict == AssertionResult::Holds);
            for outcome in compilation.lowered.outcomes.iter().filter(|outcome| is_shown(outcome.verdict)) {
                terminal::say(&outcome_line(compilation, outcome));
                if self.verbose {
                    terminal::say(&stage_lines(outcome));
                }
            }
        }
        let is_denied =
            self.deny.is_some() && diagnostics.iter().any(|found| found.severity == Severity::Warning);
        Ok(if is_denied { Status::Failed } else { Status::after(diagnostics) })
    }
}

fn print(document: &impl serde::Serialize) -> Result<(), Status> {
    let written = write_result(None, None, |out| {
        serde_json::to_writer_pretty(&mut *out, document)?;
        Ok(writeln!(out)?)
    });
    written.map(drop)
}
