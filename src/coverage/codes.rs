//! The diagnostics of `fqlc cover`.

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] =
    &[&DAMAGED_RUN, &FOREIGN_RUN, &PARTIAL_COVERAGE, &COVERED_BUT_PRUNED, &UNDER_THRESHOLD];

pub static DAMAGED_RUN: Code = Code {
    name: "damaged-run",
    severity: Severity::Error,
    explanation: "The record of a run is not as the program left it. A crash or a kill never causes this; \
        a copy that was cut short can. Remove the file, or run that test again.",
};

pub static FOREIGN_RUN: Code = Code {
    name: "foreign-run",
    severity: Severity::Error,
    explanation: "A run was recorded from another program or specification, so its goals are not these. \
        Give `fqlc cover` the same files, in the same order and with the same `-I` and `-D` flags, as \
        `fqlc instrument`. After an edit, instrument again and record into an empty folder. Libraries that were \
        instrumented apart can share a folder only if some process in it has loaded both.",
};

pub static PARTIAL_COVERAGE: Code = Code {
    name: "partial-coverage",
    severity: Severity::Warning,
    explanation: "The coverage report leaves something out, and the message says what. \
        Goals that it shows as covered are covered.",
};

pub static COVERED_BUT_PRUNED: Code = Code {
    name: "covered-but-pruned",
    severity: Severity::Warning,
    explanation: "A run covered a goal that pruning takes to be impossible. The goal counts as covered. \
        The program breaks an assumption of pruning, as when code that fqlc has not seen calls into it, \
        so do not use `--prune` on it until that code is named too.",
};

pub static UNDER_THRESHOLD: Code = Code {
    name: "under-threshold",
    severity: Severity::Error,
    explanation: "A query's coverage is below `--fail-under`. It is the share of covered goals among those \
        that pruning does not show to be impossible. A query with no such goal has no coverage, and never passes.",
};
