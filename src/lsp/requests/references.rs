//! The places of a letter, a `let` name, a macro or a bound name.

use lsp_types::{Position, ReferenceContext};
use serde::Deserialize;

use crate::lsp::answer::Answer;
use crate::lsp::document::Document;
use crate::lsp::protocol::Location;

#[derive(Deserialize)]
pub struct Params {
    position: Position,
    context: ReferenceContext,
}

pub fn answer(document: &Document, params: &Params) -> Answer<Option<Vec<Location>>> {
    let skipped = usize::from(!params.context.include_declaration);
    let found = document.name_at(params.position);
    Ok(found.map(|(name, _)| name.places().skip(skipped).map(|span| document.location(span)).collect()))
}
