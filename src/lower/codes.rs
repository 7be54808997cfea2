//! What can go wrong in giving a specification its meaning.

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[
    &UNKNOWN_NAME,
    &UNKNOWN_FUNCTION,
    &UNKNOWN_EDGE,
    &BAD_REGEXP,
    &BOUND_NAME,
    &INCOMPLETE_GRAPH,
    &NOT_A_FILTER,
    &NOT_A_LANGUAGE,
    &NOT_RATIONAL,
    &INFINITE_GOALS,
    &ALPHABET,
    &ENTRY,
    &NO_PROGRAM,
    &UNRELATED,
    &UNUSED_PREDICATE,
    &ASSERTION_FAILED,
    &UNDECIDED,
];

const fn error(name: &'static str, explanation: &'static str) -> Code {
    Code { name, severity: Severity::Error, explanation }
}

pub static UNKNOWN_NAME: Code = error(
    "unknown-name",
    "A name is neither a letter nor defined by a `let` above it. \
     Letters come from `alphabet`, or from the `name` of an edge in a graph file.",
);

pub static UNKNOWN_FUNCTION: Code = error(
    "unknown-function",
    "`@FUNC`, `@ENTRY` or `@EXIT` names a function that has no body in the program. \
     A function that is only declared, or defined in a system header, has no edges; `@CALL` finds the calls to it.",
);

pub static UNKNOWN_EDGE: Code = error(
    "unknown-edge",
    "`@EDGE` names an edge that the program does not have. \
     Editing a function renumbers its edges, so compile the goal list again; `fqlc graph` shows each edge's `ref`.",
);

pub static BAD_REGEXP: Code = error(
    "bad-regexp",
    "The text in `@REGEXP` is not a regular expression. The syntax is that of Rust's `regex` crate.",
);

pub static BOUND_NAME: Code = error(
    "bound-name",
    "A name that `FOR` binds is used as another kind of thing. \
     A function goes in `@FUNC`, `@ENTRY`, `@EXIT` or `@CALL`, a variable in `@DEF`, `@USE` or `@KILL`, and an edge \
     stands alone. In quotes, as in `@DEF('f')`, a name is always the program's own.",
);

pub static INCOMPLETE_GRAPH: Code = error(
    "incomplete-graph",
    "The edges come from an alphabet or a graph file that lacks what a query needs. \
     `LOCALS`, `GLOBALS` and `@KILL` need the declarations of variables, `MCDC` the formulas of decisions, and \
     `@ASSERTS` the extent of assertions. `fqlc graph` writes them all for C files.",
);

pub static NOT_A_FILTER: Code = error(
    "not-a-filter",
    "An operator that takes sets of edges was given a sequence, a sum or a quoted expression. \
     Join filters with `|` and `&`, not with `+` and `.`.",
);

pub static NOT_A_LANGUAGE: Code = error(
    "not-a-language",
    "One language is needed here, and this is a set of goals. \
     `member` and the point-wise operators take a quoted expression, and `EACH_…` and `CROSS_…` cannot stand inside quotes.",
);

pub static NOT_RATIONAL: Code = error(
    "not-rational",
    "The result of this operation is not a rational set, or is not known to be one. \
     The complement of a goal set never is. Point-wise and Cartesian operators need star-free sets, and the set \
     operators need a star-free side. Bound the star, as in `A <= 3`, or move it inside the quotes.",
);

pub static INFINITE_GOALS: Code = error(
    "infinite-goals",
    "A star outside quotes makes a goal for every number of repetitions. \
     Usually `\"ID*\"`, one goal that allows any edges, was meant. Otherwise bound it, as in `A <= 3`, or list the \
     first goals with `compile --limit N`.",
);

pub static ALPHABET: Code = error(
    "alphabet",
    "A specification with an `alphabet` was also given a program. Its edges come from one or the other.",
);

pub static ENTRY: Code = error(
    "conflicting-entry",
    "A specification names two different entry functions. \
     All its queries share one program, so split the file, or choose with `--entry`.",
);

pub static NO_PROGRAM: Code = error(
    "no-program",
    "Goals are made of edges, and there is no program to take them from. \
     Name C files or a graph file after the specification, in `add sourcecode`, or as `sources` in `fqlc.toml`; \
     or declare an `alphabet`.",
);

pub static UNRELATED: Code = error(
    "unrelated-goals",
    "A program that uses the library combined goals from two compilations. \
     Each compilation numbers its own edges and symbols, so define both sets in one specification.",
);

pub static UNUSED_PREDICATE: Code = Code {
    name: "unused-predicate",
    severity: Severity::Warning,
    explanation: "`PRED` splits the goals of edges, and has no effect inside `NODES`, `PATHS`, `MCDC` or a domain. \
        To split these goals, write `({p} + {!(p)})` before them.",
};

pub static ASSERTION_FAILED: Code = error(
    "assertion-failed",
    "An `assert` is false. The message shows a goal that only one side has and, if the other side has one like it, \
     a shortest run that tells the two apart.",
);

pub static UNDECIDED: Code = Code {
    name: "undecided",
    severity: Severity::Undecided,
    explanation: "fqlc has no sound argument either way. \
        That happens for an inclusion with stars on both sides, for predicates or `NODES` in a starred set, for \
        goals that differ only on runs that the graph rules out, and for an assertion about a program that was not given.",
};
