//! Decides what the page has room for, from a first pass over the goals.
//!
//! Every goal is counted at its place, but of millions only some can be listed. The goals with one place and
//! one status are a *group*, and each group lists up to the same number, the *quota*. So small groups are
//! whole, and every line that misses goals shows some of them.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::coverage::counts::{Counts, Status};
use crate::coverage::exclusion::{Cause, Exclusion};
use crate::coverage::places::Places;
use crate::coverage::query::{Goal, QueryCoverage};
use crate::program::EdgeId;

/// For each query. In the page, that is some tens of megabytes.
const MOST_BYTES: u64 = 24 << 20;
/// About what a goal takes, and what each of its symbols adds.
const BYTES_PER_GOAL: u64 = 80;
const BYTES_PER_SYMBOL: u64 = 8;

/// Items of which only some may be listed.
#[derive(Clone, Copy, Default)]
pub struct Group {
    pub items: u64,
    pub bytes: u64,
}

/// The largest quota with which all groups fit in `room`, but at least 1.
pub fn quota(groups: &[Group], room: u64) -> u64 {
    let fits = |quota: u64| {
        let share = |group: &Group| group.bytes.saturating_mul(quota.min(group.items)) / group.items.max(1);
        groups.iter().map(share).fold(0, u64::saturating_add) <= room
    };
    let (mut enough, mut most) = (1, groups.iter().map(|group| group.items).max().unwrap_or(1));
    while enough < most {
        let middle = most - (most - enough) / 2;
        if fits(middle) { enough = middle } else { most = middle - 1 }
    }
    enough
}

/// The goals of one query, by their places.
pub struct Census {
    pub counts: FxHashMap<EdgeId, Counts>,
    pub quota: u64,
    /// These three are sets of positions in `Places::files`. A goal is *wanted* unless a pattern or `--diff`
    /// excludes it.
    placing_wanted: FixedBitSet,
    placing_others: FixedBitSet,
    named_by_wanted: FixedBitSet,
}

impl Census {
    pub fn of(query: &QueryCoverage, exclusions: &[Exclusion]) -> Self {
        let places = query.places();
        let no_files = || FixedBitSet::with_capacity(places.files().len());
        let (mut placing_wanted, mut placing_others, mut named_by_wanted) =
            (no_files(), no_files(), no_files());
        let mut counts = FxHashMap::<EdgeId, Counts>::default();
        let mut groups = FxHashMap::<GroupKey, Group>::default();
        query.each_goal(|goal| {
            let cause = goal.exclusion.map(|exclusion| exclusions[exclusion].cause);
            let file = goal.edge.and_then(|edge| places.file_of(edge));
            if cause.is_none_or(|cause| cause == Cause::Marker) {
                placing_wanted.extend(file);
                let named = goal.word.iter().filter_map(|&symbol| places.edge_of(symbol));
                named_by_wanted.extend(named.filter_map(|edge| places.file_of(edge)));
            } else {
                placing_others.extend(file);
            }
            if let Some(edge) = goal.edge {
                counts.entry(edge).or_default().add(goal.status);
            }
            let group = groups.entry(GroupKey::of(&goal)).or_default();
            group.items += 1;
            group.bytes += BYTES_PER_GOAL + BYTES_PER_SYMBOL * goal.word.len() as u64;
        });
        let quota = quota(&Vec::from_iter(groups.into_values()), MOST_BYTES);
        Self { counts, quota, placing_wanted, placing_others, named_by_wanted }
    }
}

#[derive(PartialEq, Eq, Hash)]
pub struct GroupKey {
    edge: Option<EdgeId>,
    status: Status,
}

impl GroupKey {
    pub fn of(goal: &Goal) -> Self {
        Self { edge: goal.edge, status: goal.status }
    }
}

/// The files that the page shows: those that wanted goals name, but for any that the user has left out whole.
pub struct ShownFiles<'a> {
    pub places: &'a Places<'a>,
    /// Positions in `Places::files`, ascending. The page calls a file by its position in this list.
    originals: Vec<usize>,
}

impl<'a> ShownFiles<'a> {
    pub fn new(places: &'a Places<'a>, censuses: &[Census]) -> Self {
        let is_in =
            |file, files: fn(&Census) -> &FixedBitSet| censuses.iter().any(|one| files(one).contains(file));
        let is_shown = |&file: &usize| {
            is_in(file, |census| &census.placing_wanted)
                || is_in(file, |census| &census.named_by_wanted)
                    && !is_in(file, |census| &census.placing_others)
        };
        Self { places, originals: (0..places.files().len()).filter(is_shown).collect() }
    }

    pub fn originals(&self) -> impl Iterator<Item = usize> {
        self.originals.iter().copied()
    }

    /// What the page calls a file of `Places::files`, if it shows it.
    pub fn number_of(&self, original: usize) -> Option<usize> {
        self.originals.binary_search(&original).ok()
    }

    pub fn holding(&self, edge: EdgeId) -> Option<usize> {
        self.number_of(self.places.file_of(edge)?)
    }
}

#[test]
fn small_groups_are_whole_and_large_ones_share_the_rest() {
    let groups = [2, 3, 1000, 500].map(|items| Group { items, bytes: 10 * items });
    for (room, expected) in [(0, 1), (79, 1), (80, 2), (250, 10), (269, 10), (15_049, 999), (u64::MAX, 1000)]
    {
        assert_eq!(quota(&groups, room), expected, "{room}");
    }
    assert_eq!(quota(&[], 0), 1);
}
