//! Text to tree. Knows nothing of programs or of what an expression means.
//!
//! The lexer finds tokens, macros rewrite them, the context tells keywords from names and cuts out
//! statements, and the grammar builds each statement. Every stage goes on after an error.

pub mod ast;
mod builder;
pub mod c_text;
mod classify;
mod codes;
mod errors;
mod format;
mod lexer;
mod literals;
mod lookalike;
mod macros;
mod mistakes;
pub mod names;
mod nesting;
mod parse;
mod quoting;
mod recovery;
mod selector;
#[cfg(test)]
mod tests;
pub mod token;
pub mod vocabulary;
mod wording;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_parens)]
    grammar,
    "/fql.rs"
);

pub use c_text::{predicate_key, tidy_predicate};
pub use codes::CODES;
pub use format::format;
pub use parse::{Parsed, parse, written_tokens};
pub use quoting::quote;
pub use selector::STATEMENT_TYPES;
pub use vocabulary::{closest_keyword, is_plain_name};
pub use wording::counted;
