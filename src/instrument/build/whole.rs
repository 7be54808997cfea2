//! Gives the marks and probes of all units their meaning in the build.
//!
//! The specification need not be the one that the build was made with. Any will do for which the units
//! have the marks and the probes, and for the others this says what to rebuild.

use super::relevance::{Needs, QueryNeeds, needs_of};
use super::unit_watch::UnitWatch;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::instrument::codes::NOT_WATCHED;
use crate::instrument::frames::Translator;
use crate::instrument::ids::ReadingId;
use crate::instrument::monitor::Side;
use crate::instrument::request::check_predicates;
use crate::instrument::runtime::{UnitClasses, Wanted, tables_file};
use crate::instrument::watch::Watch;
use crate::lower::Query;
use crate::program::{Build, BuildUnit, EdgeId, EdgeKind};
use crate::record::{Indexes, Legend, UnitId, indexes_of};
use crate::rsrl::Shard;
use crate::session::Compilation;

/// A build that watches the queries of a compilation.
pub struct WatchedBuild<'a> {
    compilation: &'a Compilation,
    units: Vec<Unit<'a>>,
    /// For each query, whether its goals are left to the monitor, and not to marks.
    is_monitored: Vec<bool>,
    pub legends: Vec<(UnitId, Legend)>,
}

struct Unit<'a> {
    stored: &'a BuildUnit,
    watch: UnitWatch,
}

impl<'a> WatchedBuild<'a> {
    /// `None` unless the program is a build. It is an error if the build cannot watch some query.
    pub fn of(compilation: &'a Compilation, budget: &Budget) -> Fallible<Option<Self>> {
        let (program, lowered) = (&*compilation.program, &compilation.lowered);
        let Some(build) = program.build() else { return Ok(None) };
        let units = build.units.iter().map(Unit::of).collect::<Fallible<Vec<_>>>()?;
        let translator = Translator::new(program, lowered, budget)?;
        let legends = units.iter().map(|Unit { stored, watch }| {
            Ok((stored.id, translator.legend(&stored.edges, &watch.legend, budget)?))
        });
        let legends = legends.collect::<Fallible<Vec<_>>>()?;
        let mut watched = Self { compilation, units, is_monitored: Vec::new(), legends };
        let needs = needs_of(program, compilation.parsed.before_quit(), &lowered.queries);
        for (number, (query, needs)) in lowered.queries.iter().zip(&needs).enumerate() {
            let is_monitored =
                watched.is_left_to_monitor(number, needs).map_err(|unit| not_watched(build, unit, query))?;
            watched.is_monitored.push(is_monitored);
        }
        Ok(Some(watched))
    }

    /// The error is a unit that can watch the query neither by marks nor by probes.
    fn is_left_to_monitor(&self, query: usize, needs: &QueryNeeds) -> Result<bool, &'a BuildUnit> {
        let has_probes = |needs: &Needs| {
            self.units.iter().find(|unit| !unit.has_probes(needs)).map_or(Ok(()), |unit| Err(unit.stored))
        };
        has_probes(&needs.passing)?;
        let is_per_call = self.compilation.lowered.queries[query].is_per_call();
        if !is_per_call && !needs.is_marked {
            return has_probes(&needs.cover).map(|()| true);
        }
        let mut with_legends = self.units.iter().zip(&self.legends);
        let lacks_marks =
            |legend: &Legend| legend.unwatched.get(query).is_some_and(|goals| goals.count() > 0);
        let Some((unit, _)) = with_legends.find(|(_, (_, legend))| lacks_marks(legend)) else {
            return Ok(false);
        };
        if !is_per_call
            && has_probes(&Needs { probed: needs.cover.marked.clone(), ..Needs::default() }).is_ok()
        {
            return Ok(true);
        }
        // Building again would not help, so the report shows the goals without marks as unwatched.
        let is_own = |unit: &Unit| {
            let build = self.compilation.program.build();
            let own = build.and_then(|build| build.specifications.get(unit.stored.specification));
            own.is_some_and(|own| own.text.contains(self.query_text(query)))
        };
        if is_own(unit) { Ok(false) } else { Err(unit.stored) }
    }

    fn query_text(&self, query: usize) -> &str {
        let Compilation { source, lowered, .. } = self.compilation;
        source.text().get(lowered.queries[query].span.range()).unwrap_or_default()
    }

    /// The file for the runtime, with the monitor of one shard or of all goals.
    pub fn tables(&self, shard: Option<Shard>, budget: &Budget) -> Fallible<Vec<u8>> {
        let Self { compilation, .. } = self;
        check_predicates(compilation)?;
        let queries = compilation.lowered.queries.iter().zip(&self.is_monitored);
        let goals = queries.map(|(query, is_monitored)| match is_monitored {
            true => indexes_of(query, shard).map(Indexes::range),
            false => Ok(Indexes::default()),
        });
        let watch = Watch::of_build(compilation, &goals.collect::<Fallible<Vec<_>>>()?, budget)?;
        let units = Vec::from_iter(self.units.iter().map(|unit| unit.classes(&watch, compilation)));
        Ok(tables_file(&watch, &compilation.program, &units))
    }
}

