//! Tells records that do not belong in the folder from those of a neighbour in the same process.
//!
//! A record is *foreign* if it is about another program or other goals. That is usually an error: the
//! source was edited, and the folder holds old runs. But a process may hold two libraries that were
//! instrumented apart, and then it leaves a record for each, in one folder. So a foreign program that
//! has shared a process with ours is a *neighbour*, and all its records are passed over, also those of
//! processes in which it ran alone.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::codes::{FOREIGN_RUN, PARTIAL_COVERAGE};
use crate::base::diagnostic::{Diagnostic, Severity};
use crate::record::{Fingerprint, ProcessNumber};
use crate::syntax::counted;

#[derive(Default)]
pub struct ForeignRecords {
    records: Vec<ForeignRecord>,
    /// The processes that left a record that is not foreign.
    own_processes: FxHashSet<ProcessNumber>,
}

struct ForeignRecord {
    path: PathBuf,
    fingerprint: Fingerprint,
    process: Option<ProcessNumber>,
    mismatch: Mismatch,
}

/// Why a record is foreign.
#[derive(Clone, Copy)]
pub enum Mismatch {
    Program,
    Specification,
    /// The program was given as a graph file, which lacks the sources that a fingerprint is made of.
    GraphFile,
    /// The record is from `fqlc cc`, and the program was not given as a build.
    Build,
}

impl ForeignRecords {
    pub fn add(
        &mut self,
        path: &Path,
        fingerprint: Fingerprint,
        process: Option<ProcessNumber>,
        mismatch: Mismatch,
    ) {
        self.records.push(ForeignRecord { path: path.into(), fingerprint, process, mismatch });
    }

    pub fn note_own(&mut self, process: Option<ProcessNumber>) {
        self.own_processes.extend(process);
    }

    /// Adds an error for each record that is no neighbour's, and returns a note on those that are.
    pub fn judge(&self, errors: &mut Vec<Diagnostic>) -> Option<Diagnostic> {
        let shares_process =
            |record: &&ForeignRecord| record.process.is_some_and(|it| self.own_processes.contains(&it));
        let neighbours: FxHashSet<Fingerprint> =
            self.records.iter().filter(shares_process).map(|record| record.fingerprint).collect();
        let (passed_over, wrong): (Vec<_>, Vec<_>) =
            self.records.iter().partition(|record| neighbours.contains(&record.fingerprint));
        errors.extend(wrong.into_iter().map(ForeignRecord::error));

        // It cannot be told from a library of this very program that was not built again after an edit.
        let message = format!(
            "passing over {} of other instrumented code in the same processes, such as `{}`",
            counted(passed_over.len() as u64, "record"),
            passed_over.first()?.path.display(),
        );
        let note = Diagnostic { severity: Severity::Note, ..Diagnostic::new(&PARTIAL_COVERAGE, message) };
        Some(note.with_help("if that code is an older build of these files, build it again"))
    }
}

impl ForeignRecord {
    fn error(&self) -> Diagnostic {
        let (problem, help) = match self.mismatch {
            Mismatch::Program => (
                "was recorded from another program",
                "name the same files, in the same order and with the same flags; after an edit, record again",
            ),
            Mismatch::Specification => (
                "was recorded from another specification",
                "name the specification that the program was instrumented with, or record again",
            ),
            Mismatch::GraphFile => (
                "was recorded from C files, and a graph file cannot stand for them",
                "name the C files or the database that `fqlc instrument` was given",
            ),
            Mismatch::Build => (
                "was recorded from a program that was built with `fqlc cc`",
                "name the folder of that build as the program",
            ),
        };
        let error =
            Diagnostic::new(&FOREIGN_RUN, format!("`{}` {problem}", self.path.display())).with_help(help);
        match self.mismatch {
            // The first release wrote no process number.
            Mismatch::Program if self.process.is_none() => error.with_note(
                "if nothing has changed but fqlc, the earlier one misread this program and its goals differ: \
                run `fqlc instrument` again, build, and record into an empty folder",
            ),
            _ => error,
        }
    }
}
