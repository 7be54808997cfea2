//! A sequence in a `per call` query has parts in different functions.
//!
//! Only the parts that are filters are looked at, since each of them needs an edge.

use crate::automata::RangeSet;
use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::context::functions_around;
use crate::lint::{Context, Rule};
use crate::program::Program;
use crate::syntax::ast::{Expr, ExprKind};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "across-functions",
    severity: Severity::Warning,
    explanation: "A sequence in a `per call` query has parts in different functions. An activation has the edges of \
        only one function, so none matches it. A query that uses `MCDC` is `per call` too.\n\n\
        ```fql\ncover @ENTRY(parse) -> @ENTRY(next) per call // no activation\n\
        cover @ENTRY(parse) -> @CALL(next) per call  // the call belongs to `parse`\n```",
};

/// Looking at so many functions makes one step.
const FUNCTIONS_PER_STEP: usize = 16;

fn run(context: &mut Context) {
    let Some(program) = context.program() else { return };
    for (_, written) in context.queries().filter(|(query, _)| query.is_per_call()) {
        for expr in written.cover.expr.descendants() {
            let ExprKind::Sequence { parts, .. } = &expr.kind else { continue };
            let Some(stray) = first_stray(context, program, parts) else { continue };
            let finding = Diagnostic::new(&CODE, "no one function has all parts of this `per call` sequence")
                .at(parts[stray].span, "this is in other functions")
                .at(parts[0].span.to(parts[stray - 1].span), "than this")
                .with_help(
                    "write `@CALL(f)` for a call that the function makes, or give the sequence a query of \
                     its own, without `per call` and `MCDC`",
                );
            context.report(finding);
        }
    }
}

/// The position of the first part that shares no function with all those before it.
pub(super) fn first_stray(context: &Context, program: &Program, parts: &[Expr]) -> Option<usize> {
    let mut shared: Option<RangeSet> = None;
    for (at, part) in parts.iter().enumerate().take_while(|_| !context.is_done()) {
        // A filter without edges has a warning of its own.
        let Some(edges) = context.trace().filter(part).filter(|edges| !edges.is_empty()) else { continue };
        context.charge((program.functions().count() / FUNCTIONS_PER_STEP) as u64);
        let around = functions_around(program, edges);
        // An alphabet or a graph file may have edges outside all functions.
        if !edges.difference(&around).is_empty() {
            return None;
        }
        shared = Some(match shared {
            Some(shared) if !shared.intersects(&around) => return Some(at),
            Some(shared) => shared.intersection(&around),
            None => around,
        });
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn the_first_part_in_another_function_is_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[C] cover @ENTRY(main) -> «@ENTRY(twice)» per call",
                "[C] cover @CALL(twice) . «@ENTRY(twice)» -> @EXIT(main) per call",
                "[C] cover MCDC(ID) + (ID -> @EXIT(twice) . \"ID*\" . «@CALL(report)»)",
                "[C] cover @ENTRY(main) -> @CALL(twice) -> ID per call passing @ENTRY(main) -> @ENTRY(twice)",
                "[C] cover @ENTRY(main) . \"@FUNC(twice)*\" . ID per call",
                "[C] cover @ENTRY(main) -> @CALL(nope) per call",
                "[C] cover @ENTRY(main) -> @ENTRY(twice)",
                "[abc] cover a -> b per call",
            ],
        );
    }
}
