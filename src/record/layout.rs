//! Which bits of a record stand for which goals of one query.
//!
//! Two steps lead from a bit to a goal. [`GoalBits`] turn the bit into a position, and the last of the
//! layout's groups lists the index of the goal at each position.
//!
//! That list can have millions of entries, so it is stored as a recipe. A *group* is a sequence of
//! numbers, and group 0 is the single number 0. Each later group is made of copies of earlier ones,
//! with something added to each copy. For the goals `ac`, `ad`, `bc` and `bd`, with the indexes 0 to 3:
//!
//! ```text
//! group 0                                             0
//! group 1   2 copies of group 0, with a stride of 2   0 2
//! group 2   2 copies of group 1, with a stride of 1   0 2 1 3
//! group 3   1 copy of group 2                         0 2 1 3
//! ```
//!
//! These are the groups of the example in `instrument::prefixes`. Each number is the index of the first
//! goal that starts with one prefix: group 1 is `a` and `b`, and group 2 is `ac`, `bc`, `ad` and `bd`.

/// The runtime keeps its bits in words of this size.
pub const WORD_BITS: u32 = 64;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct QueryLayout {
    /// The groups from 1 on, each as the parts that it is made of.
    pub groups: Vec<Vec<Extension>>,
    /// A goal may have several bits. It is matched if any of them is set.
    pub goals: Vec<GoalBits>,
    /// Bits of which one must be set, if the query has a `passing` clause.
    pub passing: Option<Vec<u32>>,
}

/// `copies` copies of an earlier group. Copy `k`, from 0, adds `skipped + k * stride` to each number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extension {
    pub group: u32,
    pub copies: u32,
    pub skipped: u64,
    pub stride: u64,
}

/// `length` bits from `bit` on, which stand for the goals from `position` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GoalBits {
    pub bit: u32,
    pub length: u32,
    pub position: u32,
}

impl QueryLayout {
    /// The number of watched goals.
    pub fn count(&self) -> u32 {
        self.checked_count().unwrap_or(0)
    }

    /// The length of the last group. `None` if there are no groups, if a part adds no numbers or copies a
    /// group that is not an earlier one, or if the lengths together overflow.
    fn checked_count(&self) -> Option<u32> {
        let mut lengths = vec![1u32];
        for group in &self.groups {
            let length = group.iter().try_fold(0u32, |length, extension| {
                let added = lengths.get(extension.group as usize)?.checked_mul(extension.copies)?;
                length.checked_add(Some(added).filter(|&added| added > 0)?)
            });
            lengths.push(length?);
        }
        let all = lengths.iter().try_fold(0u32, |all, &length| all.checked_add(length));
        all.and(lengths.pop()).filter(|_| !self.groups.is_empty())
    }

    /// Whether it names only goals that it has, and bits that lie within `words`.
    pub(super) fn is_sound(&self, words: u32) -> bool {
        let Some(count) = self.checked_count() else { return false };
        let bits = u64::from(words) * u64::from(WORD_BITS);
        let fits = |first: u32, length: u32, end: u64| u64::from(first) + u64::from(length) <= end;
        let is_sound = |&GoalBits { bit, length, position }: &GoalBits| {
            fits(bit, length, bits) && fits(position, length, count.into())
        };
        self.goals.iter().all(is_sound) && self.passing.iter().flatten().all(|&bit| fits(bit, 1, bits))
    }

    /// The index of the goal at each position. One that overflows comes out as `u64::MAX`.
    pub fn indexes(&self) -> Vec<u64> {
        let mut indexes = Vec::with_capacity(self.count() as usize);
        // Groups that are still to be written, the next one last, each with what is added to it.
        let mut pending = vec![(self.groups.len(), 0u64)];
        while let Some((group, added)) = pending.pop() {
            if group == 0 {
                indexes.push(added);
                continue;
            }
            for extension in self.groups[group - 1].iter().rev() {
                let first = added.saturating_add(extension.skipped);
                let copies = (0..u64::from(extension.copies)).rev();
                pending.extend(copies.map(|copy| {
                    (extension.group as usize, first.saturating_add(copy.saturating_mul(extension.stride)))
                }));
            }
        }
        indexes
    }
}
