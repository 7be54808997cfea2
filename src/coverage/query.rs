//! The coverage of one query.
//!
//! A goal's status follows from four sets: the goals that the user leaves out, those that a run covers,
//! those that pruning finds possible, and those that a recorded build watched. The first that applies holds:
//!
//! | The goal is | Status |
//! | --- | --- |
//! | left out by the user | excluded |
//! | covered | covered, even if pruning takes it to be impossible |
//! | not possible | impossible |
//! | watched | missed |
//! | any other | unwatched |

use std::io;
use std::ops::Range;
use std::rc::Rc;

use super::codes::{COVERED_BUT_PRUNED, PARTIAL_COVERAGE};
use super::counts::{Counts, Status};
use super::exclusion::{Cause, Excluder, Exclusion};
use super::places::Places;
use super::runs::{Hit, Recorded};
use super::set_aside::{GoalsNaming, SetAside, UnreachableSymbols};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::EdgeId;
use crate::record::{Indexes, check_size, possible_goals};
use crate::rsrl::Symbol;
use crate::session::Compilation;

pub struct QueryCoverage<'a> {
    pub query: &'a Query,
    /// Its name, or else its place in the specification.
    pub title: String,
    pub counts: Counts,
    pub set_aside: Vec<SetAside>,
    /// Each of the excluder's, with the goals of this query alone.
    pub exclusions: Vec<Exclusion>,
    /// Whether `--diff` is given, and a report without it would have possible goals or marked ones.
    pub has_goals_outside_diff: bool,
    excluder: Rc<Excluder<'a>>,
    excluded: Indexes,
    /// Ascending, with those of excluded goals.
    hits: Vec<Hit>,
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
    /// An excluded goal may have one too.
    pub hit: Option<Hit>,
    /// The edge that gives it its place.
    pub edge: Option<EdgeId>,
    /// A position among the exclusions.
    pub exclusion: Option<usize>,
}

/// What the queries of one report share.
pub struct Shared<'a> {
    pub compilation: &'a Compilation,
    pub unreachable_symbols: UnreachableSymbols<'a>,
    pub excluder: Rc<Excluder<'a>>,
}

impl<'a> QueryCoverage<'a> {
    /// The coverage of the goals with these `indexes`.
    pub fn new(
        query: &'a Query,
        indexes: Range<u64>,
        Recorded { watched, hits }: Recorded,
        Shared { compilation, unreachable_symbols, excluder }: &Shared<'a>,
        mut warn: impl FnMut(Diagnostic),
        budget: &Budget,
    ) -> Self {
        let (program, all) = (&*compilation.program, Indexes::range(indexes.clone()));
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
        let counts = Counts { total, covered, missed, impossible, unwatched, excluded: 0 };
        let unreachable = query.listing().filter(|_| impossible > 0).map_or(0, |listing| {
            let naming = GoalsNaming::new(listing, unreachable_symbols.get(budget));
            let covered_anyway = wrongly_pruned.iter().filter(|&&index| naming.includes(index)).count();
            naming.count_among(indexes) - covered_anyway as u64
        });

        let listed = if check_size(total, budget).is_ok() {
            all
        } else {
            let message = format!("of {total} goals, only the {} watched ones are listed", watched.count());
            let warning = Diagnostic::new(&PARTIAL_COVERAGE, message).with_note(
                "the others are counted for the query alone: they are in no file, and are never excluded",
            );
            warn(warning.with_help("list more with `--max-goals`"));
            watched.clone()
        };
        let place = || format!("{}:{}", compilation.source.name(), compilation.line_of(query.span));
        let mut coverage = Self {
            query,
            title: query.name.as_deref().map_or_else(place, str::to_owned),
            counts,
            set_aside: Vec::new(),
            exclusions: excluder.exclusions.clone(),
            has_goals_outside_diff: false,
            excluder: Rc::clone(excluder),
            excluded: Indexes::default(),
            hits,
            watched,
            possible,
            listed,
        };
        let excluded_unreachable =
            coverage.count_excluded(|symbol| unreachable_symbols.get(budget).contains(symbol.letter()));
        let unreachable = unreachable.saturating_sub(excluded_unreachable).min(coverage.counts.impossible);
        coverage.set_aside = SetAside::of(&coverage.counts, unreachable, &coverage.exclusions);
        coverage
    }

