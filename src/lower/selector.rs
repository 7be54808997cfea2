//! The filters that start with `@`.

use super::Lowerer;
use super::codes::{BAD_REGEXP, UNKNOWN_EDGE, UNKNOWN_FUNCTION};
use crate::automata::RangeSet;
use crate::base::diagnostic::{Diagnostic, Span, did_you_mean, excerpt};
use crate::program::SelectError;
use crate::syntax::ast::Selector;

impl<'a> Lowerer<'a> {
    pub(super) fn select(&mut self, selector: &'a Selector, span: Span) -> Option<RangeSet> {
        if let Some(known) = self.selected.get(selector) {
            return Some(known.clone());
        }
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
            _ if !self.has_program => return Some(RangeSet::default()),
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
                let corrected = suggestion.clone().map(|meant| match selector {
                    Selector::Entry(_) => Selector::Entry(meant),
                    Selector::Exit(_) => Selector::Exit(meant),
                    _ => Selector::Func(meant),
                });
                corrected
                    .into_iter()
                    .fold(error, |error, meant| error.with_suggestion(span, &meant.to_string()))
            }
        };
        self.fail(error)
    }
}
