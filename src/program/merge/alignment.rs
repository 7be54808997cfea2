//! Puts the items of a function's configurations into one row, in which each keeps its own order.
//!
//! The configurations are added one by one. An item whose key the row has already is shared, and the others
//! go between the shared ones by their lines: `a b d` and `a c d` give `a b c d`. Only a macro can write the
//! same items in two orders. What would then go against the row gets a slot of its own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::shapes::{Item, Key};

/// The position in the row of each item of each configuration.
pub fn align(configurations: &[&[Item]]) -> Vec<Vec<usize>> {
    let mut row = Row::default();
    let slots: Vec<_> = configurations.iter().map(|items| row.add(items)).collect();
    let positions = row.positions();
    slots.iter().map(|slots| slots.iter().map(|&slot| positions[slot]).collect()).collect()
}

/// A slot is a number that stays the same while the row grows.
#[derive(Default)]
struct Row<'a> {
    /// The line and the column of each slot.
    places: Vec<(u32, u32)>,
    by_key: FxHashMap<Key<'a>, usize>,
    order: Vec<usize>,
}

impl<'a> Row<'a> {
    /// By slot.
    fn positions(&self) -> Vec<usize> {
        let mut positions = vec![0; self.order.len()];
        self.order.iter().enumerate().for_each(|(position, &slot)| positions[slot] = position);
        positions
    }

    /// Returns the slot of each item.
    fn add(&mut self, items: &[Item<'a>]) -> Vec<usize> {
        let shared = self.shared(items);
        let mut old = std::mem::take(&mut self.order).into_iter().peekable();
        let is_shared: FxHashSet<usize> = shared.iter().flatten().copied().collect();
        let mut slots = Vec::with_capacity(items.len());
        for (item, shared) in items.iter().zip(shared) {
            let place = (item.key.step.line, item.key.step.column);
            let comes_first =
                |slot: &usize| !is_shared.contains(slot) && (shared.is_some() || self.places[*slot] <= place);
            self.order.extend(std::iter::from_fn(|| old.next_if(comes_first)));
            let slot = shared.and_then(|_| old.next()).unwrap_or_else(|| {
                self.by_key.entry(item.key).or_insert(self.places.len());
                self.places.push(place);
                self.places.len() - 1
            });
            self.order.push(slot);
            slots.push(slot);
        }
        self.order.extend(old);
        slots
    }

    /// The slot that each item shares, if any. They come in the order of the row.
    fn shared(&self, items: &[Item<'a>]) -> Vec<Option<usize>> {
        let (positions, mut last, mut torn) = (self.positions(), None, FxHashSet::default());
        let mut shared = Vec::with_capacity(items.len());
        for item in items {
            let slot = self.by_key.get(&item.key).copied().filter(|&slot| Some(positions[slot]) > last);
            last = slot.map(|slot| positions[slot]).or(last);
            torn.extend(item.key.formula.filter(|_| slot.is_none()));
            shared.push(slot);
        }
        for (item, slot) in items.iter().zip(&mut shared) {
            slot.take_if(|_| item.key.formula.is_some_and(|formula| torn.contains(&formula)));
        }
        shared
    }
}
