//! A specification asks for nothing.

use crate::base::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::lint::{Context, Rule};
use crate::syntax::ast::StatementKind;

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: true, run };

static CODE: Code = Code {
    name: "no-query",
    severity: Severity::Warning,
    explanation: "A specification has no query and no assertion. Any test suite satisfies it, so a file that was \
        emptied or cut short would pass unnoticed.",
};

fn run(context: &mut Context) {
    let subject = context.subject;
    let asks = subject
        .parsed
        .statements()
        .any(|statement| matches!(statement.kind, StatementKind::Query(_) | StatementKind::Assert(_)));
    if !asks && !subject.parsed.has_errors() {
        let last = subject.parsed.statements().last().map_or(Span::default(), |statement| statement.span);
        let finding = Diagnostic::new(&CODE, "this specification has no query").at(last, "it ends here");
        context.report(finding.with_help("add one, such as `cover @BASICBLOCKENTRY`"));
    }
}

#[test]
fn a_query_or_an_assertion_is_enough() {
    let cases = ["«»", "[abc] «let X = a»", "[abc] cover a", "[abc] assert equal(a, a)"];
    crate::lint::testing::fires_as_marked(&CODE, &cases);
}
