//! All that runs can do while one part of a goal lasts, with returns that match their calls.
//!
//! A [`Stack`] stands for a regular set of call stacks: it lists its possible callers, each with a
//! stack of its own. Calls that enter one function in one state share a stack, and the ways out that
//! are found for one serve them all. This is `post*` for pushdown systems, and ends on recursion.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::machine::{Point, SiteId};
use super::monitor::{Monitor, State};
use crate::automata::Limited;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Stack(pub u32);

pub type Caller = (SiteId, Stack);

/// Runs that are at one point, with the monitor in one state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Item {
    pub point: Point,
    pub state: State,
    pub stack: Stack,
}

#[derive(Default)]
struct Frame {
    callers: Vec<Caller>,
    exits: Vec<(Point, State)>,
}

#[derive(Default)]
pub struct Saturation {
    /// The new stacks, by where and in which state they were entered.
    frames: IndexMap<(Point, State), Frame, FxBuildHasher>,
    pub items: FxHashSet<Item>,
    pending: Vec<Item>,
}

impl Saturation {
    pub fn add(&mut self, item: Item) {
        if self.items.insert(item) {
            self.pending.push(item);
        }
    }

    pub fn cells(&self) -> usize {
        3 * self.items.len()
    }

    /// Adds all that follows. `stacks` has the callers of the earlier stacks; new ones come after them.
    pub fn complete(&mut self, stacks: &[Box<[Caller]>], monitor: &mut Monitor) -> Limited<()> {
        let machine = monitor.machine.clone();
        while let Some(item @ Item { point, state, stack }) = self.pending.pop() {
            monitor.budget.cells(self.cells())?;
            let moves = monitor.moves(state)?;
            moves.in_place(&machine, point).for_each(|state| self.add(Item { state, ..item }));
            for step in machine.moves(point) {
                for state in moves.after(state, step.edge) {
                    let Some(site) = step.site else {
                        self.add(Item { point: step.to, state, stack });
                        continue;
                    };
                    let frame = self.enter(step.to, state, stacks.len());
                    self.frames[frame].callers.push((site, stack));
                    for position in 0..self.frames[frame].exits.len() {
                        self.resume((site, stack), self.frames[frame].exits[position], monitor)?;
                    }
                }
            }
            if !machine.is_exit(point) {
                continue;
            }
            if let Some(frame) = (stack.0 as usize).checked_sub(stacks.len()) {
                self.frames[frame].exits.push((point, state));
                for position in 0..self.frames[frame].callers.len() {
                    self.resume(self.frames[frame].callers[position], (point, state), monitor)?;
                }
            } else {
                let mut callers = stacks[stack.0 as usize].iter();
                callers.try_for_each(|&caller| self.resume(caller, (point, state), monitor))?;
            }
        }
        monitor.budget.tick()
    }

    /// The ways in which a call can end. Only for a saturation that is used for nothing else.
    pub fn summary(
        &mut self,
        entry: Point,
        state: State,
        monitor: &mut Monitor,
    ) -> Limited<&[(Point, State)]> {
        let frame = self.enter(entry, state, 0);
        if !self.pending.is_empty() {
            self.complete(&[], monitor)?;
        }
        Ok(&self.frames[frame].exits)
    }

    /// The callers of each new stack, sorted.
    pub fn into_stacks(self) -> impl Iterator<Item = Box<[Caller]>> {
        self.frames.into_values().map(|Frame { mut callers, .. }| {
            callers.sort_unstable();
            callers.dedup();
            callers.into()
        })
    }

    fn enter(&mut self, point: Point, state: State, first_new: usize) -> usize {
        let entry = self.frames.entry((point, state));
        let frame = entry.index();
        entry.or_default();
        self.add(Item { point, state, stack: Stack((first_new + frame) as u32) });
        frame
    }

    fn resume(&mut self, (site, stack): Caller, exit: (Point, State), monitor: &mut Monitor) -> Limited<()> {
        if let Some(step) = monitor.machine.resume(site, exit.0) {
            let moves = monitor.moves(exit.1)?;
            moves.after(exit.1, step.edge).for_each(|state| self.add(Item { point: step.to, state, stack }));
        }
        Ok(())
    }
}
