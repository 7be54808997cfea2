//! What `fqlc instrument` is asked for, which goals that comes to, and when it has to refuse.

use super::codes::{INSTRUMENT, too_many};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::ProgramOptions;
use crate::lint::PREDICATE_ASSIGNS;
use crate::lower::Query;
use crate::record::{Indexes, indexes_of, possible_goals};
use crate::rsrl::Shard;
use crate::session::Compilation;

const FUZZ_TARGET: &str = "LLVMFuzzerTestOneInput";

#[derive(Clone, Copy)]
pub enum Request {
    /// Each process is a run, and leaves a record.
    Record(Selection),
    /// Each input of libFuzzer is a run, and the fuzzer is shown how far it got.
    LibFuzzer(Selection),
    /// The program calls `reach_error()` when it meets the goal with this index.
    SingleGoal { query: usize, goal: u64 },
}

/// Which goals of each query are watched.
#[derive(Clone, Copy)]
pub struct Selection {
    /// Only those that the control flow allows.
    pub prune: bool,
    pub shard: Option<Shard>,
}

impl Request {
    /// The goals to watch, for each query.
    pub(super) fn watched_goals(self, compilation: &Compilation, budget: &Budget) -> Fallible<Vec<Indexes>> {
        let queries = &compilation.lowered.queries;
        let selection = match self {
            Self::Record(selection) | Self::LibFuzzer(selection) => selection,
            Self::SingleGoal { query, goal } => return one_goal(queries, query, goal),
        };
        let watched = queries.iter().map(|query| {
            let indexes = indexes_of(query, selection.shard)?;
            if !selection.prune {
                return Ok(Indexes::range(indexes));
            }
            Ok(possible_goals(&compilation.program, query, indexes, budget)
                .map_err(|limit| too_many(query, limit))?)
        });
        watched.collect()
    }

    /// The C files to instrument, unless they or the specification lack what the request needs.
    pub(super) fn sources(self, compilation: &Compilation) -> Fallible<&ProgramOptions> {
        let program = &compilation.program;
        let Some(sources) = &compilation.program_options else {
            return refuse("there is no C program to instrument", "name its files after the specification");
        };
        if compilation.lowered.queries.is_empty() {
            return refuse("the specification has no query", "add one, such as `cover @CONDITIONEDGE`");
        }
        match self {
            Self::LibFuzzer(_) if program.functions_named(FUZZ_TARGET).is_empty() => refuse(
                &format!("the program does not define `{FUZZ_TARGET}`"),
                "name the file of the fuzz target along with the others",
            ),
            Self::SingleGoal { .. } if program.start().is_none() => refuse(
                "the program has no entry function, so a goal file has no run to judge",
                "add the file that defines `main`, or name another function with `--entry`",
            ),
            _ => Ok(sources),
        }
    }
}

/// Predicates run as part of the program, so one that a lint found to assign must not get there.
pub fn check_predicates(compilation: &Compilation) -> Fallible<()> {
    if compilation.diagnostics.iter().any(|found| found.code == &PREDICATE_ASSIGNS) {
        return refuse(
            "nothing was written, since that predicate would change what the program does",
            "make it a plain test, as with `==` in place of `=`",
        );
    }
    Ok(())
}

fn refuse<T>(message: &str, help: &str) -> Fallible<T> {
    Err(Diagnostic::new(&INSTRUMENT, message).with_help(help).into())
}

fn one_goal(queries: &[Query], number: usize, goal: u64) -> Fallible<Vec<Indexes>> {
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
