//! Chooses the goals of a query that a command counts, lists or watches.
//!
//! A [`Window`] picks goals by their place in the list, and a [`Sifting`] by what the control flow says.
//! The shard is cut first, so that it has the same indexes with and without pruning. Then goals are dropped,
//! and the offset and the limit count those that are kept.
//!
//! A query with a listing is pruned by a [`walk`]. A starred set has none: its goals are found one after the
//! other, and each is put to the pruner alone. It is never minimized.

mod outlet;
mod report;

use std::ops::ControlFlow;
use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::minimize::find_implications;
use super::pruner::{Pruner, Pruners};
use super::walk::{Tally, Verdict, Visitor, WalkRequest, WantedGoals, share, walk};
use super::witness::Witnesses;
use crate::automata::Limited;
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::Program;
use crate::rsrl::{Explorer, Listing, Symbol, Window, Word};
use outlet::{Outlet, WitnessFinder};
use report::Minimized;
pub use report::{Interruption, Observer, Sink, Summary};

/// A plain list takes a few milliseconds for this many goals.
const GOALS_PER_REPORT: u64 = 1 << 16;

/// What the control flow is asked about goals. Each field is one flag of `fqlc compile`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sifting {
    pub prune: bool,
    /// This prunes too.
    pub minimize: bool,
    /// This prunes too.
    pub show_dropped: bool,
    pub witness: bool,
}

impl Sifting {
    fn drops_goals(self) -> bool {
        self.prune || self.minimize || self.show_dropped
    }

    fn needs_the_control_flow(self) -> bool {
        self.drops_goals() || self.witness
    }
}

pub struct Sieve<'a> {
    pub program: &'a Program,
    pub sifting: Sifting,
    pub observer: &'a dyn Observer,
    pub budget: &'a Budget,
}

type Chosen<S> = Result<(), Interruption<<S as Sink>::Error>>;

/// A goal of a starred set.
struct Found {
    word: Word,
    is_kept: bool,
}

/// How the search for the goals of a starred set ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Explored {
    /// There provably are no more.
    AllGoals,
    /// The window is full.
    Enough,
}

impl<'a> Sieve<'a> {
    /// The number of the goals that are kept. `None` for a starred set.
    pub fn count(&self, query: &Query) -> Limited<Option<BigUint>> {
        let Some(listing) = query.listing() else { return Ok(None) };
        if !self.sifting.drops_goals() {
            return Ok(Some(listing.count().clone()));
        }
        let (pruners, request) = (self.pruners(query), WalkRequest::all(WantedGoals::Numbers));
        self.sift(query, listing, &pruners, &request, &mut |_, _, _| ControlFlow::Continue(())).map(Some)
    }

    /// Gives `sink` the goals of `query` that lie in `window`.
    pub fn list<S: Sink>(&self, query: &Query, window: &Window, sink: &mut S) -> Chosen<S> {
        let Some(listing) = query.listing() else {
            return match self.sifting.needs_the_control_flow() {
                true => self.list_starred_and_sifted(query, window, sink),
                false => self.list_starred(query, window, sink),
            };
        };
        sink.begin(Some(listing.count())).map_err(Interruption::Sink)?;
        match self.sifting.needs_the_control_flow() {
            true => self.list_sifted(query, listing, window, sink),
            false => self.list_plainly(listing, window, sink).map_err(Interruption::Sink),
        }
    }

    fn list_plainly<S: Sink>(
        &self,
        listing: &Arc<Listing>,
        window: &Window,
        sink: &mut S,
    ) -> Result<(), S::Error> {
        self.observer.output_begins();
        let shard = window.shard_of(listing.count());
        let first = (shard.start + &window.offset).min(shard.end.clone());
        let wanted = capped(&(shard.end - &first)).min(most_goals(window));
        let mut cursor = listing.starting_at(&first);
        for done in 0..wanted {
            if done % GOALS_PER_REPORT == 0 {
                self.observer.progress(done as f64 / wanted as f64);
            }
            let Some(word) = cursor.advance() else { break };
            if done == 0 { sink.goal(&first, word, Verdict::Kept) } else { sink.next_goal(word) }?;
        }
        Ok(())
    }

