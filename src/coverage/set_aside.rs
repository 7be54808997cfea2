//! The goals that are neither covered nor missed, counted by the reason why.
//!
//! Most impossible goals are usually in code that the program never calls, as when one test of a library
//! is measured. That is worth telling apart, since another `main` would make them possible. They may be
//! too many to list, so they are counted along K: the goals that name no unreachable edge are the words
//! that are left when those edges are struck from K's moves.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::counts::{Counts, Status};
use super::exclusion::{Cause, Exclusion};
use crate::automata::{RangeSet, StateId};
use crate::base::limits::Budget;
use crate::program::{EdgeId, Program};
use crate::prune::reachable_edges;
use crate::rsrl::{Listing, Substitution};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    /// They are impossible, as each names an edge or a node that no run reaches.
    Unreachable,
    /// They are impossible for another reason: no path has their order, or satisfies `passing` too.
    ControlFlow,
    /// They are unwatched: no record comes from a build that watched them.
    NotRecorded,
    /// They are excluded by `--exclude` or `--only`.
    Pattern,
    /// They are excluded by `--diff`.
    Unchanged,
    /// They are excluded by a comment in the source.
    Marker,
}

impl From<Cause> for Reason {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Pattern => Self::Pattern,
            Cause::Unchanged => Self::Unchanged,
            Cause::Marker => Self::Marker,
        }
    }
}

impl Reason {
    pub const ALL: [Self; 6] = [
        Self::Unreachable,
        Self::ControlFlow,
        Self::NotRecorded,
        Self::Pattern,
        Self::Unchanged,
        Self::Marker,
    ];

    pub fn status(self) -> Status {
        match self {
            Self::Unreachable | Self::ControlFlow => Status::Impossible,
            Self::NotRecorded => Status::Unwatched,
            Self::Pattern | Self::Unchanged | Self::Marker => Status::Excluded,
        }
    }
}

/// Goals that are neither covered nor missed, for one reason.
#[derive(Clone, Copy, Serialize, JsonSchema)]
pub struct SetAside {
    pub reason: Reason,
    pub goals: u64,
}

impl SetAside {
    /// One for each reason that has goals. `unreachable` of the impossible goals name an unreachable edge.
    pub fn of(counts: &Counts, unreachable: u64, exclusions: &[Exclusion]) -> Vec<Self> {
        let goals = |reason| match reason {
            Reason::Unreachable => unreachable,
            Reason::ControlFlow => counts.impossible - unreachable,
            Reason::NotRecorded => counts.unwatched,
            Reason::Pattern | Reason::Unchanged | Reason::Marker => {
                let with_reason =
                    exclusions.iter().filter(|exclusion| Reason::from(exclusion.cause) == reason);
                with_reason.map(|exclusion| exclusion.goals).sum()
            }
        };
        let all = Reason::ALL.into_iter().map(|reason| Self { reason, goals: goals(reason) });
        all.filter(|set_aside| set_aside.goals > 0).collect()
    }
}

/// The edges and nodes that no run reaches. They are searched for only if a query has impossible goals.
pub struct UnreachableSymbols<'a> {
    program: &'a Program,
    phi: &'a Substitution,
    symbols: OnceCell<RangeSet>,
}

impl<'a> UnreachableSymbols<'a> {
    pub fn of(program: &'a Program, phi: &'a Substitution) -> Self {
        Self { program, phi, symbols: OnceCell::new() }
    }

    /// If the search reaches a limit then none is known, and all goals get the more general reason.
    pub fn get(&self, budget: &Budget) -> &RangeSet {
        self.symbols.get_or_init(|| {
            let Ok(edges) = reachable_edges(self.program, &budget.timed()) else {
                return RangeSet::default();
            };
            let mut is_reached = vec![false; self.program.node_count() as usize];
            let ends = edges
                .iter()
                .map(|edge| self.program.edge(EdgeId(edge)))
                .flat_map(|edge| [edge.from, edge.to]);
            ends.chain(self.program.start()).for_each(|node| is_reached[node.index()] = true);
            let nodes = self.phi.nodes().iter().filter(|&node| !is_reached[node as usize]).collect();
            self.program.all_edges().difference(&edges).union(&self.phi.node_symbols(&nodes))
        })
    }
}

