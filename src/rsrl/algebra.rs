//! The operations of the paper's closure table that have to compare or change goals.
//!
//! Intersection and the differences keep φ and return a part of K. They cannot just intersect the
//! automata, since `"a"` and `a` are different words but one goal. Two star-free sets go to `compare`.
//! If one is starred, each goal of the other is a question of `membership`.
//!
//! A *point-wise* operator changes each goal, and a *Cartesian* one combines each pair. They make a
//! new symbol for each result: the point-wise star of `a + b` is `"a*" + "b*"`.

use super::compare::{Comparer, Region};
use super::membership::{self, Membership};
use super::{GoalSet, Side, Undecided, Word};
use crate::automata::{BooleanOperator, Dfa, Limited, Pattern, RangeSet};
use crate::base::limits::{Budget, LimitExceeded};

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    /// With a star on this side, the result is in general no rational set.
    NotRational(Side),
    /// With a star on this side, it is an open problem whether the result is a rational set.
    NotKnownRational(Side),
    Undecided(Undecided),
}

impl From<LimitExceeded> for Refusal {
    fn from(limit: LimitExceeded) -> Self {
        Self::Undecided(limit.into())
    }
}

/// What a point-wise or Cartesian operator does to two languages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LanguageOperator {
    Union,
    Intersection,
    Difference,
}

impl LanguageOperator {
    fn apply(self, left: Pattern, right: Pattern) -> Pattern {
        match self {
            Self::Union => Pattern::union([left, right]),
            Self::Intersection => Pattern::boolean(BooleanOperator::Intersection, left, right),
            Self::Difference => Pattern::boolean(BooleanOperator::Difference, left, right),
        }
    }
}

/// Which goals are kept of those that are looked up in a starred set.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Members,
    NonMembers,
}

impl GoalSet {
    pub fn intersection(&self, other: &Self, budget: &Budget) -> Result<Self, Refusal> {
        match (self.is_star_free(), other.is_star_free()) {
            (true, true) => self.venn(other, &[Region::Both], budget),
            (true, false) => self.select_by_membership(Wanted::Members, other, budget),
            (false, true) => other.select_by_membership(Wanted::Members, self, budget),
            (false, false) => Err(Refusal::NotKnownRational(Side::Left)),
        }
    }

    pub fn minus(&self, other: &Self, budget: &Budget) -> Result<Self, Refusal> {
        match (self.is_star_free(), other.is_star_free()) {
            (true, true) => self.venn(other, &[Region::OnlyLeft], budget),
            (true, false) => self.select_by_membership(Wanted::NonMembers, other, budget),
            (false, _) => Err(Refusal::NotKnownRational(Side::Left)),
        }
    }

    pub fn symmetric_difference(&self, other: &Self, budget: &Budget) -> Result<Self, Refusal> {
        match (self.is_star_free(), other.is_star_free()) {
            (true, true) => self.venn(other, &[Region::OnlyLeft, Region::OnlyRight], budget),
            (true, false) => Err(Refusal::NotKnownRational(Side::Right)),
            (false, _) => Err(Refusal::NotKnownRational(Side::Left)),
        }
    }

    /// The goals in any of `regions`. Both sets are star free.
    fn venn(&self, other: &Self, regions: &[Region], budget: &Budget) -> Result<Self, Refusal> {
        let found = Comparer::new(self.phi(), budget).venn(self.words(), other.words(), regions)?;
        Ok(self.with_words(Dfa::union(&found, budget)?))
    }

    /// The goals of this star-free set that are, or are not, members of a starred one.
    fn select_by_membership(&self, wanted: Wanted, starred: &Self, budget: &Budget) -> Result<Self, Refusal> {
        let mut chosen = Vec::new();
        for word in self.goals_not_plainly_in(starred, budget)? {
            let answer = membership::decide(&self.phi().language(&word), starred, budget, &mut Vec::new());
            let is_member = matches!(answer.map_err(Refusal::Undecided)?, Membership::Member(_));
            if is_member == (wanted == Wanted::Members) {
                chosen.push(word);
            }
        }
        // A word that both sets have is a member without a search.
        let plain = match wanted {
            Wanted::Members => self.words().intersection(starred.words(), budget)?,
            Wanted::NonMembers => Dfa::default(),
        };
        Ok(self.with_words(Dfa::union([&plain, &Dfa::of_words(chosen, budget)?], budget)?))
    }

    /// The goals of this star-free set, less those whose very words `other` has.
    fn goals_not_plainly_in(&self, other: &Self, budget: &Budget) -> Limited<impl Iterator<Item = Word>> {
        let listing = self.with_words(self.words().minus(other.words(), budget)?).listing(budget)?;
        Ok(listing.into_iter().flat_map(|listing| listing.iter()))
    }

    /// Replaces each goal by `change` of it.
    fn pointwise(&self, change: impl Fn(Pattern) -> Pattern, budget: &Budget) -> Result<Self, Refusal> {
        let goals = self.listing(budget)?.ok_or(Refusal::NotRational(Side::Left))?;
        let count = goals.count_to_hold(budget)?;
        self.of_new_symbols(count, goals.iter().map(|word| change(self.phi().language(&word))), budget)
    }

    pub fn pointwise_star(&self, budget: &Budget) -> Result<Self, Refusal> {
        self.pointwise(Pattern::star, budget)
    }

    pub fn pointwise_complement(&self, budget: &Budget) -> Result<Self, Refusal> {
        let anything = Pattern::letters(self.phi().edges()).star();
        self.pointwise(|goal| LanguageOperator::Difference.apply(anything.clone(), goal), budget)
    }

    /// Applies `operator` to each goal and the language `other`.
    pub fn pointwise_with(
        &self,
        operator: LanguageOperator,
        other: &Pattern,
        budget: &Budget,
    ) -> Result<Self, Refusal> {
        self.pointwise(|goal| operator.apply(goal, other.clone()), budget)
    }

    /// Applies `operator` to each pair of a goal of this set and one of `other`.
    pub fn cartesian(
        &self,
        operator: LanguageOperator,
        other: &Self,
        budget: &Budget,
    ) -> Result<Self, Refusal> {
        let left = self.listing(budget)?.ok_or(Refusal::NotRational(Side::Left))?;
        let right = other.listing(budget)?.ok_or(Refusal::NotRational(Side::Right))?;
        if left.words().is_empty() || right.words().is_empty() {
            return Ok(self.with_words(Dfa::default()));
        }
        let count = left.count_to_hold(budget)?.saturating_mul(right.count_to_hold(budget)?);
        let phi = self.phi();
        let pairs = left.iter().flat_map(|first| {
            let first = phi.language(&first);
            right.iter().map(move |second| operator.apply(first.clone(), phi.language(&second)))
        });
        self.of_new_symbols(count, pairs, budget)
    }

    /// A set with one new symbol for each of the `count` patterns.
    fn of_new_symbols(
        &self,
        count: usize,
        patterns: impl Iterator<Item = Pattern>,
        budget: &Budget,
    ) -> Result<Self, Refusal> {
        // What a symbol and its automaton take, in the budget's cells.
        const CELLS_PER_SYMBOL: usize = 160;
        budget.goals(count)?;
        budget.cells(count.saturating_mul(CELLS_PER_SYMBOL))?;
        let symbols =
            patterns.map(|pattern| pattern.check_extent(budget).map(|()| self.phi().add(pattern).letter()));
        Ok(Self::of_symbols(symbols.collect::<Limited<RangeSet>>()?, self.phi()))
    }
}
