//! Tests of the `fqlc` binary, in one executable because linking is slow.

mod algebra;
mod compile;
mod coverage;
mod editor;
mod files;
mod fmt;
mod library;
mod limits;
mod lint;
mod lsp;
mod manual;
mod membership;
mod program;
mod prune;
mod support;
mod syntax;
