//! The outline of a file: its names, queries and assertions.

use lsp_types::SymbolKind;
use serde_json::{Value, json};

use crate::base::diagnostic::{Span, excerpt};
use crate::lsp::answer::Answer;
use crate::lsp::document::Document;
use crate::lsp::protocol::WholeDocument;
use crate::syntax::ast::StatementKind;
use crate::syntax::names::Role;

/// More words of a statement than its entry can show.
const MOST_WORDS: usize = 40;

struct OutlineEntry {
    name: String,
    kind: SymbolKind,
    whole: Span,
    /// What the editor selects when the entry is picked. It must lie within `whole`.
    focus: Span,
}

/// The symbols are plain JSON, as the typed ones cannot be built without a deprecated field.
pub fn answer(document: &Document, _: &WholeDocument) -> Answer<Vec<Value>> {
    let syntax = document.syntax();
    let names = syntax.names.iter().filter_map(|name| {
        let (kind, whole) = match name.role {
            Role::Letter => (SymbolKind::ENUM_MEMBER, name.place),
            Role::Let => (SymbolKind::VARIABLE, name.statement),
            Role::Macro => (SymbolKind::FUNCTION, name.statement),
            // It means nothing outside its statement, which has an entry of its own.
            Role::Bound(_) => return None,
        };
        let is_inside = whole.touches(name.place.start as usize);
        let focus = if is_inside { name.place } else { whole };
        Some(OutlineEntry { name: name.name.clone(), kind, whole, focus })
    });
    let statements = syntax.parsed.spec.statements.iter().filter_map(|statement| {
        let (kind, name) = match &statement.kind {
            StatementKind::Query(query) => (SymbolKind::EVENT, query.name.as_ref()),
            StatementKind::Assert(_) => (SymbolKind::BOOLEAN, None),
            _ => return None,
        };
        let name = name.map(|name| name.text.as_str()).filter(|name| !name.trim().is_empty());
        let words: Vec<_> = name
            .unwrap_or(&document.text()[statement.span.range()])
            .split_whitespace()
            .take(MOST_WORDS)
            .collect();
        Some(OutlineEntry {
            name: excerpt(&words.join(" ")),
            kind,
            whole: statement.span,
            focus: statement.span,
        })
    });
    let mut entries: Vec<_> = names.chain(statements).collect();
    entries.sort_by_key(|entry| entry.whole.start);
    Ok(entries.into_iter().map(|entry| symbol(document, entry)).collect())
}

fn symbol(document: &Document, OutlineEntry { name, kind, whole, focus }: OutlineEntry) -> Value {
    let kind = document.client.symbol_kind(kind);
    if document.client.takes_symbol_trees {
        let [whole, focus] = [whole, focus].map(|span| document.lines.range(span));
        json!({ "name": name, "kind": kind, "range": whole, "selectionRange": focus })
    } else {
        json!({ "name": name, "kind": kind, "location": document.location(whole) })
    }
}
