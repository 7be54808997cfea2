//! The diagnostics of `fqlc cc` and `fqlc run`.

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[&NOTHING_TO_WATCH, &TESTS_FAILED];

pub static NOTHING_TO_WATCH: Code = Code {
    name: "nothing-to-watch",
    severity: Severity::Error,
    explanation: "`fqlc cc` has no specification for the C file that it is to compile. Give it `--criterion NAME` \
        or `--spec FILE` before the compiler's name, or set `criteria` or `spec` under `[cc]` in `fqlc.toml`.",
};

pub static TESTS_FAILED: Code = Code {
    name: "tests-failed",
    severity: Severity::Error,
    explanation: "The command of `fqlc run` failed, or could not be started. If it ran, the report shows what it \
        covered until it ended.",
};
