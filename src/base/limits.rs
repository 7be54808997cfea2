//! The limits that keep every stage within bounds, and the budget that enforces them.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// How much work fqlc does before it gives up and says so.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// Size of a specification in bytes, also after macro expansion.
    pub spec_bytes: usize,
    /// Nesting depth of a specification.
    pub spec_depth: usize,
    /// Nesting depth of C.
    pub c_depth: usize,
    /// States of one automaton.
    pub states: usize,
    /// Goals held in memory.
    pub goals: usize,
    /// Seconds to decide one assertion, or to build one goal set.
    pub seconds: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            spec_bytes: 16 << 20,
            spec_depth: 256,
            c_depth: 1_000,
            states: 1_000_000,
            goals: 10_000_000,
            seconds: 10.0,
        }
    }
}

/// The limit that stopped a computation, with its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LimitExceeded {
    SpecBytes(usize),
    SpecDepth(usize),
    CDepth(usize),
    States(usize),
    Goals(usize),
    Seconds(f64),
    /// The allowance of [`Budget::with_steps`], which no setting raises.
    Steps(u64),
    /// The caller no longer wants the answer.
    Cancelled,
}

impl LimitExceeded {
    /// The key under `[limits]` in `fqlc.toml`; the flag is `--max-KEY`.
    pub fn setting(self) -> Option<&'static str> {
        Some(match self {
            Self::SpecBytes(_) => "spec-bytes",
            Self::SpecDepth(_) => "spec-depth",
            Self::CDepth(_) => "c-depth",
            Self::States(_) => "states",
            Self::Goals(_) => "goals",
            Self::Seconds(_) => "seconds",
            Self::Steps(_) | Self::Cancelled => return None,
        })
    }
}

impl fmt::Display for LimitExceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SpecBytes(n) => write!(f, "the limit of {n} bytes in a specification"),
            Self::SpecDepth(n) => write!(f, "the limit of {n} levels of nesting in a specification"),
            Self::CDepth(n) => write!(f, "the limit of {n} levels of nesting in C"),
            Self::States(n) => write!(f, "the limit of {n} states in one automaton"),
            Self::Goals(n) => write!(f, "the limit of {n} goals in memory"),
            Self::Seconds(n) => write!(f, "the time limit of {n} s"),
            Self::Steps(n) => write!(f, "the limit of {n} steps"),
            Self::Cancelled => f.write_str("a request to stop"),
        }
    }
}

/// This many [cells](Budget::cells) are allowed for each permitted state, so that few but huge states reach
/// the limit too.
const CELLS_PER_STATE: usize = 48;

/// Reading the clock costs more than adding a state, so it is read once in this many states.
const STATES_PER_CLOCK_READING: usize = 64;

/// No setting allows more states than this, so that small multiples of a state's number fit in 32 bits.
const MOST_STATES: usize = u32::MAX as usize / 4;

/// A count of steps that all clones of a budget share.
#[derive(Debug)]
struct Steps {
    allowed: u64,
    taken: AtomicU64,
}

