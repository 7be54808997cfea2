//! Sets of goal indexes. A query can have more goals than fit the 32 bits of a `RangeSet`.

use std::ops::Range;

/// Ranges of indexes that ascend, and are neither empty nor touching.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Indexes(Vec<Range<u64>>);

impl Indexes {
    pub fn range(range: Range<u64>) -> Self {
        let mut indexes = Self::default();
        indexes.push(range);
        indexes
    }

    /// The ranges may come in any order, and overlap.
    pub fn of_ranges(ranges: impl IntoIterator<Item = Range<u64>>) -> Self {
        let mut ranges = Vec::from_iter(ranges);
        ranges.sort_by_key(|range| range.start);
        let mut indexes = Self::default();
        ranges.into_iter().for_each(|range| indexes.push(range));
        indexes
    }

    /// Adds indexes that start at or after the last range's start.
    pub fn push(&mut self, range: Range<u64>) {
        match self.0.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if last.end >= range.start => last.end = last.end.max(range.end),
            _ => self.0.push(range),
        }
    }

    pub fn ranges(&self) -> &[Range<u64>] {
        &self.0
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|range| range.end - range.start).sum()
    }

    pub fn contains(&self, index: u64) -> bool {
        self.ranges_from(index).first().is_some_and(|range| range.start <= index)
    }

    /// The ranges that end after `index`.
    pub fn ranges_from(&self, index: u64) -> &[Range<u64>] {
        &self.0[self.0.partition_point(|range| range.end <= index)..]
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::of_ranges([&self.0[..], &other.0].concat())
    }

    pub fn difference(&self, other: &Self) -> Self {
        let mut difference = Self::default();
        for range in &self.0 {
            let mut start = range.start;
            for hole in other.ranges_from(start).iter().take_while(|hole| hole.start < range.end) {
                difference.push(start..hole.start);
                start = hole.end;
            }
            difference.push(start..range.end);
        }
        difference
    }

    /// The members in `window`, counted from its start.
    pub fn relative_to(&self, window: Range<u64>) -> Self {
        let inside = self.ranges_from(window.start).iter().take_while(|range| range.start < window.end);
        let moved = |index: u64| index.clamp(window.start, window.end) - window.start;
        Self(inside.map(|range| moved(range.start)..moved(range.end)).collect())
    }
}

impl Extend<u64> for Indexes {
    /// Adds indexes that do not descend.
    fn extend<I: IntoIterator<Item = u64>>(&mut self, members: I) {
        members.into_iter().for_each(|index| self.push(index..index + 1));
    }
}
