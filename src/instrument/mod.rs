//! C files that watch goals while the program runs.
//!
//! `prefixes` folds the goals into groups, `network` and `folding` make one `monitor` of them all,
//! and `classes` decides which edges need a probe. The monitor then becomes `tables` for the runtime
//! in `runtime/`, or plain code for a `single_goal`.

mod classes;
mod folder;
mod folding;
mod monitor;
mod network;
mod prefixes;
mod runtime;
mod single_goal;
mod tables;
#[cfg(test)]
mod tests;

pub use folder::write_folder;

use crate::automata::RangeSet;
use crate::base::diagnostic::{Code, Diagnostic, Fallible, Severity};
use crate::base::limits::{Budget, LimitExceeded};
use crate::c::rewrite::{ProbePlan, ProbePredicate, rewrite};
use crate::lower::Query;
use crate::program::{EdgeId, Program};
use crate::record::{Fingerprint, Indexes, MOST_BITS, QueryLayout, Stretch, check_size};
use crate::rsrl::Substitution;
use crate::session::Compilation;
use classes::Probes;
use monitor::{Monitor, Side};
use network::{Network, Verdict};
use prefixes::Prefixes;
use runtime::Runtime;

pub static CODES: &[&Code] = &[&INSTRUMENT];

pub static INSTRUMENT: Code = Code {
    name: "instrument",
    severity: Severity::Error,
    explanation: "The program cannot be instrumented as asked. `fqlc instrument` needs C files and a query, \
        and in its output folder it replaces only files that it wrote itself.",
};

/// The first line of every C file that fqlc writes, by which it knows its own.
const MARK: &str = "/* Written by `fqlc instrument`. */\n";
const FUZZ_TARGET: &str = "LLVMFuzzerTestOneInput";

/// What the instrumented program does with the goals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Record,
    LibFuzzer,
    /// Calls `reach_error()`; one goal is watched.
    SingleGoal,
}

pub struct File {
    pub name: String,
    pub text: String,
}

pub struct Instrumented {
    pub files: Vec<File>,
    pub probes: usize,
    pub warnings: Vec<Diagnostic>,
}

/// Instruments the program so that it watches these goals of each query.
pub fn instrument(
    compilation: &Compilation,
    watched: &[Indexes],
    mode: Mode,
    budget: &Budget,
) -> Result<Instrumented, Vec<Diagnostic>> {
    let refuse = |message: &str, help: &str| vec![Diagnostic::new(&INSTRUMENT, message).with_help(help)];
    let (program, queries) = (&*compilation.program, &compilation.lowered.queries);
    let Some(options) = &compilation.program_options else {
        return Err(refuse("there is no C program to instrument", "name its files after the specification"));
    };
    if queries.is_empty() {
        return Err(refuse("the specification has no query", "add one, such as `cover @CONDITIONEDGE`"));
    }
    if mode == Mode::LibFuzzer && program.functions_named(FUZZ_TARGET).is_empty() {
        let message = format!("the program does not define `{FUZZ_TARGET}`");
        return Err(refuse(&message, "name the file of the fuzz target along with the others"));
    }
    if mode == Mode::SingleGoal && program.start().is_none() {
        return Err(refuse(
            "the program has no entry function, so a goal file has no run to judge",
            "add the file that defines `main`, or name another function with `--entry`",
        ));
    }
    let watch = Watch::new(program, queries, &compilation.lowered.phi, watched, budget)
        .map_err(|error| vec![error.in_source(&compilation.source)])?;

    let runtime = (mode != Mode::SingleGoal).then(|| Runtime::new(&watch, mode));
    let prelude = runtime.as_ref().map_or_else(|| single_goal::prelude(&watch, program), Runtime::prelude);
    let [mut at_start, mut at_end] = [Probes::at_start, Probes::at_end].map(|class_of| {
        let call = |class| match mode {
            Mode::SingleGoal => format!("fqlc_take_{class}()"),
            _ => format!("fqlc_probe({class})"),
        };
        program.edges().map(|(edge, _)| class_of(&watch.probes, edge).map(call)).collect::<Vec<_>>()
    });
    if mode == Mode::SingleGoal {
        single_goal::add_checks(&watch, program, &mut at_start, &mut at_end);
    }
    let plan = ProbePlan {
        prelude,
        probe: &|edge: EdgeId| at_start.get(edge.index()).cloned().flatten(),
        settle: &|edge: EdgeId| at_end.get(edge.index()).cloned().flatten(),
        predicates: watch.predicates(),
        single_file: mode == Mode::SingleGoal,
    };
    let mut rewritten = rewrite(options, &plan, budget)?;
    // A predicate that is read on both sides of edges is reported for each.
    rewritten.warnings.dedup_by(|one, other| one.message == other.message);
    let mut files: Vec<File> =
        rewritten.units.into_iter().map(|unit| File { name: unit.name, text: unit.text }).collect();
    files.extend(match runtime {
        Some(runtime) => runtime.files(program, &files),
        None => vec![single_goal::property(program)],
    });
    Ok(Instrumented { files, probes: watch.probes.count(), warnings: rewritten.warnings })
}

