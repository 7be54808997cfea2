//! What can be wrong with the text of a specification.

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[
    &SYNTAX,
    &RESERVED_WORD,
    &UNKNOWN_FILTER,
    &ARGUMENTS,
    &MACRO,
    &NOT_TEXT,
    &PASTED_CHARACTER,
    &NO_EFFECT,
    &AFTER_QUIT,
];

pub static SYNTAX: Code = Code {
    name: "syntax",
    severity: Severity::Error,
    explanation: "The text is not FQL. The message says what is missing or out of place. \
        fqlc goes on with the rest of the file, and reports up to 50 errors in one run.",
};

pub static RESERVED_WORD: Code = Code {
    name: "reserved-word",
    severity: Severity::Error,
    explanation: "A reserved word is used as a letter or a `let` name. The reserved words, in any case, are \
        `alphabet`, `assert`, `cover`, `in`, `let`, `passing`, `ID`, `EPS` and `NONE`. \
        They are free inside a filter's parentheses, as in `@DEF(id)` or `@EDGE(in)`.",
};

pub static UNKNOWN_FILTER: Code = Code {
    name: "unknown-filter",
    severity: Severity::Error,
    explanation: "No filter has this name. Filters start with `@` and ignore case. \
        Operators such as `NOT` and `PATHS` have no `@`.",
};

pub static ARGUMENTS: Code = Code {
    name: "arguments",
    severity: Severity::Error,
    explanation: "A filter or an operator has the wrong number or kind of arguments. \
        Names of functions, labels and variables stand bare, as in `@FUNC(main)`. \
        File names and source text go in single quotes, as in `@FILE('main.c')`.",
};

pub static MACRO: Code = Code {
    name: "macro",
    severity: Severity::Error,
    explanation: "A `#define` is malformed, or a use does not fit it. A definition is `#define NAME text` or \
        `#define NAME(x, y) text`, and ends with its line unless that ends in `\\`. There are no other directives.",
};

pub static NOT_TEXT: Code = Code {
    name: "not-text",
    severity: Severity::Error,
    explanation: "The specification is a binary file. The specification comes first on the command line, \
        and may be UTF-8, UTF-16 or Windows-1252.",
};

pub static PASTED_CHARACTER: Code = Code {
    name: "pasted-character",
    severity: Severity::Warning,
    explanation: "The file has curly quotes, no-break spaces or typeset operators such as `→`. \
        fqlc reads them as the plain characters, but other FQL tools do not. `fqlc check --fix` replaces them.",
};

pub static AFTER_QUIT: Code = Code {
    name: "after-quit",
    severity: Severity::Warning,
    explanation: "Statements follow `quit`. A script ends there, so their goals are not listed and their \
        assertions are not decided.",
};

pub static NO_EFFECT: Code = Code {
    name: "no-effect",
    severity: Severity::Note,
    explanation: "An FShell command does not change the goals. `show`, `help`, `set no_zero_init`, \
        `set multiple_coverage` and `set abstract` steer FShell's test generator. \
        fqlc accepts them so that scripts run unchanged.",
};
