//! Decides `assert member`, `subset` and `equal`, and reports those that fail or cannot be decided.

use super::Lowerer;
use super::codes::{ASSERTION_FAILED, UNDECIDED};
use super::evidence::{Explanation, undecided};
use super::node_tests::confirm;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::rsrl::{Evidence, Side, Stage};
use crate::syntax::ast::{Assertion, Relation};

/// What became of an assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum AssertionResult {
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
    pub verdict: AssertionResult,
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
            verdict: AssertionResult::Undecided,
            witness,
            reasons,
            stages,
        })
    }

    /// `None` if there is no answer, which has then been reported.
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
        let decision =
            decision.and_then(|decision| confirm(decision, [&left, &right], self.program, &self.budget));
        let decision = decision
            .map_err(|why| self.report(undecided(why, "this assertion").at(span, "not decided")))
            .ok()?;

        let Explanation { witness, reasons } = self.explain(&decision.evidence, assertion.relation);
        let verdict = if decision.holds() != assertion.negated {
            AssertionResult::Holds
        } else {
            AssertionResult::Fails
        };
        if verdict == AssertionResult::Fails {
            let error = failure(assertion, &decision.evidence, span);
            self.report(reasons.iter().fold(error, Diagnostic::with_note));
        }
        Some(Outcome { span, verdict, witness, reasons, stages: decision.stages })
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
