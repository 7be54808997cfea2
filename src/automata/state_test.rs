//! Tests of the state between two letters.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::RangeSet;

/// An opaque condition on the state between two letters.
#[derive(Clone, Debug, Eq)]
pub struct Predicate {
    /// What makes two predicates the same.
    pub key: Arc<str>,
    pub text: Arc<str>,
}

impl PartialEq for Predicate {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl std::hash::Hash for Predicate {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

/// A question about the state between two letters. A state is at exactly one node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Nodes { inside: RangeSet, all: RangeSet },
    Predicate { predicate: Predicate, holds: bool },
}

impl Test {
    /// Whether one state passes all of `tests` for the plain reason that none opposes another.
    pub fn never_conflict<'a>(tests: impl IntoIterator<Item = &'a Test>) -> bool {
        let mut values = FxHashMap::default();
        tests.into_iter().all(|test| match test {
            Test::Nodes { inside, all } => inside == all,
            Test::Predicate { predicate, holds } => *values.entry(predicate).or_insert(holds) == holds,
        })
    }
}
