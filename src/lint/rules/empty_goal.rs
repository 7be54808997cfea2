//! A goal is the empty language, so no test can cover it.

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::{Context, Rule};
use crate::syntax::ast::{Expr, ExprKind};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: true, run };

static CODE: Code = Code {
    name: "empty-goal",
    severity: Severity::Warning,
    explanation: "A goal is the empty language, so no test can cover it. It is still listed and counted, once. It \
        comes from a quoted expression that matches nothing, or from an operator that takes everything \
        out of a goal.\n\n\
        ```fql\nalphabet a, b\n\
        cover \"INTERSECT(a*, b)\"\n```",
};

fn run(context: &mut Context) {
    for (query, written) in context.queries() {
        if !query.listing().is_some_and(|listing| listing.has_empty_goal()) || context.is_full() {
            continue;
        }
        let is_cause = |expr: &&Expr| match &expr.kind {
            ExprKind::Quoted(inner) => {
                context.trace().language(inner).is_some_and(|language| context.is_empty(language))
            }
            _ => false,
        };
        let finding =
            Diagnostic::new(&CODE, "a goal of this query is the empty language, which no test can cover");
        let finding = match written.cover.expr.descendants().take_while(|_| !context.is_done()).find(is_cause)
        {
            Some(cause) => finding.at(cause.span, "no run matches this"),
            None => finding.at(written.cover.expr.span, "among these goals"),
        };
        context.report(finding.with_help("change it, or drop the goal with `SETMINUS(…, \"NONE\")`"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn the_empty_language_is_reported_once_for_a_query() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] cover (a + b) . «\"INTERSECT(a*, b)\"»",
                "[abc] cover «EACH_SETMINUS(a + b, \"a\")»",
                "[abc] cover SETMINUS(a + \"NONE\", \"NONE\")",
            ],
        );
    }
}
