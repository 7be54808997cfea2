//! Decides assertions.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::codes::{ASSERTION_FAILED, UNDECIDED};
use super::evidence::undecided;
use crate::automata::{BooleanOperator, Classes, Limited, Pattern, RangeSet, Test, difference};
use crate::diagnostic::{Diagnostic, Span};
use crate::rsrl::membership::Stage;
use crate::rsrl::{Evidence, Explorer, GoalSet, Side};
use crate::syntax::ast::{Assertion, Relation};

/// What became of an assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It is true as written, with its `not`.
    Holds,
    /// It is false.
    Fails,
    /// It reached a limit, has an error, or is a question that fqlc cannot answer.
    Undecided,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub span: Span,
    pub verdict: Verdict,
    /// As FQL: the goal that is a member, or a goal that only one side has.
    pub witness: Option<String>,
    /// Sentences that say why.
    pub reasons: Vec<String>,
    pub stages: Vec<Stage>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn assertion(&mut self, assertion: &'a Assertion, span: Span) -> Outcome {
        let (witness, reasons, stages) = Default::default();
        self.decide(assertion, span).unwrap_or(Outcome {
            span,
            verdict: Verdict::Undecided,
            witness,
            reasons,
            stages,
        })
    }

    fn decide(&mut self, assertion: &'a Assertion, span: Span) -> Option<Outcome> {
        let (left, right) = (self.set(&assertion.left), self.set(&assertion.right));
        let (left, right) = (left?, right?);
        let member = match assertion.relation {
            Relation::Member => Some(self.the_one_goal(&left, "member", assertion.left.span)?),
            _ => None,
        };
        if let Some(place) = self.needs_program {
            let error = Diagnostic::new(&UNDECIDED, "this assertion cannot be decided without the program");
            let help = "name the program after the specification, in `add sourcecode`, or in fqlc.toml";
            return self
                .fail(error.at(span, "not decided").at(place, "this needs its edges").with_help(help));
        }
        let decision = match (&member, assertion.relation) {
            (Some(word), _) => right.contains(word, &self.budget),
            (_, Relation::Subset) => left.is_subset(&right, &self.budget),
            _ => left.equals(&right, &self.budget),
        };
        let decision = decision.map_err(|why| self.report(undecided(why, "this assertion", span))).ok()?;

        if let Evidence::Missing { side, goal, .. } = &decision.evidence {
            let lacking = if *side == Side::Left { &right } else { &left };
            if !self.within_limits(self.differs_on_the_graph(goal, lacking), span)? {
                let error = Diagnostic::new(
                    &UNDECIDED,
                    "these goals differ only in how their `NODES` tests are spelled",
                );
                let note =
                    "the runs that tell them apart are at a node that the edge beside it does not touch";
                return self.fail(
                    error
                        .at(span, "not decided")
                        .with_note(note)
                        .with_help("spell the tests alike on both sides"),
                );
            }
        }

        let (witness, reasons) = self.explain(&decision.evidence, assertion.relation);
        let verdict = if decision.holds() != assertion.negated { Verdict::Holds } else { Verdict::Fails };
        if verdict == Verdict::Fails {
            let error = failure(assertion, &decision.evidence, span);
            self.report(reasons.iter().fold(error, Diagnostic::with_note));
        }
        Some(Outcome { span, verdict, witness, reasons, stages: decision.stages })
    }

    /// Languages are compared without a look at the graph, so `NODES(e, from) . e` is not `e`, though
    /// no real run tells them apart. This checks that the graph allows a run that tells `goal` from
    /// each goal of `others`.
    fn differs_on_the_graph(&self, goal: &[u32], others: &GoalSet) -> Limited<bool> {
        let (phi, budget) = (self.phi(), &self.budget);
        let goal = phi.language(goal);
        let mut tested = Vec::new();
        for pattern in [&goal, &phi.union_of(&others.words().letters())].into_iter().filter(|p| p.has_tests())
        {
            tested.extend(self.tested_nodes(pattern)?);
        }
        if tested.iter().all(|nodes| nodes == phi.nodes()) {
            return Ok(true);
        }
        let mut explorer = Explorer::new(others);
        while let Some(other) = explorer.next_goal(budget)? {
            let either =
                Pattern::boolean(BooleanOperator::SymmetricDifference, goal.clone(), phi.language(&other));
            let allowed = self.runs_true_to_the_graph(&self.tested_nodes(&either)?);
            let telling = Pattern::boolean(BooleanOperator::Intersection, either, allowed);
            if difference(&telling, &Pattern::nothing(), budget)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn tested_nodes(&self, pattern: &Pattern) -> Limited<Vec<RangeSet>> {
        let recognizer = pattern.recognizer(&self.budget)?;
        let nodes = recognizer
            .tests()
            .filter_map(|test| if let Test::Nodes { inside, .. } = test { Some(inside) } else { None });
        Ok(nodes.cloned().collect())
    }

    /// The runs in which each edge lies between its own nodes, as far as the `tested` sets can tell.
    fn runs_true_to_the_graph(&self, tested: &[RangeSet]) -> Pattern {
        let classes = Classes::induced_by(tested);
        let mut class_of = vec![0; self.program.node_count() as usize];
        for (class, members) in classes.members().iter().enumerate() {
            members.intersection(self.phi().nodes()).iter().for_each(|node| class_of[node as usize] = class);
        }
        let mut between = FxHashMap::<_, Vec<u32>>::default();
        for (id, edge) in self.program.edges() {
            between.entry((class_of[edge.from.index()], class_of[edge.to.index()])).or_default().push(id.0);
        }
        let at = |class: usize| {
            Pattern::test(self.phi().node_test(classes.members()[class].intersection(self.phi().nodes())))
        };
        let steps = between.into_iter().map(|((from, to), edges)| {
            Pattern::concat([at(from), Pattern::letters(edges.into_iter().collect()), at(to)])
        });
        Pattern::union(steps).star()
    }
}

fn failure(assertion: &Assertion, evidence: &Evidence, span: Span) -> Diagnostic {
    let message = match (assertion.relation, assertion.negated) {
        (Relation::Member, false) => "this language is not one of the goals",
        (Relation::Member, true) => "this language is one of the goals",
        (Relation::Subset, false) => "the left set is not a subset of the right one",
        (Relation::Subset, true) => "the left set is a subset of the right one",
        (Relation::Equal, false) => "the two sets are not equal",
        (Relation::Equal, true) => "the two sets are equal",
    };
    let error = Diagnostic::new(&ASSERTION_FAILED, message).at(span, "this assertion fails");
    let Evidence::Missing { side, .. } = evidence else {
        return error.with_help("remove the `not`, or change one side");
    };
    match (assertion.relation, side) {
        (Relation::Member, _) => {
            error.with_help("`fqlc compile` of `cover ^ SET $` lists the goals of a set")
        }
        (_, Side::Left) => {
            error.with_help("`cover ^ SETMINUS(left, right) $` lists all that only the left side has")
        }
        (_, Side::Right) => {
            error.with_help("`cover ^ SETMINUS(right, left) $` lists all that only the right side has")
        }
    }
}
