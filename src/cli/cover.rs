//! `fqlc cover`

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::Outcome;
use super::arguments::Specification;
use super::terminal::{self, write_result};
use crate::coverage::{Coverage, Form, selection_note};
use crate::rsrl::Shard;
use crate::session::Purpose;

/// Report the goals that recorded runs covered
#[derive(Args)]
#[command(after_help = "\
Examples:
  fqlc cover spec.fql prog.c --runs runs
  fqlc cover spec.fql prog.c --runs runs --format html -o coverage.html --fail-under 90")]
pub struct Cover {
    #[command(flatten)]
    specification: Specification,
    /// The folder that FQLC_RUNS named, or one record; may be given more than once
    #[arg(long, value_name = "DIR", required = true)]
    runs: Vec<PathBuf>,
    /// Text for people, JSON for tools, or one page with the annotated source
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write to this file, replacing it only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Exit with 1 if a query has a smaller share of its possible goals covered
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    fail_under: Option<f64>,
    /// Print a small set of runs that keeps the coverage; JSON and HTML mark them
    #[arg(long)]
    select: bool,
    /// Print only one line for each query
    #[arg(long, conflicts_with_all = ["format", "select"])]
    summary: bool,
    /// Report only on part I, from 1, of N equal parts of each query
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Html,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("expected a number from 0 to 100")
}

impl Cover {
    pub fn run(self) -> Outcome {
        let (compilation, budget) = self.specification.analyse(Purpose::AllGoals)?;
        self.specification.check_output(self.output.as_deref(), &compilation)?;
        let mut coverage = Coverage::new(&compilation, &self.runs, self.shard, &budget)
            .map_err(|errors| terminal::report(&errors))?;
        terminal::report(&coverage.warnings);
        if self.select {
            coverage.select().map_err(terminal::report_one)?;
            terminal::say(&selection_note(&coverage));
        }
        let form = match self.format {
            Format::Text if self.summary => Form::Summary,
            Format::Text => Form::Text,
            Format::Json => Form::Json,
            Format::Html => Form::Html,
        };
        write_result(self.output.as_deref(), None, |out| Ok(form.write(&coverage, out)?))?;
        Ok(terminal::report(&self.fail_under.map(|percent| coverage.shortfalls(percent)).unwrap_or_default()))
    }
}
