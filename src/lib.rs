//! A compiler for FQL test specifications.

mod automata;
mod diagnostic;
mod limits;
mod lint;
mod lower;
mod program;
mod rsrl;
mod session;
mod settings;
mod syntax;
#[cfg(test)]
mod testing;
mod text;
