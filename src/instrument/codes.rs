//! The diagnostics of `fqlc instrument`.

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::base::limits::LimitExceeded;
use crate::lower::Query;

pub static CODES: &[&Code] = &[&INSTRUMENT, &NOT_WATCHED];

pub static INSTRUMENT: Code = Code {
    name: "instrument",
    severity: Severity::Error,
    explanation: "The program cannot be instrumented as asked. `fqlc instrument` needs C files and a query \
        whose predicates change nothing, and in its output folder it replaces only files that it wrote itself.",
};

pub static NOT_WATCHED: Code = Code {
    name: "not-watched",
    severity: Severity::Error,
    explanation: "`fqlc cc` puts in only the probes that its specification needs, and this query needs others. \
        A build can watch several specifications at once: repeat `--criterion`, or put all queries into one file.",
};

/// Says that watching the goals of `query`, and of those around it, reached a limit.
pub fn too_many(query: &Query, limit: LimitExceeded) -> Diagnostic {
    Diagnostic::limit("watching these goals", limit)
        .at(query.span, "here")
        .with_note("`--prune` leaves out the impossible goals, and `--shard I/N` spreads them over N builds")
}
