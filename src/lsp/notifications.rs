//! What the editor tells the server about its files.

use lsp_server::{Notification, RequestId};
use lsp_types::notification::{
    Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Notification as Kind,
};
use lsp_types::{NumberOrString, TextDocumentContentChangeEvent};

use super::document::Document;
use super::lines::Lines;
use super::server::Server;

/// An unknown or malformed notification has no answer, and no effect.
pub fn handle(server: &mut Server, notification: Notification) -> Option<()> {
    match notification.method.as_str() {
        DidOpenTextDocument::METHOD => {
            let opened = params::<DidOpenTextDocument>(notification)?.text_document;
            server.update(Document::new(opened.uri, opened.version, opened.text));
        }
        DidChangeTextDocument::METHOD => {
            let changed = params::<DidChangeTextDocument>(notification)?;
            let before = server.document(changed.text_document.uri.as_str())?.text().to_owned();
            let text = changed.content_changes.into_iter().fold(before, apply);
            server.update(Document::new(changed.text_document.uri, changed.text_document.version, text));
        }
        DidCloseTextDocument::METHOD => {
            server.close(&params::<DidCloseTextDocument>(notification)?.text_document.uri)
        }
        DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => server.look_at_files_again(),
        Cancel::METHOD => server.cancel(&match params::<Cancel>(notification)?.id {
            NumberOrString::Number(id) => RequestId::from(id),
            NumberOrString::String(id) => RequestId::from(id),
        }),
        _ => {}
    }
    Some(())
}

fn params<N: Kind>(notification: Notification) -> Option<N::Params> {
    serde_json::from_value(notification.params).ok()
}

fn apply(mut text: String, change: TextDocumentContentChangeEvent) -> String {
    let Some(range) = change.range else { return change.text };
    let lines = Lines::new(&text);
    let (start, end) = (lines.offset(&text, range.start), lines.offset(&text, range.end));
    text.replace_range(start.min(end)..start.max(end), &change.text);
    text
}
