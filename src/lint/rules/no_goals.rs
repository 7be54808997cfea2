//! A query has no goals.

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::{Context, Rule};
use crate::syntax::ast::{Expr, ExprKind};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: true, run };

static CODE: Code = Code {
    name: "no-goals",
    severity: Severity::Warning,
    explanation: "A query has no goals. Any test suite satisfies it, even one without tests. A sequence has no \
        goals as soon as one of its parts has none.",
};

fn run(context: &mut Context) {
    let trace = context.trace();
    let has_none = |expr: &&Expr| trace.set(expr).is_some_and(|goals| goals.words().is_empty());
    for (query, written) in context.queries().filter(|(query, _)| query.needs_program.is_none()) {
        if !query.goals.words().is_empty() {
            continue;
        }
        let mut cause = &written.cover.expr;
        while let ExprKind::Sequence { .. } | ExprKind::Parenthesized(_) = cause.kind
            && let Some(part) = cause.children().iter().find(has_none)
        {
            cause = part;
        }
        let help = match &cause.kind {
            ExprKind::For(each) if trace.elements(each).is_some_and(<[_]>::is_empty) => {
                "its domain is empty; widen that, or remove the query"
            }
            ExprKind::Mcdc(_) => {
                "its filter has no condition outside a `switch`; widen that, or remove the query"
            }
            _ => "widen this part, or remove the query",
        };
        let finding = Diagnostic::new(&CODE, "this query has no goals")
            .at(cause.span, "this is an empty set of goals")
            .with_help(help);
        context.report_unless_explained(finding, query.span);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn the_empty_part_is_shown_unless_a_filter_has_its_own_warning() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] cover a . («SETMINUS(a . b, \"a . b\")» . c)",
                "[abc] cover \"NONE\"; cover a + NONE",
                "[C] cover «MCDC(@FUNC(twice))»; cover «FOR(f IN FUNCTIONS(@FUNC(main)), @CALL(f))»",
                "[C] cover @CALL(nope)",
                "[C] cover «@CALL(nope)» // fqlc: allow(empty-filter)",
            ],
        );
    }
}
