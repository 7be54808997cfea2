//! Tests of the `fqlc` binary, in one executable because linking is slow.

mod compile;
mod editor;
mod fmt;
mod lint;
mod lsp;
mod support;
mod syntax;
