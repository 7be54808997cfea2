//! Writes C files that watch goals while the program runs.
//!
//! # The idea
//!
//! A query can have millions of goals, and each is a regular language, so one matcher for each goal is
//! out of the question. But the goals are alike: they are the words of the small automaton K, with
//! each symbol standing for a language. So one automaton of about K's size can match them all, if each
//! of its states is not one bit but a vector, with a bit for each way of getting there.
//!
//! For `cover (a + b) -> (c + d)`, that automaton has three states that matter:
//!
//! ```text
//!              start          seen              done
//!   its bits   [ε]            [a, b]            [ac, bc, ad, bd]
//!
//!   the edge a ORs `start` into `seen` at offset 0      the edge c ORs `seen` into `done` at offset 0
//!   the edge b ORs `start` into `seen` at offset 1      the edge d ORs `seen` into `done` at offset 2
//! ```
//!
//! This automaton is the *monitor*. A *probe* is C code that is put at an edge to step it, and a *record*
//! is the file that holds the result of a run.
//!
//! After the run `b c a`, `seen` is `[1, 1]` and `done` is `[0, 1, 0, 0]`: the goal `b -> c` is
//! covered. No edge empties these states, so all other edges need no probe. And `b` can never add
//! anything again, so the next time that its probe calls, it is told to stop.
//!
//! The goals of a `per call` query need no monitor: see `frames`.
//!
//! # The steps
//!
//! | File | Makes |
//! | --- | --- |
//! | `request` | the set of goals to watch, or a refusal |
//! | `prefixes` | the groups of prefixes, which are the vectors, and the offsets between them |
//! | `network` | the automaton, with each symbol replaced by its language; it has empty moves and tests |
//! | `folding` | the `monitor`: the same automaton, in which every move reads one edge |
//! | `finishing` | the monitor without useless states, and the edges before or after which each predicate is evaluated |
//! | `classes` | the classes of edges that share a probe, and what each does to the monitor |
//! | `watch` | all of these in turn, and the place of each vector in memory and in the record |
//! | `tables`, `runtime` | the monitor as C data, and the C code that steps it and records the run |
//! | `frames` | beside the monitor, the code for `per call` goals |
//! | `single_goal` | in place of those, the monitor of one goal as plain C code |
//! | `units` | the program's own files with their probes, by way of `c::rewrite` |
//! | `output_folder` | the files on disk |
//! | `build` | all this for a build, whose units are compiled one at a time |
//! | `cc` | the stand-in for a build's compiler |

mod build;
pub mod cc;
mod classes;
mod codes;
mod file;
mod finishing;
mod folding;
mod frames;
mod ids;
mod monitor;
mod network;
mod output_folder;
mod prefixes;
mod request;
mod runtime;
mod single_goal;
mod tables;
#[cfg(test)]
mod tests;
mod units;
mod watch;

use std::path::Path;

use num_bigint::BigUint;

pub use build::WatchedBuild;
pub use codes::CODES;
pub use request::{Request, Selection};
pub use runtime::TABLES_VARIABLE;

use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::program::EdgeId;
use crate::record::Indexes;
use crate::session::Compilation;
use file::File;
use frames::{Dialect, Frames};
use runtime::{RunSpan, Runtime};
use units::{Units, with_goal_probes, with_runtime_probes};
use watch::Watch;

/// The files of an instrumented program, not yet written.
pub struct Instrumented<'a> {
    compilation: &'a Compilation,
    files: Vec<File>,
    watched_goals: u64,
    probed_edges: usize,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Instrumented<'a> {
    pub fn new(
        compilation: &'a Compilation,
        request: Request,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let in_specification = |error: Box<Diagnostic>| vec![error.in_source(&compilation.source)];
        request::check_predicates(compilation).map_err(|error| vec![*error])?;
        let watched = request.watched_goals(compilation, budget).map_err(in_specification)?;
        let sources = request.sources(compilation).map_err(|error| vec![*error])?;
        let watch = Watch::new(compilation, &watched, budget).map_err(in_specification)?;

        let program = &*compilation.program;
        let dialect = if matches!(request, Request::SingleGoal { .. }) { Dialect::Iso } else { Dialect::Gnu };
        let (frames, legend) = Frames::for_program(program, &compilation.lowered, &watched, dialect, budget)
            .map_err(in_specification)?;
        let with_runtime = |span| {
            let runtime = Runtime::new(&watch, &legend, span);
            let mut units =
                with_runtime_probes(sources, program, &watch, &frames, runtime.prelude(), budget)?;
            units.files.extend(runtime.files(program, &units.files));
            Ok(units)
        };
        let Units { files, warnings } = match request {
            Request::Record(_) => with_runtime(RunSpan::Process),
            Request::LibFuzzer(_) => with_runtime(RunSpan::FuzzerInput),
            Request::SingleGoal { .. } => {
                with_goal_probes(sources, program, &watch, &frames, &legend, budget)
            }
        }?;
        let watched_goals = watched.iter().map(Indexes::count).sum();
        let has_probe = |&(edge, _): &(EdgeId, _)| {
            watch.probes.at_start(edge).or(watch.probes.at_end(edge)).is_some()
                || frames.at_start(edge).or(frames.at_end(edge)).is_some()
        };
        let probed_edges = program.edges().filter(has_probe).count();
        Ok(Self { compilation, files, watched_goals, probed_edges, warnings })
    }

    /// Writes the files, and removes those that an earlier `fqlc instrument` left in the folder.
    pub fn write(&self, folder: &Path) -> Fallible<()> {
        output_folder::write_folder(folder, &self.files, self.compilation.program.input_files())
    }

    /// `goals watched: 4 of 6; edges with a probe: 3 of 20`
    pub fn summary(&self) -> String {
        let listings = self.compilation.lowered.queries.iter().filter_map(|query| query.listing());
        format!(
            "goals watched: {} of {}; edges with a probe: {} of {}",
            self.watched_goals,
            listings.map(|listing| listing.count()).sum::<BigUint>(),
            self.probed_edges,
            self.compilation.program.edge_count(),
        )
    }
}
