//! The edges that every run takes before it first takes another, across calls.
//!
//! These form no tree: a call that has returned leaves behind what every way through its callee
//! takes. So they are found as sets, by narrowing until nothing changes: first from the start of
//! each function to its points, then from the start of the run to each function.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::automata::Limited;
use crate::base::limits::Budget;
use crate::program::EdgeId;
use crate::prune::machine::{Machine, Move, Point};
use crate::prune::shared_set::{SharedSet, members_in};

/// How many of the edges that an edge dominates are kept for it.
const NEAREST: usize = 4;

/// For each of `edges`, which ascend, the positions of the nearest that it dominates.
pub fn dominated(machine: &Machine, edges: &[u32], budget: &Budget) -> Limited<Vec<Vec<usize>>> {
    let mut search = Search {
        machine,
        edges,
        taken: IndexMap::default(),
        calls: FxHashMap::default(),
        pending: BTreeSet::new(),
    };
    search.within_functions(budget)?;
    let at_entries = search.at_entries();

    let mut before: Vec<Option<SharedSet>> = vec![None; edges.len()];
    for (&(entry, point), taken) in &search.taken {
        search.for_each_move(point, taken, |step, taken| {
            if let Some(position) = search.position(step.edge) {
                narrow(&mut before[position], at_entries[&entry].union(taken));
            }
        });
    }
    let mut reached: Vec<_> =
        before.into_iter().enumerate().filter_map(|(at, set)| Some((at, set?))).collect();
    reached.sort_by_key(|(_, dominators)| dominators.len());
    let mut nearest = vec![Vec::new(); edges.len()];
    let mut is_full = vec![0u64; edges.len().div_ceil(64)];
    for (position, dominators) in reached {
        dominators.for_each_word(&mut |at, word| {
            for dominator in members_in(at, word & !is_full[at]) {
                nearest[dominator].push(position);
                is_full[at] |= u64::from(nearest[dominator].len() == NEAREST) << (dominator % 64);
            }
        });
    }
    Ok(nearest)
}

/// Keeps in `known` only what `offered` has too. True if that changed it.
fn narrow(known: &mut Option<SharedSet>, offered: SharedSet) -> bool {
    let narrowed = known.as_ref().map_or(offered.clone(), |known| known.intersection(&offered));
    let size = narrowed.len();
    known.replace(narrowed).is_none_or(|earlier| earlier.len() > size)
}

#[derive(Default)]
struct Calls {
    /// Positions in [`Search::taken`].
    callers: BTreeSet<usize>,
    exits: Vec<Point>,
}

struct Search<'a> {
    machine: &'a Machine,
    edges: &'a [u32],
    /// What every way from a function's first point to a point of the same call takes.
    taken: IndexMap<(Point, Point), SharedSet, FxBuildHasher>,
    /// By the callee's first point.
    calls: FxHashMap<Point, Calls>,
    /// Callees come first, and then points in source order, which spares most repetition.
    pending: BTreeSet<(std::cmp::Reverse<usize>, Point, usize)>,
}

impl Search<'_> {
    fn position(&self, edge: Option<EdgeId>) -> Option<usize> {
        self.edges.binary_search(&edge?.0).ok()
    }

    fn with(&self, taken: &SharedSet, edge: Option<EdgeId>) -> SharedSet {
        self.position(edge).map_or(taken.clone(), |at| taken.union(&SharedSet::single(at, self.edges.len())))
    }

    /// Calls `visit` with each move from `point` and each that ends a call from there, and with what
    /// has been taken before it.
    fn for_each_move(&self, point: Point, taken: &SharedSet, mut visit: impl FnMut(&Move, &SharedSet)) {
        for step in self.machine.moves(point) {
            visit(step, taken);
            let Some((site, calls)) = step.site.zip(self.calls.get(&step.to)) else { continue };
            for &exit in &calls.exits {
                if let Some(back) = self.machine.resume(site, exit) {
                    visit(&back, &self.with(taken, step.edge).union(&self.taken[&(step.to, exit)]));
                }
            }
        }
    }

    fn within_functions(&mut self, budget: &Budget) -> Limited<()> {
        self.offer(self.machine.start, self.machine.start, SharedSet::default());
        while let Some((_, _, number)) = self.pending.pop_first() {
            budget.cells(self.taken.len() * 8)?;
            let Some((&(entry, point), taken)) = self.taken.get_index(number) else { continue };
            let mut offers = Vec::new();
            self.for_each_move(point, taken, |step, taken| offers.push((*step, self.with(taken, step.edge))));
            for (step, taken) in offers {
                if step.site.is_some() {
                    self.calls.entry(step.to).or_default().callers.insert(number);
                    self.offer(step.to, step.to, SharedSet::default());
                } else {
                    self.offer(entry, step.to, taken);
                }
            }
            if self.machine.is_exit(point) {
                let calls = self.calls.entry(entry).or_default();
                calls.exits.extend((!calls.exits.contains(&point)).then_some(point));
                calls.callers.clone().into_iter().for_each(|caller| self.schedule(caller));
            }
        }
        Ok(())
    }

    fn offer(&mut self, entry: Point, point: Point, offered: SharedSet) {
        let mut known = self.taken.get(&(entry, point)).cloned();
        if narrow(&mut known, offered) {
            let (number, _) = self.taken.insert_full((entry, point), known.unwrap_or_default());
            self.schedule(number);
        }
    }

    fn schedule(&mut self, number: usize) {
        if let Some((&(entry, point), _)) = self.taken.get_index(number) {
            let age = self.taken.get_index_of(&(entry, entry)).unwrap_or(0);
            self.pending.insert((std::cmp::Reverse(age), point, number));
        }
    }

    /// What every run takes before it enters each function.
    fn at_entries(&self) -> FxHashMap<Point, SharedSet> {
        let mut callees = FxHashMap::<Point, Vec<(Point, SharedSet)>>::default();
        for (&(entry, point), taken) in &self.taken {
            let calls = self.machine.moves(point).iter().filter(|step| step.site.is_some());
            calls.for_each(|call| {
                callees.entry(entry).or_default().push((call.to, self.with(taken, call.edge)))
            });
        }
        let mut at_entries = FxHashMap::from_iter([(self.machine.start, SharedSet::default())]);
        let mut pending = BTreeSet::from([(0, self.machine.start)]);
        while let Some((_, entry)) = pending.pop_first() {
            for (callee, taken) in callees.get(&entry).into_iter().flatten() {
                let mut known = at_entries.get(callee).cloned();
                if narrow(&mut known, at_entries[&entry].union(taken)) {
                    let known = known.unwrap_or_default();
                    pending.insert((known.len(), *callee));
                    at_entries.insert(*callee, known);
                }
            }
        }
        at_entries
    }
}