    /// Takes the excluded goals out of the other counts. Returns how many of them were counted as
    /// impossible for naming an unreachable symbol.
    fn count_excluded(&mut self, is_unreachable: impl Fn(&Symbol) -> bool) -> u64 {
        if self.exclusions.is_empty() {
            return 0;
        }
        let (mut counts, mut exclusions) = (self.counts, std::mem::take(&mut self.exclusions));
        let (mut excluded, mut unreachable) = (Indexes::default(), 0);
        self.each_goal(|goal| {
            let Some(exclusion) = goal.exclusion.map(|position| &mut exclusions[position]) else { return };
            let otherwise = self.status_if_included(goal.index, goal.hit);
            counts.exclude(otherwise);
            excluded.extend([goal.index]);
            exclusion.goals += 1;
            match otherwise {
                Status::Covered => exclusion.covered += 1,
                Status::Impossible => {
                    unreachable += u64::from(goal.word.iter().any(&is_unreachable));
                }
                _ => exclusion.uncovered += 1,
            }
        });
        let has_possible_goals = |exclusion: &Exclusion| exclusion.covered + exclusion.uncovered > 0;
        self.has_goals_outside_diff = self.excluder.is_by_diff()
            && exclusions
                .iter()
                .filter(|exclusion| exclusion.cause != Cause::Pattern)
                .any(has_possible_goals);
        (self.counts, self.exclusions, self.excluded) = (counts, exclusions, excluded);
        unreachable
    }

    pub fn name(&self) -> Option<&'a str> {
        self.query.name.as_deref()
    }

    pub fn places(&self) -> &Places<'a> {
        &self.excluder.places
    }

    pub fn is_excluded(&self, index: u64) -> bool {
        self.excluded.contains(index)
    }

    /// The indexes of the covered goals, ascending.
    pub fn covered(&self) -> impl Iterator<Item = u64> {
        self.hits.iter().map(|hit| hit.index).filter(|&index| !self.is_excluded(index))
    }

    /// Visits the listed goals in order, up to the first error.
    pub fn for_each_goal(&self, mut visit: impl FnMut(Goal) -> io::Result<()>) -> io::Result<()> {
        let Some(listing) = self.query.listing() else { return Ok(()) };
        let mut hits = self.hits.iter().copied().peekable();
        for &Range { start, end } in self.listed.ranges() {
            let mut cursor = listing.starting_at(&start.into());
            for index in start..end {
                let Some(word) = cursor.advance() else { break };
                let (hit, edge) = (hits.next_if(|hit| hit.index == index), self.places().of_goal(word));
                let file = match edge {
                    Some(edge) => self.places().file_of(edge),
                    None => self.places().file_of_subject(self.query, word),
                };
                let exclusion = self.excluder.exclusion_of(word, file);
                let status =
                    if exclusion.is_some() { Status::Excluded } else { self.status_if_included(index, hit) };
                visit(Goal { index, word, status, hit, edge, exclusion })?;
            }
        }
        Ok(())
    }

    /// Visits all the listed goals in order.
    pub fn each_goal(&self, mut visit: impl FnMut(Goal)) {
        let _never_an_error = self.for_each_goal(|goal| {
            visit(goal);
            Ok(())
        });
    }

    fn status_if_included(&self, index: u64, hit: Option<Hit>) -> Status {
        match hit {
            Some(_) => Status::Covered,
            None if !self.possible.contains(index) => Status::Impossible,
            None if self.watched.contains(index) => Status::Missed,
            None => Status::Unwatched,
        }
    }
}

fn covered_but_pruned(first: u64, others: usize) -> Diagnostic {
    let others = if others > 0 { format!(", and {others} more like it") } else { String::new() };
    let message = format!("a run covered goal {first}, which pruning takes to be impossible{others}");
    Diagnostic::new(&COVERED_BUT_PRUNED, message)
        .with_help("name all the program's files, and check `--entry`")
}
