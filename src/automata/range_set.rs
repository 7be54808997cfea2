//! Sets of letters, edges, nodes or symbols, held as runs of consecutive numbers.
//!
//! Edges are numbered in source order, so a function, a file and "all but this edge" are each one
//! or two runs however large the program is.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// An immutable set of numbers that is cheap to clone, to hash and to measure.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct RangeSet(Runs);

/// The runs are half-open, ascending, and neither empty nor touching.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Runs {
    #[default]
    None,
    One((u32, u32)),
    Many(Arc<ManyRuns>),
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct ManyRuns {
    hash: u64,
    len: usize,
    runs: Box<[(u32, u32)]>,
}

impl Hash for RangeSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Runs::None => state.write_u8(0),
            Runs::One(run) => run.hash(state),
            Runs::Many(many) => state.write_u64(many.hash),
        }
    }
}

impl RangeSet {
    pub fn single(member: u32) -> Self {
        Self::range(member..member + 1)
    }

    pub fn range(range: Range<u32>) -> Self {
        Self(if range.is_empty() { Runs::None } else { Runs::One((range.start, range.end)) })
    }

    /// Wraps runs that already are in order and apart.
    fn from_tidy(runs: &[(u32, u32)]) -> Self {
        Self(match runs {
            [] => Runs::None,
            [run] => Runs::One(*run),
            _ => Runs::Many(Arc::new(ManyRuns {
                hash: FxBuildHasher.hash_one(runs),
                len: runs.iter().map(|(start, end)| (end - start) as usize).sum(),
                runs: runs.into(),
            })),
        })
    }

    /// The union of half-open runs, given in any order.
    pub fn from_runs(mut runs: Vec<(u32, u32)>) -> Self {
        runs.retain(|(start, end)| start < end);
        runs.sort();
        runs.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        Self::from_tidy(&runs)
    }

    pub fn union_of<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::from_runs(sets.into_iter().flat_map(Self::runs).copied().collect())
    }

    pub fn runs(&self) -> &[(u32, u32)] {
        match &self.0 {
            Runs::None => &[],
            Runs::One(run) => std::slice::from_ref(run),
            Runs::Many(many) => &many.runs,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.runs().is_empty()
    }

    pub fn len(&self) -> usize {
        match &self.0 {
            Runs::None => 0,
            Runs::One((start, end)) => (end - start) as usize,
            Runs::Many(many) => many.len,
        }
    }

    pub fn first(&self) -> Option<u32> {
        self.runs().first().map(|run| run.0)
    }

    /// The least member that is at least `from`.
    pub fn first_from(&self, from: u32) -> Option<u32> {
        self.runs_after(from).first().map(|run| run.0.max(from))
    }

    /// The member of a set that has exactly one.
    pub fn only(&self) -> Option<u32> {
        self.first().filter(|_| self.len() == 1)
    }

    /// The set with `by` added to each member, wrapping.
    pub fn shifted(&self, by: u32) -> Self {
        let moved = self.runs().iter().map(|run| (run.0.wrapping_add(by), run.1.wrapping_add(by)));
        Self::from_runs(moved.collect())
    }

    pub fn contains(&self, member: u32) -> bool {
        self.first_from(member) == Some(member)
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> + Clone + '_ {
        self.runs().iter().flat_map(|&(start, end)| start..end)
    }

    /// The members that are at least `from`.
    pub fn iter_from(&self, from: u32) -> impl Iterator<Item = u32> + Clone + '_ {
        self.runs_after(from).iter().flat_map(move |&(start, end)| start.max(from)..end)
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::union_of([self, other])
    }

    pub fn intersection(&self, other: &Self) -> Self {
        if self.is_subset_of_one_run(other) {
            return self.clone();
        }
        Self::from_tidy(&self.overlaps(other).collect::<SmallVec<[_; 8]>>())
    }

    pub fn intersects(&self, other: &Self) -> bool {
        self.overlaps(other).next().is_some()
    }

    pub fn difference(&self, other: &Self) -> Self {
        let mut runs = SmallVec::<[_; 8]>::new();
        for &(mut start, end) in self.runs() {
            for hole in other.runs_after(start).iter().take_while(|hole| hole.0 < end) {
                if start < hole.0 {
                    runs.push((start, hole.0));
                }
                start = hole.1;
            }
            if start < end {
                runs.push((start, end));
            }
        }
        Self::from_tidy(&runs)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        let covered = |&(start, end): &(u32, u32)| {
            other.runs_after(start).first().is_some_and(|run| run.0 <= start && end <= run.1)
        };
        self.runs().iter().all(covered)
    }

    fn is_subset_of_one_run(&self, other: &Self) -> bool {
        let hull = self.runs().first().zip(self.runs().last());
        hull.is_none_or(|(first, last)| Self::range(first.0..last.1).is_subset(other))
    }

    /// The runs that end after `member`.
    fn runs_after(&self, member: u32) -> &[(u32, u32)] {
        &self.runs()[self.runs().partition_point(|run| run.1 <= member)..]
    }

    /// Searches the longer set for each run of the shorter, so one edge against a filter is cheap.
    fn overlaps<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (u32, u32)> + 'a {
        let (short, long) =
            if self.runs().len() <= other.runs().len() { (self, other) } else { (other, self) };
        short.runs().iter().flat_map(move |&(start, end)| {
            let meeting = long.runs_after(start).iter().take_while(move |run| run.0 < end);
            meeting.map(move |run| (run.0.max(start), run.1.min(end)))
        })
    }
}

impl FromIterator<u32> for RangeSet {
    fn from_iter<I: IntoIterator<Item = u32>>(members: I) -> Self {
        let mut runs: Vec<(u32, u32)> = Vec::new();
        for member in members {
            match runs.last_mut() {
                Some(last) if last.1 == member => last.1 += 1,
                _ => runs.push((member, member + 1)),
            }
        }
        Self::from_runs(runs)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::btree_set;
    use proptest::prelude::*;

    use super::RangeSet;
    use crate::base::testing::seeded;

    proptest! {
            #![proptest_config(seeded(300))]

            #[test]
            fn agrees_with_plain_sets(a in btree_set(0..20u32, 0..14), b in btree_set(0..20u32, 0..14)) {
                let packed = |set: &BTreeSet<u32>| set.iter().rev().copied().collect::<RangeSet>();
                let (x, y) = (packed(&a), packed(&b));
                prop_assert_eq!(x.iter().collect::<BTreeSet<_>>(), a.clone());
                prop_assert_eq!(x.len(), a.len());
                prop_assert_eq!(x.union(&y), packed(&(&a | &b)));
                prop_assert_eq!(x.intersection(&y), packed(&(&a & &b)));
                prop_assert_eq!(x.difference(&y), packed(&(&a - &b)));
                prop_assert_eq!(x.is_subset(&y), a.is_subset(&b));
                prop_assert_eq!(x.intersects(&y), !a.is_disjoint(&b));
                for n in 0..21 {
                    prop_assert_eq!(x.first_from(n), a.range(n..).next().copied());
    prop_assert!(x.iter_from(n).eq(a.range(n..).copied()));
                }
            }
        }
}
