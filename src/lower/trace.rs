//! What each part of the tree meant, for lints and editors.
//!
//! An expression is known by its address, so the tree must stay where it was when it was lowered.
//! The parts of a `let` keep their meaning as defined, without any `in` clause. A part that uses a name
//! bound by `FOR` has many meanings, and none is kept.

use std::collections::BTreeMap;

use super::for_each::Element;
use crate::automata::{Pattern, RangeSet};
use crate::rsrl::GoalSet;
use crate::syntax::ast::{Expr, For};

#[derive(Default)]
pub struct Trace {
    pub(super) filters: ByExpr<RangeSet>,
    pub(super) languages: ByExpr<Pattern>,
    pub(super) sets: ByExpr<GoalSet>,
    pub(super) definitions: ByExpr<usize>,
    /// By the domain's filter.
    pub(super) domains: ByExpr<Vec<Element>>,
}

impl Trace {
    /// The edges of a filter or of a part of one, before any `in` clause narrows them.
    pub fn filter(&self, expr: &Expr) -> Option<&RangeSet> {
        self.filters.get(expr)
    }

    /// The language of an expression inside quotes or in a `passing` clause.
    pub fn language(&self, expr: &Expr) -> Option<&Pattern> {
        self.languages.get(expr)
    }

    /// The goals of an expression outside quotes.
    pub fn set(&self, expr: &Expr) -> Option<&GoalSet> {
        self.sets.get(expr)
    }

    /// What a `FOR` goes through, unless that depends on another's name or on a program that is not there.
    pub fn elements(&self, each: &For) -> Option<&[Element]> {
        self.domains.get(each.filter()).map(Vec::as_slice)
    }

    /// The position among the definitions of the `let` that a name refers to.
    pub fn definition(&self, name: &Expr) -> Option<usize> {
        self.definitions.get(name).copied()
    }
}

/// A value for some expressions, by their addresses. Neighbours in the tree are neighbours in memory, so an
/// ordered map touches less of the cache than a hash table would.
pub(super) struct ByExpr<T>(BTreeMap<usize, T>);

impl<T> Default for ByExpr<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Clone> ByExpr<T> {
    pub fn get(&self, expr: &Expr) -> Option<&T> {
        self.0.get(&std::ptr::from_ref(expr).addr())
    }

    /// Keeps the first meaning of `expr`. A later one is that of a replay.
    pub fn record(&mut self, expr: &Expr, meaning: &T) {
        self.0.entry(std::ptr::from_ref(expr).addr()).or_insert_with(|| meaning.clone());
    }
}