impl<'a> Unit<'a> {
    fn of(stored: &'a BuildUnit) -> Fallible<Self> {
        let Some(watch) = UnitWatch::decode(&stored.watch) else {
            let message = format!("the notes on `{}` are damaged", stored.source.display());
            return Err(Diagnostic::new(&NOT_WATCHED, message).with_help("compile it again").into());
        };
        Ok(Self { stored, watch })
    }

    /// Each edge of the unit that the build has, as the unit and as the build number it.
    fn edges(&self) -> impl Iterator<Item = Twin> {
        let numbered = (0..).map(EdgeId).zip(&self.stored.edges);
        numbered.filter_map(|(own, in_build)| Some(Twin { own, in_build: (*in_build)? }))
    }

    fn has_probes(&self, Needs { probed, predicates, .. }: &Needs) -> bool {
        let mut needed = self.edges().filter(|edge| probed.contains(edge.in_build.0)).peekable();
        needed.peek().is_none()
            || (needed.all(|edge| self.watch.probe(edge.own, Side::Before).is_some())
                && predicates.iter().all(|predicate| self.watch.reading(predicate, Side::Before).is_some()))
    }

    /// An edge without a probe is one that no goal notices, even if the monitor has a class for it.
    fn classes(&self, Watch { monitor, probes, .. }: &Watch, compilation: &Compilation) -> UnitClasses {
        let mut unit = UnitClasses {
            id: self.stored.id,
            classes: vec![None; self.watch.probe_count() as usize],
            readings: vec![None; self.watch.reading_count() as usize],
            wanted: Vec::new(),
        };
        // A specification with no query has no monitor.
        if compilation.lowered.queries.is_empty() {
            return unit;
        }
        for Twin { own, in_build } in self.edges() {
            // A call that turned out to be external is over when the unit takes its return edge, which is the
            // next, and which the build lacks.
            let is_external = compilation.program.edge(in_build).kind == EdgeKind::ExternalCall;
            let has_lost_return = is_external && self.stored.edges.get(own.index() + 1) == Some(&None);
            let end = if has_lost_return { EdgeId(own.0 + 1) } else { own };
            for (side, edge, class) in
                [(Side::Before, own, probes.at_start(in_build)), (Side::After, end, probes.at_end(in_build))]
            {
                let Some(probe) = self.watch.probe(edge, side) else { continue };
                unit.classes[probe as usize] = class;
                for (id, reading) in (0..).map(ReadingId).zip(&monitor.readings) {
                    let is_due = reading.side == side && reading.edges.contains(in_build.0);
                    if let Some(number) = self.watch.reading(&reading.predicate, side).filter(|_| is_due) {
                        unit.readings[number as usize] = Some(id);
                        unit.wanted.push(Wanted { probe, reading: number });
                    }
                }
            }
        }
        unit
    }
}

/// One edge under its two numbers.
struct Twin {
    own: EdgeId,
    in_build: EdgeId,
}

fn not_watched(build: &Build, unit: &BuildUnit, query: &Query) -> Diagnostic {
    let own = build.specifications.get(unit.specification).map_or("other goals", |own| &own.description);
    Diagnostic::new(&NOT_WATCHED, "the build does not watch this query")
        .at(query.span, "it needs probes that the build lacks")
        .with_note(format!("`{}` was compiled for {own}", unit.source.display()))
        .with_help(
            "give this specification to `fqlc cc`, by `--spec`, `--criterion` or `fqlc.toml`, and build everything \
            again; or leave it out here, to report on what the build watches",
        )
}
