//! `fqlc instrument`

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::arguments::{Analysis, Specification};
use super::terminal::{self, Status};
use crate::base::diagnostic::printable;
use crate::instrument::{Instrumented, Request, Selection};
use crate::rsrl::Shard;

/// Write C files that watch the goals while the program runs
#[derive(Args)]
#[command(after_help = "\
Examples:
  fqlc instrument spec.fql prog.c -o watched && cc watched/*.c -o prog && FQLC_RUNS=runs ./prog
  fqlc instrument spec.fql lib.c target.c --libfuzzer -o fuzzed && clang -fsanitize=fuzzer fuzzed/*.c
  fqlc instrument spec.fql prog.c --goal 3 -o task")]
pub struct Instrument {
    #[command(flatten)]
    specification: Specification,
    /// The folder to write to; only files that fqlc wrote there are replaced
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Watch only the goals that the control flow allows
    #[arg(long)]
    prune: bool,
    /// Watch only part I, from 1, of N equal parts of each query
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Make each input of LLVMFuzzerTestOneInput one run, and show libFuzzer its progress
    #[arg(long)]
    libfuzzer: bool,
    /// Write one C file that calls reach_error() when a run meets the goal with this index
    #[arg(long, value_name = "N", conflicts_with_all = ["prune", "shard", "libfuzzer"])]
    goal: Option<u64>,
    /// The query that --goal counts in, from 0 [default: 0]
    #[arg(long, value_name = "N", requires = "goal")]
    query: Option<usize>,
}

impl Instrument {
    pub fn run(self) -> Outcome {
        let Analysis { compilation, budget, .. } = self.specification.analyse_sources()?;
        let instrumented = Instrumented::new(&compilation, self.request(), &budget)
            .map_err(|errors| terminal::report(&errors))?;
        terminal::report(&instrumented.warnings);
        instrumented.write(&self.output).map_err(terminal::report_one)?;
        let folder = printable(&self.output.to_string_lossy());
        terminal::say(&format!("{folder}: {}\n", instrumented.summary()));
        Ok(Status::Done)
    }

    fn request(&self) -> Request {
        let selection = Selection { prune: self.prune, shard: self.shard };
        match self.goal {
            Some(goal) => Request::SingleGoal { query: self.query.unwrap_or(0), goal },
            None if self.libfuzzer => Request::LibFuzzer(selection),
            None => Request::Record(selection),
        }
    }
}
