//! Sets of goal indexes. A query can have more goals than fit the 32 bits of a `RangeSet`.

use std::ops::Range;

/// Runs of indexes that ascend, and are neither empty nor touching.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Indexes(Vec<Range<u64>>);

impl Indexes {
    pub fn range(range: Range<u64>) -> Self {
        let mut indexes = Self::default();
        indexes.push(range);
        indexes
    }

    /// Adds indexes that start at or behind the last run's start.
    pub fn push(&mut self, range: Range<u64>) {
        match self.0.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if last.end >= range.start => last.end = last.end.max(range.end),
            _ => self.0.push(range),
        }
    }

    pub fn runs(&self) -> &[Range<u64>] {
        &self.0
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|run| run.end - run.start).sum()
    }

    pub fn contains(&self, index: u64) -> bool {
        self.runs_from(index).first().is_some_and(|run| run.start <= index)
    }

    /// The runs that end behind `index`.
    pub fn runs_from(&self, index: u64) -> &[Range<u64>] {
        &self.0[self.0.partition_point(|run| run.end <= index)..]
    }

    pub fn union(&self, other: &Self) -> Self {
        let mut runs = [&self.0[..], &other.0].concat();
        runs.sort_by_key(|run| run.start);
        let mut union = Self::default();
        runs.into_iter().for_each(|run| union.push(run));
        union
    }

    /// The members in `window`, counted from its start.
    pub fn relative_to(&self, window: Range<u64>) -> Self {
        let inside = self.runs_from(window.start).iter().take_while(|run| run.start < window.end);
        let moved = |index: u64| index.clamp(window.start, window.end) - window.start;
        Self(inside.map(|run| moved(run.start)..moved(run.end)).collect())
    }
}

impl Extend<u64> for Indexes {
    /// Adds indexes that do not descend.
    fn extend<I: IntoIterator<Item = u64>>(&mut self, members: I) {
        members.into_iter().for_each(|index| self.push(index..index + 1));
    }
}
