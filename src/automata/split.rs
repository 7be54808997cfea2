//! Cuts overlapping sets into the pieces on which they all agree.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::{Limited, RangeSet};
use crate::base::limits::Budget;

/// With more sets than this, it pays to look for copies among them first.
const FEW: usize = 8;

/// Letters that lie in exactly the same sets.
pub struct Piece {
    pub letters: RangeSet,
    /// The positions of those sets, ascending.
    pub holders: SmallVec<[u32; 4]>,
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

fn sweep(sets: &[&RangeSet], budget: &Budget) -> Limited<Vec<Piece>> {
    let mut borders = Vec::new();
    for (position, set) in (0u32..).zip(sets) {
        borders.extend(set.runs().iter().flat_map(|&(start, end)| [(start, position), (end, position)]));
        budget.cells(borders.len())?;
    }
    borders.sort_unstable();

    let mut active = SmallVec::<[u32; 4]>::new();
    let mut numbers = FxHashMap::<SmallVec<[u32; 4]>, usize>::default();
    let mut found = Vec::<(Vec<(u32, u32)>, SmallVec<[u32; 4]>)>::new();
    let mut cells = 0;
    for pair in borders.windows(2) {
        let ((start, position), (end, _)) = (pair[0], pair[1]);
        match active.binary_search(&position) {
            Ok(at) => drop(active.remove(at)),
            Err(at) => active.insert(at, position),
        }
        if start == end || active.is_empty() {
            continue;
        }
        cells += active.len();
        budget.cells(cells)?;
        let number = *numbers.entry(active.clone()).or_insert(found.len());
        if number == found.len() {
            found.push((Vec::new(), active.clone()));
        }
        found[number].0.push((start, end));
    }
    Ok(found
        .into_iter()
        .map(|(runs, holders)| Piece { letters: RangeSet::from_runs(runs), holders })
        .collect())
}
