//! The goals of a query, counted by the file and the function of their places.

use std::collections::BTreeMap;

use super::counts::{Counts, Status};
use super::query::QueryCoverage;
use crate::program::FunctionId;

pub struct FileSum {
    /// A position in `Places::files`, or `None` for the goals with no place.
    pub file: Option<usize>,
    pub counts: Counts,
    /// The lines that have a missed goal, ascending.
    pub missed_lines: Vec<u32>,
    /// In source order.
    pub functions: Vec<FunctionSum>,
}

pub struct FunctionSum {
    pub function: Option<FunctionId>,
    pub counts: Counts,
    /// The lines that have a missed goal, ascending.
    pub missed_lines: Vec<u32>,
}

/// The files that have listed goals, in the order of their paths, and then the goals with no place.
pub fn by_file(query: &QueryCoverage) -> Vec<FileSum> {
    let places = query.places();
    let mut files: BTreeMap<Option<usize>, BTreeMap<Option<FunctionId>, FunctionSum>> = BTreeMap::new();
    query.each_goal(|goal| {
        let file = goal.edge.and_then(|edge| places.file_of(edge));
        let function = goal.edge.and_then(|edge| places.program().edge(edge).function);
        let empty = || FunctionSum { function, counts: Counts::default(), missed_lines: Vec::new() };
        let sum = files.entry(file).or_default().entry(function).or_insert_with(empty);
        sum.counts.add(goal.status);
        if goal.status == Status::Missed
            && let Some(place) = goal.edge.and_then(|edge| places.line_of(edge))
            && let Err(position) = sum.missed_lines.binary_search(&place.line)
        {
            sum.missed_lines.insert(position, place.line);
        }
    });
    let mut sums: Vec<_> = files
        .into_iter()
        .map(|(file, functions)| FileSum::of(file, functions.into_values().collect()))
        .collect();
    sums.sort_by_key(|sum| sum.file.is_none());
    sums
}

impl FileSum {
    fn of(file: Option<usize>, functions: Vec<FunctionSum>) -> Self {
        let (mut counts, mut missed_lines) = (Counts::default(), Vec::new());
        for function in &functions {
            counts += function.counts;
            missed_lines.extend(&function.missed_lines);
        }
        missed_lines.sort_unstable();
        missed_lines.dedup();
        Self { file, counts, missed_lines, functions }
    }
}
