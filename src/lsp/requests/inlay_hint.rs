//! The number of goals, behind each query and each `let`.

use lsp_types::{InlayHint, Range};
use serde::Deserialize;

use crate::lint::goal_count;
use crate::lsp::answer::Answer;
use crate::lsp::document::Document;
use crate::lsp::findings::Checked;

#[derive(Deserialize)]
pub struct Params {
    range: Range,
}

pub fn answer(document: &Document, params: &Params) -> Answer<Vec<InlayHint>> {
    let Some(Checked { compilation, let_goals }) = document.checked()? else { return Ok(Vec::new()) };
    let lowered = &compilation.lowered;
    let queries = lowered.queries.iter().map(|query| (query.statement, query.listing(), Some(&query.goals)));
    let lets = lowered.definitions.iter().zip(let_goals);
    let lets =
        lets.map(|(definition, listing)| (definition.statement, listing.as_ref(), definition.goals.as_ref()));
    let shown = document.offset(params.range.start)..=document.offset(params.range.end);
    let hints = queries.chain(lets).filter_map(|(statement, listing, goals)| {
        let end = compilation.parsed.spec.statements[statement].span.end;
        let label = match listing {
            _ if !shown.contains(&(end as usize)) => return None,
            Some(listing) => goal_count(listing.count()),
            None => goals.filter(|goals| !goals.is_star_free()).map(|_| "a starred set".to_owned())?,
        };
        Some(InlayHint {
            position: document.lines.position(end),
            label: label.into(),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: None,
            data: None,
        })
    });
    let mut hints: Vec<_> = hints.collect();
    hints.sort_by_key(|hint| hint.position);
    Ok(hints)
}
