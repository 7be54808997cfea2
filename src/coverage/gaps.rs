//! What the records of a build cannot tell, and what to do about it.
//!
//! Such a record names its units, and the marks of a unit that the build still has are true whatever
//! else has changed. The monitor is another matter: it is right only if it was made for this very build
//! and specification, and knew every unit of the process. Tests leave many records with the same gap, so
//! there is one warning for each kind.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::codes::{FOREIGN_RUN, PARTIAL_COVERAGE};
use crate::base::diagnostic::Diagnostic;
use crate::syntax::counted;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// A unit was in the build when the tests ran, and is no longer.
    Stale,
    /// A unit is not in the build, and nothing says that it ever was.
    UnknownUnits,
    NoTables,
    OtherTables,
    /// The tables are right, but the process held a unit that they do not know.
    UnitsOutsideTables,
}

struct Records {
    first: PathBuf,
    count: u64,
}

#[derive(Default)]
pub struct Gaps(BTreeMap<Gap, Records>);

impl Gaps {
    pub fn add(&mut self, gap: Gap, path: &Path) {
        self.0.entry(gap).or_insert_with(|| Records { first: path.into(), count: 0 }).count += 1;
    }

    /// Where no record is of this build and no tests have just been run, the records must be old ones.
    pub fn take_unknown_as_stale(&mut self) {
        if let Some(unknown) = self.0.remove(&Gap::UnknownUnits) {
            self.0.entry(Gap::Stale).and_modify(|stale| stale.count += unknown.count).or_insert(unknown);
        }
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = Diagnostic> {
        self.0.iter().map(|(gap, Records { first, count })| {
            gap.diagnostic(&format!("{}, such as `{}`", counted(*count, "record"), first.display()))
        })
    }
}

impl Gap {
    /// An error for stale records, and a warning for any other gap.
    fn diagnostic(self, records: &str) -> Diagnostic {
        let unjudged = |reason: &str, help: &str| {
            let message = format!("goals over a whole run, and `passing`, are not judged in {records}");
            Diagnostic::new(&PARTIAL_COVERAGE, message).with_note(reason).with_help(help)
        };
        let again = "build again, remove the old records, and run the tests again with `fqlc run`";
        match self {
            Self::Stale => {
                Diagnostic::new(&FOREIGN_RUN, format!("the build no longer has the code of {records}"))
                    .with_note("a file has been edited or deleted since, or was compiled for other goals")
                    .with_help(again)
            }
            Self::UnknownUnits => {
                let message = format!("leaving out code that is not in this build, from {records}");
                Diagnostic::new(&PARTIAL_COVERAGE, message)
                    .with_help(format!("if that code is stale, as after an edit, {again}"))
            }
            Self::NoTables => unjudged(
                "such goals are watched only under `fqlc run`, and only in what was built before it started",
                "if the tests' command also compiled, run it once more; otherwise run the tests with \
                 `fqlc run BUILD --runs DIR -- COMMAND`, or on bare metal use `fqlc instrument`",
            ),
            Self::OtherTables => unjudged(
                "`fqlc run` watched another specification, or the build has changed since it started",
                "if the tests' command also compiled, run it once more; otherwise run the tests with \
                 `fqlc run` and this specification",
            ),
            Self::UnitsOutsideTables => unjudged(
                "the process held code from `fqlc cc` that was not in the build, and whose edges went unseen",
                "build again if that code is stale; if it is another project's, compile it without `fqlc cc`",
            ),
        }
    }
}
