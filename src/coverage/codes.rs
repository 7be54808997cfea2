//! The diagnostics of `fqlc cover`.

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[
    &DAMAGED_RUN,
    &FOREIGN_RUN,
    &PARTIAL_COVERAGE,
    &OUTDATED_SPECIFICATION,
    &COVERED_BUT_PRUNED,
    &UNDER_THRESHOLD,
    &UNKNOWN_THRESHOLD,
    &BAD_PATTERN,
    &UNMATCHED_PATTERN,
    &BAD_MARKER,
    &IGNORED_MARKERS,
    &COVERED_BUT_EXCLUDED,
    &GIT,
    &NOTHING_CHANGED,
];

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
    explanation: "A query's coverage is below `--fail-under`, or below its threshold in `fqlc.toml`. It is the share \
        of covered goals among those that are neither excluded nor shown by pruning to be impossible. A query with \
        no such goal has no coverage, and does not pass unless `--diff` is the cause.",
};

pub static UNKNOWN_THRESHOLD: Code = Code {
    name: "unknown-threshold",
    severity: Severity::Warning,
    explanation: "A name under `[fail-under]` in `fqlc.toml` is that of no query in this report, so its threshold \
        judges nothing. A query gets its name from `as 'name'`, and a standard criterion has its own.",
};

pub static BAD_PATTERN: Code = Code {
    name: "bad-pattern",
    severity: Severity::Error,
    explanation: "A pattern of `--exclude` or `--only` cannot be read. Its wildcards are `*`, `**`, `?`, `[a-z]` \
        and `{a,b}`, and a backslash makes the next character a plain one.",
};

pub static UNMATCHED_PATTERN: Code = Code {
    name: "unmatched-pattern",
    severity: Severity::Warning,
    explanation: "A pattern of `--exclude` or `--only` matches no file that has code of the program. It starts \
        from the current folder, or in `fqlc.toml` from that file's folder. `*` stays within one folder, so \
        `*.h` in any folder is `**/*.h`.",
};

pub static BAD_MARKER: Code = Code {
    name: "bad-marker",
    severity: Severity::Warning,
    explanation: "A comment such as `LCOV_EXCL_START` cannot be obeyed, so it excludes nothing. Each `_START` needs \
        a `_STOP` in the same file, and a marker that starts with `FQLC_` needs a reason after it.",
};

pub static IGNORED_MARKERS: Code = Code {
    name: "ignored-markers",
    severity: Severity::Note,
    explanation: "Comments such as `LCOV_EXCL_LINE` mark lines that have goals, and those goals still count. \
        Markers are obeyed only with `--exclude-marked`, or with `exclude-marked = true` in `fqlc.toml`.",
};

pub static COVERED_BUT_EXCLUDED: Code = Code {
    name: "covered-but-excluded",
    severity: Severity::Warning,
    explanation: "A test covered a goal that a marker excludes, so the marker's reason may no longer hold. \
        The goal stays excluded. A marker for branches, such as `LCOV_EXCL_BR_LINE`, gets this warning only \
        when all its possible goals are covered.",
};

pub static GIT: Code = Code {
    name: "git",
    severity: Severity::Error,
    explanation: "`--diff` cannot find out which lines have changed. It needs `git`, a current folder in the \
        checkout that holds the sources, and a revision that this checkout has. CI services often clone only the \
        last commit unless they are told otherwise.",
};

pub static NOTHING_CHANGED: Code = Code {
    name: "nothing-changed",
    severity: Severity::Note,
    explanation: "`--diff` leaves a query no goal, so its threshold is met. A change to comments or documents \
        needs no test.",
};

pub static OUTDATED_SPECIFICATION: Code = Code {
    name: "outdated-specification",
    severity: Severity::Warning,
    explanation: "The specification of a build was edited after `fqlc cc` had read it. The report is on the \
        earlier text, which the build has kept. Build tools do not notice such an edit, so build again from \
        clean. If the new text asks for no more than the old, it is enough to name its file in the command.",
};
