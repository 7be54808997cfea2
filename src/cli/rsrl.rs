//! `fqlc rsrl`

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::Outcome;
use super::arguments::Specification;
use super::terminal::write_result;
use crate::emit::rational;
use crate::session::Purpose;

/// Show each query as a rational set (K, φ)
#[derive(Args)]
#[command(after_help = "Example:\n  fqlc rsrl -e 'alphabet a, b; cover a -> (a + b)'")]
pub struct Rsrl {
    #[command(flatten)]
    specification: Specification,
    /// Text, JSON, or K's automaton for Graphviz
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write to this file, replacing it only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Dot,
}

impl Rsrl {
    pub fn run(self) -> Outcome {
        let (compilation, budget) = self.specification.analyse(Purpose::Unbounded)?;
        self.specification.check_output(self.output.as_deref(), &compilation)?;
        write_result(self.output.as_deref(), Some(&compilation.source), |out| match self.format {
            Format::Text => rational::write_text(&compilation, out),
            Format::Json => rational::write_json(&compilation, out, &budget),
            Format::Dot => rational::write_dot(&compilation, out),
        })
    }
}
