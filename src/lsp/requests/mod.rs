//! One file for each request. Each is a function of a document, and changes nothing.

mod code_action;
mod completion;
mod definition;
mod formatting;
mod hover;
mod inlay_hint;
mod references;
mod rename;
mod semantic_tokens;
mod symbols;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use code_action::APPLY_FIX;
use lsp_server::{ErrorCode, Request};
use lsp_types::TextDocumentSyncKind;
use lsp_types::request::{self as method, Request as _};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::answer::{Answer, Unanswered};
use super::client::Client;
use super::document::Document;

/// The result of `initialize`.
pub fn capabilities(client: &Client) -> Value {
    let mut result = json!({
        "serverInfo": { "name": "fqlc", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": client.column_unit.name(),
            "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::INCREMENTAL, "save": true },
            "codeActionProvider": client.takes_code_actions || client.applies_edits,
            "completionProvider": { "triggerCharacters": ["@", "(", "'"] },
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "documentSymbolProvider": true,
            "hoverProvider": true,
            "inlayHintProvider": true,
            "referencesProvider": true,
            "renameProvider": if client.prepares_renames { json!({ "prepareProvider": true }) } else { json!(true) },
            "semanticTokensProvider": { "legend": semantic_tokens::legend(), "full": true },
        },
    });
    if client.applies_edits && !client.takes_code_actions {
        result["capabilities"]["executeCommandProvider"] = json!({ "commands": [APPLY_FIX] });
    }
    result
}

/// Answers a request about `document`, which is missing if the file is not open.
pub fn answer(request: &Request, document: Option<&Document>) -> Answer<Value> {
    let call = Call { params: &request.params, document };
    match request.method.as_str() {
        method::CodeActionRequest::METHOD => call.to(code_action::answer),
        method::Completion::METHOD => call.to(completion::answer),
        method::DocumentSymbolRequest::METHOD => call.to(symbols::answer),
        method::Formatting::METHOD => call.to(formatting::answer),
        method::GotoDefinition::METHOD => call.to(definition::answer),
        method::HoverRequest::METHOD => call.to(hover::answer),
        method::InlayHintRequest::METHOD => call.to(inlay_hint::answer),
        method::PrepareRenameRequest::METHOD => call.to(rename::prepare),
        method::References::METHOD => call.to(references::answer),
        method::Rename::METHOD => call.to(rename::answer),
        method::SemanticTokensFullRequest::METHOD => call.to(semantic_tokens::answer),
        _ => Err(Unanswered::Failed(ErrorCode::MethodNotFound, "fqlc does not know this request".into())),
    }
}

/// A request whose parameters have yet to be read as its handler's type.
struct Call<'a> {
    params: &'a Value,
    document: Option<&'a Document>,
}

impl Call<'_> {
    fn to<P: DeserializeOwned, R: Serialize>(
        &self,
        handler: fn(&Document, &P) -> Answer<R>,
    ) -> Answer<Value> {
        let params = P::deserialize(self.params)
            .map_err(|error| Unanswered::Failed(ErrorCode::InvalidParams, error.to_string()))?;
        let Some(document) = self.document else { return Ok(Value::Null) };
        let broken = || Unanswered::Failed(ErrorCode::InternalError, "fqlc failed on this request".into());
        let result =
            catch_unwind(AssertUnwindSafe(|| handler(document, &params))).map_err(|_| broken())??;
        serde_json::to_value(result).map_err(|_| broken())
    }
}
