//! What the rewriter cannot do, or cannot do exactly.

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::c::Unit;
use crate::c::tokens::TokenId;

pub static CODES: &[&Code] = &[&CANNOT_REWRITE, &INEXACT_PROBES, &NOT_ISO_C];

pub static CANNOT_REWRITE: Code = Code {
    name: "cannot-rewrite",
    severity: Severity::Error,
    explanation: "The instrumented program would not mean what the original means, so nothing was written. \
        Either a construct has no room for a probe that the goals need, such as an OpenMP `target` region, \
        or the files that `--goal` joins contradict each other. Only edges that a goal needs get a probe, so \
        it often helps to keep the query out of that function: `in NOT(@FUNC(f)) cover …`.",
};

pub static INEXACT_PROBES: Code = Code {
    name: "inexact-probes",
    severity: Severity::Warning,
    explanation: "A construct leaves no place to report an edge each time that it is taken. This holds for \
        the return from a `musttail` call, for the inner loops of an OpenMP `collapse`, and for a `per call` \
        goal that leads out of an OpenMP construct. The program behaves as before, but a goal that depends on how often or in which order those edges are taken may be \
        judged wrongly.",
};

pub static NOT_ISO_C: Code = Code {
    name: "not-iso-c",
    severity: Severity::Warning,
    explanation: "A goal file uses GNU C where the original may not. A probe needs a variable there for a \
        value whose type has no name, such as a pointer to a `struct` without a tag. GCC and Clang build the \
        file, but a tool that reads only ISO C rejects it. Give the type a tag or a `typedef`.",
};

/// Says that the code at `token` cannot get the probe that a goal needs.
pub fn refusal(unit: &Unit, token: TokenId, message: &str) -> Box<Diagnostic> {
    let diagnostic = Diagnostic::new(&CANNOT_REWRITE, message)
        .with_help("keep the query out of this function, as in `in NOT(@FUNC(name)) cover …`");
    unit.point_at(diagnostic, token, "here").into()
}
