//! A `.` joins edges that never directly follow each other.
//!
//! For each dot this finds the edges that can come last before it and first after it, looking through parts
//! that can be skipped: in `a . "b*" . c`, the first dot joins `a` to `b` or `c`. Pruning's model of the
//! program then says whether any two of those can be neighbours.

use rustc_hash::FxHashMap;

use super::across_functions::first_stray;
use crate::automata::RangeSet;
use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::base::limits::{Budget, with_stack};
use crate::lint::context::steps_to_combine;
use crate::lint::{Context, Rule, Subject};
use crate::lower::Matched;
use crate::prune::{may_follow, may_follow_in_a_call};
use crate::syntax::ast::{Expr, ExprKind, Joint, Operator, Repetition, StatementKind};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "never-adjacent",
    severity: Severity::Warning,
    explanation: "A `.` joins edges that never directly follow each other. No run matches such a sequence. `->` \
        allows other edges in between.\n\n\
        ```fql\ncover @CALL(open) . @CALL(close)  // no run\n\
        cover @CALL(open) -> @CALL(close) // one call, and later the other\n```",
};

/// The most parts that are looked through on each side of a dot. Without a bound, a long sequence of parts
/// that can be skipped would take quadratic time.
const FARTHEST: usize = 8;

fn run(context: &mut Context) {
    // An alphabet has one node, and allows every sequence.
    let Some(program) = context.program().filter(|program| program.node_count() > 1) else { return };
    let mut finder =
        Finder { subject: context.subject, budget: context.budget.clone(), known: FxHashMap::default() };
    for (expr, matched) in expressions(context) {
        let ExprKind::Sequence { parts, joints } = &expr.kind else { continue };
        // That is `across-functions`, and `->` would not help.
        if matched == [Matched::PerCall] && first_stray(context, program, parts).is_some() {
            continue;
        }
        for (at, joint) in joints.iter().enumerate().filter(|(_, joint)| !joint.is_arrow) {
            if context.is_done() {
                return;
            }
            // In `a . {x > 0} . b` both dots join `a` and `b`. Only the second is reported.
            if finder.ends(&parts[at + 1]).is_none_or(|ends| ends.first.is_empty()) {
                continue;
            }
            let before = finder.last_edges(&parts[..=at], &joints[..at]);
            let after = finder.first_edges(&parts[at + 1..], &joints[at + 1..]);
            // A side without edges has a warning of its own.
            if let Some((before, after)) = before.zip(after)
                && !(before.is_empty() || after.is_empty())
                && matched.iter().all(|matched| match matched {
                    Matched::WholeRun => may_follow(program, &before, &after, &context.budget) == Ok(false),
                    Matched::PerCall => {
                        may_follow_in_a_call(program, &before, &after, &context.budget) == Ok(false)
                    }
                })
            {
                context.report(finding(context, &parts[at], joint, &parts[at + 1]));
            }
        }
    }
}

/// The expressions outside assertions, each with all that it may be matched against.
fn expressions<'a>(context: &Context<'a>) -> impl Iterator<Item = (&'a Expr, &'static [Matched])> + use<'a> {
    const EITHER: &[Matched] = &[Matched::WholeRun, Matched::PerCall];
    let of_queries: FxHashMap<_, _> =
        context.queries().map(|(query, _)| (query.statement, query.matched)).collect();
    let has_per_call = of_queries.values().any(|&matched| matched == Matched::PerCall);
    let mut roots: Vec<(&Expr, &[Matched])> = Vec::new();
    for (position, statement) in context.subject.parsed.statements().enumerate() {
        match &statement.kind {
            StatementKind::Query(query) => {
                roots.push((
                    &query.cover.expr,
                    match of_queries.get(&position) {
                        Some(Matched::WholeRun) => &[Matched::WholeRun],
                        Some(Matched::PerCall) => &[Matched::PerCall],
                        None => EITHER,
                    },
                ));
                roots.extend(query.passing.iter().map(|passing| (&passing.expr, &[Matched::WholeRun][..])));
            }
            StatementKind::Let { value, .. } => {
                roots.push((value, if has_per_call { EITHER } else { &[Matched::WholeRun] }))
            }
            _ => {}
        }
    }
    roots.into_iter().flat_map(|(root, matched)| root.descendants().map(move |expr| (expr, matched)))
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

/// The parts before the first `->`, but no more than [`FARTHEST`] after the first. The parts and the joints
/// between them may both come backwards.
fn up_to_an_arrow<'a>(
    parts: impl Iterator<Item = &'a Expr>,
    joints: impl Iterator<Item = &'a Joint>,
) -> impl Iterator<Item = &'a Expr> {
    parts.take(1 + joints.take(FARTHEST).take_while(|joint| !joint.is_arrow).count())
}

