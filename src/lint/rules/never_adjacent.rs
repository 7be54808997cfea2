//! A `.` joins edges that never directly follow each other.

use rustc_hash::FxHashMap;

use crate::automata::RangeSet;
use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::base::limits::with_stack;
use crate::lint::Subject;
use crate::lint::{Context, Rule};
use crate::program::{EdgeId, Program};
use crate::syntax::ast::{Expr, ExprKind, Joint, Operator, Repetition};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "never-adjacent",
    severity: Severity::Warning,
    explanation: "A `.` joins edges that never directly follow each other. No run matches such a sequence. `->` \
        allows other edges in between.\n\n\
        ```fql\ncover @CALL(open) . @CALL(close)  // no run\n\
        cover @CALL(open) -> @CALL(close) // one call, and later the other\n```",
};

/// Parts that are looked through on each side of a joint, since they can be skipped.
const FARTHEST: usize = 8;
/// The last node of a function has an edge for each call of it.
const MOST_NEIGHBOURS: usize = 16;

fn run(context: &mut Context) {
    let Some(program) = context.program().filter(|program| program.node_count() > 1) else { return };
    let mut finder = Finder { subject: context.subject, known: FxHashMap::default() };
    for (_, expr) in context.goal_expressions() {
        let ExprKind::Sequence { parts, joints } = &expr.kind else { continue };
        for (at, joint) in joints.iter().enumerate().filter(|(_, joint)| !joint.is_arrow) {
            if context.is_done() {
                return;
            }
            // After a predicate comes another joint with the same edges on its sides.
            if finder.ends(&parts[at + 1]).is_none_or(|ends| ends.first.is_empty()) {
                continue;
            }
            let before =
                finder.nearest(glued(parts[..=at].iter().rev(), joints[..at].iter().rev()), |ends| ends.last);
            let after =
                finder.nearest(glued(parts[at + 1..].iter(), joints[at + 1..].iter()), |ends| ends.first);
            if let Some((before, after)) = before.zip(after)
                && !(before.is_empty() || after.is_empty() || may_follow(program, &before, &after))
            {
                context.report(finding(context, &parts[at], joint, &parts[at + 1]));
            }
        }
    }
}

/// Most dots are right, and then the first few edges show it.
fn may_follow(program: &Program, before: &RangeSet, after: &RangeSet) -> bool {
    let touches = |one: &RangeSet, other: &RangeSet, is_before: bool| {
        one.iter().map(|edge| program.edge(EdgeId(edge))).any(|edge| {
            let neighbours = if is_before { program.out_edges(edge.to) } else { program.in_edges(edge.from) };
            neighbours.iter().take(MOST_NEIGHBOURS).any(|neighbour| other.contains(neighbour.0))
        })
    };
    let is_plain = if before.len() <= after.len() {
        touches(before, after, true)
    } else {
        touches(after, before, false)
    };
    is_plain || program.may_follow(before, after)
}

fn finding(context: &Context, left: &Expr, joint: &Joint, right: &Expr) -> Diagnostic {
    let is_written = !joint.span.range().is_empty();
    let finding = Diagnostic::new(&CODE, "these edges never directly follow each other")
        .at(if is_written { joint.span } else { right.span }, "this asks for the very next edge")
        .at(left.span, "after this")
        .with_help("to allow other edges between them, write `->`");
    match context.is_plainly_written(left.span.to(right.span)) {
        true => finding.with_suggestion(joint.span, if is_written { "->" } else { "-> " }),
        false => finding,
    }
}

/// The parts up to the first `->`.
fn glued<'a>(
    parts: impl Iterator<Item = &'a Expr>,
    joints: impl Iterator<Item = &'a Joint>,
) -> impl Iterator<Item = &'a Expr> {
    parts.take(1 + joints.take(FARTHEST).take_while(|joint| !joint.is_arrow).count())
}

/// At least the edges with which the runs of an expression start and end.
#[derive(Clone, Default)]
struct Ends {
    first: RangeSet,
    last: RangeSet,
    may_be_skipped: bool,
}

