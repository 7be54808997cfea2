//! A filter names a line that has no code.

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::{Context, Rule};
use crate::syntax::ast::{ExprKind, Selector};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: true, run };

static CODE: Code = Code {
    name: "line-without-code",
    severity: Severity::Warning,
    explanation: "A filter names a line that has no code. Line numbers go stale when the program is edited. A C \
        label with `@LABEL`, or `@CALL` or `@EXPR`, stays with its code.",
};

fn run(context: &mut Context) {
    let Some(program) = context.program() else { return };
    for (_, expr) in context.expressions() {
        let ExprKind::Selector(Selector::Line(line)) = expr.kind else { continue };
        if context.is_full() || context.trace().filter(expr).is_none_or(|edges| !edges.is_empty()) {
            continue;
        }
        let finding =
            Diagnostic::new(&CODE, format!("line {line} has no code, so this filter matches no edge"))
                .at(expr.span, "no edge is on this line");
        let lines = program.edges().map(|(_, edge)| u64::from(edge.line)).filter(|&other| other > 0);
        context.report(match lines.min_by_key(|&other| (other.abs_diff(line), other < line)) {
            Some(nearest) => finding
                .with_help(format!("the nearest line with code is {nearest}"))
                .with_suggestion(expr.span, &format!("@{nearest}")),
            None => finding.with_help("these edges have no line numbers; select them by name"),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::{fires_as_marked, suggests};

    #[test]
    fn blank_lines_are_reported() {
        fires_as_marked(&CODE, &["[C] cover «@13» + @14 + «@LINE(900)»", "cover @13"]);
        suggests(&CODE, "[C] cover @13", "[C] cover @14");
    }
}
