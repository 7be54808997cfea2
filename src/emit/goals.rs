//! Writes the goals that a [`Sieve`] chooses, in any [`Format`].

use std::io::{self, Write};

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::{Emitted, Failure};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::LimitExceeded;
use crate::lower::Query;
use crate::program::EdgeId;
use crate::prune::{Interruption, Obstacle, Sieve, Sink, Verdict, Witness};
use crate::rsrl::{Symbol, Window};

/// What is said about a goal besides its word.
#[derive(Clone, Copy)]
pub enum Note<'a> {
    /// A shortest path that matches it.
    Witness(&'a [EdgeId]),
    /// No path matches it. If it is possible all the same, that takes a step without an edge.
    NoWitness { is_possible: bool },
    /// It is dropped, since no run matches it.
    Impossible(Obstacle),
    /// It is dropped for the kept goal with this index and word.
    Implied(&'a BigUint, &'a [Symbol]),
}

/// A way to write goal lists.
pub trait Format {
    /// `count` is the number of all the query's goals, if it is known.
    fn begin_query(&mut self, number: usize, query: &Query, count: Option<&BigUint>) -> Emitted;
    /// A kept goal, with nothing to say about it.
    fn goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()>;
    fn goal_with(&mut self, index: &Index, word: &[Symbol], note: Note) -> io::Result<()>;
    /// Comes after the last query.
    fn finish(&mut self) -> io::Result<()>;
}

/// A goal's position in decimal. Counting on the digits spares a conversion for each goal.
pub struct Index(Vec<u8>);

impl Index {
    fn new(index: &BigUint) -> Self {
        Self(index.to_string().into_bytes())
    }

    fn set(&mut self, index: &BigUint) {
        match index.to_u64() {
            Some(small) => itoa::Buffer::new().format(small).as_bytes().clone_into(&mut self.0),
            None => *self = Self::new(index),
        }
    }

    pub fn digits(&self) -> &[u8] {
        &self.0
    }

    fn increment(&mut self) {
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

/// Writes the goals of each query that lie in `window`.
///
/// If a limit cuts the list of a starred set short, the later queries are still written, and the first such
/// limit is the result.
pub fn write_goals(queries: &[Query], sieve: &Sieve, window: &Window, format: &mut dyn Format) -> Emitted {
    let mut outcome = Ok(());
    for (number, query) in queries.iter().enumerate() {
        let mut writer = QueryWriter { format, number, query, index: Index::new(&BigUint::zero()) };
        match sieve.list(query, window, &mut writer) {
            Ok(()) => {}
            Err(Interruption::Sink(failure)) => return Err(failure),
            Err(Interruption::Search(limit)) => return Err(search_failed(query, limit)),
            Err(Interruption::CutShort(limit)) => {
                outcome = outcome.and(Err(Failure::in_query(query.span)(limit)))
            }
        }
    }
    format.finish()?;
    outcome
}

/// Writes the number of the goals that are kept, one line for each query.
pub fn write_counts(queries: &[Query], sieve: &Sieve, out: &mut impl Write) -> Emitted {
    for query in queries {
        if let Some(count) = sieve.count(query).map_err(|limit| search_failed(query, limit))? {
            writeln!(out, "{count}")?;
        }
    }
    Ok(())
}

fn search_failed(query: &Query, limit: LimitExceeded) -> Failure {
    Diagnostic::limit("searching the control flow for this query", limit)
        .at(query.span, "here")
        .with_note("that limit also bounds the memory and the steps of the search; `in` narrows a query")
        .into()
}

/// Hands the goals of one query to a format.
struct QueryWriter<'a> {
    format: &'a mut dyn Format,
    /// The query's position in the specification.
    number: usize,
    query: &'a Query,
    /// The index of the last goal.
    index: Index,
}

impl Sink for QueryWriter<'_> {
    type Error = Failure;

    fn begin(&mut self, count: Option<&BigUint>) -> Emitted {
        self.format.begin_query(self.number, self.query, count)
    }

    fn goal(&mut self, index: &BigUint, word: &[Symbol], verdict: Verdict) -> Emitted {
        self.index.set(index);
        let note = match verdict {
            Verdict::Kept => return Ok(self.format.goal(&self.index, word)?),
            Verdict::Impossible(obstacle) => Note::Impossible(obstacle),
            Verdict::Implied { by, word } => Note::Implied(by, word),
        };
        Ok(self.format.goal_with(&self.index, word, note)?)
    }

    fn next_goal(&mut self, word: &[Symbol]) -> Emitted {
        self.index.increment();
        Ok(self.format.goal(&self.index, word)?)
    }

    fn goal_with_witness(&mut self, index: &BigUint, word: &[Symbol], witness: &Witness) -> Emitted {
        self.index.set(index);
        let note = match witness {
            Witness::Path(path) => Note::Witness(path),
            Witness::BeyondGraph => Note::NoWitness { is_possible: true },
            Witness::Impossible => Note::NoWitness { is_possible: false },
        };
        Ok(self.format.goal_with(&self.index, word, note)?)
    }
}
