//! A query has no goals.

use crate::base::diagnostic::{Code, Diagnostic, Severity, closest, excerpt};
use crate::lint::{Context, Rule};
use crate::program::{Program, Storage, Variable};
use crate::syntax::ast::{Domain, Expr, ExprKind, For};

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
                (context.program().and_then(|program| misnamed_variable(program, each)))
                    .unwrap_or_else(|| "its domain is empty; widen that, or remove the query".into())
            }
            ExprKind::Mcdc(_) => {
                "its filter has no condition outside a `switch`; widen that, or remove the query".into()
            }
            _ => "widen this part, or remove the query".into(),
        };
        let finding = Diagnostic::new(&CODE, "this query has no goals")
            .at(cause.span, "this is an empty set of goals")
            .with_help(help);
        context.report_unless_explained(finding, query.span);
    }
}

/// The help for a `LOCALS(f, x)` or a `GLOBALS(f, x)` that is empty whatever `f` is.
fn misnamed_variable(program: &Program, each: &For) -> Option<String> {
    let (name, variables) = (each.called.as_deref()?, program.variables()?);
    let domain_of =
        |it: &Variable| if it.storage == Storage::Automatic { Domain::Locals } else { Domain::Globals };
    let called = || variables.iter().filter(|it| it.is_called(name));
    if called().any(|it| domain_of(it) == each.domain) {
        return None;
    }
    let shown = excerpt(name);
    if let Some(other) = called().next() {
        return Some(format!("`{shown}` is in `{}`; write that domain", domain_of(other).name()));
    }
    Some(match closest(name, variables.iter().flat_map(|it| [it.declared_name(), &it.name])) {
        Some(meant) => format!("no variable is called `{shown}`; did you mean `{}`?", excerpt(meant)),
        None => format!("no variable is called `{shown}`; check the name"),
    })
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
