//! What can be wrong with a program.

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[
    &PROGRAM_INPUT,
    &PREPROCESSOR,
    &C_SYNTAX,
    &DUPLICATE_FUNCTION,
    &SEVERAL_PROGRAMS,
    &UNKNOWN_ENTRY,
    &GRAPH_FILE,
    &PREDICATE_REJECTED,
];

pub static PROGRAM_INPUT: Code = Code {
    name: "program-input",
    severity: Severity::Error,
    explanation: "A file that was named as the program cannot be used. A program is C files (`.c`, `.i`), \
        a `compile_commands.json`, or one graph file (`.json`, `.toml`).",
};

pub static PREPROCESSOR: Code = Code {
    name: "preprocessor",
    severity: Severity::Error,
    explanation: "The C preprocessor could not be run, or it rejected a file. fqlc runs `$CC -E`, or `cc -E` \
        if `CC` is not set. Give it the `-I` and `-D` flags of your build, or name the build's \
        `compile_commands.json` as the program.",
};

pub static C_SYNTAX: Code = Code {
    name: "c-syntax",
    severity: Severity::Error,
    explanation: "A C file is not valid C. fqlc reads C89 to C23 with the GNU extensions, and never skips code \
        that it cannot read, since goals would then be missing. If your compiler accepts the file, check that \
        fqlc got the same `-I` and `-D` flags.",
};

pub static DUPLICATE_FUNCTION: Code = Code {
    name: "duplicate-function",
    severity: Severity::Error,
    explanation: "Two definitions of one function would clash when the program is linked. \
        Name only the files of one program, or make one of the functions `static`.",
};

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

pub static SEVERAL_PROGRAMS: Code = Code {
    name: "several-programs",
    severity: Severity::Warning,
    explanation: "A `compile_commands.json` describes more than one program. fqlc reads all its files as one, \
        which may then not be a program that the build makes. Choose the targets of one program with \
        `--target app --target core`, or with `target = [\"app\", \"core\"]` in `fqlc.toml`.",
};

pub static PREDICATE_REJECTED: Code = Code {
    name: "predicate-rejected",
    severity: Severity::Warning,
    explanation: "The C compiler rejects a predicate at every place where its names are in scope. \
        The instrumented program leaves it out, so no goal that needs it can be covered.",
};
