//! Goal sets: counting, listing, the algebra and the decisions.

use std::fmt;
use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::error::Error;
use super::goal::Goal;
use super::shared::Shared;
use crate::automata::Limited;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::lower::{self, INFINITE_GOALS, UNRELATED};
use crate::rsrl::{
    self, Cursor, Decision, Evidence, Explorer, LanguageOperator, Listing, Refusal, Undecided,
};
use crate::syntax::ast::Operator;

/// A set of goals: a rational set of regular languages. It is cheap to clone.
///
/// Goals are compared as languages. The operands of an operation must come from the same
/// [`Specification`](super::Specification). An operation that has no exact result returns an error
/// with the reason; `docs/algebra.md` says which those are.
#[derive(Clone, Debug)]
pub struct GoalSet {
    set: rsrl::GoalSet,
    shared: Arc<Shared>,
}

/// An exact number of goals, of any size. `Display` writes it in decimal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(BigUint);

impl Count {
    /// The number, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        self.0.to_u128()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The goals of a set, in the order of `fqlc compile` and in constant memory.
#[derive(Clone, Debug)]
pub struct Goals {
    cursor: Cursor,
    shared: Arc<Shared>,
}

impl Iterator for Goals {
    type Item = Goal;

    fn next(&mut self) -> Option<Goal> {
        self.cursor.next().map(|word| Goal::new(word, &self.shared))
    }
}

/// Counting and listing.
impl GoalSet {
    pub(super) fn new(set: rsrl::GoalSet, shared: &Arc<Shared>) -> Self {
        Self { set, shared: Arc::clone(shared) }
    }

    /// The number of goals, without listing any. An error if the set is starred.
    pub fn count(&self) -> Result<Count, Error> {
        Ok(Count(self.listing()?.count().clone()))
    }

    /// Each goal once. An error if the set is starred.
    pub fn iter(&self) -> Result<Goals, Error> {
        self.iter_from(0)
    }

    /// The goals from `index` on, without visiting those before it.
    pub fn iter_from(&self, index: u128) -> Result<Goals, Error> {
        Ok(Goals { cursor: self.listing()?.starting_at(&index.into()), shared: Arc::clone(&self.shared) })
    }

    /// Up to `limit` distinct goals, those with the fewest symbols first. The set may be starred.
    pub fn shortest(&self, limit: usize) -> Result<Vec<Goal>, Error> {
        let found = Explorer::new(&self.set).first_goals(limit, &self.shared.budget);
        found.stopped_by.map_or(Ok(()), |limit| Err(Error::limit(limit)))?;
        Ok(found.goals.into_iter().map(|word| Goal::new(word, &self.shared)).collect())
    }

    fn listing(&self) -> Result<Arc<Listing>, Error> {
        self.set.listing(&self.budget()).map_err(Error::limit)?.ok_or_else(|| {
            let error = Diagnostic::new(&INFINITE_GOALS, "a starred set cannot be counted or listed in full");
            Error::of(error.with_help("`GoalSet::shortest` lists its first goals"))
        })
    }

    fn budget(&self) -> Budget {
        self.shared.budget.timed()
    }

    /// Refuses an operand from another compilation, whose symbols mean other things.
    fn check_related(&self, other: &Arc<Shared>) -> Result<(), Error> {
        if Arc::ptr_eq(&self.shared, other) {
            return Ok(());
        }
        let error = Diagnostic::new(&UNRELATED, "these goals come from two different compilations");
        Err(Error::of(error.with_help("define both with `let` in one specification")))
    }
}

/// The algebra. Each method's summary names the operator in FQL.
impl GoalSet {
    /// `A . B`: each goal of this set followed by each goal of `other`.
    pub fn product(&self, other: &Self) -> Result<Self, Error> {
        self.check_related(&other.shared)?;
        self.regular(rsrl::GoalSet::product(
            &[self.set.clone(), other.set.clone()],
            self.set.phi(),
            &self.budget(),
        ))
    }

    /// `A + B`: the goals of either set.
    pub fn union(&self, other: &Self) -> Result<Self, Error> {
        self.check_related(&other.shared)?;
        self.regular(rsrl::GoalSet::union(
            &[self.set.clone(), other.set.clone()],
            self.set.phi(),
            &self.budget(),
        ))
    }

    /// `A*`: the products of any number of goals. The result is starred.
    pub fn star(&self) -> Result<Self, Error> {
        self.regular(self.set.repeated(0, None, &self.budget()))
    }

    /// `INTERSECT`: the goals of both sets. One of them may be starred.
    pub fn intersection(&self, other: &Self) -> Result<Self, Error> {
        self.binary(Operator::Intersect, other, rsrl::GoalSet::intersection)
    }

    /// `SETMINUS`: the goals that `other`, which may be starred, lacks.
    pub fn difference(&self, other: &Self) -> Result<Self, Error> {
        self.binary(Operator::SetMinus, other, rsrl::GoalSet::minus)
    }

    /// `SYMDIFF`: the goals that just one of the sets has.
    pub fn symmetric_difference(&self, other: &Self) -> Result<Self, Error> {
        self.binary(Operator::SymDiff, other, rsrl::GoalSet::symmetric_difference)
    }

