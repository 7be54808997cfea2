//! A predicate names no variable of the program.

use crate::base::diagnostic::{Code, Diagnostic, Severity, closest, did_you_mean, excerpt};
use crate::lint::{Context, Rule};
use crate::program::Program;
use crate::syntax::ast::ExprKind;
use crate::syntax::c_text;
use crate::syntax::vocabulary::is_word;

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "unknown-variable",
    severity: Severity::Warning,
    explanation: "A predicate names no variable of the program. It has a name that the program does not declare, \
        or it has no name at all and so never changes its value.\n\n\
        ```fql\ncover { lenght > 0 } . @CALL(copy)\n```",
};

/// The words of an expression that the user's own code need not declare.
const BUILT_IN: [&str; 22] = [
    "sizeof", "alignof", "typeof", "void", "char", "short", "int", "long", "float", "double", "signed",
    "unsigned", "bool", "const", "volatile", "struct", "union", "enum", "true", "false", "nullptr", "NULL",
];

fn run(context: &mut Context) {
    // An alphabet or a state machine has no variables to compare with.
    let is_code = |program: &&Program| program.variable_names().next().is_some();
    let Some(program) = context.program().filter(is_code) else { return };
    for (_, expr) in context.expressions() {
        let ExprKind::Predicate(text) = &expr.kind else { continue };
        if context.is_done() {
            return;
        }
        let tokens: Vec<&str> = c_text::tokens(text).map(|range| &text[range]).collect();
        let finding = if let Some(name) = (0..tokens.len()).find_map(|at| unknown_at(&tokens, at, program)) {
            let meant = closest(name, program.variable_names()).filter(|_| name.len() > 1);
            Diagnostic::new(&CODE, format!("the program has no variable `{}`", excerpt(name))).with_help(
                did_you_mean(meant, "name a variable or a parameter that is in scope at this point"),
            )
        } else if !tokens.iter().any(|token| is_word(token)) {
            Diagnostic::new(&CODE, "this predicate names no variable")
                .with_help("it is always true or always false; compare a variable")
        } else {
            continue;
        };
        context.report_unless_explained(finding.at(expr.span, "in this predicate"), expr.span);
    }
}

/// The token at `at`, if it can only be a variable and the program has none of that name.
fn unknown_at<'a>(tokens: &[&'a str], at: usize, program: &Program) -> Option<&'a str> {
    let name = tokens[at];
    let is_member = matches!(tokens[..at].last(), Some(&("." | "->" | "struct" | "union" | "enum")));
    let is_called = tokens.get(at + 1) == Some(&"(");
    // The reserved names of system headers are not recorded.
    let is_known = is_member
        || is_called
        || name.starts_with('_')
        || BUILT_IN.contains(&name)
        || program.has_identifier(name);
    (is_word(name) && !is_known && !tokens.contains(&"offsetof")).then_some(name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn only_names_that_must_be_variables_are_looked_up() {
        fires_as_marked(
            &CODE,
            &[
                "[C] cover «{totl > 0}» «{count < limit}» «{1 > 0}»",
                "[C] cover {origin.x > (long)total && strlen(\"a b\") < 9 && count != sizeof(struct tm)}",
                "[abc] cover {anything > 0}",
            ],
        );
    }
}
