//! Tests: questions about the program between two letters, which read no letter themselves.
//!
//! Before, between and after its edges, a run is in a *program state*. All that a test can see of it is
//! the one node that it is at, and a truth value for each predicate. So `{p} . {q} . a` asks both
//! questions of the same program state, the one before `a`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::RangeSet;

/// A condition on the program state. Its text is never interpreted, so any two predicates can have any
/// values.
#[derive(Clone, Debug, Eq)]
pub struct Predicate {
    /// What makes two predicates the same.
    pub key: Arc<str>,
    /// How it is shown.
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

/// A question about one program state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// Whether it is at one of the nodes `inside`. `all` is every node that a run can be at.
    Nodes { inside: RangeSet, all: RangeSet },
    /// Whether the predicate has the value `holds`.
    Predicate { predicate: Predicate, holds: bool },
}

impl Test {
    /// Whether `tests` can plainly all pass at once: no predicate is asked for both values, and no node is
    /// ruled out. `false` means only that they may conflict.
    pub fn never_conflict<'a>(tests: impl IntoIterator<Item = &'a Test>) -> bool {
        let mut values = FxHashMap::default();
        tests.into_iter().all(|test| match test {
            Test::Nodes { inside, all } => inside == all,
            Test::Predicate { predicate, holds } => *values.entry(predicate).or_insert(holds) == holds,
        })
    }
}
