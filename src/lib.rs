//! A compiler for FQL test specifications.

mod automata;
mod cli;
mod diagnostic;
mod emit;
mod limits;
mod lint;
mod lower;
mod output;
mod program;
mod rsrl;
mod session;
mod settings;
mod syntax;
#[cfg(test)]
mod testing;
mod text;

pub use cli::run_command_line;
