//! The outline of a file: its names, queries and assertions.

use lsp_types::{DocumentSymbolParams, SymbolKind};
use serde_json::{Value, json};

use super::Answer;
use crate::base::diagnostic::{Span, excerpt};
use crate::lsp::document::Document;
use crate::syntax::ast::StatementKind;
use crate::syntax::names::Role;

/// The symbols are plain JSON, as the typed ones cannot be built without a deprecated field.
pub fn answer(document: &Document, _: &DocumentSymbolParams) -> Answer<Vec<Value>> {
    let syntax = document.syntax();
    let names = syntax.names.iter().map(|name| {
        let (kind, whole) = match name.role {
            Role::Letter => (SymbolKind::ENUM_MEMBER, name.place),
            Role::Let => (SymbolKind::VARIABLE, name.statement),
            Role::Macro => (SymbolKind::FUNCTION, name.statement),
        };
        let is_inside = whole.touches(name.place.start as usize);
        (name.name.clone(), kind, whole, if is_inside { name.place } else { whole })
    });
    let statements = syntax.parsed.spec.statements.iter().filter_map(|statement| {
        let kind = match statement.kind {
            StatementKind::Query(_) => SymbolKind::EVENT,
            StatementKind::Assert(_) => SymbolKind::BOOLEAN,
            _ => return None,
        };
        let words: Vec<_> = document.text()[statement.span.range()].split_whitespace().take(40).collect();
        Some((excerpt(&words.join(" ")), kind, statement.span, statement.span))
    });
    let mut symbols: Vec<(String, SymbolKind, Span, Span)> = names.chain(statements).collect();
    symbols.sort_by_key(|(_, _, whole, _)| whole.start);
    let range = |span| document.lines.range(span);
    let symbol = |(name, kind, whole, focus)| json!({ "name": name, "kind": kind, "range": range(whole), "selectionRange": range(focus) });
    Ok(symbols.into_iter().map(symbol).collect())
}
