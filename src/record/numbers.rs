//! The sequence of numbers that a head ends in: the layouts, and then what the marks mean.

use std::ops::Range;

use super::indexes::Indexes;
use super::layout::{Extension, GoalBits, QueryLayout};
use super::legend::{Legend, Mark, MarkedGoal};

/// The numbers are in LEB128: seven bits in each byte, lowest first, and this bit in all but the last.
const CONTINUES: u8 = 0x80;
const DIGIT_BITS: u32 = 7;

/// A mark as a number: twice that of its bit, or one more than twice that of its word.
fn number_of(mark: Mark) -> u64 {
    match mark {
        Mark::Bit(bit) => 2 * u64::from(bit),
        Mark::Count(word) => 2 * u64::from(word) + 1,
    }
}

fn mark_of(number: u64) -> Option<Mark> {
    let place = (number / 2).try_into().ok()?;
    Some(if number.is_multiple_of(2) { Mark::Bit(place) } else { Mark::Count(place) })
}

pub struct Writer(pub Vec<u8>);

impl Writer {
    pub fn number(&mut self, number: impl Into<u64>) {
        let mut rest = number.into();
        while rest >= CONTINUES.into() {
            self.0.push(rest as u8 | CONTINUES);
            rest >>= DIGIT_BITS;
        }
        self.0.push(rest as u8);
    }

    pub fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u64);
        items.iter().for_each(|item| write(self, item));
    }

    pub fn query(&mut self, query: &QueryLayout) {
        self.list(&query.groups, |writer, group| writer.list(group, Self::extension));
        self.list(&query.goals, Self::goal_bits);
        self.number(query.passing.is_some());
        if let Some(bits) = &query.passing {
            self.list(bits, |writer, &bit| writer.number(bit));
        }
    }

    fn extension(&mut self, &Extension { group, copies, skipped, stride }: &Extension) {
        [group.into(), copies.into(), skipped, stride].into_iter().for_each(|number| self.number(number));
    }

    fn goal_bits(&mut self, &GoalBits { bit, length, position }: &GoalBits) {
        [bit, length, position].into_iter().for_each(|number| self.number(number));
    }

    /// Each goal is given by how far its index and its mark are from the last, which keeps it to two bytes.
    pub fn legend(&mut self, legend: &Legend, queries: usize) {
        self.number(legend.size);
        for query in 0..queries {
            let mut end = 0;
            self.list(legend.watched.get(query).map_or(&[], Indexes::ranges), |writer, range| {
                writer.number(range.start - end);
                writer.number(range.end - range.start);
                end = range.end;
            });
            let mut goals: Vec<_> = legend.goals.iter().filter(|goal| goal.query == query).collect();
            goals.sort_by_key(|goal| (goal.index, goal.mark));
            let (mut index, mut mark) = (0, 0u64);
            self.list(&goals, |writer, goal| {
                let next = number_of(goal.mark);
                writer.number(goal.index - index);
                writer.number(2 * next.abs_diff(mark) + u64::from(next < mark));
                (index, mark) = (goal.index, next);
            });
        }
    }
}

/// Reads what [`Writer`] wrote. Each method gives `None` for bytes that are anything else.
pub struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    pub fn number(&mut self) -> Option<u64> {
        let most_digits = u64::BITS.div_ceil(DIGIT_BITS) as usize;
        let length = self.0.iter().take(most_digits).position(|&byte| byte < CONTINUES)? + 1;
        let digits = self.0.split_off(..length)?.iter().rev();
        Some(digits.fold(0, |number, &digit| number << DIGIT_BITS | u64::from(digit & !CONTINUES)))
    }

    pub fn small(&mut self) -> Option<u32> {
        self.number()?.try_into().ok()
    }

    pub fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| read(self)).collect()
    }

    pub fn query(&mut self) -> Option<QueryLayout> {
        Some(QueryLayout {
            groups: self.list(|reader| reader.list(Self::extension))?,
            goals: self.list(Self::goal_bits)?,
            passing: if self.number()? == 0 { None } else { Some(self.list(Self::small)?) },
        })
    }

    fn extension(&mut self) -> Option<Extension> {
        let (group, copies) = (self.small()?, self.small()?);
        Some(Extension { group, copies, skipped: self.number()?, stride: self.number()? })
    }

    fn goal_bits(&mut self) -> Option<GoalBits> {
        Some(GoalBits { bit: self.small()?, length: self.small()?, position: self.small()? })
    }

    pub fn legend(&mut self, queries: usize) -> Option<Legend> {
        let mut legend = Legend { size: self.small()?, ..Legend::default() };
        for query in 0..queries {
            let mut end = 0u64;
            let ranges: Vec<Range<u64>> = self.list(|reader| {
                let start = end.checked_add(reader.number()?)?;
                end = start.checked_add(reader.number()?)?;
                Some(start..end)
            })?;
            legend.watched.push(Indexes::of_ranges(ranges));
            let (mut index, mut mark) = (0u64, 0u64);
            legend.goals.extend(self.list(|reader| {
                index = index.checked_add(reader.number()?)?;
                let step = reader.number()?;
                mark = if step % 2 == 0 { mark.checked_add(step / 2) } else { mark.checked_sub(step / 2) }?;
                Some(MarkedGoal { mark: mark_of(mark)?, query, index })
            })?);
        }
        Some(legend)
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;

    use super::*;
    use crate::base::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_legend_reads_as_it_was_written(
            goals in btree_set((0..3usize, 0..u64::MAX / 2, any::<bool>(), any::<u32>()), 0..12),
            watched in vec(btree_set(0..40u64, 0..20), 3),
        ) {
            let goal = |(query, index, is_count, place)| {
                MarkedGoal { mark: if is_count { Mark::Count(place) } else { Mark::Bit(place) }, query, index }
            };
            let watched = watched.into_iter().map(|set| Indexes::of_ranges(set.into_iter().map(|it| it..it + 1)));
            let legend = Legend {
                size: 77,
                goals: goals.into_iter().map(goal).collect(),
                watched: watched.collect(),
                unwatched: Vec::new(),
            };
            let mut writer = Writer(Vec::new());
            writer.legend(&legend, 3);
            prop_assert_eq!(Reader(&writer.0).legend(3), Some(legend));
        }
    }
}
