//! Membership, inclusion and equivalence of goal sets, each with its evidence.

use super::compare::{Comparer, Part};
use super::membership::{self, Membership, NonMember};
use super::{Explorer, GoalSet, Stage, Symbol, Undecided, Word};
use crate::automata::{BooleanOperator, Dfa, Difference, Limited, Pattern, RunStep, difference};
use crate::base::limits::Budget;

/// Goals of the other side that are tried as the nearest match of a missing goal.
const NEAREST_CANDIDATES: usize = 32;
/// Goals of a starred set that are tried as a counterexample to its inclusion in another.
const COUNTEREXAMPLE_CANDIDATES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Debug)]
pub enum Evidence {
    /// Every goal has its match.
    Included,
    /// This word of the set is the language asked for.
    Member(Word),
    /// A goal that only `side` has.
    Missing {
        side: Side,
        goal: Word,
        /// A goal of the other side that nearly matches, and a run that tells it from `goal`.
        nearest: Option<(Word, Difference)>,
        /// Why the other side lacks the goal, if that side is starred.
        reason: Option<NonMember>,
    },
}

#[derive(Clone, Debug)]
pub struct Decision {
    pub evidence: Evidence,
    pub stages: Vec<Stage>,
}

impl Decision {
    pub fn holds(&self) -> bool {
        !matches!(self.evidence, Evidence::Missing { .. })
    }

    fn from(decide: impl FnOnce(&mut Vec<Stage>) -> Result<Evidence, Undecided>) -> Result<Self, Undecided> {
        let mut stages = Vec::new();
        Ok(Self { evidence: decide(&mut stages)?, stages })
    }
}

impl GoalSet {
    /// Whether the language of `goal` is one of the goals. In the evidence, `goal` is the left side.
    pub fn contains(&self, goal: &[Symbol], budget: &Budget) -> Result<Decision, Undecided> {
        Decision::from(|stages| {
            if !self.is_star_free() {
                return self.contains_under_star(Side::Left, goal, budget, stages);
            }
            self.note_size("K", stages);
            let alone = Dfa::of_words([goal], budget)?;
            match Comparer::new(self.phi(), budget).venn(self.words(), &alone, &[Part::Both]) {
                Ok(same) => Ok(match same[0].least_word() {
                    Some(word) => Evidence::Member(Symbol::word_of(word)),
                    None => self.lacks(Side::Left, goal.to_vec(), budget),
                }),
                // The general procedure never lists goals, so it may succeed where too many collide.
                Err(limit) => {
                    self.contains_under_star(Side::Left, goal, budget, stages).map_err(|_| limit.into())
                }
            }
        })
    }

    pub fn is_subset(&self, other: &Self, budget: &Budget) -> Result<Decision, Undecided> {
        Decision::from(|stages| self.find_missing(other, &[Side::Left], budget, stages))
    }

    pub fn equals(&self, other: &Self, budget: &Budget) -> Result<Decision, Undecided> {
        Decision::from(|stages| self.find_missing(other, &[Side::Left, Side::Right], budget, stages))
    }

