//! The report for a terminal as one table for each query.

use std::io::{self, Write};

use super::remarks;
use super::rows::Rows;
use crate::base::diagnostic::printable;
use crate::coverage::describe::summary;
use crate::coverage::report::Coverage;

pub fn write(coverage: &Coverage, rows: Rows, out: &mut impl Write) -> io::Result<()> {
    for (number, query) in coverage.queries.iter().enumerate() {
        let summary = summary(query, &coverage.compilation.program);
        writeln!(out, "{}{}: {summary}", if number == 0 { "" } else { "\n" }, printable(&query.title))?;
        let mut table = vec![rows.headings().map(String::from)];
        table.extend(rows.of(query).into_iter().map(|row| {
            let [covered, missed, percent, lines] = row.figures();
            [row.name, covered, missed, percent, lines]
        }));
        if table.len() > 1 {
            write_aligned(&table, out)?;
        }
    }
    remarks::write(coverage, "", out)?;
    if coverage.queries.iter().any(|query| query.counts.missed > 0) {
        writeln!(out, "\n`--missed` shows each missed goal with its source line.")?;
    }
    Ok(())
}

fn write_aligned(table: &[[String; 5]], out: &mut impl Write) -> io::Result<()> {
    /// One long name does not push all the figures off the screen.
    const WIDEST_COLUMN: usize = 60;
    let width = |column: usize| {
        table
            .iter()
            .map(|row| row[column].chars().count())
            .filter(|&width| width <= WIDEST_COLUMN)
            .max()
            .unwrap_or(0)
    };
    let [for_name, for_covered, for_missed, for_percent] = std::array::from_fn(width);
    table.iter().try_for_each(|[name, covered, missed, percent, lines]| {
        let line =
            format!("  {name:for_name$}  {covered:>for_covered$}  {missed:>for_missed$}  {percent:>for_percent$}  {lines}");
        writeln!(out, "{}", line.trim_end())
    })
}
