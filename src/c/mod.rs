//! Builds the control-flow graph of C files.
//!
//! [`inputs`] finds the translation units and their flags, also in a compilation [`database`]. Each
//! unit goes through the system's preprocessor and is split into [`tokens`]. The [`parser`] reads
//! those while [`origin`] finds where the user wrote them. [`link`] then matches names across
//! files, and [`build`] makes the edges.

mod ast;
mod build;
pub mod codes;
mod command_line;
mod compile_command;
mod compiler;
mod constant;
mod database;
mod extent;
mod file_names;
mod files;
mod flags;
mod foreign;
mod graph;
mod hooks;
mod inputs;
mod known;
mod link;
mod mirror;
mod open;
mod options;
mod origin;
mod parser;
mod preprocess;
mod report;
pub mod rewrite;
#[cfg(test)]
mod tests;
mod tokens;
mod types;
mod unit;

pub use codes::CODES;
pub use command_line::{WrapperCall, find_program};
pub use compile_command::{CompileCommand, CompiledFile, Product};
pub use compiler::{Compiler, cannot_run, nesting, words_of_cc};
pub use extent::extent_of;
pub use files::{as_argument, read as read_file, read_source, read_text};
pub use graph::graph_of;
pub use inputs::{ending_of, is_database};
pub use open::OpenUnit;
pub use options::{ProgramOptions, ProjectFlags};
use unit::{Unit, parse_all};

/// The program of C files, for tests that need no other entry than `main`.
#[cfg(test)]
pub fn load(
    options: &ProgramOptions,
    budget: &crate::base::limits::Budget,
) -> Result<crate::program::Program, Vec<crate::base::diagnostic::Diagnostic>> {
    graph_of(options, budget).map(crate::program::draft::Draft::finish)
}