/// The limits of one computation, with its deadline and a way to cancel it.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    limits: Limits,
    deadline: Option<Instant>,
    steps: Option<Arc<Steps>>,
    cancelled: Arc<AtomicBool>,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// A budget that runs out as soon as `flag` is set.
    pub fn cancelled_by(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: flag, ..self }
    }

    /// The same budget, with the time limit counting from now unless it already runs.
    pub fn timed(&self) -> Self {
        let allowed = Duration::try_from_secs_f64(self.limits.seconds.max(0.0)).ok();
        let deadline = allowed.and_then(|allowed| Instant::now().checked_add(allowed));
        Self { deadline: self.deadline.or(deadline), ..self.clone() }
    }

    /// The same budget with at most `states` states, for an attempt that may be given up.
    pub fn with_states(&self, states: usize) -> Self {
        let mut smaller = self.clone();
        smaller.limits.states = states.min(self.limits.states);
        smaller
    }

    /// The same budget with a time limit of at most `seconds`, once it is [`Self::timed`].
    pub fn with_seconds(mut self, seconds: f64) -> Self {
        self.limits.seconds = seconds.min(self.limits.seconds);
        self
    }

    /// The same budget with `allowed` steps in place of any time limit, so that where the work stops does
    /// not depend on the machine. [`Self::timed`] starts no clock on it.
    ///
    /// Each call of [`Self::tick`] or [`Self::states`] is one step, on this budget or on any made from it.
    pub fn with_steps(&self, allowed: u64) -> Self {
        let steps = Some(Arc::new(Steps { allowed, taken: AtomicU64::new(0) }));
        let limits = Limits { seconds: f64::INFINITY, ..self.limits.clone() };
        Self { limits, deadline: None, steps, cancelled: Arc::clone(&self.cancelled) }
    }

    /// Whether work is counted in steps. Such work must not be shared among threads, whose timing would
    /// change the count.
    pub fn counts_steps(&self) -> bool {
        self.steps.is_some()
    }

    /// The same budget with `factor` times the time, once it is [`Self::timed`].
    pub fn stretched(&self, factor: u32) -> Self {
        let mut longer = self.clone();
        longer.limits.seconds *= f64::from(factor);
        longer
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Counts work that is worth `count` steps. Fails once a budget [`Self::with_steps`] has none left.
    pub fn spend(&self, count: u64) -> Result<(), LimitExceeded> {
        let Some(steps) = &self.steps else { return Ok(()) };
        let taken = steps.taken.fetch_add(count, Ordering::Relaxed).saturating_add(count);
        if taken > steps.allowed { Err(LimitExceeded::Steps(steps.allowed)) } else { Ok(()) }
    }

    /// Fails once the time or the steps are used up, or the work is cancelled. Cheap enough for each step
    /// of a search.
    pub fn tick(&self) -> Result<(), LimitExceeded> {
        self.spend(1)?;
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(LimitExceeded::Cancelled);
        }
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(LimitExceeded::Seconds(self.limits.seconds)),
            _ => Ok(()),
        }
    }

    /// Checks the size of a growing automaton, and now and then the time.
    pub fn states(&self, count: usize) -> Result<(), LimitExceeded> {
        if count > self.limits.states.min(MOST_STATES) {
            return Err(LimitExceeded::States(self.limits.states));
        }
        if (count + 1).is_multiple_of(STATES_PER_CLOCK_READING) { self.tick() } else { self.spend(1) }
    }

    /// Checks the memory behind an automaton's states: subsets, transitions, matrices.
    ///
    /// A *cell* is the unit in which memory is estimated: one number of bookkeeping, which takes four to eight
    /// bytes, such as a member of a subset or a pointer.
    pub fn cells(&self, count: usize) -> Result<(), LimitExceeded> {
        if count / CELLS_PER_STATE > self.limits.states {
            return Err(LimitExceeded::States(self.limits.states));
        }
        Ok(())
    }

    /// Checks the number of goals held in memory.
    pub fn goals(&self, count: usize) -> Result<(), LimitExceeded> {
        if count > self.limits.goals {
            return Err(LimitExceeded::Goals(self.limits.goals));
        }
        Ok(())
    }
}

/// Runs one level of a recursion, on a new piece of stack if this one is nearly used up.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    /// More than any one level uses, also in a build without optimisation.
    const LEAST_FREE_BYTES: usize = 256 << 10;
    const NEW_PIECE_BYTES: usize = 4 << 20;
    stacker::maybe_grow(LEAST_FREE_BYTES, NEW_PIECE_BYTES, level)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_shared_and_take_the_place_of_the_clock() {
        let no_time = Budget::default().with_seconds(0.0).timed();
        assert_eq!(no_time.tick(), Err(LimitExceeded::Seconds(0.0)));
        let budget = no_time.with_steps(5);
        let derived = budget.with_states(10).timed();
        assert_eq!([budget.tick(), derived.states(1), derived.spend(2), derived.tick()], [Ok(()); 4]);
        assert_eq!(budget.tick(), Err(LimitExceeded::Steps(5)));
    }
}
