//! The parts of the protocol that hold a URI.
//!
//! `lsp-types` refuses a URI with an unescaped `[`, `^` or space, which editors do send. Editors also compare
//! URIs as text. So a URI is a plain string here, and goes back just as it came.

use lsp_types::{Position, Range};
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
pub struct Location {
    pub uri: String,
    pub range: Range,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Diagnostic {
    #[serde(flatten)]
    pub own: lsp_types::Diagnostic,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub related_information: Vec<RelatedPlace>,
}

#[derive(Serialize)]
pub struct RelatedPlace {
    pub location: Location,
    pub message: String,
}

/// The parameters of a request about the cursor's place. The server has already read the URI.
#[derive(Deserialize)]
pub struct AtCursor {
    pub position: Position,
}

/// The parameters of a request about a whole document.
#[derive(Deserialize)]
pub struct WholeDocument {}
