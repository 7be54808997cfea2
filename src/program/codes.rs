//! What can be wrong with a program, whatever it was read from.

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[&UNKNOWN_ENTRY, &GRAPH_FILE];

pub static UNKNOWN_ENTRY: Code = Code {
    name: "unknown-entry",
    severity: Severity::Error,
    explanation: "The entry function is not defined in the program. It is named by `--entry`, by `entry` in \
        `fqlc.toml`, by `set entry`, or by `init` in a property file.",
};

pub static GRAPH_FILE: Code = Code {
    name: "graph-file",
    severity: Severity::Error,
    explanation: "A graph file is not in the form that `fqlc graph` writes. It needs a list `edges`, each with \
        `from` and `to`:\n\n```toml\nedges = [\n  { from = \"closed\", to = \"open\", name = \"push\" },\n  \
        { from = \"open\", to = \"closed\", name = \"pull\" },\n]\n```",
};
