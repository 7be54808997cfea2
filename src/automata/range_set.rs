//! Sets of letters, edges, nodes or symbols, held as runs of consecutive numbers.
//!
//! A *run* here is a pair `(start, end)`, for the numbers `start..end`: `{1, 2, 3, 7}` is the runs
//! `(1, 4)` and `(7, 8)`. It has nothing to do with a run of a program.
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

/// Two or more runs, with the hash and the number of members worked out once.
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
        runs.dedup_by(|&mut (start, end), (_, kept_end)| {
            let touches = start <= *kept_end;
            if touches {
                *kept_end = end.max(*kept_end);
            }
            touches
        });
        Self::from_tidy(&runs)
    }

    pub fn union_of<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::from_runs(sets.into_iter().flat_map(Self::runs).copied().collect())
    }

    /// The runs, ascending.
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
        self.runs().first().map(|&(start, _)| start)
    }

    /// The least number above all members; `None` for the empty set.
    pub fn end(&self) -> Option<u32> {
        self.runs().last().map(|&(_, end)| end)
    }

    /// The least member that is at least `from`.
    pub fn first_from(&self, from: u32) -> Option<u32> {
        self.runs_after(from).first().map(|&(start, _)| start.max(from))
    }

    /// The member of a set that has exactly one.
    pub fn only(&self) -> Option<u32> {
        self.first().filter(|_| self.len() == 1)
    }

    /// The set with `by` added to each member. The sum wraps, so `by.wrapping_neg()` shifts down.
    pub fn shifted(&self, by: u32) -> Self {
        let moved = self.runs().iter().map(|(start, end)| (start.wrapping_add(by), end.wrapping_add(by)));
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
            let holes = other.runs_after(start).iter().take_while(|&&(hole_start, _)| hole_start < end);
            for &(hole_start, hole_end) in holes {
                if start < hole_start {
                    runs.push((start, hole_start));
                }
                start = hole_end;
            }
            if start < end {
                runs.push((start, end));
            }
        }
        Self::from_tidy(&runs)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        let covered = |&(start, end): &(u32, u32)| {
            other.runs_after(start).first().is_some_and(|&(from, to)| from <= start && end <= to)
        };
        self.runs().iter().all(covered)
    }

    /// Whether one run of `other` holds all of this set, which takes just one search.
    fn is_subset_of_one_run(&self, other: &Self) -> bool {
        let hull = self.runs().first().zip(self.runs().last());
        hull.is_none_or(|(&(start, _), &(_, end))| Self::range(start..end).is_subset(other))
    }

    /// The runs that end after `member`.
    fn runs_after(&self, member: u32) -> &[(u32, u32)] {
        &self.runs()[self.runs().partition_point(|&(_, end)| end <= member)..]
    }

    /// The runs of the intersection. It searches the longer set for each run of the shorter, so one edge
    /// against a filter is cheap.
    fn overlaps<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (u32, u32)> + 'a {
        let (short, long) =
            if self.runs().len() <= other.runs().len() { (self, other) } else { (other, self) };
        short.runs().iter().flat_map(move |&(start, end)| {
            let meeting = long.runs_after(start).iter().take_while(move |&&(from, _)| from < end);
            meeting.map(move |&(from, to)| (from.max(start), to.min(end)))
        })
    }
}

impl FromIterator<u32> for RangeSet {
    fn from_iter<I: IntoIterator<Item = u32>>(members: I) -> Self {
        let mut runs: Vec<(u32, u32)> = Vec::new();
        for member in members {
            match runs.last_mut() {
                Some((_, end)) if *end == member => *end += 1,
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
