//! Makes the monitor of all watched goals, and lays its vectors out in memory.
//!
//! The vectors lie one after the other, each aligned to a 64-bit word. Those whose bits mean a match
//! come first. They are all that a record needs, so it holds just the start of that memory.

use super::classes::Probes;
use super::codes::too_many;
use super::finishing::finish;
use super::folding::fold;
use super::monitor::Monitor;
use super::network::{Match, Network};
use super::prefixes::Prefixes;
use crate::automata::Limited;
use crate::base::diagnostic::Fallible;
use crate::base::limits::{Budget, LimitExceeded};
use crate::record::{
    Fingerprint, GoalBits, Head, Indexes, MOST_GOALS, Marks, QueryLayout, WORD_BITS, check_size,
};
use crate::session::Compilation;

/// The bits of all states together, so that each has a number below 2³¹.
const MOST_BITS: u64 = 2 * MOST_GOALS;

/// A monitor with all that the C code needs to know about it.
pub struct Watch {
    pub monitor: Monitor,
    pub probes: Probes,
    /// For each state, the word at which its vector starts; then the end of the last.
    pub first_words: Vec<u32>,
    /// What each record starts with, but for a legend.
    pub head: Head,
    /// Whether the program may install signal handlers.
    pub has_signals: bool,
}

/// The queries whose `passing` clause is watched.
#[derive(Clone, Copy, PartialEq)]
enum Passing {
    WithWatchedGoals,
    All,
}

impl Watch {
    /// `watched` holds the goals for each query. There must be a query. Goals within one call are left to
    /// marks, so of their queries this watches only `passing`.
    pub fn new(compilation: &Compilation, watched: &[Indexes], budget: &Budget) -> Fallible<Self> {
        Self::of_queries(compilation, watched, Passing::WithWatchedGoals, budget)
    }

    /// The same for the units of `fqlc cc`, whose marks may need the `passing` of any query.
    pub fn of_build(compilation: &Compilation, watched: &[Indexes], budget: &Budget) -> Fallible<Self> {
        let mut watch = match compilation.lowered.queries.is_empty() {
            true => Self::nothing(),
            false => Self::of_queries(compilation, watched, Passing::All, budget)?,
        };
        watch.head.marks = Marks::ByUnit;
        Ok(watch)
    }

    /// What the units of `fqlc cc` have when nobody hands them tables.
    pub fn nothing() -> Self {
        let head = Head { marks: Marks::ByUnit, ..Head::default() };
        Self {
            monitor: Monitor::default(),
            probes: Probes::default(),
            first_words: vec![0],
            head,
            has_signals: false,
        }
    }

    fn of_queries(
        compilation: &Compilation,
        watched: &[Indexes],
        passing: Passing,
        budget: &Budget,
    ) -> Fallible<Self> {
        let (queries, phi) = (&compilation.lowered.queries, &compilation.lowered.phi);
        let (mut network, mut layouts, mut goals) = (Network::default(), Vec::new(), 0u64);
        for (number, (query, watched)) in queries.iter().zip(watched).enumerate() {
            goals = goals.saturating_add(watched.count());
            let mut add = || {
                check_size(goals, budget)?;
                let monitored = if query.is_per_call() { &Indexes::default() } else { watched };
                let prefixes = Prefixes::new(query.words(), monitored, budget)?;
                network.add_goals(number, &prefixes, phi, budget)?;
                let passing =
                    query.passing.as_ref().filter(|_| passing == Passing::All || watched.count() > 0);
                passing.iter().try_for_each(|passing| network.add_passing(number, passing, budget))?;
                let passing = passing.map(|_| Vec::new());
                Ok(QueryLayout { groups: prefixes.recipe(), goals: Vec::new(), passing })
            };
            layouts.push(add().map_err(|limit| too_many(query, limit))?);
        }
        // From here on the queries are one automaton, so a limit is blamed on the first.
        let watch = Self::of_network(compilation, &network, layouts, budget);
        Ok(watch.map_err(|limit| too_many(&queries[0], limit))?)
    }

    /// `layouts` have their groups, but no bits yet.
    fn of_network(
        compilation: &Compilation,
        network: &Network,
        mut layouts: Vec<QueryLayout>,
        budget: &Budget,
    ) -> Limited<Self> {
        let (program, lowered) = (&*compilation.program, &compilation.lowered);
        let monitor = finish(fold(network, program, budget)?, program, budget)?;
        let first_words = place_vectors(&monitor, &mut layouts, budget)?;
        let probes = Probes::new(&monitor, program, budget)?;
        let recorded_states = monitor.states.partition_point(|state| !state.matches.is_empty());
        let head = Head {
            fingerprint: Fingerprint::new(program, &lowered.queries, &lowered.phi, budget)?,
            words: first_words[recorded_states],
            queries: layouts,
            marks: Marks::Absent,
        };
        Ok(Self { monitor, probes, first_words, head, has_signals: program.concurrency().signals })
    }
}

/// Returns [`Watch::first_words`], and notes in `layouts` which bits have come to mean what.
fn place_vectors(monitor: &Monitor, layouts: &mut [QueryLayout], budget: &Budget) -> Limited<Vec<u32>> {
    let mut first_words = vec![0];
    let mut words = 0;
    for state in &monitor.states {
        let bit = words * WORD_BITS;
        for &found in &state.matches {
            match found {
                Match::Goals { query, first_position: position } => {
                    layouts[query].goals.push(GoalBits { bit, length: state.width, position })
                }
                Match::Passing { query } => layouts[query].passing.get_or_insert_default().push(bit),
            }
        }
        words += state.width.div_ceil(WORD_BITS);
        if u64::from(words) * u64::from(WORD_BITS) >= MOST_BITS {
            return Err(LimitExceeded::States(budget.limits().states));
        }
        first_words.push(words);
    }
    Ok(first_words)
}
