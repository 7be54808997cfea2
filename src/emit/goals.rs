//! Chooses the goals of each query and hands them to a format.

use std::io;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::pruned::{Observer, Sieve};
use super::{Emitted, Failure};
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::EdgeId;
use crate::prune::Obstacle;
use crate::rsrl::{Explorer, Symbol, Window};
use crate::session::Compilation;

/// What is said about a goal besides its word.
#[derive(Clone, Copy)]
pub enum Note<'a> {
    Witness(&'a [EdgeId]),
    /// No path matches it. If it is possible all the same, that takes a step without an edge.
    NoWitness {
        is_possible: bool,
    },
    /// It is dropped, since no run matches it.
    Impossible(Obstacle),
    /// It is dropped for the kept goal with this index and word.
    Implied(&'a BigUint, &'a [Symbol]),
}

/// A way to write goal lists.
pub trait Format {
    /// `count` is the number of all the query's goals, if it is known.
    fn begin_query(&mut self, number: usize, query: &Query, count: Option<&BigUint>) -> Emitted;
    fn goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()>;
    fn goal_with(&mut self, index: &Index, word: &[Symbol], note: Note) -> io::Result<()>;
    fn finish(&mut self) -> io::Result<()>;
}

/// A goal's position in decimal. Counting on the digits spares a conversion for each goal.
pub struct Index(Vec<u8>);

impl Index {
    pub fn new(index: &BigUint) -> Self {
        Self(index.to_string().into_bytes())
    }

    pub fn set(&mut self, index: &BigUint) {
        match index.to_u64() {
            Some(small) => itoa::Buffer::new().format(small).as_bytes().clone_into(&mut self.0),
            None => *self = Self::new(index),
        }
    }

    pub fn digits(&self) -> &[u8] {
        &self.0
    }

    pub fn increment(&mut self) {
        for digit in self.0.iter_mut().rev() {
            if *digit < b'9' {
                *digit += 1;
                return;
            }
            *digit = b'0';
        }
        self.0.insert(0, b'1');
    }
}

pub fn write_goals(
    compilation: &Compilation,
    window: &Window,
    sieve: Option<&Sieve>,
    format: &mut dyn Format,
    observer: &dyn Observer,
    budget: &Budget,
) -> Emitted {
    const GOALS_PER_REPORT: u64 = 1 << 16;
    let mut outcome = Ok(());
    for (number, query) in compilation.lowered.queries.iter().enumerate() {
        let Some(listing) = query.listing() else {
            outcome = outcome.and(match sieve {
                Some(sieve) => sieve.write_starred(number, query, window, format)?,
                None => write_starred(number, query, window, format, budget)?,
            });
            continue;
        };
        format.begin_query(number, query, Some(listing.count()))?;
        let shard = window.shard_of(listing.count());
        if let Some(sieve) = sieve {
            sieve.write(query, shard, window, format)?;
            continue;
        }
        observer.output_begins();
        let first = (shard.start + &window.offset).min(shard.end.clone());
        let available = shard.end - &first;
        let wanted = window.limit.as_ref().map_or(&available, |limit| limit.min(&available));
        let (mut cursor, mut index) = (listing.starting_at(&first), Index::new(&first));
        let wanted = wanted.to_u64().unwrap_or(u64::MAX);
        for done in 0..wanted {
            if done % GOALS_PER_REPORT == 0 {
                observer.progress(done as f64 / wanted as f64);
            }
            let Some(word) = cursor.advance() else { break };
            format.goal(&index, word)?;
            index.increment();
        }
    }
    format.finish()?;
    outcome
}

/// The inner result is the limit that cut the list short; the goals before it are still written.
fn write_starred(
    number: usize,
    query: &Query,
    window: &Window,
    format: &mut dyn Format,
    budget: &Budget,
) -> Emitted<Emitted> {
    let saturated = |count: &BigUint| count.to_usize().unwrap_or(usize::MAX);
    let offset = saturated(&window.offset);
    let wanted = window.limit.as_ref().map_or(usize::MAX, saturated).saturating_add(offset);
    let found = Explorer::new(&query.goals).first_goals(wanted, budget);
    format.begin_query(number, query, found.is_complete.then(|| found.goals.len().into()).as_ref())?;
    let mut index = Index::new(&window.offset);
    for word in found.goals.iter().skip(offset) {
        format.goal(&index, word)?;
        index.increment();
    }
    Ok(found.stopped_by.map_or(Ok(()), |limit| Err(Failure::in_query(query.span)(limit))))
}
