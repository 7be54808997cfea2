//! A compiler for FQL test specifications.

mod automata;
mod diagnostic;
mod limits;
mod lint;
mod program;
mod rsrl;
mod settings;
mod syntax;
#[cfg(test)]
mod testing;
mod text;
