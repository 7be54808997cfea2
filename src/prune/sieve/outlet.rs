//! The last stage of a sieve: adds witnesses to goals, and passes them on to the sink.

use num_bigint::BigUint;

use super::report::{Interruption, Observer, Sink};
use crate::automata::Limited;
use crate::prune::pruner::Pruner;
use crate::prune::walk::Verdict;
use crate::prune::witness::{Witness, Witnesses};
use crate::rsrl::Symbol;

pub struct Outlet<'a, S> {
    pub sink: &'a mut S,
    /// Until it has been told that output begins.
    pub observer: Option<&'a dyn Observer>,
    /// `None` unless witnesses are asked for.
    pub finder: Option<WitnessFinder<'a>>,
}

pub struct WitnessFinder<'m> {
    pub witnesses: Witnesses<'m>,
    /// Tells why a goal has no witness. `None` if the goals were pruned, and so are all possible.
    pub pruner: Option<Pruner<'m>>,
}

impl WitnessFinder<'_> {
    fn find(&mut self, word: &[Symbol]) -> Limited<Witness> {
        if let Some(pruner) = &mut self.pruner
            && !pruner.is_possible(word)?
        {
            return Ok(Witness::Impossible);
        }
        Ok(self.witnesses.shortest(word)?.map_or(Witness::BeyondGraph, Witness::Path))
    }
}

impl<S: Sink> Outlet<'_, S> {
    pub fn pass_on(
        &mut self,
        index: &BigUint,
        word: &[Symbol],
        verdict: Verdict,
    ) -> Result<(), Interruption<S::Error>> {
        if let Some(observer) = self.observer.take() {
            observer.output_begins();
        }
        let taken = match (verdict, &mut self.finder) {
            (Verdict::Kept, Some(finder)) => {
                self.sink.goal_with_witness(index, word, &finder.find(word).map_err(Interruption::Search)?)
            }
            _ => self.sink.goal(index, word, verdict),
        };
        taken.map_err(Interruption::Sink)
    }
}