/// Says that watching the goals of `query`, and of those around it, reached a limit.
pub fn too_many(query: &Query, limit: LimitExceeded) -> Diagnostic {
    Diagnostic::limit("watching these goals", limit)
        .at(query.span, "here")
        .with_note("`--prune` leaves out the impossible goals, and `--shard I/N` spreads them over N builds")
}

/// A monitor with all that the runtime needs to know about it.
struct Watch {
    monitor: Monitor,
    probes: Probes,
    /// For each state, where its vector starts; then the end of the last.
    first_words: Vec<u32>,
    layouts: Vec<QueryLayout>,
    fingerprint: Fingerprint,
    has_signals: bool,
}

impl Watch {
    fn new(
        program: &Program,
        queries: &[Query],
        phi: &Substitution,
        watched: &[Indexes],
        budget: &Budget,
    ) -> Fallible<Self> {
        let mut network = Network::default();
        let mut layouts = Vec::new();
        let mut goals = 0u64;
        for (number, (query, watched)) in queries.iter().zip(watched).enumerate() {
            goals = goals.saturating_add(watched.count());
            let mut add = || {
                check_size(goals, budget)?;
                let prefixes = Prefixes::new(query.words(), watched, budget)?;
                network.add_goals(number, &prefixes, phi, budget)?;
                let passing = query.passing.as_ref().filter(|_| watched.count() > 0);
                passing.iter().try_for_each(|passing| network.add_passing(number, passing, budget))?;
                Ok(QueryLayout {
                    order: prefixes.order(),
                    goals: Vec::new(),
                    passing: passing.map(|_| Vec::new()),
                })
            };
            layouts.push(add().map_err(|limit| too_many(query, limit))?);
        }
        let build = || {
            let monitor = Monitor::new(&network, program, budget)?;
            let first_words = place_vectors(&monitor, &mut layouts, budget)?;
            let probes = Probes::new(&monitor, program, budget)?;
            let fingerprint = Fingerprint::new(program, queries, phi, budget)?;
            Ok(Self {
                monitor,
                probes,
                first_words,
                layouts,
                fingerprint,
                has_signals: program.concurrency().signals,
            })
        };
        Ok(build().map_err(|limit| too_many(&queries[0], limit))?)
    }

    fn recorded_words(&self) -> u32 {
        self.first_words[self.monitor.states.partition_point(|state| !state.verdicts.is_empty())]
    }

    fn goal_count(&self) -> u32 {
        self.layouts.iter().map(QueryLayout::count).sum()
    }

    fn predicates(&self) -> Vec<ProbePredicate> {
        let readings =
            self.monitor.readings.iter().enumerate().filter(|(_, reading)| !reading.edges.is_empty());
        let predicates = readings.map(|(number, reading)| {
            let on = |side| if reading.side == side { reading.edges.clone() } else { RangeSet::default() };
            let (text, store) = (reading.predicate.text.to_string(), format!("fqlc_readings[{number}]"));
            ProbePredicate { text, before: on(Side::Before), after: on(Side::After), store }
        });
        predicates.collect()
    }

    /// What each unit starts with, and the files of the runtime.
    #[cfg(test)]
    fn runtime(&self, mode: Mode) -> (String, Vec<File>) {
        let runtime = Runtime::new(self, mode);
        (runtime.prelude(), runtime.files(&Program::from_alphabet(["a"]), &[]))
    }
}

/// Lays the vectors out one behind the other, and notes where the verdicts come to lie.
fn place_vectors(
    monitor: &Monitor,
    layouts: &mut [QueryLayout],
    budget: &Budget,
) -> Result<Vec<u32>, LimitExceeded> {
    let mut first_words = vec![0];
    let mut words = 0;
    for state in &monitor.states {
        let bit = words * 64;
        for &(verdict, position) in &state.verdicts {
            match verdict {
                Verdict::Goals(query) => {
                    layouts[query].goals.push(Stretch { bit, length: state.width, position })
                }
                Verdict::Passing(query) => layouts[query].passing.get_or_insert_default().push(bit),
            }
        }
        words += state.width.div_ceil(64);
        if u64::from(words) * 64 >= 2 * MOST_BITS {
            return Err(LimitExceeded::States(budget.limits().states));
        }
        first_words.push(words);
    }
    Ok(first_words)
}
