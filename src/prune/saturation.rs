//! All configurations that runs can get to while one phase lasts, with returns that match their calls.
//!
//! This is `post*` for pushdown systems. It adds the successors of each configuration until none is new.
//! That ends even on recursion, because all calls that start with the same head (one function, entered with
//! the matcher in one state) share one new set of stacks, and so their callee is searched only once.
//!
//! For each such [`KnownCall`] two lists grow: its callers, and the heads at which it was seen to end.
//! Whenever either list gains a member, it is paired with each member of the other, and that caller goes on.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::configuration::{Caller, Configuration, Head, StackId, Stacks};
use super::matcher::Matcher;
use crate::automata::Limited;

/// Twelve bytes, in a hash table with room to spare and perhaps in the list of pending ones.
const CELLS_PER_CONFIGURATION: usize = 3;

/// What is known of the calls that start with one head.
#[derive(Default)]
struct KnownCall {
    callers: Vec<Caller>,
    exits: Vec<Head>,
}

#[derive(Default)]
pub struct Saturation {
    /// By the head that they start with. Their sets of stacks are numbered in this order, after the old ones.
    calls: IndexMap<Head, KnownCall, FxBuildHasher>,
    pub found: FxHashSet<Configuration>,
    /// Those that were found, and whose successors were not yet added.
    pending: Vec<Configuration>,
}

impl Saturation {
    pub fn add(&mut self, configuration: Configuration) {
        if self.found.insert(configuration) {
            self.pending.push(configuration);
        }
    }

    pub fn cells(&self) -> usize {
        CELLS_PER_CONFIGURATION * self.found.len()
    }

    /// Adds all that follows from what was added so far, whose stacks are among `old_stacks`.
    pub fn complete(&mut self, old_stacks: &Stacks, matcher: &mut Matcher) -> Limited<()> {
        let machine = matcher.machine;
        while let Some(here @ Configuration { point, state, stack }) = self.pending.pop() {
            matcher.budget.cells(self.cells())?;
            let transitions = matcher.transitions(state)?;
            transitions.in_place(machine, point).for_each(|state| self.add(Configuration { state, ..here }));
            for step in machine.moves(point) {
                for state in transitions.after(state, step.edge) {
                    let Some(site) = step.site else {
                        self.add(Configuration { point: step.to, state, stack });
                        continue;
                    };
                    let call = self.enter(Head { point: step.to, state }, old_stacks);
                    self.add_caller(call, Caller { site, below: stack }, matcher)?;
                }
            }
            if machine.is_exit(point) {
                let exit = Head { point, state };
                match old_stacks.get(stack.index()) {
                    // The call began in an earlier phase, so all its callers are known.
                    Some(callers) => {
                        callers.iter().try_for_each(|&caller| self.resume(caller, exit, matcher))?
                    }
                    None => self.add_exit(stack.index() - old_stacks.len(), exit, matcher)?,
                }
            }
        }
        matcher.budget.tick()
    }

    /// The *summary* of a call that starts with `entry`: the heads with which it can end.
    ///
    /// A saturation that is asked for summaries must be used for nothing else, as it has no old stacks.
    pub fn summary(&mut self, entry: Head, matcher: &mut Matcher) -> Limited<&[Head]> {
        let call = self.enter(entry, &[]);
        if !self.pending.is_empty() {
            self.complete(&[], matcher)?;
        }
        Ok(&self.calls[call].exits)
    }

    /// The sorted callers of each new set of stacks, to be appended to the old ones.
    pub fn into_new_stacks(self) -> impl Iterator<Item = Box<[Caller]>> {
        self.calls.into_values().map(|KnownCall { mut callers, .. }| {
            callers.sort_unstable();
            callers.dedup();
            callers.into()
        })
    }

    /// Starts to search the call that begins with `entry`, unless that was done. Returns its position.
    fn enter(&mut self, entry: Head, old_stacks: &Stacks) -> usize {
        let slot = self.calls.entry(entry);
        let call = slot.index();
        slot.or_default();
        self.add(Configuration {
            point: entry.point,
            state: entry.state,
            stack: StackId::at(old_stacks.len() + call),
        });
        call
    }

    fn add_caller(&mut self, call: usize, caller: Caller, matcher: &mut Matcher) -> Limited<()> {
        self.calls[call].callers.push(caller);
        (0..self.calls[call].exits.len())
            .try_for_each(|at| self.resume(caller, self.calls[call].exits[at], matcher))
    }

    fn add_exit(&mut self, call: usize, exit: Head, matcher: &mut Matcher) -> Limited<()> {
        self.calls[call].exits.push(exit);
        (0..self.calls[call].callers.len())
            .try_for_each(|at| self.resume(self.calls[call].callers[at], exit, matcher))
    }

    /// Lets `caller` go on after its callee has ended at `exit`.
    fn resume(&mut self, caller: Caller, exit: Head, matcher: &mut Matcher) -> Limited<()> {
        if let Some(back) = matcher.machine.resume(caller.site, exit.point) {
            for state in matcher.transitions(exit.state)?.after(exit.state, back.edge) {
                self.add(Configuration { point: back.to, state, stack: caller.below });
            }
        }
        Ok(())
    }
}
