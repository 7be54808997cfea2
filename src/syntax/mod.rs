//! Text to tree. Knows nothing of programs or of what an expression means.

pub mod ast;
