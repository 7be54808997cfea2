//! A name is declared twice.

use rustc_hash::FxHashMap;

use crate::base::diagnostic::{Code, Diagnostic, Severity, Span, excerpt};
use crate::lint::{Context, Rule};
use crate::syntax::names::Role;

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "shadowed-name",
    severity: Severity::Warning,
    explanation: "A name is declared twice. From the second declaration on, the first letter, `let` name or macro \
        is out of reach, though statements in between still mean it. Two queries of one name cannot be told apart \
        in reports.",
};

fn run(context: &mut Context) {
    check_declarations(context);
    let mut first_with_name = FxHashMap::default();
    for name in context.queries().filter_map(|(_, written)| written.name.as_ref()) {
        let first: Span = *first_with_name.entry(&name.text).or_insert(name.span);
        if first != name.span && !context.is_full() {
            let finding =
                Diagnostic::new(&CODE, format!("`{}` is already the name of a query", excerpt(&name.text)));
            let finding = finding.at(name.span, "named again here").at(first, "first named here");
            context.report(finding.with_help("choose another name, or join the two with `+`"));
        }
    }
}

fn check_declarations(context: &mut Context) {
    let names = context.names();
    let graph = context.program().filter(|_| context.subject.is_from_files);
    for name in names.iter() {
        if context.is_full() {
            return;
        }
        let finding = |what| {
            Diagnostic::new(&CODE, format!("`{}` is already {what}", excerpt(&name.name)))
                .at(name.place, "declared again here")
                .with_help(if name.role == Role::Letter {
                    "list each letter once, under a name of its own"
                } else {
                    "choose another name"
                })
        };
        if let Some(hidden) = name.hides.map(|index| &names[index]) {
            let what = match hidden.role {
                Role::Letter => "a letter",
                Role::Let => "a `let` name",
                Role::Macro => "a macro",
                Role::Bound(_) => "bound by a `FOR`",
            };
            context.report(finding(what).at(hidden.place, "first declared here"));
        } else if graph.is_some_and(|graph| graph.letter(&name.name).is_some()) {
            context.report(finding("the name of an edge"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn the_later_declaration_is_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[abc] let X = a; let «X» = X . b; let «c» = a; let x = b",
                "[abc] cover FOR(e IN EDGES(ID), e) + FOR(e IN EDGES(ID), FOR(«e» IN EDGES(e), FOR(«a» IN EDGES(e), a)))",
                "[abc] cover a as 'one'; cover b as 'two'; cover c as «'one'»",
                "alphabet a, b, «a»",
                "#define M 1\n#define «M» 2",
            ],
        );
    }
}
