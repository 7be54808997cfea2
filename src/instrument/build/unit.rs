//! Puts marks and probes into one unit of a build.

use sha2::{Digest, Sha256};

use super::relevance::{Needs, needs_of};
use super::unit_watch::UnitWatch;
use crate::automata::RangeSet;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::OpenUnit;
use crate::c::rewrite::{ProbePlan, ProbePredicate, rewrite_open};
use crate::instrument::frames::Frames;
use crate::instrument::monitor::Side;
use crate::instrument::request::check_predicates;
use crate::instrument::runtime::{UnitShape, unit_prelude};
use crate::program::EdgeId;
use crate::record::{Fingerprint, UnitId};
use crate::session::{Compilation, Input, Purpose};

pub struct WatchedUnit {
    pub id: UnitId,
    /// The C to compile in place of the unit.
    pub text: String,
    /// For its notes: the open graph, and what is watched in it.
    pub graph: Vec<u8>,
    pub watch: Vec<u8>,
    pub warnings: Vec<Diagnostic>,
}

pub fn watch_unit(open: &OpenUnit, input: &Input, budget: &Budget) -> Result<WatchedUnit, Vec<Diagnostic>> {
    let compilation = Compilation::about_unit(open.program(), input, budget);
    if !compilation.is_sound() {
        return Err(compilation.diagnostics);
    }
    with_probes(open, input, &compilation, budget).map_err(|error| vec![error.in_source(&input.source)])
}

fn with_probes(
    open: &OpenUnit,
    input: &Input,
    compilation: &Compilation,
    budget: &Budget,
) -> Fallible<WatchedUnit> {
    let (program, lowered) = (open.program(), &compilation.lowered);
    let needs = needs_of(program, compilation.parsed.before_quit(), &lowered.queries);
    let needs = needs.iter().fold(Needs::default(), |all, query| all.and(&query.cover).and(&query.passing));
    let (frames, legend) = Frames::for_unit(program, lowered, &needs.marked, budget)?;
    // A predicate after a call that turns out to be external is due at the call's return edge.
    let calls = needs.probed.iter().filter(|_| !needs.predicates.is_empty());
    let returns = calls.filter_map(|edge| program.edge(EdgeId(edge)).kind.return_edge()).map(|edge| edge.0);
    let probed = needs.probed.union(&returns.collect());
    let watch = UnitWatch {
        legend,
        probed: probed.iter().collect(),
        predicates: needs.predicates.iter().map(|predicate| predicate.key.to_string()).collect(),
    };

    let readings = readings(&needs, &watch);
    let mut predicates = Vec::from_iter(readings.iter().map(|reading| reading.in_plan(&probed)));
    predicates.extend(frames.predicates());
    if !predicates.is_empty() {
        // A unit is compiled without lints, and it is a lint that finds assignments.
        check_predicates(&Compilation::about(program, input, Purpose::AllGoals, budget))?;
    }
    let code = |own: Option<&str>, edge, side| {
        let call = watch.probe(edge, side).map(|probe| format!("fqlc_probe({probe})"));
        own.map(String::from).into_iter().chain(call).reduce(|own, call| format!("{own}, {call}"))
    };
    let wanted = |position: usize, edge: EdgeId| {
        let &Reading { number, side, .. } = readings.get(position)?;
        Some(format!("FQLC_WANTS({}, {number})", watch.probe(edge, side)?))
    };

    let (graph, encoded) = (program.pack(), watch.encode());
    let id = id_of(compilation, &graph, &encoded);
    let (probes, marks) = (watch.probe_count(), watch.legend.size);
    let plan = ProbePlan {
        prelude: unit_prelude(UnitShape { id, marks, probes, readings: watch.reading_count() }),
        probe: &|edge| code(frames.at_start(edge), edge, Side::Before),
        settle: &|edge| code(frames.at_end(edge), edge, Side::After),
        predicates,
        wanted: &wanted,
        frames: &frames.by_entry,
        single_file: false,
    };
    let rewritten = rewrite_open(open, &plan, budget)?;
    let text = rewritten.units.into_iter().map(|unit| unit.text).collect();
    Ok(WatchedUnit { id, text, graph, watch: encoded, warnings: rewritten.warnings })
}

/// A predicate on one side of the probed edges. Only the monitor of the whole build knows at which of them
/// it is wanted, and it is evaluated nowhere else, since it may be unsafe there.
struct Reading<'a> {
    text: &'a str,
    side: Side,
    number: u32,
}

impl Reading<'_> {
    fn in_plan(&self, probed: &RangeSet) -> ProbePredicate {
        let on = |side| if self.side == side { probed.clone() } else { RangeSet::default() };
        let store = format!("fqlc_readings[{}]", self.number);
        ProbePredicate { text: self.text.into(), before: on(Side::Before), after: on(Side::After), store }
    }
}

fn readings<'a>(needs: &'a Needs, watch: &UnitWatch) -> Vec<Reading<'a>> {
    let sides = needs.predicates.iter().flat_map(|predicate| {
        [Side::Before, Side::After].map(|side| {
            Some(Reading { text: &predicate.text, side, number: watch.reading(predicate, side)? })
        })
    });
    sides.flatten().collect()
}

/// Equal for units only if their marks and probes mean the same. The full paths tell copies of a file apart.
fn id_of(compilation: &Compilation, graph: &[u8], watch: &[u8]) -> UnitId {
    let program = &compilation.program;
    let paths = Vec::from_iter(program.own_files().filter_map(|path| path.canonicalize().ok()));
    let paths = paths.iter().map(|path| path.as_os_str().as_encoded_bytes());
    let mut hash = Sha256::new();
    for part in [&Fingerprint::of_program(program), graph, watch].into_iter().chain(paths) {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    let digest = hash.finalize();
    std::array::from_fn(|byte| digest[byte])
}
