//! `+` and `.` are mixed in a way that CPAtiger reads differently.

use crate::base::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::lint::{Context, Rule};
use crate::syntax::ast::{Expr, ExprKind, StatementKind};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "mixed-operators",
    severity: Severity::Warning,
    explanation: "`+` and `.` are mixed in a way that CPAtiger reads differently. For fqlc and FShell `.` binds \
        tighter. CPAtiger gives both one rank, and groups them from the left outside quotes, and from \
        the right inside quotes and in `passing`. Parentheses mean the same to all.\n\n\
        ```fql\nalphabet a, b, c\n\
        cover a + b . c   // for CPAtiger, (a + b) . c\n\
        cover \"a . b + c\" // for CPAtiger, \"a . (b + c)\"\n```",
};

/// The end of a chain of `+` and `.` at which CPAtiger starts to group.
#[derive(Clone, Copy)]
enum Grouping {
    /// Outside quotes.
    FromLeft,
    /// Inside quotes, and in `passing`.
    FromRight,
}

fn run(context: &mut Context) {
    let mut pending = Vec::new();
    for statement in context.subject.parsed.statements() {
        match &statement.kind {
            StatementKind::Query(query) => {
                pending.push((&query.cover.expr, Grouping::FromLeft));
                pending.extend(query.passing.iter().map(|passing| (&passing.expr, Grouping::FromRight)));
            }
            StatementKind::Let { value, .. } => pending.push((value, Grouping::FromLeft)),
            _ => {}
        }
        while let Some((expr, grouping)) = pending.pop() {
            // CPAtiger has no `FOR`, so it would not misread its body.
            if matches!(expr.kind, ExprKind::For(_)) {
                continue;
            }
            let inside =
                if matches!(expr.kind, ExprKind::Quoted(_)) { Grouping::FromRight } else { grouping };
            pending.extend(expr.children().iter().rev().map(|part| (part, inside)));
            if let ExprKind::Sum(terms) = &expr.kind {
                // The term at which CPAtiger starts to group comes out the same.
                let others = match grouping {
                    Grouping::FromLeft => &terms[1..],
                    Grouping::FromRight => &terms[..terms.len() - 1],
                };
                check(context, others, grouping);
            }
        }
    }
}

/// Reports those of `terms` that are sequences.
fn check(context: &mut Context, terms: &[Expr], grouping: Grouping) {
    // CPAtiger has neither `->` nor neighbours without a dot, so it would not misread those.
    let is_dotted = |term: &&Expr| match &term.kind {
        ExprKind::Sequence { joints, .. } => {
            joints.iter().all(|joint| !joint.is_arrow && !joint.span.range().is_empty())
        }
        _ => false,
    };
    let dotted: Vec<&Expr> = terms.iter().filter(is_dotted).collect();
    let Some(first) = dotted.first().filter(|_| !context.is_done()) else { return };
    let reading = match grouping {
        Grouping::FromLeft => "`a + b . c` as `(a + b) . c`",
        Grouping::FromRight => "`a . b + c` as `a . (b + c)`",
    };
    let mut finding = Diagnostic::new(&CODE, "`+` and `.` are mixed without parentheses")
        .at(first.span, "fqlc takes this as one alternative")
        .with_note(format!("here CPAtiger reads {reading}"))
        .with_help("add parentheses to say which is meant");
    if context.is_plainly_written(terms[0].span.to(terms[terms.len() - 1].span)) {
        let around = |term: &&Expr| {
            let after = Span { start: term.span.end, ..term.span };
            [(term.span.collapsed(), "(".to_owned()), (after, ")".to_owned())]
        };
        finding = finding.with_fix("Add parentheses", dotted.iter().flat_map(around).collect());
    }
    context.report(finding);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::{fires_as_marked, fixes};

    #[test]
    fn only_a_different_reading_is_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] cover a + «b . c»; cover a . b + c",
                "[abc] cover \"«a . b» + c\"; cover \"a + b . c\" passing «a . b» + c",
                "[abc] cover FOR(e IN EDGES(ID), a + e . c)",
                "[abc] cover a + (b . c) + b c + b -> c",
            ],
        );
        fixes(&CODE, "[abc] cover a + b . c + c . a", "[abc] cover a + (b . c) + (c . a)");
    }
}