struct Finder<'a> {
    subject: &'a Subject<'a>,
    /// By the expression's address, since `let` names may double.
    known: FxHashMap<*const Expr, Option<Ends>>,
}

impl Finder<'_> {
    /// The edges that can come first along `parts`, unless all the parts can be skipped.
    fn nearest<'e>(
        &mut self,
        parts: impl Iterator<Item = &'e Expr>,
        side: fn(Ends) -> RangeSet,
    ) -> Option<RangeSet> {
        let mut edges = RangeSet::default();
        for part in parts {
            let ends = self.ends(part)?;
            let may_be_skipped = ends.may_be_skipped;
            edges = edges.union(&side(ends));
            if !may_be_skipped {
                return Some(edges);
            }
        }
        None
    }

    fn ends(&mut self, expr: &Expr) -> Option<Ends> {
        if let Some(edges) = self.subject.lowered.trace.filter(expr) {
            return Some(Ends { first: edges.clone(), last: edges.clone(), may_be_skipped: false });
        }
        if let Some(known) = self.known.get(&std::ptr::from_ref(expr)) {
            return known.clone();
        }
        let ends = with_stack(|| self.compound_ends(expr));
        self.known.insert(expr, ends.clone());
        ends
    }

    fn compound_ends(&mut self, expr: &Expr) -> Option<Ends> {
        match &expr.kind {
            ExprKind::Epsilon
            | ExprKind::Predicate(_)
            | ExprKind::Endpoints { .. }
            | ExprKind::Apply { operator: Operator::Nodes, .. } => {
                Some(Ends { may_be_skipped: true, ..Ends::default() })
            }
            ExprKind::Quoted(inner) | ExprKind::Parenthesized(inner) => self.ends(inner),
            ExprKind::Repeat { body, repetition, .. } => {
                let is_needed = matches!(repetition, Repetition::AtLeast(1..) | Repetition::Exactly(1..));
                self.ends(body).map(|ends| Ends { may_be_skipped: ends.may_be_skipped || !is_needed, ..ends })
            }
            ExprKind::Sum(parts) => {
                let all: Vec<Ends> = parts.iter().map(|part| self.ends(part)).collect::<Option<_>>()?;
                Some(Ends {
                    first: RangeSet::union_of(all.iter().map(|ends| &ends.first)),
                    last: RangeSet::union_of(all.iter().map(|ends| &ends.last)),
                    may_be_skipped: all.iter().any(|ends| ends.may_be_skipped),
                })
            }
            ExprKind::Sequence { parts, joints } => Some(Ends {
                first: self.nearest(glued(parts.iter(), joints.iter()), |ends| ends.first)?,
                last: self.nearest(glued(parts.iter().rev(), joints.iter().rev()), |ends| ends.last)?,
                may_be_skipped: false,
            }),
            _ => {
                let (lowered, statements) = (&self.subject.lowered, &self.subject.parsed.spec.statements);
                let definition = &lowered.definitions[lowered.trace.definition(expr)?];
                self.ends(statements[definition.statement].expressions().next()?)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::{fires_as_marked, suggests};

    #[test]
    fn a_dot_between_distant_edges_is_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[C] cover @ENTRY(main) «.» @EXIT(main)",
                "[C] let E = \"@ENTRY(main) + @ENTRY(twice)\"; cover E . {total > 0} «.» @CALL(report)",
                "[C] cover @CALL(twice) . @ENTRY(twice) . @EXIT(twice)",
                "[C] cover @ENTRY(main) . \"NOT(@CALLS)*\" . @EXIT(main) passing @ENTRY(main) -> @EXIT(main)",
                "[C] cover @ENTRY(main) -> {total > 0} . @EXIT(main)",
                "[abc] cover a . b",
            ],
        );
        suggests(&CODE, "[C] cover @ENTRY(main) @EXIT(main)", "[C] cover @ENTRY(main) -> @EXIT(main)");
    }
}
