//! The coverage of one query.
//!
//! A goal's status follows from three sets: the goals that a run covers, those that pruning finds
//! possible, and those that a recorded build watched. The first that applies holds:
//!
//! | The goal is | Status |
//! | --- | --- |
//! | covered | covered, even if pruning takes it to be impossible |
//! | not possible | impossible |
//! | watched | missed |
//! | any other | unwatched |

use std::io;
use std::ops::Range;

use super::codes::{COVERED_BUT_PRUNED, PARTIAL_COVERAGE};
use super::counts::{Counts, Status};
use super::runs::{Hit, Recorded};
use super::set_aside::{GoalsNaming, SetAside, UnreachableEdges};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::Program;
use crate::record::{Indexes, check_size, possible_goals};
use crate::rsrl::Symbol;

pub struct QueryCoverage<'a> {
    pub query: &'a Query,
    pub counts: Counts,
    pub set_aside: Vec<SetAside>,
    /// Ascending.
    pub hits: Vec<Hit>,
    watched: Indexes,
    possible: Indexes,
    /// The goals that the report shows one by one.
    pub listed: Indexes,
}

/// One line of a report.
pub struct Goal<'a> {
    pub index: u64,
    pub word: &'a [Symbol],
    pub status: Status,
    pub hit: Option<Hit>,
}

impl<'a> QueryCoverage<'a> {
    /// The coverage of the goals with these `indexes`.
    pub fn new(
        query: &'a Query,
        indexes: Range<u64>,
        Recorded { watched, hits }: Recorded,
        program: &Program,
        unreachable_edges: &UnreachableEdges,
        mut warn: impl FnMut(Diagnostic),
        budget: &Budget,
    ) -> Self {
        let all = Indexes::range(indexes.clone());
        // Pruning only refines the report, so it gets no more time than an assertion.
        let possible =
            possible_goals(program, query, indexes.clone(), &budget.timed()).unwrap_or_else(|limit| {
                let subject = "no goal is shown as impossible, since pruning";
                let Diagnostic { message, help, .. } = Diagnostic::limit(subject, limit);
                warn(Diagnostic { help, ..Diagnostic::new(&PARTIAL_COVERAGE, message) });
                all.clone()
            });
        let wrongly_pruned: Vec<u64> =
            hits.iter().map(|hit| hit.index).filter(|&index| !possible.contains(index)).collect();
        if let Some((&first, others)) = wrongly_pruned.split_first() {
            warn(covered_but_pruned(first, others.len()));
        }

        let (total, covered) = (all.count(), hits.len() as u64);
        let impossible = total - possible.count() - wrongly_pruned.len() as u64;
        let unwatched = possible.union(&watched).count() - watched.count();
        let missed = total - covered - impossible - unwatched;
        let counts = Counts { total, covered, missed, impossible, unwatched };
        let unreachable = query.listing().filter(|_| impossible > 0).map_or(0, |listing| {
            let naming = GoalsNaming::new(listing, unreachable_edges.get(budget));
            let covered_anyway = wrongly_pruned.iter().filter(|&&index| naming.includes(index)).count();
            naming.count_among(indexes) - covered_anyway as u64
        });
        let set_aside = SetAside::of(&counts, unreachable.min(impossible));

        let listed = if check_size(total, budget).is_ok() {
            all
        } else {
            let message = format!("of {total} goals, only the {} watched ones are listed", watched.count());
            warn(Diagnostic::new(&PARTIAL_COVERAGE, message).with_help("list more with `--max-goals`"));
            watched.clone()
        };
        Self { query, counts, set_aside, hits, watched, possible, listed }
    }

    /// Visits the listed goals in order.
    pub fn for_each_goal(&self, mut visit: impl FnMut(Goal) -> io::Result<()>) -> io::Result<()> {
        let Some(listing) = self.query.listing() else { return Ok(()) };
        let mut hits = self.hits.iter().copied().peekable();
        for &Range { start, end } in self.listed.ranges() {
            let mut cursor = listing.starting_at(&start.into());
            for index in start..end {
                let Some(word) = cursor.advance() else { break };
                let hit = hits.next_if(|hit| hit.index == index);
                let status = match hit {
                    Some(_) => Status::Covered,
                    None if !self.possible.contains(index) => Status::Impossible,
                    None if self.watched.contains(index) => Status::Missed,
                    None => Status::Unwatched,
                };
                visit(Goal { index, word, status, hit })?;
            }
        }
        Ok(())
    }
}

fn covered_but_pruned(first: u64, others: usize) -> Diagnostic {
    let others = if others > 0 { format!(", and {others} more like it") } else { String::new() };
    let message = format!("a run covered goal {first}, which pruning takes to be impossible{others}");
    Diagnostic::new(&COVERED_BUT_PRUNED, message)
        .with_help("name all the program's files, and check `--entry`")
}
