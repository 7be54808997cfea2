//! What the editor tells the server about its files.

use std::sync::Arc;

use lsp_server::{Notification, RequestId};
use lsp_types::TextDocumentContentChangeEvent as Change;
use lsp_types::notification::{
    Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Notification as _,
};
use serde::Deserialize;

use super::client::Client;
use super::document::Document;
use super::lines::{ColumnUnit, Lines};
use super::workspace::Workspace;

/// An unknown or malformed notification has no answer, and no effect.
pub fn handle(
    workspace: &mut Workspace,
    client: &Arc<Client>,
    Notification { method, params }: Notification,
) -> Option<()> {
    let document = &params["textDocument"];
    let uri = document["uri"].as_str();
    let version = i32::deserialize(&document["version"]).ok();
    match method.as_str() {
        DidOpenTextDocument::METHOD => {
            let text = document["text"].as_str()?.to_owned();
            workspace.update(Document::new(Arc::clone(client), uri?.to_owned(), version?, text));
        }
        DidChangeTextDocument::METHOD => {
            let before = workspace.document(uri?)?;
            let changes = Vec::<Change>::deserialize(&params["contentChanges"]).ok()?;
            let apply = |text, change| apply(text, change, before.client.column_unit);
            let text = changes.into_iter().fold(before.text().to_owned(), apply);
            workspace.update(before.with_text(version.unwrap_or(before.version), text));
        }
        DidCloseTextDocument::METHOD => workspace.close(&workspace.document(uri?)?.uri.clone()),
        DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => workspace.look_at_files_again(),
        Cancel::METHOD => workspace.cancel(&RequestId::deserialize(&params["id"]).ok()?),
        _ => {}
    }
    Some(())
}

fn apply(mut text: String, change: Change, unit: ColumnUnit) -> String {
    let Some(range) = change.range else { return change.text };
    let lines = Lines::new(&text, unit);
    let (start, end) = (lines.offset(&text, range.start), lines.offset(&text, range.end));
    text.replace_range(start.min(end)..start.max(end), &change.text);
    text
}
