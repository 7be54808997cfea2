//! What every other module builds on: limits, text, files and diagnostics.

pub mod bits;
pub mod c_tokens;
pub mod diagnostic;
pub mod json;
pub mod limits;
pub mod output;
pub mod signals;
pub mod table;
#[cfg(test)]
pub mod testing;
pub mod text;
