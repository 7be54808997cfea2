//! Graph files: a whole [`Program`](super::Program) as JSON or TOML.
//!
//! One set of records serves reading, writing and the schema. All that `fqlc graph` writes beyond
//! `from` and `to` is optional, so a state machine can be written by hand.

mod criteria;
mod key;
mod locate;
mod read;
mod read_criteria;
mod records;
mod write;

pub use key::Key;
pub use read::read;
#[cfg(test)]
pub use records::EdgeRecord;

/// Of the format. New optional keys do not change it.
const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Json,
    Toml,
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_schema_is_current() {
        crate::base::testing::assert_schema_is_current::<super::records::GraphRecord>("graph");
    }
}
