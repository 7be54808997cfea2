//! The *dominators* of an edge: those that every run takes before it first takes that edge.
//!
//! Within one function they form a tree, but across calls they do not. Take `if (p) { f(); g(); } else { g();
//! f(); } c;`. The first edges of `f` and of `g` both dominate `c`, and neither dominates the other. So
//! dominators are found as sets. A set starts as what one way to its place takes, and is narrowed by each
//! further way until nothing changes. That is done in two rounds:
//!
//! 1. from each function's entry to its points, where stepping over a call adds what every way through
//!    the callee takes;
//! 2. from the start of the run to each function's entry.
//!
//! What comes before an edge is then the union of the two. The sets hold only the edges that were asked
//! about, by their positions among those.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::automata::Limited;
use crate::base::limits::Budget;
use crate::program::EdgeId;
use crate::prune::machine::{Machine, Move, Point, Way};
use crate::prune::shared_set::SharedSet;

/// How many of the edges that an edge dominates are kept for it. All would take quadratic memory. One is
/// enough for singles; with a few, a pair that is impossible after one is mostly possible after another.
const NEAREST: usize = 4;
/// An entry of [`WithinFunctions::taken`], with its share of the sets' nodes.
const CELLS_PER_WAY: usize = 8;

/// For each of `edges`, which ascend, the positions of the nearest others that it dominates.
pub fn nearest_dominated(machine: &Machine, edges: &[u32], budget: &Budget) -> Limited<Vec<Vec<usize>>> {
    let dominators = dominators(machine, edges, budget)?.into_iter().enumerate();
    let mut reachable: Vec<_> =
        dominators.filter_map(|(edge, dominators)| Some((edge, dominators?))).collect();
    // The fewer dominators an edge has, the nearer it is to each of them.
    reachable.sort_by_key(|(_, dominators)| dominators.len());
    let mut nearest = vec![Vec::new(); edges.len()];
    let mut have_enough = FixedBitSet::with_capacity(edges.len());
    for (edge, dominators) in reachable {
        for dominator in dominators.members_outside(&have_enough) {
            nearest[dominator].push(edge);
            have_enough.set(dominator, nearest[dominator].len() == NEAREST);
        }
    }
    Ok(nearest)
}

/// The dominators of each of `edges`, or `None` for one that no run takes.
fn dominators(machine: &Machine, edges: &[u32], budget: &Budget) -> Limited<Vec<Option<SharedSet>>> {
    let within = WithinFunctions::find(machine, edges, budget)?;
    let before_entries = within.before_entries();
    let mut dominators = vec![None; edges.len()];
    for (way, taken) in &within.taken {
        within.for_each_move(way.to, taken, |step, taken| {
            if let Some(position) = within.position(step.edge) {
                let offered = before_entries[&way.entry].union(taken);
                if let Some(narrower) = narrowed(dominators[position].as_ref(), offered) {
                    dominators[position] = Some(narrower);
                }
            }
        });
    }
    Ok(dominators)
}

/// What `known` and `offered` have in common, if that is news. With nothing known, it is `offered`.
fn narrowed(known: Option<&SharedSet>, offered: SharedSet) -> Option<SharedSet> {
    match known {
        None => Some(offered),
        Some(known) => Some(known.intersection(&offered)).filter(|common| common.len() < known.len()),
    }
}

/// What is known of the calls of one function.
#[derive(Default)]
struct KnownCalls {
    /// The ways that end at a call of it, as positions in [`WithinFunctions::taken`].
    callers: BTreeSet<usize>,
    /// The exits that it was seen to get to.
    exits: Vec<Point>,
}

/// A way whose set has changed, so that those after it must be looked at again.
///
/// The least comes first. That takes callees before their callers, and the points of a function in source
/// order, so most ways are looked at only when all before them are final.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Changed {
    /// When the way's function was first met.
    function: Reverse<usize>,
    to: Point,
    /// Its position in [`WithinFunctions::taken`].
    way: usize,
}

/// The first round.
struct WithinFunctions<'a> {
    machine: &'a Machine,
    edges: &'a [u32],
    /// What is taken on every way from a function's entry to a point of the same call.
    taken: IndexMap<Way, SharedSet, FxBuildHasher>,
    /// By the callee's entry.
    calls: FxHashMap<Point, KnownCalls>,
    pending: BTreeSet<Changed>,
}

