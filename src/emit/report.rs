//! The result of `check`, as JSON and as lines about its assertions.

use schemars::JsonSchema;
use serde::Serialize;

use crate::base::diagnostic::Diagnostic;
use crate::base::diagnostic::printable;
use crate::base::diagnostic::render::{self, DiagnosticRecord};
use crate::base::json::VERSION;
use crate::lower::{AssertionResult, Outcome};
use crate::session::Compilation;

/// The output of `fqlc check --format json`.
#[derive(Serialize, JsonSchema)]
pub struct Report {
    #[schemars(range(min = 1, max = 1))]
    version: u32,
    diagnostics: Vec<DiagnosticRecord>,
    /// In file order.
    assertions: Vec<AssertionRecord>,
}

#[derive(Serialize, JsonSchema)]
struct AssertionRecord {
    /// From 1.
    line: usize,
    result: AssertionResult,
    /// As FQL: for `member` the goal that equals the language, else a goal that only one side has.
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<String>,
    /// Sentences for people.
    reasons: Vec<String>,
}

impl Report {
    /// `compilation` is missing if the specification or its settings could not be read.
    pub fn new(diagnostics: &[Diagnostic], compilation: Option<&Compilation>) -> Self {
        let assertions = compilation.into_iter().flat_map(|compilation| {
            compilation.lowered.outcomes.iter().map(|outcome| AssertionRecord {
                line: compilation.line_of(outcome.span),
                result: outcome.verdict,
                witness: outcome.witness.clone(),
                reasons: outcome.reasons.clone(),
            })
        });
        Self {
            version: VERSION,
            diagnostics: diagnostics.iter().map(render::record).collect(),
            assertions: assertions.collect(),
        }
    }
}

/// An assertion's place, its result and the main reason.
pub fn outcome_line(compilation: &Compilation, outcome: &Outcome) -> String {
    let result = match outcome.verdict {
        AssertionResult::Holds => "holds",
        AssertionResult::Fails => "fails",
        AssertionResult::Undecided => "undecided",
    };
    let (file, line) = (printable(compilation.source.name()), compilation.line_of(outcome.span));
    let reason = outcome.reasons.first().map(|reason| format!(": {}", printable(reason)));
    format!("{file}:{line}: {result}{}\n", reason.unwrap_or_default())
}

/// A line for each stage of the decision, with the size of what it built.
pub fn stage_lines(outcome: &Outcome) -> String {
    outcome.stages.iter().map(|stage| format!("    {}: {}\n", stage.name, stage.size)).collect()
}
