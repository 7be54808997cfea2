//! The goals of one query that pruning leaves, with witnesses and with the reasons for the others.

use std::fmt;
use std::ops::{ControlFlow, Range};

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::goals::{Format, Index, Note};
use super::{Emitted, Failure};
use crate::automata::Limited;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::{Budget, LimitExceeded};
use crate::lower::Query;
use crate::program::Program;
use crate::prune::{
    Executions, Implications, Pruner, Request, Tally, Verdict, Visitor, Witnesses, share, walk,
};
use crate::rsrl::Window;
use crate::rsrl::{Explorer, Symbol, Word};

/// What the control flow is asked about goals.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sifting {
    pub prunes: bool,
    pub minimizes: bool,
    pub shows_dropped: bool,
    pub adds_witnesses: bool,
}

/// Hears how the work on each query goes.
pub trait Observer {
    /// With the share that is done, from 0 to 1.
    fn progress(&self, share: f64);
    /// Goals are about to be written.
    fn output_begins(&self);
    fn finished(&self, query: &Query, summary: Summary);
}

/// The numbers of one query, in words.
pub struct Summary {
    tally: Tally,
    /// Of all its goals, if it is known.
    count: Option<BigUint>,
    /// If goals were minimized, whether all that can be dropped were.
    is_minimal: Option<bool>,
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
        match self.is_minimal {
            None => write!(f, "{kept} kept"),
            Some(true) => write!(f, "{implied} implied by others, {kept} kept"),
            Some(false) => {
                write!(f, "{implied} implied by others, {kept} kept (some of these may be implied too)")
            }
        }
    }
}

pub struct Sieve<'a> {
    program: &'a Program,
    executions: Executions,
    sifting: Sifting,
    observer: &'a dyn Observer,
    budget: &'a Budget,
}

/// Says that the work on `query` reached a limit.
fn stopped(query: &Query) -> impl Fn(LimitExceeded) -> Failure {
    |limit| {
        Diagnostic::limit("searching the control flow for this query", limit)
            .at(query.span, "here")
            .with_note("that limit also bounds the memory and the steps of the search; `in` narrows a query")
            .into()
    }
}

impl<'a> Sieve<'a> {
    /// `None` if nothing is asked.
    pub fn new(
        program: &'a Program,
        sifting: Sifting,
        observer: &'a dyn Observer,
        budget: &'a Budget,
    ) -> Option<Self> {
        let is_needed = sifting.prunes || sifting.adds_witnesses;
        is_needed.then(|| Self { program, executions: Executions::of(program), sifting, observer, budget })
    }

    /// The number of goals that are kept.
    pub fn count(&self, query: &Query) -> Emitted<BigUint> {
        let request = Request { skip: None, ..Request::listing() };
        self.sift(query, &request, &mut |_, _, _| ControlFlow::Continue(())).map_err(stopped(query))
    }

