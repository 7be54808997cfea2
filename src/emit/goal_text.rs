//! Goal lists for people: one goal a line, with each edge as its place and source text.

use std::io::{self, Write};

use num_bigint::BigUint;

use super::Emitted;
use super::goals::{Format, Index, Pieces};
use crate::diagnostic::printable;
use crate::lower::{Printer, Query};
use crate::rsrl::{Meaning, Symbol};
use crate::session::Analysis;

pub struct GoalText<'a, W> {
    out: W,
    analysis: &'a Analysis,
    /// An alphabet has no places to show, so its goals are plain FQL.
    has_places: bool,
    has_query: bool,
    /// The symbols of the current query that stand for `ID*`.
    anything: Vec<Symbol>,
    index_width: usize,
    pieces: Pieces,
    line: Vec<u8>,
}

impl<'a, W: Write> GoalText<'a, W> {
    pub fn new(out: W, analysis: &'a Analysis) -> Self {
        let has_places = analysis.program.edges().any(|(id, _)| analysis.printer().describe(id.0).is_some());
        let (anything, pieces, line) = Default::default();
        Self { out, analysis, has_places, has_query: false, anything, index_width: 0, pieces, line }
    }
}

/// The line above a query's goals, and its `passing` clause.
pub fn write_heading(
    out: &mut impl Write,
    analysis: &Analysis,
    query: &Query,
    count: Option<&BigUint>,
) -> io::Result<()> {
    let size = count.map_or("a starred set".into(), |count| {
        format!("{count} goal{}", if *count == 1u8.into() { "" } else { "s" })
    });
    writeln!(out, "// {}:{}: {size}", printable(analysis.source.name()), analysis.line_of(query.span))?;
    query.passing.iter().try_for_each(|passing| {
        writeln!(out, "// passing ^ {} $", printable(&analysis.printer().pattern(passing)))
    })
}

/// A symbol for people.
pub fn describe(printer: Printer, symbol: Symbol) -> String {
    let edge = |edge| {
        let described = printer.describe(edge)?;
        Some(
            printer
                .program
                .edge_letter(crate::program::EdgeId(edge))
                .map_or(described.clone(), |letter| format!("{} ({described})", printable(letter))),
        )
    };
    let described = match printer.phi.meaning(symbol) {
        Meaning::Edge(id) => edge(id),
        Meaning::Node(node) => printer.edge_at(node).and_then(|(id, leaves)| {
            Some(format!("{} {}", if leaves { "before" } else { "after" }, edge(id)?))
        }),
        Meaning::Postponed(_) => None,
    };
    described.unwrap_or_else(|| printable(&printer.symbol(symbol)))
}

impl<W: Write> Format for GoalText<'_, W> {
    fn begin_query(&mut self, _: usize, query: &Query, count: Option<&BigUint>) -> Emitted {
        if std::mem::replace(&mut self.has_query, true) {
            writeln!(self.out)?;
        }
        let phi = &self.analysis.lowered.phi;
        let postponed = phi.postponed_among(&query.words().letters());
        self.anything =
            postponed.iter().filter(|&symbol| self.has_places && phi.is_anything(symbol)).collect();
        self.index_width = count.map_or(1, |count| (count.max(&1u8.into()) - 1u8).to_string().len().min(6));
        Ok(write_heading(&mut self.out, self.analysis, query, count)?)
    }

    /// With places, a goal reads like a query: `->` for `"ID*"`, and an anchor where an end lacks it.
    fn goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()> {
        let (line, printer) = (&mut self.line, self.analysis.printer());
        line.clear();
        line.resize(self.index_width.saturating_sub(index.digits().len()), b' ');
        line.extend_from_slice(index.digits());
        line.extend_from_slice(b"  ");
        let is_anything = |symbol: &Symbol| self.anything.contains(symbol);
        let is_abridged = self.has_places && !word.iter().all(is_anything);
        if is_abridged && !word.first().is_some_and(is_anything) {
            line.extend_from_slice(b"^ ");
        }
        let (mut joint, mut is_first): (&[u8], _) = (b"", true);
        for symbol in word {
            if is_abridged && is_anything(symbol) {
                joint = if is_first { b"" } else { b"  ->  " };
                continue;
            }
            line.extend_from_slice(joint);
            line.extend_from_slice(self.pieces.of(&[*symbol], |symbol| describe(printer, symbol)));
            joint = if self.has_places { b"  .  " } else { b" . " };
            is_first = false;
        }
        line.extend_from_slice(if word.is_empty() { b"EPS" } else { b"" });
        line.extend_from_slice(if is_abridged && !word.last().is_some_and(is_anything) {
            b" $\n"
        } else {
            b"\n"
        });
        self.out.write_all(line)
    }

    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }
}