/// The edges with which the runs of an expression start and end, and perhaps more.
#[derive(Clone, Default)]
struct OuterEdges {
    first: RangeSet,
    last: RangeSet,
    /// Whether it may match without any edge.
    may_be_skipped: bool,
}

/// Works out the [`OuterEdges`] of expressions. `None` always means that they are not known.
struct Finder<'a> {
    subject: &'a Subject<'a>,
    budget: Budget,
    /// By the expression's address. Each `let` name may use the previous one twice, so without this the
    /// work could double with each.
    known: FxHashMap<*const Expr, Option<OuterEdges>>,
}

impl Finder<'_> {
    /// The edges that a sequence can start with.
    fn first_edges(&mut self, parts: &[Expr], joints: &[Joint]) -> Option<RangeSet> {
        self.outermost_edges(up_to_an_arrow(parts.iter(), joints.iter()), |ends| ends.first)
    }

    /// The edges that a sequence can end with.
    fn last_edges(&mut self, parts: &[Expr], joints: &[Joint]) -> Option<RangeSet> {
        self.outermost_edges(up_to_an_arrow(parts.iter().rev(), joints.iter().rev()), |ends| ends.last)
    }

    /// The edges on one `side` of each of `parts`, up to the first part that cannot be skipped.
    fn outermost_edges<'e>(
        &mut self,
        parts: impl Iterator<Item = &'e Expr>,
        side: fn(OuterEdges) -> RangeSet,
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

    fn ends(&mut self, expr: &Expr) -> Option<OuterEdges> {
        let ends = self.unpaid_ends(expr)?;
        self.budget.spend(steps_to_combine(&ends.first) + steps_to_combine(&ends.last)).ok()?;
        Some(ends)
    }

    fn unpaid_ends(&mut self, expr: &Expr) -> Option<OuterEdges> {
        if let Some(edges) = self.subject.lowered.trace.filter(expr) {
            return Some(OuterEdges { first: edges.clone(), last: edges.clone(), may_be_skipped: false });
        }
        if let Some(known) = self.known.get(&std::ptr::from_ref(expr)) {
            return known.clone();
        }
        let ends = with_stack(|| self.compound_ends(expr));
        self.known.insert(expr, ends.clone());
        ends
    }

    fn compound_ends(&mut self, expr: &Expr) -> Option<OuterEdges> {
        match &expr.kind {
            ExprKind::Epsilon
            | ExprKind::Predicate(_)
            | ExprKind::Endpoints { .. }
            | ExprKind::Apply { operator: Operator::Nodes, .. } => {
                Some(OuterEdges { may_be_skipped: true, ..OuterEdges::default() })
            }
            ExprKind::Quoted(inner) | ExprKind::Parenthesized(inner) => self.ends(inner),
            ExprKind::Repeat { body, repetition, .. } => {
                let is_needed = matches!(repetition, Repetition::AtLeast(1..) | Repetition::Exactly(1..));
                self.ends(body)
                    .map(|ends| OuterEdges { may_be_skipped: ends.may_be_skipped || !is_needed, ..ends })
            }
            ExprKind::Sum(parts) => {
                let all: Vec<OuterEdges> = parts.iter().map(|part| self.ends(part)).collect::<Option<_>>()?;
                Some(OuterEdges {
                    first: RangeSet::union_of(all.iter().map(|ends| &ends.first)),
                    last: RangeSet::union_of(all.iter().map(|ends| &ends.last)),
                    may_be_skipped: all.iter().any(|ends| ends.may_be_skipped),
                })
            }
            ExprKind::Sequence { parts, joints } => Some(OuterEdges {
                first: self.first_edges(parts, joints)?,
                last: self.last_edges(parts, joints)?,
                may_be_skipped: false,
            }),
            // A `let` name has the ends of its definition. For any other expression there is none.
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
    use crate::c::{self, ProgramOptions};
    use crate::lint::testing::{check_over, fires_as_marked, suggests};
    use crate::program::EdgeId;
    use crate::prune::Pruner;
    use crate::prune::tests::cases::{Case, Dice, Features};

    #[test]
    fn a_dot_between_distant_edges_is_reported() {
        fires_as_marked(
            &CODE,
            &[
                "[C] cover @ENTRY(main) «.» @EXIT(main)",
                "[C] let E = \"@ENTRY(main) + @ENTRY(twice)\"; cover E . {total > 0} «.» @CALL(report)",
                "[C] cover @CALL(twice) . @ENTRY(twice) . @EXIT(twice)",
                "[C] cover @ENTRY(main) . \"NOT(@CALLS)*\" «.» @EXIT(main)",
                "[C] cover @ENTRY(main) . \"NOT(@CALL(twice))*\" . @EXIT(main) passing @ENTRY(main) -> @EXIT(main)",
                "[C] cover @ENTRY(main) -> {total > 0} . @EXIT(main)",
                "[C] cover @CALL(twice) «.» @CALL(report) per call passing @CALL(twice) . @ENTRY(twice)",
                "[C] cover @CALL(twice) . @ENTRY(twice) per call",
                "[C] let Back = @CALL(twice) . @FUNC(main); cover Back per call; cover @CALL(twice) «.» @FUNC(main)",
                "[abc] cover a . b",
            ],
        );
        suggests(&CODE, "[C] cover @ENTRY(main) @EXIT(main)", "[C] cover @ENTRY(main) -> @EXIT(main)");
    }

    #[test]
    fn no_pair_is_reported_that_pruning_keeps() {
        /// One specification has a line for each pair, and a rule reports only so many.
        const PAIRS_AT_ONCE: usize = 40;
        let (budget, mut reported, mut dropped, mut kept_without_a_node) = (Budget::default(), 0, 0, 0);
        for seed in 0..20 {
            let case = Case::asking(&mut Dice::new(seed), Features::Jumps, "cover ID . ID");
            let (program, phi) = (&case.program, case.query.goals.phi());
            let mut pruner = Pruner::of(program, phi, None, &budget).unwrap();
            for goals in case.goals().chunks(PAIRS_AT_ONCE) {
                let pairs: Vec<Vec<u32>> = goals.iter().map(|word| phi.edges_in(word).collect()).collect();
                let lines: Vec<_> =
                    pairs.iter().map(|pair| format!("cover e{} . e{}\n", pair[0], pair[1])).collect();
                let text = lines.concat();
                let findings = check_over(program, &text);
                let spans = findings.iter().filter(|found| found.code == &CODE).filter_map(Diagnostic::span);
                let reported_lines: Vec<_> =
                    spans.map(|span| text[..span.range().start].matches('\n').count()).collect();
                for (line, (word, pair)) in goals.iter().zip(&pairs).enumerate() {
                    let (is_kept, is_reported) =
                        (pruner.is_possible(word).unwrap(), reported_lines.contains(&line));
                    assert!(!(is_kept && is_reported), "{}{case}", lines[line]);
                    let meet = program.edge(EdgeId(pair[0])).to == program.edge(EdgeId(pair[1])).from;
                    reported += usize::from(is_reported);
                    dropped += usize::from(!is_kept);
                    kept_without_a_node += usize::from(is_kept && !meet);
                }
            }
        }
        // The lint says something, and the cases have pairs that only a step without an edge can join.
        assert!(
            reported * 2 > dropped && kept_without_a_node > 300,
            "{reported} {dropped} {kept_without_a_node}"
        );
    }

    #[test]
    fn steps_without_an_edge_join_edges() {
        let folder = tempfile::tempdir().unwrap();
        let is_reported = |code: &str, pair: &str| {
            let file = folder.path().join("program.i");
            std::fs::write(&file, code).unwrap();
            let options = ProgramOptions { inputs: vec![file], ..Default::default() };
            let program = c::load(&options, &Budget::default()).unwrap();
            let findings = check_over(&program, &format!("cover {pair}"));
            assert!(findings.iter().all(|found| found.code == &CODE), "{findings:#?}");
            !findings.is_empty()
        };
        let callback = "void cb(void) {} int main(void) { int a = 1; a++; run(cb); return a; }";
        assert!(!is_reported(callback, "@CALL(run) . @ENTRY(cb)"));
        assert!(!is_reported(callback, "@EXIT(cb) . @EXIT(main)"));
        assert!(is_reported(callback, "@EXPR('a++') . @ENTRY(cb)"));
        let jump = "int main(void) { if (setjmp(0)) caught(); first(); second(); third(); }";
        assert!(!is_reported(jump, "@CALL(second) . @CONDITIONEDGE"));
        assert!(is_reported(jump, "@CALL(first) . @CALL(third)"));
        let thread = "void t(void) {} int main(void) { pthread_create(t); first(); second(); third(); }";
        assert!(!is_reported(thread, "@ENTRY(t) . @CALL(third)"));
        assert!(is_reported(thread, "@CALL(first) . @CALL(third)"));
    }
}
