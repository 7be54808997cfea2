//! Goal sets, and the operations that act on K alone.

use std::borrow::Borrow;
use std::sync::{Arc, OnceLock};

use super::compare::Comparer;
use super::{Listing, Substitution, Symbol};
use crate::automata::{Dfa, Limited, RangeSet};
use crate::base::limits::Budget;

/// A rational set (K, φ). It is immutable and cheap to clone.
#[derive(Clone, Debug)]
pub struct GoalSet(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    words: Dfa,
    phi: Arc<Substitution>,
    listing: OnceLock<Arc<Listing>>,
}

impl Borrow<Dfa> for GoalSet {
    fn borrow(&self) -> &Dfa {
        self.words()
    }
}

impl GoalSet {
    pub fn new(words: Dfa, phi: &Arc<Substitution>) -> Self {
        Self(Arc::new(Inner { words, phi: Arc::clone(phi), listing: OnceLock::new() }))
    }

    /// One goal for each of `symbols`.
    pub fn of_symbols(symbols: RangeSet, phi: &Arc<Substitution>) -> Self {
        Self::new(Dfa::any_of(symbols), phi)
    }

    pub fn of_symbol(symbol: Symbol, phi: &Arc<Substitution>) -> Self {
        Self::of_symbols(symbol.alone(), phi)
    }

    /// K
    pub fn words(&self) -> &Dfa {
        &self.0.words
    }

    pub fn phi(&self) -> &Arc<Substitution> {
        &self.0.phi
    }

    /// Another K over the same φ.
    pub fn with_words(&self, words: Dfa) -> Self {
        Self::new(words, self.phi())
    }

    /// Whether K is finite. A starred set may still have finitely many goals, as `"a*"*` does.
    pub fn is_star_free(&self) -> bool {
        self.words().is_finite()
    }

    pub fn has_tests(&self) -> bool {
        self.phi().has_tests(&self.words().letters())
    }

    /// Each goal of the first part followed by each of the second, and so on.
    pub fn product(parts: &[Self], phi: &Arc<Substitution>, budget: &Budget) -> Limited<Self> {
        match parts {
            [only] => Ok(only.clone()),
            _ => Ok(Self::new(Dfa::concat(parts.iter().map(Self::words), budget)?, phi)),
        }
    }

    pub fn union(parts: &[Self], phi: &Arc<Substitution>, budget: &Budget) -> Limited<Self> {
        Ok(Self::new(Dfa::union(parts.iter().map(Self::words), budget)?, phi))
    }

    /// The products of `min` to `max` goals; with no `max`, a Kleene star.
    pub fn repeated(&self, min: u64, max: Option<u64>, budget: &Budget) -> Limited<Self> {
        Ok(self.with_words(self.words().repeated(min, max, budget)?))
    }

    /// The goals, each once, to count and to list; `None` if the set is starred.
    pub fn listing(&self, budget: &Budget) -> Limited<Option<Arc<Listing>>> {
        if let Some(known) = self.0.listing.get() {
            return Ok(Some(Arc::clone(known)));
        }
        if !self.is_star_free() {
            return Ok(None);
        }
        let mut comparer = Comparer::new(self.phi(), budget);
        let distinct = comparer.distinct(self.words())?;
        let listing = Arc::new(Listing::new(distinct, comparer.has_met_the_empty_goal(), budget)?);
        Ok(Some(Arc::clone(self.0.listing.get_or_init(|| listing))))
    }
}
