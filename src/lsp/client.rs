//! What the editor said in `initialize` that it can do. It is sent nothing that it did not ask for.

use std::path::PathBuf;

use lsp_types::{CompletionItemKind, DiagnosticTag, MarkupKind, SymbolKind};
use serde::Deserialize;
use serde_json::Value;

use super::lines::ColumnUnit;
use super::uri;

#[derive(Debug)]
pub struct Client {
    /// The first folder of the workspace. It stands in for the folder of a document that is no file.
    pub root: Option<PathBuf>,
    pub column_unit: ColumnUnit,
    pub hover_format: MarkupKind,
    pub documentation_format: MarkupKind,
    /// `None` if it knows only the kinds of the protocol's first version.
    pub completion_kinds: Option<Vec<CompletionItemKind>>,
    /// Likewise.
    pub symbol_kinds: Option<Vec<SymbolKind>>,
    pub takes_symbol_trees: bool,
    pub takes_related_places: bool,
    pub takes_unnecessary_tag: bool,
    /// A quick fix may hold its edit. Otherwise it is a command, which asks the editor to apply the edit.
    pub takes_code_actions: bool,
    pub takes_preferred_fixes: bool,
    /// An edit may name the version of the document that it was made for.
    pub takes_versioned_edits: bool,
    pub applies_edits: bool,
    pub prepares_renames: bool,
    pub refreshes_hints: bool,
}

impl Client {
    /// Reads the parameters of `initialize`. What is missing or malformed counts as not supported.
    pub fn new(params: &Value) -> Self {
        let capabilities = &params["capabilities"];
        let (document, workspace) = (&capabilities["textDocument"], &capabilities["workspace"]);
        let (completion, symbols) = (&document["completion"], &document["documentSymbol"]);
        let (diagnostics, actions) = (&document["publishDiagnostics"], &document["codeAction"]);
        let root = params["workspaceFolders"][0]["uri"].as_str().or(params["rootUri"].as_str());
        let units = list::<String>(&capabilities["general"]["positionEncodings"]).unwrap_or_default();
        let tags = list(&diagnostics["tagSupport"]["valueSet"]).unwrap_or_default();
        Self {
            root: root.map_or_else(|| params["rootPath"].as_str().map(PathBuf::from), uri::to_path),
            column_unit: units.iter().find_map(|name| ColumnUnit::named(name)).unwrap_or_default(),
            hover_format: preferred_format(&document["hover"]["contentFormat"]),
            documentation_format: preferred_format(&completion["completionItem"]["documentationFormat"]),
            completion_kinds: list(&completion["completionItemKind"]["valueSet"]),
            symbol_kinds: list(&symbols["symbolKind"]["valueSet"]),
            takes_symbol_trees: symbols["hierarchicalDocumentSymbolSupport"] == true,
            takes_related_places: diagnostics["relatedInformation"] == true,
            takes_unnecessary_tag: tags.contains(&DiagnosticTag::UNNECESSARY),
            takes_code_actions: actions["codeActionLiteralSupport"].is_object(),
            takes_preferred_fixes: actions["isPreferredSupport"] == true,
            takes_versioned_edits: workspace["workspaceEdit"]["documentChanges"] == true,
            applies_edits: workspace["applyEdit"] == true,
            prepares_renames: document["rename"]["prepareSupport"] == true,
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
        }
    }

    /// `kind`, or the nearest kind of the protocol's first version if the editor does not know it.
    pub fn completion_kind(&self, kind: CompletionItemKind) -> CompletionItemKind {
        match kind {
            _ if self.completion_kinds.as_ref().is_some_and(|known| known.contains(&kind)) => kind,
            CompletionItemKind::ENUM_MEMBER | CompletionItemKind::CONSTANT => CompletionItemKind::VALUE,
            _ => kind,
        }
    }

    /// `kind`, or the nearest kind of the protocol's first version if the editor does not know it.
    pub fn symbol_kind(&self, kind: SymbolKind) -> SymbolKind {
        match kind {
            _ if self.symbol_kinds.as_ref().is_some_and(|known| known.contains(&kind)) => kind,
            SymbolKind::ENUM_MEMBER => SymbolKind::CONSTANT,
            SymbolKind::EVENT => SymbolKind::METHOD,
            _ => kind,
        }
    }
}

/// The items of a JSON array, without those that this server does not know.
fn list<'a, T: Deserialize<'a>>(array: &'a Value) -> Option<Vec<T>> {
    Some(array.as_array()?.iter().filter_map(|item| T::deserialize(item).ok()).collect())
}

fn preferred_format(formats: &Value) -> MarkupKind {
    list(formats).into_iter().flatten().next().unwrap_or(MarkupKind::PlainText)
}
