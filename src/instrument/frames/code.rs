//! What the rewriter is given to insert.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::automaton::{Phase, Readings};
use super::writer::Dialect;
use crate::c::rewrite::{Frame, ProbePredicate};
use crate::program::EdgeId;

/// The code that watches the `per call` goals of a program or a unit. It uses the macros `FQLC_MARK`,
/// `FQLC_MARK_BITS` and `FQLC_COUNT`.
pub struct Frames {
    pub(super) dialect: Dialect,
    pub(super) at_start: FxHashMap<EdgeId, String>,
    pub(super) at_end: FxHashMap<EdgeId, String>,
    /// The variables of each function, by its entry edge.
    pub by_entry: FxHashMap<EdgeId, Frame>,
    pub(super) readings: Readings,
    /// The edges that need each of those.
    pub(super) read_at: BTreeMap<usize, Vec<u32>>,
    /// Functions that the code calls, which go behind those macros. Only [`Dialect::Iso`] has any.
    pub definitions: String,
    /// The bytes of all marks.
    pub(super) size: u32,
}

impl Frames {
    /// A C expression to evaluate as the edge is taken.
    pub fn at_start(&self, edge: EdgeId) -> Option<&str> {
        self.at_start.get(&edge).map(String::as_str)
    }

    /// One for when its effect is over.
    pub fn at_end(&self, edge: EdgeId) -> Option<&str> {
        self.at_end.get(&edge).map(String::as_str)
    }

    pub fn predicates(&self) -> Vec<ProbePredicate> {
        let predicates = self.read_at.iter().map(|(&number, edges)| {
            let reading = &self.readings[number];
            let on = |phase| edges.iter().copied().filter(|_| reading.phase == phase).collect();
            let (text, store) = (reading.predicate.text.to_string(), self.dialect.reading(number));
            ProbePredicate { text, before: on(Phase::Start), after: on(Phase::Settled), store }
        });
        predicates.collect()
    }

    pub(super) fn new(dialect: Dialect) -> Self {
        let (at_start, at_end, by_entry, readings, read_at, definitions) = Default::default();
        Self { dialect, at_start, at_end, by_entry, readings, read_at, definitions, size: 0 }
    }
}
