//! From recorded runs to a report.
//!
//! | File | Does |
//! | --- | --- |
//! | `files` | finds the records on disk, and reads each when its program is not writing it |
//! | `runs` | decodes them, and decides which count |
//! | `tally`, `run_sets` | sum up for each goal which runs cover it |
//! | `gaps` | says what the records of a build cannot tell |
//! | `foreign` | decides what to do about records of another program |
//! | `places` | gives goals their files and lines |
//! | `exclusion` | decides which goals count |
//! | `query` | sets those sums against the exclusions and what pruning finds possible, which gives each goal its status |
//! | `set_aside` | says why goals are neither covered nor missed |
//! | `sums` | counts a query's goals by file and function |
//! | `report` | has all that for all queries |
//! | `gate` | judges the result by thresholds |
//! | `select` | picks a few runs that keep the coverage |
//! | `source_text` | reads the source that a report may quote |
//! | `formats`, `page` | write the report, with the words of `describe` |

mod codes;
mod counts;
mod describe;
mod exclusion;
mod files;
mod foreign;
mod formats;
mod gaps;
mod gate;
mod page;
mod places;
mod query;
mod report;
mod run_sets;
mod runs;
mod select;
mod set_aside;
mod source_text;
mod sums;
mod tally;

use std::io::{self, Write};

pub use codes::{CODES, OUTDATED_SPECIFICATION};
pub use exclusion::{Choice, Excluder, FilePattern};
pub use files::are_from_instrument;
pub use formats::Rows;
pub use formats::text::selection_note;
use formats::{cobertura, json, lcov, markdown, missed, table, text};
pub use report::{Coverage, Records};

use crate::base::diagnostic::Diagnostic;

/// The forms that a report can take.
#[derive(Clone, Copy)]
pub enum Form {
    Text(TextForm),
    Json,
    Html,
    Lcov,
    Cobertura,
    Markdown(Rows),
}

/// What a report for a terminal shows.
#[derive(Clone, Copy)]
pub enum TextForm {
    /// One goal a line.
    Goals,
    /// One file a line.
    Table,
    /// One function a line.
    Functions,
    /// One query a line.
    Summary,
    /// The missed goals with their source.
    Missed,
    /// Only the paths of the selected runs, for a script to read.
    Selection,
}

impl Form {
    pub fn write(self, coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Text(TextForm::Goals) => text::write(coverage, out),
            Self::Text(TextForm::Table) => table::write(coverage, Rows::Files, out),
            Self::Text(TextForm::Functions) => table::write(coverage, Rows::Functions, out),
            Self::Text(TextForm::Summary) => text::write_summary(coverage, out),
            Self::Text(TextForm::Missed) => missed::write(coverage, out),
            Self::Text(TextForm::Selection) => text::write_selection(coverage, out),
            Self::Json => json::write(coverage, out),
            Self::Html => page::write(coverage, out),
            Self::Lcov => lcov::write(coverage, out),
            Self::Cobertura => cobertura::write(coverage, out),
            Self::Markdown(rows) => markdown::write(coverage, rows, out),
        }
    }

    /// What the reader of this form would not learn from it.
    pub fn warnings(self, coverage: &Coverage) -> Vec<Diagnostic> {
        match self {
            Self::Lcov | Self::Cobertura => formats::warnings_for_tools(coverage),
            _ => Vec::new(),
        }
    }
}
