//! Renames a letter, a `let` name, a macro or a bound name, unless that would change what the file means.

use lsp_server::ErrorCode;
use lsp_types::{Position, PrepareRenameResponse};
use serde::Deserialize;
use serde_json::Value;

use crate::base::diagnostic::{apply_edits, excerpt};
use crate::lsp::answer::{Answer, Unanswered};
use crate::lsp::document::Document;
use crate::lsp::protocol::AtCursor;
use crate::syntax::names::{Declaration, Role, declarations};
use crate::syntax::{self, Parsed};

pub fn prepare(document: &Document, params: &AtCursor) -> Answer<Option<PrepareRenameResponse>> {
    Ok(document
        .name_at(params.position)
        .map(|(_, span)| PrepareRenameResponse::Range(document.lines.range(span))))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    position: Position,
    new_name: String,
}

pub fn answer(document: &Document, params: &Params) -> Answer<Option<Value>> {
    let Some((name, _)) = document.name_at(params.position) else { return Ok(None) };
    let refuse = |reason| {
        Err(Unanswered::Failed(ErrorCode::RequestFailed, format!("`{}` {reason}", excerpt(&params.new_name))))
    };
    if !syntax::is_plain_name(&params.new_name) {
        return refuse("is a reserved word, or not a name");
    }
    if document.syntax().parsed.has_errors() {
        return refuse("could miss some uses, as the file has a syntax error");
    }
    let edits: Vec<_> = name.places().map(|span| (span, params.new_name.clone())).collect();
    let (before, after) =
        (document.syntax(), syntax::parse(&apply_edits(document.text(), &edits), document.limits()));
    // Two bound names meet only if one `FOR` lies within the other.
    let is_bound = |declaration: &Declaration| matches!(declaration.role, Role::Bound(_));
    let can_meet = |other: &Declaration| {
        let (own, others) = (name.statement, other.statement);
        !(is_bound(name) && is_bound(other)) || (own.start < others.end && others.start < own.end)
    };
    let is_taken = params.new_name != name.name
        && before.names.iter().any(|other| other.name == params.new_name && can_meet(other));
    if is_taken || structure(&before.parsed, &before.names) != structure(&after, &declarations(&after)) {
        return refuse("would clash with another word of this file");
    }
    Ok(Some(document.edit(&edits)))
}

/// All that a rename must leave as it is: how the text is read, and which uses belong to which name.
fn structure(parsed: &Parsed, names: &[Declaration]) -> impl PartialEq + use<> {
    let kinds: Vec<_> = parsed.tokens.iter().map(|token| token.kind).collect();
    let uses: Vec<_> = names.iter().map(|name| name.uses.len()).collect();
    (kinds, uses)
}
