//! The report as JSON. The published schema is made from these types.

use std::io::{self, Write};

use schemars::JsonSchema;
use serde::Serialize;

use super::counts::{Counts, Status};
use super::report::Coverage;
use super::set_aside::SetAside;
use crate::base::json::{VERSION, write_unclosed};
use crate::lower::Pieces;

#[derive(Serialize, JsonSchema)]
struct Header<'a> {
    #[schemars(range(min = 1, max = 1))]
    version: u32,
    runs: Vec<RunRecord<'a>>,
    /// With `--select`: positions in `runs`, of a few that cover what all of them cover.
    #[serde(skip_serializing_if = "Option::is_none")]
    selected: Option<&'a [u32]>,
}

#[derive(Serialize, JsonSchema)]
struct RunRecord<'a> {
    file: String,
    /// `FQLC_LABEL`, or the command line, or the SHA-1 of a fuzzer's input.
    label: &'a str,
    /// The number of goals that it covers, in all queries.
    covered: u64,
}

#[derive(Serialize, JsonSchema)]
struct QueryRecord<'a> {
    /// Its position among the queries, from 0.
    query: usize,
    /// Its line in the specification, from 1.
    line: usize,
    #[serde(flatten)]
    counts: Counts,
    /// `covered` out of `total` less `impossible`. It is 0 if no goal is possible.
    percent: f64,
    /// The impossible and the unwatched goals, by the reason why.
    set_aside: &'a [SetAside],
}

#[derive(Serialize, JsonSchema)]
struct GoalRecord<'a> {
    /// As in `fqlc compile`.
    index: u64,
    covered: bool,
    status: Status,
    /// The position in `runs` of the first run that covers it.
    run: Option<u32>,
    /// The number of runs that cover it.
    hits: u32,
    /// `cover ^ <fql> $` compiles to exactly this goal.
    fql: &'a str,
}

pub fn write(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    let runs = coverage.runs.list.iter();
    let runs = runs.map(|run| RunRecord {
        file: run.path.to_string_lossy().into(),
        label: &run.label,
        covered: run.covered,
    });
    open(
        out,
        &Header { version: VERSION, runs: runs.collect(), selected: coverage.selected.as_deref() },
        "queries",
    )?;
    let (printer, mut pieces) = (coverage.compilation.printer(), Pieces::default());
    for (number, query) in coverage.queries.iter().enumerate() {
        out.write_all(if number == 0 { b"\n" } else { b",\n" })?;
        let (line, counts) = (coverage.compilation.line_of(query.query.span), query.counts);
        let (percent, set_aside) = (counts.percent().unwrap_or(0.0), &query.set_aside);
        open(out, &QueryRecord { query: number, line, counts, percent, set_aside }, "goals")?;
        let mut separator: &[u8] = b"\n";
        query.for_each_goal(|goal| {
            out.write_all(std::mem::replace(&mut separator, b",\n"))?;
            let fql = String::from_utf8_lossy(
                pieces.of(goal.word, |symbol| format!(" . {}", printer.symbol(symbol))),
            );
            let record = GoalRecord {
                index: goal.index,
                covered: goal.hit.is_some(),
                status: goal.status,
                run: goal.hit.map(|hit| hit.first_run),
                hits: goal.hit.map_or(0, |hit| hit.runs),
                fql: fql.strip_prefix(" . ").unwrap_or("EPS"),
            };
            Ok(serde_json::to_writer(&mut *out, &record)?)
        })?;
        out.write_all(b"]}")?;
    }
    out.write_all(b"]}\n")
}

/// Writes `object` up to the start of one more member, the array `key`, which is then streamed.
fn open(out: &mut impl Write, object: &impl Serialize, key: &str) -> io::Result<()> {
    write_unclosed(&mut *out, object)?;
    write!(out, ",\"{key}\":[")
}

#[cfg(test)]
mod schema {
    #![expect(dead_code, reason = "only their shape is used")]

    use super::*;

    /// The output of `fqlc cover --format json`.
    #[derive(JsonSchema)]
    struct CoverageReport<'a> {
        #[serde(flatten)]
        header: Header<'a>,
        queries: Vec<QueryWithGoals<'a>>,
    }

    #[derive(JsonSchema)]
    struct QueryWithGoals<'a> {
        #[serde(flatten)]
        query: QueryRecord<'a>,
        /// All of them; past the limit of goals in memory, only those that a build watched.
        goals: Vec<GoalRecord<'a>>,
    }

    #[test]
    fn the_published_schema_is_current() {
        crate::base::testing::assert_schema_is_current::<CoverageReport>("cover");
    }
}
