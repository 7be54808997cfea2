//! Symbols for people: an edge reads as its place and its source text.

use super::Printer;
use crate::base::diagnostic::printable;
use crate::program::EdgeId;
use crate::rsrl::{Meaning, Symbol};
use crate::syntax::ast::Endpoint;

/// A symbol for people. What has no place in the source is shown as FQL.
pub fn describe(printer: Printer, symbol: Symbol) -> String {
    let edge = |edge| {
        let described = printer.describe(edge)?;
        Some(match printer.program.edge_letter(EdgeId(edge)) {
            Some(letter) => format!("{} ({described})", printable(letter)),
            None => described,
        })
    };
    let described = match printer.phi.meaning(symbol) {
        Meaning::Edge(id) => edge(id),
        Meaning::Node(node) => printer.edge_at(node).and_then(|(id, end)| {
            Some(format!("{} {}", if end == Endpoint::From { "before" } else { "after" }, edge(id)?))
        }),
        Meaning::Postponed(_) => None,
    };
    described.unwrap_or_else(|| printable(&printer.symbol(symbol)))
}
