//! Where each variable is in scope. A front end knows this, and a graph file does not.
//!
//! The front end numbers the positions of the source text in any ascending way. Each edge and each
//! declaration's scope is then a range of positions, and a variable is in scope at an edge if the
//! two overlap. So `x` is in scope at `int x = 1;`, although only behind its name.

use std::ops::RangeInclusive;

use super::text::Text;
use crate::automata::RangeSet;

#[derive(Debug, Default)]
pub struct Visibility {
    /// The positions of each edge.
    edges: Vec<RangeInclusive<u32>>,
    /// The name and the scope of each declaration of a variable.
    scopes: Vec<(Text, RangeInclusive<u32>)>,
}

impl Visibility {
    /// Must be called for every edge, in order, or for none.
    pub fn add_edge(&mut self, positions: RangeInclusive<u32>) {
        self.edges.push(positions);
    }

    pub fn add_variable(&mut self, name: Text, scope: RangeInclusive<u32>) {
        self.scopes.push((name, scope));
    }

    /// The edges at which one of the wanted variables is in scope. `None` if none is wanted.
    pub(super) fn edges_in_scope_of(&self, is_wanted: impl Fn(Text) -> bool) -> Option<RangeSet> {
        let own = self.scopes.iter().filter(|(name, _)| is_wanted(*name));
        let positions = RangeSet::from_runs(
            own.map(|(_, scope)| (*scope.start(), scope.end().saturating_add(1))).collect(),
        );
        positions.first()?;
        let overlaps = |edge: &RangeInclusive<u32>| {
            positions.first_from(*edge.start()).is_some_and(|first| first <= *edge.end())
        };
        Some((0..).zip(&self.edges).filter(|(_, edge)| overlaps(edge)).map(|(id, _)| id).collect())
    }
}
