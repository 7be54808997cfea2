//! `fqlc check`

use std::io::Write;

use clap::{Args, ValueEnum};

use super::Outcome;
use super::arguments::Specification;
use super::terminal::{self, Status, write_result};
use crate::diagnostic::{Diagnostic, Severity, render};
use crate::emit::report::{Report, outcome_lines};
use crate::limits::Budget;
use crate::lower::Verdict;
use crate::session::{Analysis, Purpose};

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
}

#[derive(Clone, Copy, ValueEnum)]
enum Deny {
    Warnings,
}

impl Check {
    pub fn run(self) -> Outcome {
        self.specification.check_usage()?;
        match self.specification.input() {
            Ok(input) => {
                let analysis =
                    Analysis::new(&input, Purpose::Check, &Budget::new(input.settings.limits.clone()));
                self.show(&analysis.diagnostics, Some(&analysis))
            }
            Err(error) => self.show(&[*error], None),
        }
    }

    fn show(&self, diagnostics: &[Diagnostic], analysis: Option<&Analysis>) -> Outcome {
        match self.format {
            Format::Human => drop(terminal::report(diagnostics)),
            Format::Short => {
                diagnostics.iter().for_each(|diagnostic| terminal::say(&render::short(diagnostic)))
            }
            Format::Json => drop(write_result(None, None, |out| {
                serde_json::to_writer_pretty(&mut *out, &Report::new(diagnostics, analysis))?;
                Ok(writeln!(out)?)
            })?),
        }
        if let Some(analysis) = analysis {
            // The other verdicts have a diagnostic each.
            let is_shown =
                |verdict| self.verbose || (self.format == Format::Human && verdict == Verdict::Holds);
            for outcome in analysis.lowered.outcomes.iter().filter(|outcome| is_shown(outcome.verdict)) {
                terminal::say(&outcome_lines(analysis, outcome, self.verbose));
            }
        }
        let is_denied =
            self.deny.is_some() && diagnostics.iter().any(|found| found.severity == Severity::Warning);
        Ok(if is_denied { Status::Failed } else { Status::after(diagnostics) })
    }
}
