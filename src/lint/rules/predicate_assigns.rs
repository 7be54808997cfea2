//! A predicate changes the program's state.

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::{Context, Rule};
use crate::syntax::ast::ExprKind;
use crate::syntax::c_text;

pub(super) static RULE: Rule = Rule { code: &PREDICATE_ASSIGNS, is_always_run: true, run };

pub static PREDICATE_ASSIGNS: Code = Code {
    name: "predicate-assigns",
    severity: Severity::Warning,
    explanation: "A predicate assigns to a variable. In an instrumented program it would change what the program \
        does, so `fqlc instrument` stops at this warning unless it is allowed.\n\n\
        ```fql\ncover { x = 0 } . @CALLS // meant x == 0\n```",
};

const ASSIGNMENTS: [&str; 13] =
    ["=", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="];

fn run(context: &mut Context) {
    for (_, expr) in context.expressions() {
        let ExprKind::Predicate(text) = &expr.kind else { continue };
        // Within braces, `=` may initialise a variable of the predicate's own.
        let mut tokens = c_text::tokens(text).map(|range| &text[range]).take_while(|&token| token != "{");
        if let Some(operator) = tokens.find(|token| ASSIGNMENTS.contains(token)) {
            let finding = Diagnostic::new(&PREDICATE_ASSIGNS, "this predicate changes a variable");
            let help = if operator == "=" {
                "to compare, write `==`"
            } else {
                "only read the state, as in `{ x + 1 > 0 }`"
            };
            context.report(finding.at(expr.span, format!("`{operator}` assigns")).with_help(help));
        }
    }
}

#[test]
fn assignments_are_told_from_comparisons_and_text() {
    let cases = [
        "[abc] cover «{x = 0}» . \"«{i++ > 0}»\"",
        "[abc] cover {x == 0 && y <= 1 && c != '='} . {({ int t = x; t; })}",
    ];
    crate::lint::testing::fires_as_marked(&PREDICATE_ASSIGNS, &cases);
}
