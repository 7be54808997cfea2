//! From a name to its declaration, and from a filter into the program.

use std::path::Path;

use lsp_types::{Position, Range};

use crate::base::diagnostic::Span;
use crate::lsp::answer::Answer;
use crate::lsp::document::{Document, expression_at, statement_at};
use crate::lsp::lines::{ColumnUnit, Lines};
use crate::lsp::protocol::{AtCursor, Location};
use crate::lsp::uri;
use crate::program::{EdgeId, Place, Program};
use crate::syntax::ast::{ExprKind, Selector, StatementKind};

pub fn answer(document: &Document, params: &AtCursor) -> Answer<Option<Location>> {
    let position = params.position;
    if let Some((name, _)) = document.name_at(position) {
        return Ok(Some(document.location(name.place)));
    }
    let (spec, offset) = (&document.syntax().parsed.spec, document.offset(position));
    let selector =
        match (statement_at(spec, offset).map(|(_, statement)| &statement.kind), expression_at(spec, offset))
        {
            (Some(StatementKind::AddSource { path, .. }), _) => {
                let uri = uri::from_path(&document.input.folder.join(&path.text));
                return Ok(uri.map(|uri| Location { uri, range: Range::default() }));
            }
            (Some(StatementKind::SetEntry(name)), _) => &Selector::Func(name.text.clone()),
            (_, Some(expr)) if let ExprKind::Selector(selector) = &expr.kind => selector,
            _ => return Ok(None),
        };
    Ok(document
        .program()?
        .and_then(|program| location(place_of(selector, program)?, document.client.column_unit)))
}

/// The function that a filter names, or else its first edge.
fn place_of<'a>(selector: &Selector, program: &'a Program) -> Option<Place<'a>> {
    if let Selector::Func(name) | Selector::Entry(name) | Selector::Exit(name) | Selector::Call(name) =
        selector
        && let Some(place) = program.function_place(name)
    {
        return Some(place);
    }
    let first = EdgeId(program.select(selector).ok()?.first()?);
    let edge = program.edge(first);
    Some(Place { file: program.edge_file(first)?, line: edge.line, column: edge.column })
}

fn location(place: Place, unit: ColumnUnit) -> Option<Location> {
    let path = Path::new(place.file);
    // A `#line` can name anything, such as a device that never ends.
    let text = crate::base::text::decode(&path.is_file().then(|| std::fs::read(path).ok())??);
    let lines = Lines::new(&text, unit);
    let line_start = lines.offset(&text, Position::new(place.line.saturating_sub(1), 0));
    let before =
        text[line_start..].chars().take_while(|&c| c != '\n').take(place.column.saturating_sub(1) as usize);
    let start = line_start + before.map(char::len_utf8).sum::<usize>();
    Some(Location { uri: uri::from_path(path)?, range: lines.range(Span::new(start..start)) })
}
