//! A filter matches no edge.

use crate::base::diagnostic::{Code, Diagnostic, Severity, did_you_mean, excerpt};
use crate::lint::{Context, Rule};
use crate::program::Program;
use crate::syntax::ast::{Expr, ExprKind, Selector, StatementKind};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: true, run };

static CODE: Code = Code {
    name: "empty-filter",
    severity: Severity::Warning,
    explanation: "A filter matches no edge. Whatever is built on it has no goals, so the tests pass without \
        covering anything. Look for a misspelled name, a file that is missing from the program, code \
        that an `#if` removes, or an `in` clause that excludes the filter.\n\n\
        ```fql\ncover @FUNC(parse) & @FUNC(print) // no edge is in both; `|` was meant\n```",
};

fn run(context: &mut Context) {
    let (Some(program), trace) = (context.program(), context.trace()) else { return };
    let is_empty = |expr: &Expr| trace.filter(expr).is_some_and(|edges| edges.is_empty());
    for (statement, expr) in context.expressions() {
        if context.is_full() {
            return;
        }
        let scope = match &statement.kind {
            StatementKind::Query(query) => query.scope.as_ref().filter(|scope| !is_empty(scope)),
            _ => None,
        };
        if is_empty(expr) {
            match &expr.kind {
                // That is `line-without-code`.
                ExprKind::Selector(Selector::Line(_)) => {}
                // It is there to be left out, which is right also for a program without assertions.
                ExprKind::Selector(Selector::Asserts) => {}
                ExprKind::Selector(selector) => context.report(unmatched(program, selector, expr)),
                // The cause is at the `let`.
                ExprKind::Name(_) => {}
                // The cause is further in, or this is an assertion, which may well be about emptiness.
                _ if expr.children().iter().any(is_empty)
                    || matches!(statement.kind, StatementKind::Assert(_)) => {}
                kind => {
                    let help = match kind {
                        ExprKind::And(_) => {
                            "no edge is in all of its parts; for the edges in any of them, write `|`"
                        }
                        _ => "`fqlc compile` of each of its parts shows the edges that they match",
                    };
                    context.report(finding(expr, "this filter").with_help(help));
                }
            }
        } else if let Some(scope) = scope
            && trace.filter(expr).is_some()
            && trace.set(expr).is_some_and(|goals| goals.words().is_empty())
        {
            let finding = Diagnostic::new(&CODE, "this filter matches no edge within the `in` clause")
                .at(expr.span, "all its edges are elsewhere")
                .at(scope.span, "only these edges count")
                .with_help("widen the `in` clause, or put the filter in quotes, which `in` leaves alone");
            context.report(finding);
        }
    }
}

fn finding(expr: &Expr, subject: &str) -> Diagnostic {
    Diagnostic::new(&CODE, format!("{subject} matches no edge"))
        .at(expr.span, "nothing in the program matches this")
}

/// The finding for a `selector` that matches no edge, with the help that fits its kind.
fn unmatched(program: &Program, selector: &Selector, expr: &Expr) -> Diagnostic {
    let finding = finding(expr, &format!("`{}`", excerpt(&selector.to_string())));
    let is_variable = |name: &str| program.variable_names().any(|known| known == name);
    let (respell, help): (fn(String) -> Selector, _) = match selector {
        Selector::Call(name) if !program.functions_named(name).is_empty() => {
            return finding
                .with_help("the function is never called by name; `@ENTRY` matches where it starts");
        }
        Selector::Def(name) if is_variable(name) => {
            return finding.with_help("the variable is never written");
        }
        Selector::Use(name) if is_variable(name) => return finding.with_help("the variable is never read"),
        Selector::Kill(name) if is_variable(name) => {
            return finding
                .with_help("no edge overwrites all of the variable; `@DEF` has those that may write it");
        }
        Selector::Lines(_) => return finding.with_help("these lines have no code; check the numbers"),
        Selector::Kill(_) => (Selector::Kill, "name a variable or a parameter of the program"),
        Selector::Call(_) => {
            (Selector::Call, "check the name; a macro is not a call, and `@REGEXP` finds its uses")
        }
        Selector::Def(_) => (Selector::Def, "name a variable or a parameter of the program"),
        Selector::Use(_) => (Selector::Use, "name a variable or a parameter of the program"),
        Selector::Label(_) => (Selector::Label, "name a label of the program"),
        Selector::File(_) => (Selector::File, "add the file to the program, or check its name"),
        _ => return finding.with_help("`fqlc graph` lists the program's edges with their text and tags"),
    };
    let meant = program.suggest(selector).map(|name| respell(name).to_string());
    let finding = finding.with_help(did_you_mean(meant.as_deref(), help));
    meant.iter().fold(finding, |finding, meant| finding.with_suggestion(expr.span, meant))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::{fires_as_marked, suggests};

    #[test]
    fn the_innermost_empty_filter_is_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[C] let X = «@CALL(nope)» & @CALLS; cover X + (X)",
                "[C] cover «@FUNC(main) & @FUNC(twice)» passing NOT(«@LABEL(nope)»)",
                "[C] in @FUNC(twice) cover «@CALL(report)» . \"@CALL(report)\" . @EXIT(twice)",
                "[C] cover @CALL(report) + @LABEL(done)",
                "[C] cover FOR(f IN FUNCTIONS(ID), @FUNC(f) & @CALLS + «@CALL(nope)» + @CALL(f))",
                "[C] in NOT(@ASSERTS) cover «@LINE(900-999)»",
                "[abc] assert equal(a & b, NONE)",
                "cover @CALL(unknown_without_a_program)",
            ],
        );
    }

    #[test]
    fn a_near_name_is_suggested() {
        suggests(&CODE, "[C] cover @DEF(totl)", "[C] cover @DEF(total)");
    }
}