impl<'a> WithinFunctions<'a> {
    fn find(machine: &'a Machine, edges: &'a [u32], budget: &Budget) -> Limited<Self> {
        let (taken, calls, pending) = Default::default();
        let mut search = Self { machine, edges, taken, calls, pending };
        search.offer(Way::empty(machine.start), SharedSet::default());
        while let Some(changed) = search.pending.pop_first() {
            budget.cells(CELLS_PER_WAY * search.taken.len())?;
            search.go_on_from(changed.way);
        }
        Ok(search)
    }

    fn position(&self, edge: Option<EdgeId>) -> Option<usize> {
        self.edges.binary_search(&edge?.0).ok()
    }

    /// `taken`, and `edge` if it is one of those that were asked about.
    fn with(&self, taken: &SharedSet, edge: Option<EdgeId>) -> SharedSet {
        self.position(edge).map_or_else(|| taken.clone(), |position| taken.with(position, self.edges.len()))
    }

    /// Calls `visit` with each move from `point`, and with each move that ends a call made there. With
    /// the move comes what has been taken before it, given that `taken` was taken before `point`.
    fn for_each_move(&self, point: Point, taken: &SharedSet, mut visit: impl FnMut(&Move, &SharedSet)) {
        for step in self.machine.moves(point) {
            visit(step, taken);
            let Some((site, calls)) = step.site.zip(self.calls.get(&step.to)) else { continue };
            for &exit in &calls.exits {
                if let Some(back) = self.machine.resume(site, exit) {
                    let in_callee = &self.taken[&Way { entry: step.to, to: exit }];
                    visit(&back, &self.with(taken, step.edge).union(in_callee));
                }
            }
        }
    }

    /// Offers the set of the way at `position` to each way that is one move longer.
    fn go_on_from(&mut self, position: usize) {
        let Some((&way, taken)) = self.taken.get_index(position) else { return };
        let mut offers = Vec::new();
        self.for_each_move(way.to, taken, |step, taken| offers.push((*step, self.with(taken, step.edge))));
        for (step, taken) in offers {
            if step.site.is_some() {
                self.calls.entry(step.to).or_default().callers.insert(position);
                self.offer(Way::empty(step.to), SharedSet::default());
            } else {
                self.offer(Way { to: step.to, ..way }, taken);
            }
        }
        if self.machine.is_exit(way.to) {
            let calls = self.calls.entry(way.entry).or_default();
            if !calls.exits.contains(&way.to) {
                calls.exits.push(way.to);
            }
            calls.callers.clone().into_iter().for_each(|caller| self.schedule(caller));
        }
    }

    fn offer(&mut self, way: Way, offered: SharedSet) {
        if let Some(narrower) = narrowed(self.taken.get(&way), offered) {
            let (position, _) = self.taken.insert_full(way, narrower);
            self.schedule(position);
        }
    }

    fn schedule(&mut self, position: usize) {
        if let Some((way, _)) = self.taken.get_index(position) {
            let function = Reverse(self.taken.get_index_of(&Way::empty(way.entry)).unwrap_or(0));
            self.pending.insert(Changed { function, to: way.to, way: position });
        }
    }

    /// The second round: by each function's entry, what every run takes before it enters that function.
    fn before_entries(&self) -> FxHashMap<Point, SharedSet> {
        // By the caller's entry: each callee's entry, with what the caller takes up to there.
        let mut callees = FxHashMap::<Point, Vec<(Point, SharedSet)>>::default();
        for (way, taken) in &self.taken {
            for call in self.machine.moves(way.to).iter().filter(|step| step.site.is_some()) {
                callees.entry(way.entry).or_default().push((call.to, self.with(taken, call.edge)));
            }
        }
        let mut before = FxHashMap::from_iter([(self.machine.start, SharedSet::default())]);
        // By the size of the function's set, since a small one is the least likely to change again.
        let mut pending = BTreeSet::from([(0, self.machine.start)]);
        while let Some((_, caller)) = pending.pop_first() {
            for (callee, taken) in callees.get(&caller).into_iter().flatten() {
                if let Some(narrower) = narrowed(before.get(callee), before[&caller].union(taken)) {
                    pending.insert((narrower.len(), *callee));
                    before.insert(*callee, narrower);
                }
            }
        }
        before
    }
}
