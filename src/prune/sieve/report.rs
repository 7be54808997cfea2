//! What a sieve tells others: the goals that it has chosen, its progress, and its numbers.

use std::fmt;

use num_bigint::BigUint;

use crate::base::limits::LimitExceeded;
use crate::lower::Query;
use crate::prune::walk::{Tally, Verdict};
use crate::prune::witness::Witness;
use crate::rsrl::Symbol;

/// Takes the goals that are chosen from one query, in the order of their indexes.
pub trait Sink {
    type Error;

    /// Comes before any goal. `count` is the number of all the query's goals, if it is known.
    fn begin(&mut self, count: Option<&BigUint>) -> Result<(), Self::Error>;

    fn goal(&mut self, index: &BigUint, word: &[Symbol], verdict: Verdict) -> Result<(), Self::Error>;

    /// A kept goal whose index is one more than the last goal's. This spares a long list the arithmetic.
    fn next_goal(&mut self, word: &[Symbol]) -> Result<(), Self::Error>;

    /// A kept goal, where witnesses are asked for.
    fn goal_with_witness(
        &mut self,
        index: &BigUint,
        word: &[Symbol],
        witness: &Witness,
    ) -> Result<(), Self::Error>;
}

/// Why a sink did not get all the goals that were asked for.
pub enum Interruption<E> {
    Sink(E),
    /// Searching the control flow reached a limit.
    Search(LimitExceeded),
    /// Finding the next goal of a starred set reached a limit. The sink has all goals before it.
    CutShort(LimitExceeded),
}

/// Hears how the work on each query goes.
pub trait Observer {
    /// With the share that is done, from 0 to 1.
    fn progress(&self, share: f64);
    /// Goals are about to be written.
    fn output_begins(&self);
    /// A query was pruned.
    fn finished(&self, query: &Query, summary: Summary);
}

/// How far the goals of a query were minimized.
#[derive(Clone, Copy)]
pub(super) enum Minimized {
    NotAsked,
    /// No kept goal is implied by another.
    Fully,
    Partly,
}

/// The numbers of one query. They are displayed as a line for people.
pub struct Summary {
    pub(super) tally: Tally,
    /// The number of all its goals, if it is known.
    pub(super) count: Option<BigUint>,
    pub(super) minimized: Minimized,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally { kept, impossible, implied } = &self.tally;
        let seen = kept + impossible + implied;
        let goals = |count: &BigUint| format!("{count} goal{}", if *count == 1u8.into() { "" } else { "s" });
        match &self.count {
            Some(count) if *count == seen => write!(f, "{}: ", goals(count)),
            Some(count) => write!(f, "looked at {seen} of {}: ", goals(count)),
            None => write!(f, "looked at {} of a starred set: ", goals(&seen)),
        }?;
        write!(f, "{impossible} pruned as impossible, ")?;
        match self.minimized {
            Minimized::NotAsked => write!(f, "{kept} kept"),
            Minimized::Fully => write!(f, "{implied} implied by others, {kept} kept"),
            Minimized::Partly => {
                write!(f, "{implied} implied by others, {kept} kept (some of these may be implied too)")
            }
        }
    }
}
