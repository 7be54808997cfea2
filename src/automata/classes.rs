//! Letter classes: Σ can hold a million edges, yet an expression tells few of them apart.
//!
//! Two letters are in the same *class* if each of some given sets has both or neither. The sets
//! `{1, 3, 5}` and `{5, 6}` make four classes: `{1, 3}`, `{5}`, `{6}`, and all other letters.
//!
//! A label such as "every condition edge" is scattered over thousands of runs, which each operation
//! on it has to go through. So an automaton is *compressed* to one that reads classes in place of
//! letters, worked on, and *expanded* again. Classes are numbered in the order of their least letters,
//! so the order of words survives the renaming.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Nfa, RangeSet};

/// A label with more runs than this costs more to handle as it is than to rename.
const SCATTERED: usize = 8;

/// The coarsest partition of all letters in which each of some sets is a union of classes.
pub struct Classes {
    /// The letters of each class.
    members: Vec<RangeSet>,
    /// The least letter of each class, ascending.
    least: Vec<u32>,
}

impl Classes {
    pub fn induced_by<'a>(sets: impl IntoIterator<Item = &'a RangeSet>) -> Self {
        let sets: FxHashSet<&RangeSet> = sets.into_iter().collect();
        let mut borders = vec![0, u32::MAX];
        borders.extend(sets.iter().flat_map(|set| set.runs()).flat_map(|&(start, end)| [start, end]));
        borders.sort_unstable();
        borders.dedup();

        // No set tells apart the letters of an interval between two borders. All intervals start with one
        // colour, and each set gives new colours to those inside it. In the end a colour is a class.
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

        // Number the colours as they first appear.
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

    /// The letters of each class.
    pub fn members(&self) -> &[RangeSet] {
        &self.members
    }

    /// The least letter of `class`.
    pub fn least(&self, class: u32) -> u32 {
        self.least[class as usize]
    }

    /// The classes that make up `set`, which must be a union of classes.
    pub fn within(&self, set: &RangeSet) -> RangeSet {
        positions(&self.least, set)
    }

    /// The inverse of [`Self::within`].
    pub fn letters(&self, classes: &RangeSet) -> RangeSet {
        RangeSet::union_of(classes.iter().map(|class| &self.members[class as usize]))
    }

    /// The automaton that reads classes where `nfa` reads their letters.
    pub fn compress(&self, nfa: &Nfa) -> Nfa {
        nfa.relabelled(|label| self.within(label))
    }

    /// The inverse of [`Self::compress`].
    pub fn expand(&self, nfa: &Nfa) -> Nfa {
        nfa.relabelled(|label| self.letters(label))
    }
}

/// The positions of those `points`, which ascend, that lie in `set`.
fn positions(points: &[u32], set: &RangeSet) -> RangeSet {
    let below = |bound| points.partition_point(|&point| point < bound) as u32;
    RangeSet::from_runs(set.runs().iter().map(|&(start, end)| (below(start), below(end))).collect())
}
