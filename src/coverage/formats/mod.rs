//! The reports but the page. Each is a `write` function over a `Coverage`.
//!
//! | File | Writes |
//! | --- | --- |
//! | `text` | every goal, or one line for each query, or the selected runs |
//! | `table`, `missed` | for a terminal: the files or functions; the missed goals with their source |
//! | `markdown` | both of those, cut to the size of a comment |
//! | `json` | all that is known |
//! | `lcov`, `cobertura` | what other tools read, from the view by line that `lines` makes |
//!
//! `rows` has what the table and the Markdown share, and `remarks` what every report must own up to.

pub mod cobertura;
pub mod json;
pub mod lcov;
mod lines;
pub mod markdown;
pub mod missed;
pub mod remarks;
mod rows;
pub mod table;
pub mod text;

pub use remarks::warnings_for_tools;
pub use rows::Rows;
