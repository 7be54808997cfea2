//! `fqlc compile`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use num_bigint::BigUint;

use super::Outcome;
use super::arguments::Specification;
use super::progress::{Dropping, Progress};
use super::terminal::write_result;
use crate::emit::goal_json::{Framing, GoalJson};
use crate::emit::goal_text::GoalText;
use crate::emit::goals::{self, write_goals};
use crate::prune::{Sieve, Sifting};
use crate::rsrl::{Shard, Window};
use crate::session::Purpose;

/// List the test goals of a specification
#[derive(Args)]
#[command(after_help = "\
Examples:
  fqlc compile spec.fql prog.c
  fqlc compile -e 'cover @CONDITIONEDGE' src/*.c -Iinclude --format jsonl -o goals.jsonl
  fqlc compile spec.fql prog.c --minimize --show-dropped --witness")]
pub struct Compile {
    #[command(flatten)]
    specification: Specification,
    /// Text for people, or JSON for test generators
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write to this file, replacing it only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// List at most N goals of each query; this also allows a star outside quotes
    #[arg(long, value_name = "N")]
    limit: Option<BigUint>,
    /// Skip the first N goals of each query, or of its shard
    #[arg(long, value_name = "N")]
    offset: Option<BigUint>,
    /// List only part I, from 1, of N equal parts of each query
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    dropping: Dropping,
    /// Prune, and also list each goal that is dropped, with the reason
    #[arg(long)]
    show_dropped: bool,
    /// Add to each goal a shortest path through the graph that matches it
    #[arg(long)]
    witness: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Jsonl,
}

impl Compile {
    pub fn run(self) -> Outcome {
        let window = Window { shard: self.shard, offset: self.offset.unwrap_or_default(), limit: self.limit };
        let (compilation, budget) = self.specification.analyse(Purpose::of_listing(&window))?;
        self.specification.check_output(self.output.as_deref(), &compilation)?;
        let window = compilation.limited(window);
        let sifting =
            Sifting { show_dropped: self.show_dropped, witness: self.witness, ..self.dropping.sifting() };
        let mut progress = Progress::new(&compilation);
        if self.output.as_ref().is_none_or(|file| file == "-") {
            progress.expect_goals_on_stdout();
        }
        let sieve = Sieve { program: &compilation.program, sifting, observer: &progress, budget: &budget };
        write_result(self.output.as_deref(), Some(&compilation.source), |out| {
            let mut format: Box<dyn goals::Format> = match self.format {
                Format::Text => Box::new(GoalText::new(out, &compilation)),
                Format::Json => Box::new(GoalJson::begin(out, &compilation, Framing::Document, &budget)?),
                Format::Jsonl => Box::new(GoalJson::begin(out, &compilation, Framing::Lines, &budget)?),
            };
            let written = write_goals(&compilation.lowered.queries, &sieve, &window, &mut *format);
            progress.clear_bar();
            written
        })
    }
}