    /// Writes the goals in `window` of a query that has a listing. The window's shard is `indexes`.
    pub fn write(
        &self,
        query: &Query,
        indexes: Range<BigUint>,
        window: &Window,
        format: &mut dyn Format,
    ) -> Emitted {
        let mut writer = Writer::new(self, query, window, format)?;
        if writer.wanted == 0 {
            return Ok(());
        }
        let mut outcome = Ok(());
        let mut visit = |index: &BigUint, word: &[Symbol], verdict: Verdict| {
            if self.sifting.adds_witnesses || self.sifting.shows_dropped {
                self.observer.progress(share(index, &indexes));
            }
            outcome = writer.write(index, word, verdict);
            if outcome.is_ok() && writer.wanted > 0 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        if self.sifting.prunes {
            let (skip, wants_dropped) = (Some(window.offset.clone()), self.sifting.shows_dropped);
            let request = Request { indexes: Some(indexes.clone()), skip, wants_dropped };
            self.sift(query, &request, &mut visit).map_err(stopped(query))?;
        } else if let Some(listing) = query.listing() {
            let first = &indexes.start + &window.offset;
            for (word, later) in listing.starting_at(&first).zip(0u64..) {
                let index = &first + later;
                if index >= indexes.end || visit(&index, &word, Verdict::Kept).is_break() {
                    break;
                }
            }
        }
        outcome
    }

    /// The same for a starred set. The inner result is the limit that cut the list short.
    pub fn write_starred(
        &self,
        number: usize,
        query: &Query,
        window: &Window,
        format: &mut dyn Format,
    ) -> Emitted<Emitted> {
        let mut pruner = Pruner::new(&self.executions, query, self.budget).map_err(stopped(query))?;
        let mut found = Vec::new();
        let is_complete = self.explore(query, window, &mut pruner, &mut found);
        let count = (is_complete == Ok(true)).then(|| BigUint::from(found.len()));
        format.begin_query(number, query, count.as_ref())?;
        let mut writer = Writer::new(self, query, window, format)?;
        let mut tally = Tally::default();
        for (index, (word, is_kept)) in found.iter().enumerate() {
            let is_shown = tally.kept >= window.offset;
            *if *is_kept { &mut tally.kept } else { &mut tally.impossible } += 1u8;
            if is_shown && *is_kept {
                writer.write(&index.into(), word, Verdict::Kept)?;
            } else if is_shown && self.sifting.shows_dropped {
                let obstacle = pruner.obstacle(word).map_err(stopped(query))?;
                writer.write(&index.into(), word, Verdict::Impossible(obstacle))?;
            }
        }
        if self.sifting.prunes {
            let is_minimal = self.sifting.minimizes.then_some(false);
            self.observer.finished(query, Summary { tally, count, is_minimal });
        }
        Ok(is_complete.map(drop).map_err(Failure::in_query(query.span)))
    }

    /// Finds goals, each with whether it is kept, until the window is full. True if there are no more.
    fn explore(
        &self,
        query: &Query,
        window: &Window,
        pruner: &mut Pruner,
        found: &mut Vec<(Word, bool)>,
    ) -> Limited<bool> {
        let mut explorer = Explorer::new(&query.goals);
        let wanted =
            window.limit.as_ref().and_then(|limit| (limit + &window.offset).to_u64()).unwrap_or(u64::MAX);
        for kept in 0..wanted {
            self.observer.progress(kept as f64 / wanted as f64);
            // The goals that are dropped may never end, so each that is kept has one time limit.
            let budget = self.budget.timed();
            loop {
                budget.tick()?;
                let Some(word) = explorer.next_goal(&budget)? else { return Ok(true) };
                let is_kept = !self.sifting.prunes || pruner.is_possible(&word)?;
                found.push((word, is_kept));
                if is_kept {
                    break;
                }
            }
        }
        Ok(false)
    }

    fn sift(&self, query: &Query, request: &Request, visit: Visitor) -> Limited<BigUint> {
        let progress = |share| self.observer.progress(share);
        let mut pruner = Pruner::new(&self.executions, query, self.budget)?;
        let implications =
            self.sifting.minimizes.then(|| Implications::find(self.program, &mut pruner, &progress));
        let implications = implications.transpose()?;
        let tally = walk(&mut pruner, implications.as_ref(), request, visit, &progress)?;
        let is_minimal = implications.map(|found| found.are_complete() || tally.kept.is_zero());
        let (kept, count) = (tally.kept.clone(), query.listing().map(|listing| listing.count().clone()));
        self.observer.finished(query, Summary { tally, count, is_minimal });
        Ok(kept)
    }
}

struct Writer<'a> {
    query: &'a Query,
    format: &'a mut dyn Format,
    observer: Option<&'a dyn Observer>,
    /// With a pruner to say why a goal has none, unless all goals are known to be possible.
    witnesses: Option<(Witnesses, Option<Pruner>)>,
    index: Index,
    /// The number of kept goals that may still be written.
    wanted: u64,
}

impl<'a> Writer<'a> {
    fn new(sieve: &'a Sieve, query: &'a Query, window: &Window, format: &'a mut dyn Format) -> Emitted<Self> {
        let witnesses = sieve.sifting.adds_witnesses.then(|| {
            let pruner = (!sieve.sifting.prunes).then(|| Pruner::new(&sieve.executions, query, sieve.budget));
            Ok((Witnesses::new(sieve.program, query, sieve.budget)?, pruner.transpose()?))
        });
        Ok(Self {
            query,
            format,
            observer: Some(sieve.observer),
            witnesses: witnesses.transpose().map_err(stopped(query))?,
            index: Index::new(&BigUint::zero()),
            wanted: window.limit.as_ref().and_then(BigUint::to_u64).unwrap_or(u64::MAX),
        })
    }

    fn write(&mut self, index: &BigUint, word: &[Symbol], verdict: Verdict) -> Emitted {
        self.observer.take().into_iter().for_each(Observer::output_begins);
        self.index.set(index);
        self.wanted -= u64::from(matches!(verdict, Verdict::Kept));
        let path;
        let note = match (verdict, &mut self.witnesses) {
            (Verdict::Impossible(obstacle), _) => Note::Impossible(obstacle),
            (Verdict::Implied(index, word), _) => Note::Implied(index, word),
            (Verdict::Kept, None) => return Ok(self.format.goal(&self.index, word)?),
            (Verdict::Kept, Some((witnesses, pruner))) => {
                let is_possible = pruner.as_mut().map_or(Ok(true), |pruner| pruner.is_possible(word));
                let is_possible = is_possible.map_err(stopped(self.query))?;
                path =
                    if is_possible { witnesses.shortest(word).map_err(stopped(self.query))? } else { None };
                path.as_deref().map_or(Note::NoWitness { is_possible }, Note::Witness)
            }
        };
        Ok(self.format.goal_with(&self.index, word, note)?)
    }
}
