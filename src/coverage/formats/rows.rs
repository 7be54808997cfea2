//! The rows of a table of files or of functions, as the terminal and Markdown show them.

use crate::base::diagnostic::printable;
use crate::coverage::counts::{Counts, shown_percent};
use crate::coverage::query::QueryCoverage;
use crate::coverage::sums;

/// What a table has a row for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    Files,
    Functions,
}

pub const NO_PLACE: &str = "(no place)";

pub struct Row {
    /// `src/a.c`, or `src/a.c:12 parse`.
    pub name: String,
    pub counts: Counts,
    missed_lines: Vec<u32>,
}

impl Rows {
    pub fn headings(self) -> [&'static str; 5] {
        [
            if self == Self::Files { "File" } else { "Function" },
            "Covered",
            "Missed",
            "Percent",
            "Missed at lines",
        ]
    }

    /// Those that have a goal which counts, in source order.
    pub fn of(self, query: &QueryCoverage) -> Vec<Row> {
        let (places, mut rows) = (query.places(), Vec::new());
        for file in sums::by_file(query) {
            let path = printable(file.file.map_or(NO_PLACE, |file| &places.files()[file].path));
            if self == Self::Files {
                rows.push(Row { name: path, counts: file.counts, missed_lines: file.missed_lines });
                continue;
            }
            rows.extend(file.functions.into_iter().map(|sum| {
                let name = match sum.function.map(|function| places.program().function(function)) {
                    Some(function) if function.line > 0 => {
                        format!("{path}:{} {}", function.line, function.name)
                    }
                    Some(function) => format!("{path} {}", function.name),
                    None => path.clone(),
                };
                Row { name: printable(&name), counts: sum.counts, missed_lines: sum.missed_lines }
            }));
        }
        rows.retain(|row| row.counts.possible() > 0);
        rows
    }
}

impl Row {
    /// What stands under the headings after the first.
    pub fn figures(&self) -> [String; 4] {
        let [covered, missed, percent] = figures(&self.counts);
        [covered, missed, percent, ranges(&self.missed_lines)]
    }
}

/// Covered out of possible, missed, and the percentage.
pub fn figures(counts: &Counts) -> [String; 3] {
    let percent = counts.percent().map_or("-".into(), shown_percent);
    [format!("{}/{}", counts.covered, counts.possible()), counts.missed.to_string(), percent]
}

/// `3, 7-9, 12`, and `…` for what does not fit on a line.
fn ranges(lines: &[u32]) -> String {
    const MOST_RANGES: usize = 6;
    let mut ranges = lines.chunk_by(|line, next| line + 1 == *next).map(|range| match range {
        [first, .., last] => format!("{first}-{last}"),
        _ => range[0].to_string(),
    });
    let mut shown: Vec<String> = ranges.by_ref().take(MOST_RANGES).collect();
    shown.extend(ranges.next().map(|_| "…".into()));
    shown.join(", ")
}
