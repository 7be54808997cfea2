//! From recorded runs to a report.
//!
//! | File | Does |
//! | --- | --- |
//! | `files` | finds the records on disk, and reads each when its program is not writing it |
//! | `runs` | decodes them, and sums up for each goal which runs cover it; they may be of several builds |
//! | `foreign` | decides what to do about records of another program |
//! | `query` | sets those sums against what pruning finds possible, which gives each goal its status |
//! | `set_aside` | says why goals are neither covered nor missed |
//! | `report` | does that for all queries, and judges the result by `--fail-under` |
//! | `select` | picks a few runs that keep the coverage |
//! | `text`, `json`, `html` | write the report, with the words of `describe` |

mod codes;
mod counts;
mod describe;
mod files;
mod foreign;
mod highlight;
pub mod html;
pub mod json;
mod markup;
mod query;
mod report;
mod runs;
mod select;
mod set_aside;
mod source_view;
mod text;

use std::io::{self, Write};

pub use codes::CODES;
pub use report::Coverage;
pub use text::selection_note;

/// The forms that a report can take.
#[derive(Clone, Copy)]
pub enum Form {
    /// One goal a line. Once runs are selected, only their paths, for a script to read.
    Text,
    /// One query a line.
    Summary,
    Json,
    Html,
}

impl Form {
    pub fn write(self, coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Text if coverage.selected.is_some() => text::write_selection(coverage, out),
            Self::Text => text::write(coverage, out),
            Self::Summary => text::write_summary(coverage, out),
            Self::Json => json::write(coverage, out),
            Self::Html => html::write(coverage, out),
        }
    }
}
