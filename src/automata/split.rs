//! Cuts overlapping sets of letters into the pieces on which they all agree.
//!
//! This is what lets a construction treat a label as one letter. The sets `0..9` and `5..20` give
//! three *pieces*, each with its *holders*, the positions of the sets that it lies in:
//!
//! | Letters | Holders |
//! | --- | --- |
//! | `0..5` | 0 |
//! | `5..9` | 0, 1 |
//! | `9..20` | 1 |

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Limited, RangeSet};
use crate::base::limits::Budget;

/// With more sets than this, it pays to look for copies among them first.
const FEW: usize = 8;

/// Positions in the list of sets, ascending.
type Holders = SmallVec<[u32; 4]>;

/// Letters that lie in exactly the same sets.
pub struct Piece {
    pub letters: RangeSet,
    /// The positions of those sets.
    pub holders: Holders,
}

impl Piece {
    /// The entries of `items` at the positions of the holders. `items` is in step with the sets that
    /// were split, or with the first of them: holders past its end are left out.
    pub fn holders_in<'a, T>(&self, items: &'a [T]) -> impl Iterator<Item = &'a T> {
        self.holders.iter().filter_map(|&holder| items.get(holder as usize))
    }
}

/// The pieces of the union of `sets`, ordered by their least letters.
pub fn split<'a>(sets: impl IntoIterator<Item = &'a RangeSet>, budget: &Budget) -> Limited<Vec<Piece>> {
    let sets: SmallVec<[&RangeSet; 8]> = sets.into_iter().collect();
    if let Some(&first) = sets.first()
        && !first.is_empty()
        && sets.iter().all(|&set| set == first)
    {
        return Ok(vec![Piece { letters: first.clone(), holders: (0..sets.len() as u32).collect() }]);
    }

    if sets.len() <= FEW {
        return sweep(&sets, budget);
    }

    // Split only the distinct sets, and then let each stand for all its copies.
    let mut copies = IndexMap::<&RangeSet, SmallVec<[u32; 2]>, FxBuildHasher>::default();
    (0..).zip(&sets).for_each(|(position, &set)| copies.entry(set).or_default().push(position));
    let mut pieces = sweep(&copies.keys().copied().collect::<Vec<_>>(), budget)?;
    let mut cells = 0;
    for piece in &mut pieces {
        piece.holders = piece.holders.iter().flat_map(|&holder| &copies[holder as usize]).copied().collect();
        piece.holders.sort_unstable();
        cells += piece.holders.len();
        budget.cells(cells)?;
    }
    Ok(pieces)
}

/// Goes through the letters in ascending order, and stops only at the *borders*, where a run of some set
/// starts or ends. Between two borders, all letters have the same holders.
fn sweep(sets: &[&RangeSet], budget: &Budget) -> Limited<Vec<Piece>> {
    let mut borders = Vec::new();
    for (position, set) in (0u32..).zip(sets) {
        borders.extend(set.runs().iter().flat_map(|&(start, end)| [(start, position), (end, position)]));
        budget.cells(borders.len())?;
    }
    borders.sort_unstable();

    let mut active = Holders::new();
    let mut runs_by_holders = IndexMap::<Holders, Vec<(u32, u32)>, FxBuildHasher>::default();
    let mut cells = 0;
    for pair in borders.windows(2) {
        let ((start, position), (end, _)) = (pair[0], pair[1]);
        // Each border of a set either enters it or leaves it.
        match active.binary_search(&position) {
            Ok(at) => drop(active.remove(at)),
            Err(at) => active.insert(at, position),
        }
        if start == end || active.is_empty() {
            continue;
        }
        cells += active.len();
        budget.cells(cells)?;
        runs_by_holders.entry(active.clone()).or_default().push((start, end));
    }
    let pieces = runs_by_holders.into_iter();
    Ok(pieces.map(|(holders, runs)| Piece { letters: RangeSet::from_runs(runs), holders }).collect())
}
