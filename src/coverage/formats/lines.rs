//! The goals as tools see coverage: files with functions and lines, and lines with branches.
//!
//! Each goal that counts is a branch at its place, whichever query it is of. A line or a function is *hit*
//! if a goal there is covered. Records hold no counts of executions, so every count is one of runs.

use std::collections::{BTreeMap, BTreeSet};

use crate::coverage::places::{SourceFile, SourceLine};
use crate::coverage::report::Coverage;

pub struct File<'a> {
    pub source: &'a SourceFile<'a>,
    pub lines: BTreeMap<u32, Line>,
    /// By name, which is all that the tools tell functions apart by.
    pub functions: BTreeMap<&'a str, Function>,
}

#[derive(Default)]
pub struct Line {
    /// By query, and then by index.
    pub branches: Vec<Branch>,
}

pub struct Branch {
    pub query: usize,
    pub index: u64,
    pub runs: u32,
}

pub struct Function {
    pub first_line: u32,
    /// Those that have its goals.
    pub lines: BTreeSet<u32>,
    /// Those of its goal that has most.
    pub runs: u32,
}

/// How many of some lines or branches are hit.
#[derive(Clone, Copy, Default)]
pub struct Share {
    pub hit: u64,
    pub all: u64,
}

impl Share {
    /// Of things that have these numbers of runs.
    pub fn of(runs: impl Iterator<Item = u32>) -> Self {
        runs.fold(Self::default(), |Self { hit, all }, runs| Self {
            hit: hit + u64::from(runs > 0),
            all: all + 1,
        })
    }

    pub fn of_branches<'a>(lines: impl Iterator<Item = &'a Line>) -> Self {
        Self::of(lines.flat_map(|line| &line.branches).map(|branch| branch.runs))
    }
}

impl Line {
    /// Those of its goal that has most.
    pub fn runs(&self) -> u32 {
        self.branches.iter().map(|branch| branch.runs).max().unwrap_or(0)
    }
}

/// The files that have a goal which counts, in the order of their paths.
pub fn files<'a>(coverage: &'a Coverage) -> Vec<File<'a>> {
    let (places, program) = (coverage.places(), &*coverage.compilation.program);
    let empty = |source| File { source, lines: BTreeMap::new(), functions: BTreeMap::new() };
    let mut files: Vec<File> = places.files().iter().map(empty).collect();
    for (query, of_query) in coverage.queries.iter().enumerate() {
        of_query.each_goal(|goal| {
            let Some(edge) = goal.edge.filter(|_| goal.status.counts()) else { return };
            let Some(SourceLine { file, line }) = places.line_of(edge) else { return };
            let (file, runs) = (&mut files[file], goal.hit.map_or(0, |hit| hit.runs));
            file.lines.entry(line).or_default().branches.push(Branch { query, index: goal.index, runs });

            let Some(defined) = program.edge(edge).function.map(|function| program.function(function)) else {
                return;
            };
            // Its body may come from another file than its name.
            let is_defined_here = defined.file == program.edge(edge).file && defined.line > 0;
            let first_line = if is_defined_here { defined.line.min(line) } else { line };
            let unseen = || Function { first_line, lines: BTreeSet::new(), runs };
            let function = file.functions.entry(&defined.name).or_insert_with(unseen);
            function.first_line = function.first_line.min(first_line);
            function.runs = function.runs.max(runs);
            function.lines.insert(line);
        });
    }
    files.retain(|file| !file.lines.is_empty());
    files
}

impl File<'_> {
    /// With their names, in the order of their lines.
    pub fn functions_in_order(&self) -> Vec<(&str, &Function)> {
        let mut functions: Vec<_> = self.functions.iter().map(|(&name, function)| (name, function)).collect();
        functions.sort_by_key(|(_, function)| function.first_line);
        functions
    }
}