    fn list_sifted<S: Sink>(
        &self,
        query: &Query,
        listing: &Arc<Listing>,
        window: &Window,
        sink: &mut S,
    ) -> Chosen<S> {
        let pruners = self.pruners(query);
        let mut outlet = self.outlet(query, &pruners, sink).map_err(Interruption::Search)?;
        let (shard, mut room) = (window.shard_of(listing.count()), most_goals(window));
        if room == 0 {
            return Ok(());
        }
        let mut outcome = Ok(());
        let mut visit = |index: &BigUint, word: &[Symbol], verdict: Verdict| {
            // A witness or a reason takes a search of its own, of which the walk knows nothing.
            if self.sifting.witness || self.sifting.show_dropped {
                self.observer.progress(share(index, &shard));
            }
            room -= u64::from(matches!(verdict, Verdict::Kept));
            outcome = outlet.pass_on(index, word, verdict);
            if outcome.is_ok() && room > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        if self.sifting.drops_goals() {
            let wanted =
                if self.sifting.show_dropped { WantedGoals::KeptAndDropped } else { WantedGoals::Kept };
            let request = WalkRequest { wanted, indexes: Some(shard.clone()), skip: window.offset.clone() };
            self.sift(query, listing, &pruners, &request, &mut visit).map_err(Interruption::Search)?;
        } else {
            let first = &shard.start + &window.offset;
            for (word, later) in listing.starting_at(&first).zip(0u64..) {
                let index = &first + later;
                if index >= shard.end || visit(&index, &word, Verdict::Kept).is_break() {
                    break;
                }
            }
        }
        outcome
    }

    /// Walks `listing`, and tells the observer the numbers. Returns that of the kept goals.
    fn sift(
        &self,
        query: &Query,
        listing: &Listing,
        pruners: &Pruners,
        request: &WalkRequest,
        visit: Visitor,
    ) -> Limited<BigUint> {
        let progress = |share| self.observer.progress(share);
        let mut pruner = pruners.make()?;
        let implications =
            self.sifting.minimize.then(|| find_implications(self.program, listing, &pruner, &progress));
        let implications = implications.transpose()?;
        let tally = walk(listing, &mut pruner, implications.as_deref(), request, visit, &progress)?;
        let minimized = match implications {
            None => Minimized::NotAsked,
            Some(_) if tally.kept.is_zero() => Minimized::Fully,
            // Goals are compared within one activation, so a callee's goal never implies its caller's.
            Some(found) if found.are_complete() && !query.is_per_call() => Minimized::Fully,
            Some(_) => Minimized::Partly,
        };
        let kept = tally.kept.clone();
        self.observer.finished(query, Summary { tally, count: Some(listing.count().clone()), minimized });
        Ok(kept)
    }

    fn list_starred<S: Sink>(&self, query: &Query, window: &Window, sink: &mut S) -> Chosen<S> {
        let as_size = |count: u64| usize::try_from(count).unwrap_or(usize::MAX);
        let found = Explorer::new(&query.goals).first_goals(as_size(goals_to_find(window)), self.budget);
        let count = found.is_complete.then(|| BigUint::from(found.goals.len()));
        sink.begin(count.as_ref()).map_err(Interruption::Sink)?;
        for (index, word) in found.goals.iter().enumerate().skip(as_size(capped(&window.offset))) {
            sink.goal(&index.into(), word, Verdict::Kept).map_err(Interruption::Sink)?;
        }
        found.stopped_by.map_or(Ok(()), |limit| Err(Interruption::CutShort(limit)))
    }

    fn list_starred_and_sifted<S: Sink>(&self, query: &Query, window: &Window, sink: &mut S) -> Chosen<S> {
        let pruners = self.pruners(query);
        let mut pruner = pruners.make().map_err(Interruption::Search)?;
        let mut found = Vec::new();
        let explored = self.explore(query, goals_to_find(window), &mut pruner, &mut found);
        let count = (explored == Ok(Explored::AllGoals)).then(|| BigUint::from(found.len()));
        sink.begin(count.as_ref()).map_err(Interruption::Sink)?;

        let mut outlet = self.outlet(query, &pruners, sink).map_err(Interruption::Search)?;
        let mut tally = Tally::default();
        for (index, Found { word, is_kept }) in found.iter().enumerate() {
            let is_in_window = tally.kept >= window.offset;
            if *is_kept {
                tally.kept += 1u8;
            } else {
                tally.impossible += 1u8;
            }
            if is_in_window && *is_kept {
                outlet.pass_on(&index.into(), word, Verdict::Kept)?;
            } else if is_in_window && self.sifting.show_dropped {
                let obstacle = pruner.obstacle(word).map_err(Interruption::Search)?;
                outlet.pass_on(&index.into(), word, Verdict::Impossible(obstacle))?;
            }
        }
        if self.sifting.drops_goals() {
            let minimized = if self.sifting.minimize { Minimized::Partly } else { Minimized::NotAsked };
            self.observer.finished(query, Summary { tally, count, minimized });
        }
        explored.map(drop).map_err(Interruption::CutShort)
    }

    /// Appends the goals of a starred set to `found` until `wanted` of them are kept.
    fn explore(
        &self,
        query: &Query,
        wanted: u64,
        pruner: &mut Pruner,
        found: &mut Vec<Found>,
    ) -> Limited<Explored> {
        let mut explorer = Explorer::new(&query.goals);
        for kept in 0..wanted {
            self.observer.progress(kept as f64 / wanted as f64);
            // There may be infinitely many impossible goals in a row, so the search for each next kept goal
            // has a time limit.
            let budget = self.budget.timed();
            loop {
                budget.tick()?;
                let Some(word) = explorer.next_goal(&budget)? else { return Ok(Explored::AllGoals) };
                let is_kept = !self.sifting.drops_goals() || pruner.is_possible(&word)?;
                found.push(Found { word, is_kept });
                if is_kept {
                    break;
                }
            }
        }
        Ok(Explored::Enough)
    }

    fn pruners<'q>(&self, query: &'q Query) -> Pruners<'q>
    where
        'a: 'q,
    {
        Pruners::of(self.program, query, self.budget)
    }

    fn outlet<'s, S>(&self, query: &Query, pruners: &'s Pruners, sink: &'s mut S) -> Limited<Outlet<'s, S>>
    where
        'a: 's,
    {
        let mut finder = None;
        if self.sifting.witness {
            let pruner = (!self.sifting.drops_goals()).then(|| pruners.make());
            let witnesses = Witnesses::of(self.program, query, self.budget)?;
            finder = Some(WitnessFinder { witnesses, pruner: pruner.transpose()? });
        }
        Ok(Outlet { sink, observer: Some(self.observer), finder })
    }
}

/// No list ever gets to the largest `u64`, so that stands for any larger count, and for no limit.
fn capped(count: &BigUint) -> u64 {
    count.to_u64().unwrap_or(u64::MAX)
}

/// The most kept goals that `window` holds.
fn most_goals(window: &Window) -> u64 {
    window.limit.as_ref().map_or(u64::MAX, capped)
}

/// The number of kept goals from the first of a starred set to the end of `window`.
fn goals_to_find(window: &Window) -> u64 {
    most_goals(window).saturating_add(capped(&window.offset))
}
