//! What the search knows of a run's stack.
//!
//! Until a run descends into a call, its stack is one of those that the search was started with. After that
//! the stack is forgotten, so all runs that descend into one function meet in the same vertices.
//!
//! But a run may have to leave that function again to satisfy the `passing` clause. It can leave in few
//! ways: by a return or by a jump, with the clause in one of its states. A way is *good* if the callers
//! that were forgotten can go on from it and satisfy the clause. The set of the good ways is all that
//! matters about those callers, so it is kept in their place.
//!
//! For example, under `passing @EXIT(main)`, a return from `f` is good where `main` calls `f(); return 0;`,
//! and not where it calls `f(); abort();`. The search sees `f` in two contexts.

use crate::automata::StateId;
use crate::prune::configuration::StackId;
use crate::prune::machine::{Machine, Point};

/// A return and a jump.
const WAYS_PER_STATE: u32 = 2;

/// The bit that tells the two kinds of [`CallContext`] apart. The limit on states keeps any stack's number
/// below it.
const DESCENDED_BIT: u32 = 1 << (u32::BITS - 1);

/// The most states of a `passing` clause for which each way out has a bit below [`DESCENDED_BIT`].
pub const MOST_PASSING_STATES: usize = ((u32::BITS - 1) / WAYS_PER_STATE) as usize;

/// Either a set of stacks, or the good ways out of a call that the run has descended into.
///
/// Both are packed into one word, since a context is a third of each key in the search's largest table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CallContext(u32);

impl CallContext {
    /// Within a call that the run has descended into, with no good way out.
    pub const DESCENDED: Self = Self(DESCENDED_BIT);

    pub fn on(stack: StackId) -> Self {
        Self(stack.index() as u32)
    }

    fn has_descended(self) -> bool {
        self.0 & DESCENDED_BIT != 0
    }

    /// The run's stacks, unless it has descended.
    pub fn stack(self) -> Option<StackId> {
        (!self.has_descended()).then(|| StackId::at(self.0 as usize))
    }

    /// For a run that has descended: the same context, with one more good way.
    pub fn with_good(self, way: WayOut) -> Self {
        Self(self.0 | way.bit)
    }

    /// Whether the run has descended, and `way` is a good way out.
    pub fn is_good(self, way: WayOut) -> bool {
        self.has_descended() && self.0 & way.bit != 0
    }
}

/// A way to leave a call.
#[derive(Clone, Copy)]
pub struct WayOut {
    /// 0 if the clause has too many states. No such way is ever good, and none is asked for.
    bit: u32,
}

impl WayOut {
    /// Leaving at `exit`, with the `passing` clause in the state `in_passing`.
    pub fn at(exit: Point, in_passing: StateId, machine: &Machine) -> Self {
        if in_passing.index() >= MOST_PASSING_STATES {
            return Self { bit: 0 };
        }
        let is_jump = exit == machine.unwinding;
        Self { bit: 1 << (WAYS_PER_STATE * in_passing.number() + u32::from(is_jump)) }
    }
}
