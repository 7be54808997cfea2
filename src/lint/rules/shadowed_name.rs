//! A name is declared twice.

use crate::base::diagnostic::{Code, Diagnostic, Severity, excerpt};
use crate::lint::{Context, Rule};
use crate::syntax::names::Role;

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "shadowed-name",
    severity: Severity::Warning,
    explanation: "A name is declared twice. From the second declaration on, the first letter, `let` name or macro \
        is out of reach, though statements in between still mean it.",
};

fn run(context: &mut Context) {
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
                "alphabet a, b, «a»",
                "#define M 1\n#define «M» 2",
            ],
        );
    }
}
