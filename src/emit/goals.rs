//! Chooses the goals of each query and hands them to a format.

use std::io;
use std::num::NonZeroU64;
use std::ops::Range;
use std::str::FromStr;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::pruned::{Observer, Sieve};
use super::{Emitted, Failure};
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::EdgeId;
use crate::prune::Obstacle;
use crate::rsrl::{Explorer, Symbol};
use crate::session::Analysis;

/// One of `count` runs of consecutive goals, of sizes that differ by at most one.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1.
    number: NonZeroU64,
    count: NonZeroU64,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers =
            text.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
        let shard =
            numbers.filter(|(number, count)| number <= count).map(|(number, count)| Self { number, count });
        shard.ok_or("expected I/N with I from 1 to N, as in 2/8")
    }
}

/// The part of each query's goals that is wanted: the shard, less `offset` goals, at most `limit`.
/// A shard is a part of all goals, while the other two count only those that are kept.
#[derive(Clone, Debug, Default)]
pub struct Window {
    pub shard: Option<Shard>,
    pub offset: BigUint,
    pub limit: Option<BigUint>,
}

impl Window {
    /// The indexes of the shard among `total` goals.
    pub fn shard_of(&self, total: &BigUint) -> Range<BigUint> {
        let (number, count) = self.shard.map_or((1, 1), |shard| (shard.number.get(), shard.count.get()));
        total * (number - 1) / count..total * number / count
    }
}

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
    analysis: &Analysis,
    window: &Window,
    sieve: Option<&Sieve>,
    format: &mut dyn Format,
    observer: &dyn Observer,
    budget: &Budget,
) -> Emitted {
    const GOALS_PER_REPORT: u64 = 1 << 16;
    let mut outcome = Ok(());
    for (number, query) in analysis.lowered.queries.iter().enumerate() {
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

/// Text for each symbol of a word, kept from one goal to the next as far as their words agree.
#[derive(Default)]
pub struct Pieces {
    word: Vec<Symbol>,
    /// Where the text of each symbol starts.
    starts: Vec<usize>,
    text: Vec<u8>,
    by_symbol: Vec<Option<Box<[u8]>>>,
}

impl Pieces {
    /// The pieces of `word` in a row; `render` is called once for each symbol that is new.
    pub fn of(&mut self, word: &[Symbol], render: impl Fn(Symbol) -> String) -> &[u8] {
        let shared = self.word.iter().zip(word).take_while(|(old, new)| old == new).count();
        self.text.truncate(self.starts.get(shared).copied().unwrap_or(usize::MAX));
        self.starts.truncate(shared);
        self.word.truncate(shared);
        for &symbol in &word[shared..] {
            if self.by_symbol.len() <= symbol as usize {
                self.by_symbol.resize(symbol as usize + 1, None);
            }
            self.word.push(symbol);
            self.starts.push(self.text.len());
            self.text.extend_from_slice(
                self.by_symbol[symbol as usize].get_or_insert_with(|| render(symbol).into_bytes().into()),
            );
        }
        &self.text
    }
}
