//! `fqlc fmt` for the open file. A file with errors gets no edits.

use lsp_types::TextEdit;

use crate::base::diagnostic::Span;
use crate::lsp::answer::Answer;
use crate::lsp::document::Document;
use crate::lsp::protocol::WholeDocument;

pub fn answer(document: &Document, _: &WholeDocument) -> Answer<Option<Vec<TextEdit>>> {
    let text = document.text();
    let whole = document.lines.range(Span::new(0..text.len()));
    let edits =
        |formatted: String| Vec::from_iter((formatted != text).then(|| TextEdit::new(whole, formatted)));
    Ok(crate::syntax::format(text, document.limits()).ok().map(edits))
}
