//! Sets of letters, edges, nodes or symbols, held as runs of consecutive numbers.
//!
//! Edges are numbered in source order, so a function, a file and "all but this edge" are each one
//! or two runs however large the program is.

use std::ops::Range;
use std::sync::Arc;

/// An immutable set of numbers that is cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RangeSet {
    /// Half-open, ascending, and neither empty nor touching.
    runs: Arc<[(u32, u32)]>,
}

impl RangeSet {
    pub fn single(member: u32) -> Self {
        Self::range(member..member + 1)
    }

    pub fn range(range: Range<u32>) -> Self {
        if range.is_empty() { Self::default() } else { Self { runs: Arc::new([(range.start, range.end)]) } }
    }

    /// The union of half-open runs, given in any order.
    pub fn from_runs(mut runs: Vec<(u32, u32)>) -> Self {
        runs.retain(|(start, end)| start < end);
        runs.sort_unstable();
        runs.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        Self { runs: runs.into() }
    }

    pub fn union_of<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::from_runs(sets.into_iter().flat_map(Self::runs).copied().collect())
    }

    pub fn runs(&self) -> &[(u32, u32)] {
        &self.runs
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn len(&self) -> usize {
        self.runs.iter().map(|(start, end)| (end - start) as usize).sum()
    }

    pub fn first(&self) -> Option<u32> {
        self.runs.first().map(|run| run.0)
    }

    /// The least member that is at least `from`.
    pub fn first_from(&self, from: u32) -> Option<u32> {
        self.runs_after(from).first().map(|run| run.0.max(from))
    }

    pub fn contains(&self, member: u32) -> bool {
        self.first_from(member) == Some(member)
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> + Clone + '_ {
        self.runs.iter().flat_map(|&(start, end)| start..end)
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::union_of([self, other])
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self { runs: self.overlaps(other).collect() }
    }

    pub fn intersects(&self, other: &Self) -> bool {
        self.overlaps(other).next().is_some()
    }

    pub fn difference(&self, other: &Self) -> Self {
        let mut runs = Vec::new();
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
        Self { runs: runs.into() }
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        let covered = |&(start, end): &(u32, u32)| {
            other.runs_after(start).first().is_some_and(|run| run.0 <= start && end <= run.1)
        };
        self.runs.iter().all(covered)
    }

    /// The runs that end after `member`.
    fn runs_after(&self, member: u32) -> &[(u32, u32)] {
        &self.runs[self.runs.partition_point(|run| run.1 <= member)..]
    }

    /// Searches the longer set for each run of the shorter, so one edge against a filter is cheap.
    fn overlaps<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (u32, u32)> + 'a {
        let (short, long) = if self.runs.len() <= other.runs.len() { (self, other) } else { (other, self) };
        short.runs.iter().flat_map(move |&(start, end)| {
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
    use crate::testing::seeded;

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
            }
        }
    }
}
