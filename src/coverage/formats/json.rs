//! The report as JSON. The published schema is made from these types.

use std::io::{self, Write};

use schemars::JsonSchema;
use serde::Serialize;

use crate::base::json::{VERSION, write_unclosed};
use crate::coverage::counts::{Counts, Status};
use crate::coverage::exclusion::Exclusion;
use crate::coverage::report::{Coverage, Unmeasured};
use crate::coverage::set_aside::SetAside;
use crate::lower::Pieces;

#[derive(Serialize, JsonSchema)]
struct Header<'a> {
    #[schemars(range(min = 1, max = 1))]
    version: u32,
    runs: Vec<RunRecord<'a>>,
    /// With `--select`: positions in `runs`, of a few that cover what all of them cover.
    #[serde(skip_serializing_if = "Option::is_none")]
    selected: Option<&'a [u32]>,
    /// The flags, settings and markers that exclude a goal.
    exclusions: Vec<&'a Exclusion>,
    /// The files of a build that were compiled without probes, so that they have no goals.
    unmeasured: &'a [Unmeasured],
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
    /// What `as 'name'` calls it.
    name: Option<&'a str>,
    /// Its line in the specification, from 1.
    line: usize,
    #[serde(flatten)]
    counts: Counts,
    /// `covered` out of `total` less `impossible` and `excluded`. It is 0 if no goal is possible.
    percent: f64,
    /// The impossible, unwatched and excluded goals, by the reason why.
    set_aside: &'a [SetAside],
}

#[derive(Serialize, JsonSchema)]
struct GoalRecord<'a> {
    /// As in `fqlc compile`.
    index: u64,
    /// Whether that is its status, so false for an excluded goal.
    covered: bool,
    status: Status,
    /// This and the next three are of the last edge that it names outside quotes.
    file: Option<&'a str>,
    line: Option<u32>,
    column: Option<u32>,
    function: Option<&'a str>,
    /// For an excluded goal, a position in `exclusions`.
    #[serde(skip_serializing_if = "Option::is_none")]
    exclusion: Option<usize>,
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
    let header = Header {
        version: VERSION,
        runs: runs.collect(),
        selected: coverage.selected.as_deref(),
        exclusions: coverage.exclusions_in_effect().collect(),
        unmeasured: &coverage.unmeasured,
    };
    open(out, &header, "queries")?;
    let in_effect: Vec<usize> =
        (0..coverage.exclusions.len()).filter(|&position| coverage.exclusions[position].goals > 0).collect();
    let program = &*coverage.compilation.program;
    let (printer, mut pieces) = (coverage.compilation.printer(), Pieces::default());
    for (number, query) in coverage.queries.iter().enumerate() {
        out.write_all(if number == 0 { b"\n" } else { b",\n" })?;
        let (line, counts) = (coverage.compilation.line_of(query.query.span), query.counts);
        let (percent, set_aside) = (counts.percent().unwrap_or(0.0), &query.set_aside);
        open(
            out,
            &QueryRecord { query: number, name: query.name(), line, counts, percent, set_aside },
            "goals",
        )?;
        let mut separator: &[u8] = b"\n";
        query.for_each_goal(|goal| {
            out.write_all(std::mem::replace(&mut separator, b",\n"))?;
            let fql = String::from_utf8_lossy(
                pieces.of(goal.word, |symbol| format!(" . {}", printer.symbol(symbol))),
            );
            let record = GoalRecord {
                index: goal.index,
                covered: goal.status == Status::Covered,
                status: goal.status,
                file: goal.edge.and_then(|edge| program.edge_file(edge)),
                line: goal.edge.map(|edge| program.edge(edge).line).filter(|&line| line > 0),
                column: goal.edge.map(|edge| program.edge(edge).column).filter(|&column| column > 0),
                function: goal.edge.and_then(|edge| program.edge_function(edge)),
                exclusion: goal.exclusion.and_then(|position| in_effect.binary_search(&position).ok()),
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
