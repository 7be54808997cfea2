//! Tests of the `fqlc` binary, in one executable because linking is slow.

mod algebra;
mod builds;
mod compile;
mod constructs;
mod coverage;
mod criteria;
mod database;
mod editor;
mod files;
mod fmt;
mod layers;
mod library;
mod limits;
mod lint;
mod lsp;
mod manual;
mod membership;
mod per_call;
mod program;
mod protocols;
mod prune;
mod prune_per_call;
mod same_program;
mod stored;
mod support;
mod syntax;
