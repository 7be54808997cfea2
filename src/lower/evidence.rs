//! Puts the evidence for a decision into words.

use super::Lowerer;
use super::codes::UNDECIDED;
use crate::automata::RunStep;
use crate::base::diagnostic::Diagnostic;
use crate::rsrl::membership::NonMember;
use crate::rsrl::{Evidence, NearestGoal, Undecided};
use crate::syntax::ast::Relation;

/// The edges of a goal whose places are shown beside it.
const PLACES_SHOWN: usize = 4;

/// Says why `subject`, such as "this assertion", has no answer.
pub fn undecided(why: Undecided, subject: &str) -> Diagnostic {
    let (reason, help) = match why {
        Undecided::Limit(limit) => return Diagnostic::limit(subject, limit),
        Undecided::TestsUnderStar => (
            "membership in a starred set is decided only without predicates and `NODES`",
            "bound the star, as in `A <= 3`, or remove the tests",
        ),
        Undecided::SpellingOfNodes => (
            "the goals differ only on runs that are at a node which the edge beside it does not touch",
            "spell the `NODES` tests alike on both sides",
        ),
        Undecided::StarsOnBothSides => (
            "inclusion between two starred sets is an open problem, and no counterexample was found",
            "bound the star on the smaller side, as in `A <= 3`",
        ),
    };
    Diagnostic::new(&UNDECIDED, format!("{subject} cannot be decided: {reason}")).with_help(help)
}

/// The evidence for a decision, in words.
pub struct Explanation {
    /// As FQL: the goal that is a member, or a goal that only one side has.
    pub witness: Option<String>,
    /// Sentences for a person.
    pub reasons: Vec<String>,
}

impl Lowerer<'_> {
    pub(super) fn explain(&self, evidence: &Evidence, relation: Relation) -> Explanation {
        let printer = self.printer();
        let (side, goal, nearest, reason) = match evidence {
            Evidence::Included if relation == Relation::Equal => {
                return Explanation { witness: None, reasons: vec!["both sides have the same goals".into()] };
            }
            Evidence::Included => {
                return Explanation {
                    witness: None,
                    reasons: vec!["the right side has every goal of the left side".into()],
                };
            }
            Evidence::Member(word) => {
                let goal = printer.word(word);
                let reasons = vec![format!("it is the goal {}", shortened(&goal))];
                return Explanation { witness: Some(goal), reasons };
            }
            Evidence::Missing { side, goal, nearest, reason } => (side, goal, nearest, reason),
        };

        let (own, other) = (side.pick("left", "right"), side.pick("right", "left"));
        let (mut reasons, mut witness) = (Vec::new(), None);
        let (subject, holder) = match relation {
            Relation::Member => {
                reasons.extend(reason.is_none().then(|| "no goal of the set is this language".to_owned()));
                ("the language", "the set".to_owned())
            }
            _ => {
                let text = witness.insert(printer.word(goal));
                reasons.push(format!("only the {own} side has the goal {}", shortened(text)));
                let edges = self.phi().edges_in(goal);
                let places = edges.filter_map(|edge| {
                    Some(format!("{} is {}", printer.edge(edge), printer.describe(edge)?))
                });
                reasons.extend(places.take(PLACES_SHOWN));
                ("the first goal", format!("the {other} side"))
            }
        };
        if let Some(NearestGoal { goal: near, difference }) = nearest {
            reasons.push(format!("the nearest goal of {holder} is {}", shortened(&printer.word(near))));
            let matcher = if difference.is_in_left { subject } else { "the nearest goal" };
            let run = shortened(&printer.run(&difference.run));
            reasons
                .push(format!("a shortest run that tells them apart is {run}, which only {matcher} matches"));
            if difference
                .run
                .iter()
                .any(|step| matches!(step, RunStep::State { values, .. } if values.len() > 1))
            {
                reasons.push("predicates are compared as text, so any two may have any values".into());
            }
        }
        reasons.extend(reason.iter().map(|reason| match reason {
            NonMember::NoGoalFits => format!("no goal of {holder} fits inside {subject}"),
            NonMember::Uncovered(word) => {
                let run = printer.run(&word.iter().map(|&edge| RunStep::Letter(edge)).collect::<Vec<_>>());
                format!(
                    "{subject} has the word {}, and no goal of {holder} that fits inside it does",
                    shortened(&run)
                )
            }
            NonMember::NeverReached => {
                format!("the goals of {holder} approach {subject}, but none reaches it")
            }
        }));
        Explanation { witness, reasons }
    }
}

/// The FQL in backquotes, without its middle if it is very long.
fn shortened(fql: &str) -> String {
    const KEPT_AT_EACH_END: usize = 300;
    // Leaving out less than is kept at one end would not be worth it.
    const LONGEST_WHOLE: usize = 3 * KEPT_AT_EACH_END;
    if fql.len() <= LONGEST_WHOLE {
        return format!("`{fql}`");
    }
    let (head, tail) =
        (fql.floor_char_boundary(KEPT_AT_EACH_END), fql.ceil_char_boundary(fql.len() - KEPT_AT_EACH_END));
    format!("`{} … {}`", &fql[..head], &fql[tail..])
}
