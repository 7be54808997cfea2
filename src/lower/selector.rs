//! The filters that start with `@`, which the tree calls *selectors*.
//!
//! This is the one place where lowering tells them apart. The program finds their edges, and this file
//! turns its refusals into diagnostics. A new selector needs a change here only if it can be refused in
//! a new way, or names a function that the program must define.

use super::Lowerer;
use super::codes::{BAD_REGEXP, INCOMPLETE_GRAPH, UNKNOWN_EDGE, UNKNOWN_FUNCTION};
use crate::automata::RangeSet;
use crate::base::diagnostic::{Diagnostic, Span, did_you_mean, excerpt};
use crate::program::SelectError;
use crate::syntax::ast::Selector;

impl<'a> Lowerer<'a> {
    /// The edges of `selector`; `None` after an error.
    pub(super) fn select(&mut self, selector: &'a Selector, span: Span) -> Option<RangeSet> {
        if let Some(known) = self.selected.get(selector) {
            return Some(known.clone());
        }
        // Each unknown function costs a search for a similar name, which nobody would get to see by now.
        if !self.can_report() && self.lowered.diagnostics.iter().any(|known| known.code == &UNKNOWN_FUNCTION)
        {
            return None;
        }
        let problem = match self.program.select(selector) {
            Ok(edges) => return Some(self.selected.entry(selector).or_insert(edges).clone()),
            Err(problem) => problem,
        };
        let error = |code, label| Diagnostic::new(code, problem.to_string()).at(span, label);
        let error = match &problem {
            SelectError::BadRegex { .. } => error(&BAD_REGEXP, "in this filter").with_help(
                "put `\\` before a character such as `(` or `*` to match it, or use `@EXPR` for plain text",
            ),
            // Without a program, only a mistake in the filter itself can be known.
            _ if !self.has_program => return Some(RangeSet::default()),
            SelectError::NotInGraph { facts } => incomplete_graph(facts, span),
            _ if self.is_unit => return Some(RangeSet::default()),
            SelectError::UnknownEdge { .. } => error(&UNKNOWN_EDGE, "no such edge")
                .with_help("`fqlc graph` shows the name of each edge as `ref`"),
            SelectError::UnknownFunction { name, is_external: true, .. } => {
                error(&UNKNOWN_FUNCTION, "it is only called").with_help(format!(
                    "use `@CALL({})` for the calls to it, or add the file that defines it",
                    excerpt(name)
                ))
            }
            SelectError::UnknownFunction { suggestion, .. } => {
                let help =
                    did_you_mean(suggestion.as_deref(), "check the name, or add the file that defines it");
                let error = error(&UNKNOWN_FUNCTION, "no such function").with_help(help);
                match suggestion.clone().and_then(|meant| with_function(selector, meant)) {
                    Some(corrected) => error.with_suggestion(span, &corrected.to_string()),
                    None => error,
                }
            }
        };
        self.fail(error)
    }
}

/// The error for an expression that needs `facts`, such as "variables", which the program does not have.
pub fn incomplete_graph(facts: &'static str, span: Span) -> Diagnostic {
    Diagnostic::new(&INCOMPLETE_GRAPH, SelectError::NotInGraph { facts }.to_string())
        .at(span, "this needs them")
        .with_help("give the C files as the program, or write their graph file again with `fqlc graph`")
}

/// The same filter for the function `name`, if it is one that names a function of the program.
fn with_function(selector: &Selector, name: String) -> Option<Selector> {
    match selector {
        Selector::Func(_) => Some(Selector::Func(name)),
        Selector::Entry(_) => Some(Selector::Entry(name)),
        Selector::Exit(_) => Some(Selector::Exit(name)),
        _ => None,
    }
}