    /// `EACH_STAR`: the Kleene star of each goal.
    pub fn each_star(&self) -> Result<Self, Error> {
        self.unless_refused(Operator::EachStar, self.set.pointwise_star(&self.budget()))
    }

    /// `EACH_COMPLEMENT`: for each goal, the runs outside it.
    pub fn each_complement(&self) -> Result<Self, Error> {
        self.unless_refused(Operator::EachComplement, self.set.pointwise_complement(&self.budget()))
    }

    /// `EACH_UNION`: each goal, widened by `language`.
    pub fn each_union(&self, language: &Goal) -> Result<Self, Error> {
        self.pointwise(Operator::EachUnion, LanguageOperator::Union, language)
    }

    /// `EACH_INTERSECT`: each goal, narrowed to `language`.
    pub fn each_intersection(&self, language: &Goal) -> Result<Self, Error> {
        self.pointwise(Operator::EachIntersect, LanguageOperator::Intersection, language)
    }

    /// `EACH_SETMINUS`: each goal, without the runs of `language`.
    pub fn each_difference(&self, language: &Goal) -> Result<Self, Error> {
        self.pointwise(Operator::EachSetMinus, LanguageOperator::Difference, language)
    }

    /// `CROSS_UNION`: for each pair of goals, the runs in either.
    pub fn cross_union(&self, other: &Self) -> Result<Self, Error> {
        self.binary(Operator::CrossUnion, other, |a, b, budget| {
            a.cartesian(LanguageOperator::Union, b, budget)
        })
    }

    /// `CROSS_INTERSECT`: for each pair of goals, the runs in both.
    pub fn cross_intersection(&self, other: &Self) -> Result<Self, Error> {
        self.binary(Operator::CrossIntersect, other, |a, b, budget| {
            a.cartesian(LanguageOperator::Intersection, b, budget)
        })
    }

    /// `CROSS_SETMINUS`: for each pair of goals, the runs in the first alone.
    pub fn cross_difference(&self, other: &Self) -> Result<Self, Error> {
        self.binary(Operator::CrossSetMinus, other, |a, b, budget| {
            a.cartesian(LanguageOperator::Difference, b, budget)
        })
    }

    /// The result of a product, a union or a star, which only a limit can prevent.
    fn regular(&self, result: Limited<rsrl::GoalSet>) -> Result<Self, Error> {
        Ok(Self::new(result.map_err(Error::limit)?, &self.shared))
    }

    fn binary(
        &self,
        operator: Operator,
        other: &Self,
        apply: impl FnOnce(&rsrl::GoalSet, &rsrl::GoalSet, &Budget) -> Result<rsrl::GoalSet, Refusal>,
    ) -> Result<Self, Error> {
        self.check_related(&other.shared)?;
        self.unless_refused(operator, apply(&self.set, &other.set, &self.budget()))
    }

    fn pointwise(
        &self,
        operator: Operator,
        on_languages: LanguageOperator,
        language: &Goal,
    ) -> Result<Self, Error> {
        self.check_related(&language.shared)?;
        self.unless_refused(
            operator,
            self.set.pointwise_with(on_languages, &language.language(), &self.budget()),
        )
    }

    fn unless_refused(
        &self,
        operator: Operator,
        result: Result<rsrl::GoalSet, Refusal>,
    ) -> Result<Self, Error> {
        Ok(Self::new(result.map_err(|refusal| Error::of(lower::refused(refusal, operator)))?, &self.shared))
    }
}

/// The decisions. Where there is no sound answer, the error [is undecided](Error::is_undecided).
impl GoalSet {
    /// `member`: the goal of this set that is the same language as `language`, if there is one.
    pub fn find(&self, language: &Goal) -> Result<Option<Goal>, Error> {
        self.check_related(&language.shared)?;
        let budget = self.budget();
        Ok(match self.confirmed(self.set.contains(&language.word, &budget), [&self.set; 2], &budget)? {
            Evidence::Member(word) => Some(Goal::new(word, &self.shared)),
            _ => None,
        })
    }

    /// `subset`: whether `other` has every goal of this set.
    pub fn is_subset(&self, other: &Self) -> Result<bool, Error> {
        self.relates(other, rsrl::GoalSet::is_subset)
    }

    /// `equal`: whether both sets have the same goals.
    pub fn equals(&self, other: &Self) -> Result<bool, Error> {
        self.relates(other, rsrl::GoalSet::equals)
    }

    fn relates(
        &self,
        other: &Self,
        decide: impl FnOnce(&rsrl::GoalSet, &rsrl::GoalSet, &Budget) -> Result<Decision, Undecided>,
    ) -> Result<bool, Error> {
        self.check_related(&other.shared)?;
        let budget = self.budget();
        let evidence =
            self.confirmed(decide(&self.set, &other.set, &budget), [&self.set, &other.set], &budget)?;
        Ok(matches!(evidence, Evidence::Included))
    }

    /// What a decision rests on, unless it holds only because tests are spelled differently.
    fn confirmed(
        &self,
        decision: Result<Decision, Undecided>,
        sides: [&rsrl::GoalSet; 2],
        budget: &Budget,
    ) -> Result<Evidence, Error> {
        let confirmed =
            decision.and_then(|decision| lower::confirm(decision, sides, &self.shared.program, budget));
        Ok(confirmed.map_err(|why| Error::of(lower::undecided(why, "this question")))?.evidence)
    }
}
