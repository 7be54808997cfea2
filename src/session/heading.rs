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
    let (file, line) = (printable(compilation.source.name()), compilation.line_of(query.span));
    let name = query.name.as_ref().map(|name| format!("{}: ", printable(name))).unwrap_or_default();
    let matched = if query.is_per_call() { ", per call" } else { "" };
    writeln!(out, "// {file}:{line}: {name}{size}{matched}")?;
    query.passing.iter().try_for_each(|passing| {
        writeln!(out, "// passing ^ {} $", printable(&compilation.printer().pattern(passing)))
    })
}
