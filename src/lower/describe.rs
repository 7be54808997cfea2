//! Symbols for people: an edge reads as its place and its source text.

use super::Printer;
use crate::base::diagnostic::printable;
use crate::rsrl::{Meaning, Symbol};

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
