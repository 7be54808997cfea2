//! The blocks from which the index is drawn.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::census::ShownFiles;
use crate::base::diagnostic::excerpt;
use crate::coverage::codes::COVERED_BUT_EXCLUDED;
use crate::coverage::counts::Counts;
use crate::coverage::describe::set_aside_in_words;
use crate::coverage::exclusion::Exclusion;
use crate::coverage::report::{Coverage, Unmeasured};
use crate::coverage::sums::{FileSum, FunctionSum};
use crate::program::EdgeId;

#[derive(Serialize)]
pub struct Report<'a> {
    title: &'a str,
    queries: Vec<Query<'a>>,
    files: Vec<&'a str>,
    runs: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    selected: Option<usize>,
    /// All of them, since goals name them by position.
    exclusions: &'a [Exclusion],
    /// The positions of those that the tests show to be needless.
    contradicted: Vec<usize>,
    unmeasured: &'a [Unmeasured],
    warnings: Vec<&'a str>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Query<'a> {
    /// What links call it. A name stays the same when queries are added, so it is used if it is unique.
    key: String,
    /// Its own, or else the start of its text.
    name: String,
    text: &'a str,
    counts: Counts,
    set_aside: Vec<String>,
}

impl<'a> Report<'a> {
    pub fn new(coverage: &'a Coverage, title: &'a str, shown: &'a ShownFiles) -> Self {
        let (compilation, mut keys) = (coverage.compilation, FxHashSet::default());
        let queries = coverage.queries.iter().zip(1..).map(|(query, number): (_, u32)| {
            let mut key =
                query.name().filter(|name| !name.is_empty()).map_or(number.to_string(), str::to_owned);
            while !keys.insert(key.clone()) {
                key += &format!("-{number}");
            }
            let text = compilation.source.text().get(query.query.span.range()).unwrap_or_default();
            let start = || excerpt(&Vec::from_iter(text.split_whitespace()).join(" "));
            Query {
                key,
                name: query.name().filter(|name| !name.is_empty()).map_or_else(start, str::to_owned),
                text,
                counts: query.counts,
                set_aside: set_aside_in_words(&query.set_aside, &compilation.program).collect(),
            }
        });
        let is_contradicted = |&position: &usize| coverage.exclusions[position].contradiction().is_some();
        // The page has its own way to show these, with their places.
        let warnings =
            coverage.warnings.iter().filter(|warning| warning.code.name != COVERED_BUT_EXCLUDED.name);
        Self {
            title,
            queries: queries.collect(),
            files: shown.originals().map(|file| shown.places.files()[file].path.as_str()).collect(),
            runs: coverage.runs.list.len(),
            selected: coverage.selected.as_ref().map(Vec::len),
            exclusions: &coverage.exclusions,
            contradicted: (0..coverage.exclusions.len()).filter(is_contradicted).collect(),
            unmeasured: &coverage.unmeasured,
            warnings: warnings.map(|warning| warning.message.as_str()).collect(),
        }
    }
}

/// The counts of one query.
#[derive(Serialize)]
pub struct Sums<'a> {
    files: Vec<File<'a>>,
    unplaced: Counts,
}

#[derive(Serialize)]
struct File<'a> {
    file: usize,
    counts: Counts,
    functions: Vec<Function<'a>>,
}

#[derive(Serialize)]
struct Function<'a> {
    name: &'a str,
    /// Its first in this file, since `#line` and `#include` can spread a function over several.
    line: u32,
    counts: Counts,
}

impl<'a> Sums<'a> {
    pub fn new(sums: &[FileSum], shown: &'a ShownFiles) -> Self {
        let program = shown.places.program();
        let files = sums.iter().filter_map(|sum| {
            let file = shown.number_of(sum.file?)?;
            let functions = sum.functions.iter().filter_map(|&FunctionSum { function, counts, .. }| {
                let function = program.function(function?);
                let first =
                    function.edges.iter().map(EdgeId).find(|&edge| shown.holding(edge) == Some(file))?;
                Some(Function { name: &function.name, line: program.edge(first).line, counts })
            });
            Some(File { file, counts: sum.counts, functions: functions.collect() })
        });
        let unplaced = sums.iter().find(|sum| sum.file.is_none()).map(|sum| sum.counts);
        Self { files: files.collect(), unplaced: unplaced.unwrap_or_default() }
    }
}
