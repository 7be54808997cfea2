//! The missed goals of all queries in source order, each under its line of code.

use std::io::{self, Write};
use std::ops::Range;

use super::remarks;
use super::rows::NO_PLACE;
use crate::base::diagnostic::{printable, shortened};
use crate::coverage::counts::Status;
use crate::coverage::describe::{Wording, summary};
use crate::coverage::places::SourceLine;
use crate::coverage::query::QueryCoverage;
use crate::coverage::report::Coverage;
use crate::coverage::source_text::SourceText;
use crate::program::EdgeId;
use crate::rsrl::Symbol;

/// Generated code can have a whole table on one line.
const LONGEST_SOURCE_LINE: usize = 200;

pub struct MissedGoal {
    pub query: usize,
    pub edge: Option<EdgeId>,
    pub line: Option<SourceLine>,
    /// A part of [`MissedGoals::symbols`].
    word: Range<usize>,
}

pub struct MissedGoals {
    /// By file and line. Those with no line come last.
    pub goals: Vec<MissedGoal>,
    symbols: Vec<Symbol>,
}

impl MissedGoals {
    pub fn of(queries: &[QueryCoverage]) -> Self {
        let (mut goals, mut symbols) = (Vec::new(), Vec::new());
        for (query, coverage) in queries.iter().enumerate() {
            coverage.each_goal(|goal| {
                if goal.status == Status::Missed {
                    let (start, line) =
                        (symbols.len(), goal.edge.and_then(|edge| coverage.places().line_of(edge)));
                    symbols.extend_from_slice(goal.word);
                    goals.push(MissedGoal { query, edge: goal.edge, line, word: start..symbols.len() });
                }
            });
        }
        goals.sort_by_key(|goal| (goal.line.is_none(), goal.line));
        Self { goals, symbols }
    }

    pub fn word(&self, goal: &MissedGoal) -> &[Symbol] {
        &self.symbols[goal.word.clone()]
    }
}

pub fn write(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    let (program, files) = (&*coverage.compilation.program, coverage.places().files());
    let missed = MissedGoals::of(&coverage.queries);
    let printer = coverage.compilation.printer();
    let mut wordings: Vec<_> =
        coverage.queries.iter().map(|query| Wording::new(printer, query.query)).collect();
    let file_of = |goal: &MissedGoal| goal.line.map(|line| line.file);
    for in_file in missed.goals.chunk_by(|a, b| file_of(a) == file_of(b)) {
        let file = file_of(&in_file[0]).map(|file| &files[file]);
        let source = file_of(&in_file[0]).and_then(|file| SourceText::read(coverage.places(), file).ok());
        let source_lines: Vec<&str> = source.iter().flat_map(|source| source.text().lines()).collect();
        for on_line in in_file.chunk_by(|a, b| a.line == b.line) {
            let first = &on_line[0];
            if let Some((file, SourceLine { line, .. })) = file.zip(first.line) {
                let function = first.edge.and_then(|edge| program.edge_function(edge));
                let function = function.map(|name| format!(" in {name}")).unwrap_or_default();
                writeln!(out, "{}", printable(&format!("{}:{line}:{function}", file.path)))?;
                if let Some(code) = source_lines.get(line as usize - 1).filter(|code| !code.is_empty()) {
                    writeln!(out, "  | {}", shortened(code.trim(), LONGEST_SOURCE_LINE))?;
                }
            } else {
                writeln!(out, "{NO_PLACE}")?;
            }
            for goal in on_line {
                let title = printable(&coverage.queries[goal.query].title);
                let (wording, word) = (&mut wordings[goal.query], missed.word(goal));
                writeln!(out, "  {title}: {}", wording.text_within(file, word))?;
                wording.assignment(word).iter().try_for_each(|values| writeln!(out, "    try {values}"))?;
            }
            writeln!(out)?;
        }
    }
    for query in &coverage.queries {
        writeln!(out, "{}: {}", printable(&query.title), summary(query, program))?;
    }
    remarks::write(coverage, "", out)
}
