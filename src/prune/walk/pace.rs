//! Reports how far a walk has got, and gives up early on one that would be silent for far too long.
//!
//! A walk may take a fixed amount of work in all. Waiting until that is used up would take minutes, so the
//! total is foretold from the share that is done. A walk that keeps handing over goals is never stopped:
//! its user sees that it is getting on.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::automata::{Limited, StateId};
use crate::base::limits::LimitExceeded;
use crate::prune::pruner::Pruner;

/// The work between two reports of progress: some hundredths of a second.
const WORK_PER_REPORT: u64 = 1 << 18;
/// A walk is never stopped within this much work, times the limit on states, of its start or of the last goal
/// that it has handed over. By default that is a few seconds' worth.
const WORK_ON_TRUST: u64 = 30;
/// After that it is stopped if its foretold total exceeds this, times the limit on states.
const WORK_IN_ALL: u64 = 3_000;
/// For a K with more states than this, as from `PATHS`, the share of finished states also counts as progress.
/// The share of goals would mislead, since a state's goals are counted at once when it is met again.
const FEW_STATES: usize = 100;

pub struct Pace<'a> {
    progress: &'a dyn Fn(f64),
    /// The pruner's work at three moments.
    at_start: u64,
    at_last_report: u64,
    at_last_result: u64,
    /// The states of K whose goals have all been seen after some prefix.
    finished: FixedBitSet,
}

impl<'a> Pace<'a> {
    pub fn new(pruner: &Pruner, states_of_k: usize, progress: &'a dyn Fn(f64)) -> Self {
        let (work, finished) = (pruner.work(), FixedBitSet::with_capacity(states_of_k));
        Self { progress, at_start: work, at_last_report: work, at_last_result: work, finished }
    }

    pub fn note_finished(&mut self, state: StateId) {
        self.finished.insert(state.index());
    }

    /// A goal is handed over.
    pub fn note_result(&mut self, pruner: &mut Pruner) {
        pruner.add_work(1);
        self.at_last_result = pruner.work();
    }

    /// Counts one step of the walk, which has got to `index` among `indexes`.
    pub fn check(&mut self, pruner: &mut Pruner, index: &BigUint, indexes: &Range<BigUint>) -> Limited<()> {
        pruner.add_work(1);
        let work = pruner.work();
        if work - self.at_last_report < WORK_PER_REPORT {
            return Ok(());
        }
        pruner.budget().tick()?;
        self.at_last_report = work;
        let mut done = share(index, indexes);
        if self.finished.len() > FEW_STATES {
            done = done.max(self.finished.count_ones(..) as f64 / self.finished.len() as f64);
        }
        (self.progress)(done);

        let states = pruner.budget().limits().states;
        let allowed = |per_state: u64| per_state as f64 * states as f64;
        let is_trusted = (work - self.at_last_result) as f64 <= allowed(WORK_ON_TRUST);
        let is_on_course = (work - self.at_start) as f64 <= done * allowed(WORK_IN_ALL);
        if is_trusted || is_on_course { Ok(()) } else { Err(LimitExceeded::States(states)) }
    }
}

/// How much of a range, which is not empty, lies before `index`: from 0 to 1.
pub fn share(index: &BigUint, Range { start, end }: &Range<BigUint>) -> f64 {
    /// The numbers may be too large for a float, so they are divided as integers, to this precision.
    const SCALE: u32 = 1 << 30;
    ((index.clamp(start, end) - start) * SCALE / (end - start)).to_f64().unwrap_or(0.0) / f64::from(SCALE)
}
