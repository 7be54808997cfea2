//! `fqlc instrument`

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::arguments::Specification;
use super::terminal::{self, Status};
use crate::base::diagnostic::{Diagnostic, Fallible, printable};
use crate::base::limits::Budget;
use crate::instrument::{INSTRUMENT, Mode, instrument, too_many, write_folder};
use crate::prune::Executions;
use crate::record::{Indexes, indexes_of, possible_goals};
use crate::rsrl::Shard;
use crate::session::{Compilation, Purpose};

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
        let (compilation, budget) = self.specification.analyse(Purpose::AllGoals)?;
        if compilation.diagnostics.iter().any(|found| found.code == &crate::lint::PREDICATE_ASSIGNS) {
            terminal::say(
                "error: nothing was written, since that predicate would change what the program does\n",
            );
            return Err(Status::Failed);
        }
        let (mode, watched) = match self.goal {
            Some(goal) => (Mode::SingleGoal, one_goal(&compilation, self.query.unwrap_or(0), goal)),
            None => (
                if self.libfuzzer { Mode::LibFuzzer } else { Mode::Record },
                self.watched(&compilation, &budget),
            ),
        };
        let watched = watched.map_err(|error| terminal::report_one(error.in_source(&compilation.source)))?;
        let built =
            instrument(&compilation, &watched, mode, &budget).map_err(|errors| terminal::report(&errors))?;
        terminal::report(&built.warnings);
        write_folder(&self.output, &built.files, compilation.program.input_files())
            .map_err(terminal::report_one)?;

        let all = compilation
            .lowered
            .queries
            .iter()
            .filter_map(|query| query.listing())
            .map(|listing| listing.count());
        terminal::say(&format!(
            "{}: goals watched: {} of {}; edges with a probe: {} of {}\n",
            printable(&self.output.to_string_lossy()),
            watched.iter().map(Indexes::count).sum::<u64>(),
            all.sum::<num_bigint::BigUint>(),
            built.probes,
            compilation.program.edge_count(),
        ));
        Ok(Status::Done)
    }

    fn watched(&self, compilation: &Compilation, budget: &Budget) -> Fallible<Vec<Indexes>> {
        let executions = self.prune.then(|| Executions::of(&compilation.program));
        let watched = compilation.lowered.queries.iter().map(|query| {
            let indexes = indexes_of(query, self.shard)?;
            Ok(match &executions {
                Some(executions) => possible_goals(executions, query, indexes, budget)
                    .map_err(|limit| too_many(query, limit))?,
                None => Indexes::range(indexes),
            })
        });
        watched.collect()
    }
}

fn one_goal(compilation: &Compilation, number: usize, goal: u64) -> Fallible<Vec<Indexes>> {
    let queries = &compilation.lowered.queries;
    let missing = |what: String, count: u64| {
        Diagnostic::new(&INSTRUMENT, format!("there is no {what}: they count from 0, and number {count}"))
            .with_help("`fqlc compile` lists the goals with their indexes")
    };
    let query =
        queries.get(number).ok_or_else(|| missing(format!("query {number}"), queries.len() as u64))?;
    let indexes = indexes_of(query, None)?;
    if !indexes.contains(&goal) {
        return Err(missing(format!("goal {goal}"), indexes.end).at(query.span, "in this query").into());
    }
    let mut watched = vec![Indexes::default(); queries.len()];
    watched[number].extend([goal]);
    Ok(watched)
}