    /// Looks for a goal that only one of `sides` has.
    fn find_missing(
        &self,
        other: &Self,
        sides: &[Side],
        budget: &Budget,
        stages: &mut Vec<Stage>,
    ) -> Result<Evidence, Undecided> {
        self.note_size("K of the left side", stages);
        other.note_size("K of the right side", stages);
        let oriented = |side| if side == Side::Left { (self, other) } else { (other, self) };
        if self.is_star_free() && other.is_star_free() {
            let parts: Vec<_> = sides
                .iter()
                .map(|&side| if side == Side::Left { Part::OnlyLeft } else { Part::OnlyRight })
                .collect();
            let alone = Comparer::new(self.phi(), budget).venn(self.words(), other.words(), &parts)?;
            let missing = sides
                .iter()
                .zip(alone)
                .find_map(|(&side, words)| Some((side, Symbol::word_of(words.least_word()?))));
            return Ok(
                missing.map_or(Evidence::Included, |(side, goal)| oriented(side).1.lacks(side, goal, budget))
            );
        }

        // The sides take turns, so that an endless search of one does not hide the other's answer.
        let mut searches = Vec::new();
        for &side in sides {
            let (own, theirs) = oriented(side);
            let in_question = own.with_words(own.words().minus(theirs.words(), budget)?);
            let is_endless = !in_question.is_star_free() && !theirs.is_star_free();
            let tries = if is_endless { COUNTEREXAMPLE_CANDIDATES } else { usize::MAX };
            searches.push((side, Explorer::new(&in_question), tries));
        }
        let mut undecided = None;
        while !searches.is_empty() {
            let (side, mut explorer, tries) = searches.remove(0);
            let outcome = explorer.next_goal(budget).map_err(Undecided::from).and_then(|goal| match goal {
                Some(_) if tries == 0 => Err(Undecided::StarsOnBothSides),
                Some(goal) => oriented(side).1.contains(&goal, budget).map(Some),
                None => Ok(None),
            });
            match outcome {
                Ok(Some(Decision {
                    evidence: Evidence::Missing { goal, nearest, reason, .. },
                    stages: last,
                })) => {
                    stages.extend(last);
                    return Ok(Evidence::Missing { side, goal, nearest, reason });
                }
                Ok(Some(_)) => searches.push((side, explorer, tries - 1)),
                Ok(None) => {}
                Err(why) => undecided = undecided.or(Some(why)),
            }
        }
        undecided.map_or(Ok(Evidence::Included), Err)
    }

    fn contains_under_star(
        &self,
        side: Side,
        goal: &[Symbol],
        budget: &Budget,
        stages: &mut Vec<Stage>,
    ) -> Result<Evidence, Undecided> {
        Ok(match membership::decide(&self.phi().language(goal), self, budget, stages)? {
            Membership::Member(word) => Evidence::Member(word),
            Membership::NonMember(reason) => {
                Evidence::Missing { side, goal: goal.to_vec(), nearest: None, reason: Some(reason) }
            }
        })
    }

    /// Evidence that this star-free set lacks `goal`. The answer stands even if no near match is found.
    fn lacks(&self, side: Side, goal: Word, budget: &Budget) -> Evidence {
        Evidence::Missing { side, nearest: self.nearest(&goal, budget).ok().flatten(), goal, reason: None }
    }

    /// Among the goals with the same least word, or among all if they are few, the one that takes
    /// the longest run to tell from `goal`.
    fn nearest(&self, goal: &[Symbol], budget: &Budget) -> Limited<Option<(Word, Difference)>> {
        let lookalikes =
            Comparer::new(self.phi(), budget).lookalikes(&Dfa::of_words([goal], budget)?, self.words())?;
        let mut explorer = Explorer::new(&if lookalikes.is_empty() {
            self.clone()
        } else {
            self.with_words(lookalikes.clone())
        });
        let language = self.phi().language(goal);
        let mut compared = Vec::new();
        while let Some(candidate) = explorer.next_goal(budget)? {
            if compared.len() == NEAREST_CANDIDATES {
                compared.retain(|_| !lookalikes.is_empty());
                break;
            }
            let found = difference(&language, &self.phi().language(&candidate), budget)?;
            compared.extend(found.map(|found| (candidate, found)));
        }
        let edges_in =
            |found: &Difference| found.run.iter().filter(|step| matches!(step, RunStep::Letter(_))).count();
        let shares_a_run = |candidate: &Word| {
            let both = Pattern::boolean(
                BooleanOperator::Intersection,
                language.clone(),
                self.phi().language(candidate),
            );
            both.recognizer(budget).and_then(|both| both.least_word(budget)).is_ok_and(|run| run.is_some())
        };
        Ok(compared
            .into_iter()
            .rev()
            .max_by_key(|(candidate, found)| (edges_in(found), shares_a_run(candidate))))
    }

    fn note_size(&self, name: &'static str, stages: &mut Vec<Stage>) {
        stages.push(Stage { name, size: format!("{} states", self.words().size()) });
    }
}
