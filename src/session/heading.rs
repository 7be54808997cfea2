//! How a query is introduced in a list of goals or a report.

use std::io::{self, Write};

use num_bigint::BigUint;

use super::compilation::Compilation;
use crate::base::diagnostic::printable;
use crate::lower::Query;

/// The line above a query's goals, and its `passing` clause.
pub fn write_heading(
    out: &mut impl Write,
    compilation: &Compilation,
    query: &Query,
    count: Option<&BigUint>,
) -> io::Result<()> {
    let size = count.map_or("a starred set".into(), |count| {
        format!("{count} goal{}", if *count == 1u8.into() { "" } else { "s" })
    });
    writeln!(out, "// {}:{}: {size}", printable(compilation.source.name()), compilation.line_of(query.span))?;
    query.passing.iter().try_for_each(|passing| {
        writeln!(out, "// passing ^ {} $", printable(&compilation.printer().pattern(passing)))
    })
}
