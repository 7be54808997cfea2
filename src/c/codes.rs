//! What can be wrong with a C program, or with the way in which it is named.

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[
    &PROGRAM_INPUT,
    &PREPROCESSOR,
    &C_SYNTAX,
    &DUPLICATE_FUNCTION,
    &SEVERAL_PROGRAMS,
    &PREDICATE_REJECTED,
    &DROPPED_FLAG,
    &OTHER_COMPILER,
    &CODE_PAGE,
    &UNKNOWN_TARGET,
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

pub static DROPPED_FLAG: Code = Code {
    name: "dropped-flag",
    severity: Severity::Warning,
    explanation: "A compiler flag of a `compile_commands.json` or of `fqlc.toml` does not reach the preprocessor, \
        though it could change what that makes of the code. These files may come from a folder that you do not \
        trust, so fqlc passes on only flags that it knows to run nothing and to write nothing, and that its \
        compiler accepts. If a flag matters and you trust it, pass it with `--cflags`.",
};

pub static OTHER_COMPILER: Code = Code {
    name: "other-compiler",
    severity: Severity::Warning,
    explanation: "A `compile_commands.json` names another compiler than the one that fqlc runs, which is `$CC` or \
        else `cc`. Each compiler has its own macros and headers, so an `#if` may go the other way, above all with a \
        cross compiler. fqlc never runs what a database names. If you trust that compiler, set `CC` to it.",
};

pub static CODE_PAGE: Code = Code {
    name: "code-page",
    severity: Severity::Warning,
    explanation: "A `compile_commands.json` is not in UTF-8. fqlc reads it as Windows-1252, so if it is in another \
        code page, such as Shift JIS, its folders and macros are garbled. Convert it, as with \
        `iconv -f CP932 -t UTF-8`.",
};

pub static UNKNOWN_TARGET: Code = Code {
    name: "unknown-target",
    severity: Severity::Error,
    explanation: "`--target`, or `target` in `fqlc.toml`, names no target of the `compile_commands.json`. \
        The message lists those that it has.",
};
