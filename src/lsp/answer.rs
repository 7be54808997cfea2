//! What comes of a request.

use lsp_server::ErrorCode;

pub enum Unanswered {
    /// Ask again when the compilation has got further.
    NotYet,
    Failed(ErrorCode, String),
}

pub type Answer<T> = Result<T, Unanswered>;
