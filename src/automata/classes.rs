//! Letter classes: Σ can hold a million edges, yet an expression tells few of them apart.
//!
//! Classes are numbered by their least letters, so the order of words survives the renaming.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Nfa, RangeSet};

/// A label with more runs than this costs more to handle as it is than to rename.
const SCATTERED: usize = 8;

/// The coarsest partition of all letters in which each of some sets is a union of classes.
pub struct Classes {
    members: Vec<RangeSet>,
    least: Vec<u32>,
}

impl Classes {
    pub fn induced_by<'a>(sets: impl IntoIterator<Item = &'a RangeSet>) -> Self {
        let sets: FxHashSet<&RangeSet> = sets.into_iter().collect();
        let mut borders = vec![0, u32::MAX];
        borders.extend(sets.iter().flat_map(|set| set.runs()).flat_map(|run| [run.0, run.1]));
        borders.sort_unstable();
        borders.dedup();

        let intervals = RangeSet::range(0..borders.len() as u32 - 1);
        let mut colours = vec![0usize; intervals.len()];
        let mut used = 1;
        for set in sets {
            // A set and its complement split alike, so visit the smaller.
            let inside = positions(&borders, set);
            let smaller =
                if inside.len() * 2 > intervals.len() { intervals.difference(&inside) } else { inside };
            let mut recoloured = FxHashMap::default();
            for interval in smaller.iter() {
                let colour = &mut colours[interval as usize];
                let fresh = used + recoloured.len();
                *colour = *recoloured.entry(*colour).or_insert(fresh);
            }
            used += recoloured.len();
        }

        let mut numbers = FxHashMap::default();
        let mut runs: Vec<Vec<(u32, u32)>> = Vec::new();
        for (colour, interval) in colours.into_iter().zip(borders.windows(2)) {
            let number = *numbers.entry(colour).or_insert(runs.len());
            runs.resize_with(runs.len().max(number + 1), Vec::new);
            runs[number].push((interval[0], interval[1]));
        }
        Self {
            least: runs.iter().map(|runs| runs[0].0).collect(),
            members: runs.into_iter().map(RangeSet::from_runs).collect(),
        }
    }

    /// The classes of these automata, if their labels are scattered enough for renaming to pay.
    pub(super) fn worthwhile(automata: &[&Nfa]) -> Option<Self> {
        let labels = || automata.iter().flat_map(|nfa| nfa.labels());
        labels().any(|label| label.runs().len() > SCATTERED).then(|| Self::induced_by(labels()))
    }

    pub fn members(&self) -> &[RangeSet] {
        &self.members
    }

    pub fn least(&self, class: u32) -> u32 {
        self.least[class as usize]
    }

    /// The classes that make up `set`, which must be a union of classes.
    pub fn within(&self, set: &RangeSet) -> RangeSet {
        positions(&self.least, set)
    }

    pub fn letters(&self, classes: &RangeSet) -> RangeSet {
        RangeSet::union_of(classes.iter().map(|class| &self.members[class as usize]))
    }

    pub fn compress(&self, nfa: &Nfa) -> Nfa {
        nfa.relabelled(|label| self.within(label))
    }

    pub fn expand(&self, nfa: &Nfa) -> Nfa {
        nfa.relabelled(|label| self.letters(label))
    }
}

/// The positions of those `points`, which ascend, that lie in `set`.
fn positions(points: &[u32], set: &RangeSet) -> RangeSet {
    let below = |bound| points.partition_point(|&point| point < bound) as u32;
    RangeSet::from_runs(set.runs().iter().map(|&(start, end)| (below(start), below(end))).collect())
}
