//! What can be wrong with a C program, or with the way in which it is named.

pub use crate::program::codes::{
    C_SYNTAX, DUPLICATE_FUNCTION, PREDICATE_REJECTED, PREPROCESSOR, PROGRAM_INPUT, SEVERAL_PROGRAMS,
};

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[&DROPPED_FLAG, &OTHER_COMPILER, &CODE_PAGE, &UNKNOWN_TARGET];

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
