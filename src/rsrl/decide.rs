//! Membership, inclusion and equivalence of goal sets, each with its evidence.
//!
//! Star-free sets are compared as wholes, by `compare`. If a set is starred, the words that only one
//! side has are explored, and each of their goals is looked up in the other side, until one is missing,
//! none is left, or a limit is reached. With stars on both sides that may never end, so only the first
//! goals are tried.
//!
//! A missing goal comes with the *nearest* goal of a star-free other side, as the one that the user
//! probably meant. For `"a*"` against `"a <= 3"`, the evidence is the run `a.a.a.a`.

use std::collections::VecDeque;

use super::compare::{Comparer, Region};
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

impl Side {
    /// The one of two things that goes with this side.
    pub fn pick<T>(self, if_left: T, if_right: T) -> T {
        match self {
            Self::Left => if_left,
            Self::Right => if_right,
        }
    }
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
        /// Looked for only if the other side is star free.
        nearest: Option<NearestGoal>,
        /// Why the other side lacks the goal, if that side is starred.
        reason: Option<NonMember>,
    },
}

/// A goal of one side that nearly matches a goal that the side lacks.
#[derive(Clone, Debug)]
pub struct NearestGoal {
    pub goal: Word,
    /// A run that tells the two apart. The missing goal is the left one.
    pub difference: Difference,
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

    /// Runs `decide`, and keeps the stages that it notes.
    fn recording(
        decide: impl FnOnce(&mut Vec<Stage>) -> Result<Evidence, Undecided>,
    ) -> Result<Self, Undecided> {
        let mut stages = Vec::new();
        Ok(Self { evidence: decide(&mut stages)?, stages })
    }
}

/// The search for a goal of one side that the other lacks.
struct CounterexampleSearch {
    side: Side,
    candidates: Explorer,
    tries_left: usize,
}

impl GoalSet {
    /// Whether the language of `goal` is one of the goals. In the evidence, `goal` is the left side.
    pub fn contains(&self, goal: &[Symbol], budget: &Budget) -> Result<Decision, Undecided> {
        Decision::recording(|stages| {
            if !self.is_star_free() {
                return self.contains_under_star(goal, budget, stages);
            }
            self.note_size("K", stages);
            let alone = Dfa::of_words([goal], budget)?;
            match Comparer::new(self.phi(), budget).venn(self.words(), &alone, &[Region::Both]) {
                Ok(same) => Ok(match same.first().and_then(|words| words.least_word()) {
                    Some(word) => Evidence::Member(Symbol::word_of(word)),
                    None => self.lacks(Side::Left, goal.to_vec(), budget),
                }),
                // The procedure for starred sets lists no stretches, so it may still succeed.
                Err(limit) => self.contains_under_star(goal, budget, stages).map_err(|_| limit.into()),
            }
        })
    }

    pub fn is_subset(&self, other: &Self, budget: &Budget) -> Result<Decision, Undecided> {
        Decision::recording(|stages| self.find_missing(other, &[Side::Left], budget, stages))
    }

    pub fn equals(&self, other: &Self, budget: &Budget) -> Result<Decision, Undecided> {
        Decision::recording(|stages| self.find_missing(other, &[Side::Left, Side::Right], budget, stages))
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
        if self.is_star_free() && other.is_star_free() {
            self.find_missing_by_comparing(other, sides, budget)
        } else {
            self.find_missing_by_exploring(other, sides, budget, stages)
        }
    }

    fn find_missing_by_comparing(
        &self,
        other: &Self,
        sides: &[Side],
        budget: &Budget,
    ) -> Result<Evidence, Undecided> {
        let regions: Vec<_> =
            sides.iter().map(|side| side.pick(Region::OnlyLeft, Region::OnlyRight)).collect();
        let alone = Comparer::new(self.phi(), budget).venn(self.words(), other.words(), &regions)?;
        let missing = sides
            .iter()
            .zip(alone)
            .find_map(|(&side, words)| Some((side, Symbol::word_of(words.least_word()?))));
        Ok(missing
            .map_or(Evidence::Included, |(side, goal)| side.pick(other, self).lacks(side, goal, budget)))
    }

    fn find_missing_by_exploring(
        &self,
        other: &Self,
        sides: &[Side],
        budget: &Budget,
        stages: &mut Vec<Stage>,
    ) -> Result<Evidence, Undecided> {
        let mut searches = VecDeque::new();
        for &side in sides {
            let (own, theirs) = (side.pick(self, other), side.pick(other, self));
            let in_question = own.with_words(own.words().minus(theirs.words(), budget)?);
            let may_not_end = !in_question.is_star_free() && !theirs.is_star_free();
            let tries_left = if may_not_end { COUNTEREXAMPLE_CANDIDATES } else { usize::MAX };
            searches.push_back(CounterexampleSearch {
                side,
                candidates: Explorer::new(&in_question),
                tries_left,
            });
        }
        // The sides take turns, so that an endless search of one does not hide the other's answer.
        let mut undecided = None;
        while let Some(mut search) = searches.pop_front() {
            let side = search.side;
            let candidate = search.candidates.next_goal(budget).map_err(Undecided::from);
            let outcome = candidate.and_then(|goal| match goal {
                Some(_) if search.tries_left == 0 => Err(Undecided::StarsOnBothSides),
                Some(goal) => side.pick(other, self).contains(&goal, budget).map(Some),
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
                Ok(Some(_)) => {
                    searches.push_back(CounterexampleSearch { tries_left: search.tries_left - 1, ..search })
                }
                Ok(None) => {}
                Err(why) => undecided = undecided.or(Some(why)),
            }
        }
        undecided.map_or(Ok(Evidence::Included), Err)
    }

    /// [`Self::contains`], by the procedure that takes any set.
    fn contains_under_star(
        &self,
        goal: &[Symbol],
        budget: &Budget,
        stages: &mut Vec<Stage>,
    ) -> Result<Evidence, Undecided> {
        Ok(match membership::decide(&self.phi().language(goal), self, budget, stages)? {
            Membership::Member(word) => Evidence::Member(word),
            Membership::NonMember(reason) => Evidence::Missing {
                side: Side::Left,
                goal: goal.to_vec(),
                nearest: None,
                reason: Some(reason),
            },
        })
    }

    /// Evidence that this star-free set lacks `goal`. The answer stands even if no near match is found.
    fn lacks(&self, side: Side, goal: Word, budget: &Budget) -> Evidence {
        Evidence::Missing { side, nearest: self.nearest(&goal, budget).ok().flatten(), goal, reason: None }
    }

    /// The goal that takes the longest run to tell from `goal`. On a tie, it is the first that shares a run
    /// with it.
    ///
    /// The candidates are the first few goals with the key of `goal`. If there are none, they are all
    /// goals, provided that those are few: the first of many would be an arbitrary choice.
    fn nearest(&self, goal: &[Symbol], budget: &Budget) -> Limited<Option<NearestGoal>> {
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
                if lookalikes.is_empty() {
                    compared.clear();
                }
                break;
            }
            let found = difference(&language, &self.phi().language(&candidate), budget)?;
            compared.extend(found.map(|difference| NearestGoal { goal: candidate, difference }));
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
            .max_by_key(|near| (edges_in(&near.difference), shares_a_run(&near.goal))))
    }

    fn note_size(&self, name: &'static str, stages: &mut Vec<Stage>) {
        stages.push(Stage { name, size: format!("{} states", self.words().size()) });
    }
}
