//! A `let` name, a macro or the name of a `FOR` is never used.

use crate::base::diagnostic::{Code, Diagnostic, Severity, Span, excerpt};
use crate::lint::{Context, Rule};
use crate::syntax::ast::StatementKind;
use crate::syntax::names::{Declaration, Role};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "unused-name",
    severity: Severity::Warning,
    explanation: "A `let` name, a macro or the name of a `FOR` is never used. The query that should use it may \
        ask for less than intended. A name that starts with `_` is exempt, and so is a file with definitions \
        only.",
};

fn run(context: &mut Context) {
    let parsed = &context.subject.parsed;
    let mut kinds = parsed.spec.statements.iter().map(|statement| &statement.kind);
    // A syntax error may have swallowed a use.
    if parsed.has_errors()
        || !kinds.any(|kind| matches!(kind, StatementKind::Query(_) | StatementKind::Assert(_)))
    {
        return;
    }
    let is_unused = |name: &&Declaration| {
        name.role != Role::Letter && name.uses.is_empty() && !name.name.starts_with('_')
    };
    for name in context.names().iter().filter(is_unused) {
        if context.is_done() {
            return;
        }
        let mut finding = Diagnostic::new(&CODE, format!("`{}` is never used", excerpt(&name.name)))
            .at(name.place, "defined here")
            .with_help("use it, remove it, or start its name with `_`");
        if let Role::Bound(_) = name.role {
            finding = finding.with_help("use it in the body, or write the body without the `FOR`");
        } else if name.role == Role::Macro || context.is_plainly_written(name.statement) {
            let removed = with_its_ending(name.statement, context.subject.source.text());
            finding =
                finding.with_fix("Remove the definition", vec![(removed, String::new())]).left_to_the_user();
        }
        context.report(finding);
    }
}

/// A statement that starts its line takes its `;` and its line ending along.
fn with_its_ending(statement: Span, text: &str) -> Span {
    let start = statement.start as usize;
    if !(start == 0 || text[..start].ends_with(['\n', '\r'])) {
        return statement;
    }
    let rest = text[statement.end as usize..].trim_start_matches([' ', '\t', ';']);
    let rest = rest.strip_prefix("\r\n").or_else(|| rest.strip_prefix('\n')).unwrap_or(rest);
    Span::new(start..text.len() - rest.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::{fires_as_marked, suggests};

    #[test]
    fn unused_definitions_are_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] let «X» = a; let Y = b; let _Z = c; cover Y",
                "#define «M» 1\n#define LIMIT 2\ncover {x > LIMIT}",
                "[abc] cover FOR(«d» IN EDGES(ID), FOR(e IN EDGES(ID), \"NOT(e)*\" . a))",
                "[abc] let Library = a",
            ],
        );
        suggests(&CODE, "[abc]\nlet X = a;\ncover b", "[abc]\ncover b");
    }
}
