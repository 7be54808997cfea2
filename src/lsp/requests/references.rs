//! The places of a letter, a `let` name or a macro.

use lsp_types::{Location, ReferenceParams};

use super::Answer;
use crate::lsp::document::Document;

pub fn answer(document: &Document, params: &ReferenceParams) -> Answer<Option<Vec<Location>>> {
    let skipped = usize::from(!params.context.include_declaration);
    let found = document.name_at(params.text_document_position.position);
    Ok(found.map(|(name, _)| name.places().skip(skipped).map(|span| document.location(span)).collect()))
}
