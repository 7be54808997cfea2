//! Text to tree. Knows nothing of programs or of what an expression means.
//!
//! [`parse`] runs four stages. Each goes on after an error, so that one run shows all the mistakes.
//!
//! 1. `lexer` cuts the text into tokens. Every word is still just a word.
//! 2. `macros` takes out each `#define` and expands its uses.
//! 3. `classify` tells keywords from names by their context, and finds where each statement ends.
//! 4. The grammar, `grammar/fql.lalrpop`, reads one statement at a time, and `builder` makes its nodes.
//!    Where it fails, `mistakes` words the error and `recovery` keeps what the statement declares.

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
mod predicate_tokens;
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
pub use parse::{Parsed, parse, reparse_for_letters, written_tokens};
pub use quoting::quote;
pub use selector::STATEMENT_TYPES;
pub use vocabulary::{closest_keyword, is_plain_name};
pub use wording::counted;
