//! A compiler for FQL test specifications.

mod automata;
mod diagnostic;
mod limits;
mod program;
mod syntax;
#[cfg(test)]
mod testing;
mod text;
