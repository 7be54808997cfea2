//! Finds the points and the links of an unfolding, by following the machine from a start.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::sketch::{Entry, LinkKind, Sketch};
use crate::automata::{Limited, Pattern, RangeSet};
use crate::base::limits::Budget;
use crate::program::Program;
use crate::prune::configuration::Head;
use crate::prune::machine::{Machine, Move, Point, SiteId, Track, Tracks};
use crate::prune::matcher::{Matcher, MatcherState, Phase};
use crate::prune::saturation::Saturation;
use crate::rsrl::Substitution;

/// A point's entry in the table of spots, with the nodes that it sees.
const CELLS_PER_POINT: usize = 8;
/// A link is held in a list, in a table, and as a move.
const CELLS_PER_LINK: usize = 6;

/// What a point of the unfolding stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Spot {
    /// What the copy starts with.
    entry: Head,
    moment: Moment,
    /// Where the run is, which during a call is in the callee.
    head: Head,
    track: Track,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Moment {
    OutsideCalls,
    /// Just after a call edge.
    Calling(SiteId),
    /// Just before a return edge.
    Returning(SiteId),
}

impl Spot {
    /// The first or a last point of the copy that starts with `entry`.
    fn end_of(entry: Head, head: Head) -> Self {
        Self { entry, moment: Moment::OutsideCalls, head, track: Track::FREE }
    }
}

pub struct Explorer<'p> {
    program: &'p Program,
    /// Follows the `passing` clause, and a goal that allows any edges.
    matcher: Matcher<'p>,
    first_state: MatcherState,
    summaries: Saturation,
    spots: IndexSet<Spot, FxBuildHasher>,
    /// The links from the spot that is being looked at, each with its target.
    found: Vec<(LinkKind, usize)>,
    /// The number of the first spot's point.
    offset: usize,
}

impl<'p> Explorer<'p> {
    pub fn new(program: &'p Program, passing: Option<&Pattern>, budget: &Budget) -> Limited<Self> {
        let phi = Substitution::new(program.edge_count(), RangeSet::default());
        let anything = phi.add(Pattern::letters(phi.edges()).star());
        let mut matcher = Matcher::new(Machine::of_executions(program), &phi, passing, budget)?;
        let first_state = matcher.begin(MatcherState::START, Phase::Within(anything));
        let (summaries, spots, found) = Default::default();
        Ok(Self { program, matcher, first_state, summaries, spots, found, offset: 0 })
    }

    /// Adds all that the runs from `start` get to. Its ends are where such a run has satisfied the clause.
    pub fn add_runs(mut self, start: Point, tracks: &Tracks, sketch: &mut Sketch) -> Limited<()> {
        let (program, machine) = (self.program, self.matcher.machine);
        let entries = program.functions().map(|(_, function)| function.entry).chain(program.start());
        let entries: RangeSet = entries.map(|node| node.0).collect();
        let start = Head { point: start, state: self.first_state };
        self.offset = sketch.point_count();
        self.spots.insert(Spot::end_of(start, start));
        while let Some(&spot) = self.spots.get_index(sketch.point_count() - self.offset) {
            let point = sketch.add_point(machine.nodes_at(spot.head.point));
            sketch.ends.set(point.index(), self.matcher.transitions(spot.head.state)?.is_final);
            let mut starts = &[][..];
            if spot == Spot::end_of(spot.entry, spot.entry) && entries.contains(spot.head.point.0) {
                sketch.entries.push(Entry { original: spot.head.point, copy: point });
                starts = tracks.starting_at(spot.head.point);
            }
            match spot.moment {
                _ if !starts.is_empty() => {
                    starts.iter().for_each(|&track| self.link(LinkKind::Silent, Spot { track, ..spot }));
                }
                Moment::OutsideCalls => self.follow_moves(spot, tracks)?,
                Moment::Calling(site) => self.follow_call(spot, site, spot.head)?,
                Moment::Returning(site) => {
                    if let Some(back) = machine.resume(site, spot.head.point) {
                        self.follow(spot, back, Moment::OutsideCalls, tracks)?;
                    }
                }
            }
            for (kind, to) in self.found.drain(..) {
                sketch.add_link(point, kind, Point((self.offset + to) as u32));
            }
            let cells = CELLS_PER_POINT * self.spots.len() + CELLS_PER_LINK * sketch.links.len();
            self.matcher.budget.cells(cells)?;
        }
        self.matcher.budget.tick()
    }

    fn link(&mut self, kind: LinkKind, mut to: Spot) {
        // All configurations of a function end at the one point that its callers know.
        if to.moment == Moment::OutsideCalls && self.matcher.machine.is_exit(to.head.point) {
            to.track = Track::FREE;
        }
        self.found.push((kind, self.spots.insert_full(to).0));
    }

    fn follow_moves(&mut self, spot: Spot, tracks: &Tracks) -> Limited<()> {
        let (machine, Head { point, state }) = (self.matcher.machine, spot.head);
        for next in self.matcher.transitions(state)?.in_place(machine, point).filter(|&next| next != state) {
            self.link(LinkKind::Silent, Spot { head: Head { point, state: next }, ..spot });
        }
        for &step in machine.moves(point) {
            match (step.site, step.edge) {
                (None, _) => self.follow(spot, step, Moment::OutsideCalls, tracks)?,
                (Some(site), Some(_)) => self.follow(spot, step, Moment::Calling(site), tracks)?,
                (Some(site), None) => self.follow_call(spot, site, Head { point: step.to, state })?,
            }
        }
        Ok(())
    }

    /// Links `spot` to where `step` leads.
    fn follow(&mut self, spot: Spot, step: Move, moment: Moment, tracks: &Tracks) -> Limited<()> {
        let Some(track) = tracks.after(spot.track, step.edge) else { return Ok(()) };
        let kind = step.edge.map_or(LinkKind::Silent, LinkKind::Edge);
        for state in self.matcher.transitions(spot.head.state)?.after(spot.head.state, step.edge) {
            self.link(kind, Spot { moment, head: Head { point: step.to, state }, track, ..spot });
        }
        Ok(())
    }

    /// Links `spot` into the call at `site` that starts with `entry`, and over it.
    fn follow_call(&mut self, spot: Spot, site: SiteId, entry: Head) -> Limited<()> {
        self.link(LinkKind::Into, Spot::end_of(entry, entry));
        let exits = SmallVec::<[Head; 4]>::from(self.summaries.summary(entry, &mut self.matcher)?);
        for exit in exits {
            let Some(back) = self.matcher.machine.resume(site, exit.point) else { continue };
            let to = match back.edge {
                Some(_) => Spot { moment: Moment::Returning(site), head: exit, ..spot },
                None => Spot { moment: Moment::OutsideCalls, head: Head { point: back.to, ..exit }, ..spot },
            };
            let exit = self.offset + self.spots.insert_full(Spot::end_of(entry, exit)).0;
            self.link(LinkKind::Over { exit: Point(exit as u32) }, to);
        }
        Ok(())
    }
}
