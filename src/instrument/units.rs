//! The program's own files, with probes. This says what C goes at each edge; `c::rewrite` puts it there.

use rustc_hash::FxHashSet;

use super::classes::Probes;
use super::file::File;
use super::frames::Frames;
use super::ids::ClassId;
use super::monitor::{Monitor, Side};
use super::single_goal;
use super::watch::Watch;
use crate::automata::RangeSet;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::c::ProgramOptions;
use crate::c::rewrite::{ProbePlan, ProbePredicate, rewrite};
use crate::program::{EdgeId, Program};
use crate::record::Legend;

pub struct Units {
    pub files: Vec<File>,
    pub warnings: Vec<Diagnostic>,
}

/// One file for each of the program's, whose probes call the runtime that `prelude` declares.
pub fn with_runtime_probes(
    sources: &ProgramOptions,
    program: &Program,
    watch: &Watch,
    frames: &Frames,
    prelude: String,
    budget: &Budget,
) -> Result<Units, Vec<Diagnostic>> {
    let calls = Calls::new(program, &watch.probes, frames, |class| format!("fqlc_probe({class})"));
    calls.insert(sources, Output::FileForFile, prelude, &watch.monitor, budget)
}

/// The whole program and the monitor of one goal in one file, and the property to check of it.
pub fn with_goal_probes(
    sources: &ProgramOptions,
    program: &Program,
    watch: &Watch,
    frames: &Frames,
    legend: &Legend,
    budget: &Budget,
) -> Result<Units, Vec<Diagnostic>> {
    let mut calls = Calls::new(program, &watch.probes, frames, |class| format!("fqlc_take_{class}()"));
    single_goal::add_checks(watch, legend, program, &mut calls.at_start, &mut calls.at_end);
    let prelude = single_goal::prelude(watch, legend, program) + &frames.definitions;
    let mut units = calls.insert(sources, Output::OneFile, prelude, &watch.monitor, budget)?;
    units.files.push(single_goal::property(program));
    Ok(units)
}

#[derive(PartialEq)]
enum Output {
    FileForFile,
    OneFile,
}

/// For each edge, a C expression to evaluate as it starts, and one for when its effect is over.
struct Calls<'a> {
    frames: &'a Frames,
    at_start: Vec<Option<String>>,
    at_end: Vec<Option<String>>,
}

impl<'a> Calls<'a> {
    fn new(program: &Program, probes: &Probes, frames: &'a Frames, call: impl Fn(ClassId) -> String) -> Self {
        let both = |own: Option<&str>, class: Option<ClassId>| {
            own.map(String::from)
                .into_iter()
                .chain(class.map(&call))
                .reduce(|own, call| format!("{own}, {call}"))
        };
        Self {
            frames,
            at_start: program
                .edges()
                .map(|(edge, _)| both(frames.at_start(edge), probes.at_start(edge)))
                .collect(),
            at_end: program.edges().map(|(edge, _)| both(frames.at_end(edge), probes.at_end(edge))).collect(),
        }
    }

    fn insert(
        &self,
        sources: &ProgramOptions,
        output: Output,
        prelude: String,
        monitor: &Monitor,
        budget: &Budget,
    ) -> Result<Units, Vec<Diagnostic>> {
        let plan = ProbePlan {
            prelude,
            probe: &|edge: EdgeId| self.at_start.get(edge.index()).cloned().flatten(),
            settle: &|edge: EdgeId| self.at_end.get(edge.index()).cloned().flatten(),
            predicates: predicates(monitor).into_iter().chain(self.frames.predicates()).collect(),
            wanted: &|_, _| None,
            frames: &self.frames.by_entry,
            single_file: output == Output::OneFile,
        };
        let mut rewritten = rewrite(sources, &plan, budget)?;
        // A predicate that is read on both sides of edges is reported for each.
        let mut seen = FxHashSet::default();
        rewritten.warnings.retain(|warning| seen.insert(warning.message.clone()));
        let files = rewritten.units.into_iter().map(|unit| File { name: unit.name, text: unit.text });
        Ok(Units { files: files.collect(), warnings: rewritten.warnings })
    }
}

/// Each reading stores its value in its own element of `fqlc_readings`, where guards look for it.
fn predicates(monitor: &Monitor) -> Vec<ProbePredicate> {
    let readings = monitor.readings.iter().enumerate().filter(|(_, reading)| !reading.edges.is_empty());
    let predicates = readings.map(|(number, reading)| {
        let on = |side| if reading.side == side { reading.edges.clone() } else { RangeSet::default() };
        let (text, store) = (reading.predicate.text.to_string(), format!("fqlc_readings[{number}]"));
        ProbePredicate { text, before: on(Side::Before), after: on(Side::After), store }
    });
    predicates.collect()
}