/// Counts the goals of a listing that have one of some letters.
pub struct GoalsNaming<'a> {
    listing: &'a Arc<Listing>,
    letters: &'a RangeSet,
    /// For each state of K, the number of words from it on that have none of the letters.
    avoiding: Vec<u64>,
}

impl<'a> GoalsNaming<'a> {
    /// The listing must have fewer than 2⁶⁴ goals.
    pub fn new(listing: &'a Arc<Listing>, letters: &'a RangeSet) -> Self {
        let words = listing.words();
        let mut counter = Self { listing, letters, avoiding: vec![0; words.size()] };
        for &state in words.topological_order().iter().flatten().rev() {
            counter.avoiding[state.index()] = counter.avoiding_from(state, u32::MAX);
        }
        counter
    }

    pub fn count_among(&self, Range { start, end }: Range<u64>) -> u64 {
        (end - start) - (self.avoiding_before(end) - self.avoiding_before(start))
    }

    pub fn includes(&self, index: u64) -> bool {
        let mut cursor = self.listing.starting_at(&index.into());
        cursor.advance().is_some_and(|word| word.iter().any(|symbol| self.letters.contains(symbol.letter())))
    }

    /// The words from `state` on that avoid the letters, and are empty or start with one before `bound`.
    fn avoiding_from(&self, state: StateId, bound: u32) -> u64 {
        let state = &self.listing.words()[state];
        let longer = state.moves.iter().map(|(label, next)| {
            let allowed = label.difference(self.letters);
            let earlier = allowed.runs().iter().map(|&(start, end)| end.min(bound).saturating_sub(start));
            u64::from(earlier.sum::<u32>()) * self.avoiding[next.index()]
        });
        u64::from(state.accepting) + longer.sum::<u64>()
    }

    /// The goals before the one at `index` that avoid the letters. Each shares a prefix with that goal,
    /// and then ends or goes on with an earlier letter.
    fn avoiding_before(&self, index: u64) -> u64 {
        let mut cursor = self.listing.starting_at(&index.into());
        let Some(word) = cursor.advance() else { return self.avoiding[StateId::START.index()] };
        let (mut count, mut state) = (0, StateId::START);
        for letter in word.iter().map(|symbol| symbol.letter()) {
            count += self.avoiding_from(state, letter);
            match self.listing.words().step(state, letter) {
                Some(next) if !self.letters.contains(letter) => state = next,
                _ => break,
            }
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::base::diagnostic::Source;
    use crate::base::testing::seeded;
    use crate::session::{Compilation, Input, Purpose};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn counting_along_k_agrees_with_looking_at_each_goal(
            parts in vec(select(vec!["ID", "(a + c)", "(EPS + d)", "(b + a . d)", "\"c*\""]), 1..4),
            letters in btree_set(0..4u32, 0..3),
            bounds in any::<[u64; 2]>(),
        ) {
            let source = Source::new("test.fql", format!("alphabet a, b, c, d; cover ^ {} $", parts.join(" . ")));
            let input = Input::new(source, Path::new(""), Default::default(), Default::default());
            let compilation = Compilation::new(&input, Purpose::AllGoals, &Budget::default());
            let listing = compilation.lowered.queries[0].listing().unwrap();
            let mut bounds = bounds.map(|bound| bound % (listing.iter().count() as u64 + 1));
            bounds.sort_unstable();

            let letters: RangeSet = letters.into_iter().collect();
            let naming = GoalsNaming::new(listing, &letters);
            let one_by_one = (bounds[0]..bounds[1]).filter(|&index| naming.includes(index)).count();
            prop_assert_eq!(naming.count_among(bounds[0]..bounds[1]), one_by_one as u64);
        }
    }
}
