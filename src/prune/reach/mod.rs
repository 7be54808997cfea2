//! What runs can get to in the last phase of a goal, from many starting places at little extra cost.
//!
//! For the goals `a -> B` this answers: which edges of `B` can come at some time after `a`? `saturation`
//! could tell, but would search the program anew for each `a`, since it builds the stacks of the calls
//! that it enters. Those are only needed by a later symbol, and here there is none. So a run has just
//! three things to do about calls, and none of them makes a stack:
//!
//! - it steps over a whole call, by the call's summary;
//! - it descends into a call for good, and never returns from it;
//! - it returns to a caller on the stack that it started with.
//!
//! That is reachability in one finite graph, whose vertices are a point, a state of the monitor and a
//! [`context`]. The graph is the same for every `a`, so [`components`] visits each vertex once and
//! remembers what is reached from it.
//!
//! One thing may still follow the last edge: the rest of a `passing` clause such as `@EXIT(main)`. Then an
//! edge counts only if the run can go on to satisfy the clause, which a second search of the same kind
//! decides. That run may have to return from calls that it descended into; [`context`] tells how.

mod components;
mod context;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::configuration::{Configuration, Head, Stacks};
use super::machine::{Move, Point, SiteId};
use super::monitor::{Monitor, MonitorState, OnEdge, Phase, Transitions};
use super::saturation::Saturation;
use super::shared_set::SharedSet;
use crate::automata::{Limited, RangeSet, StateId};
use components::Components;
pub use context::MOST_PASSING_STATES;
use context::{Context, WayOut};

/// An edge's number takes four bytes.
const EDGES_PER_CELL: usize = 2;

/// The question that a search answers.
///
/// The answer is a set. For edges it holds their positions among those that were asked about. For a
/// question of yes or no, it is empty for no.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Aim {
    /// Which of these edges can come directly after the phase?
    Edges(RangeSet),
    /// The same, but the run must then match the phase `ending` and satisfy the `passing` clause. The clause
    /// must have no predicates and at most [`MOST_PASSING_STATES`], and `ending` must be `"ID*"` or nothing.
    EdgesThenEnd { edges: RangeSet, ending: Phase },
    /// Can the run end with the phase, and satisfy the `passing` clause?
    End,
    /// Can the run get to this point?
    Point(Point),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Vertex {
    point: Point,
    state: MonitorState,
    context: Context,
}

/// The search for one aim, with all that it has found so far.
pub struct Reach {
    graph: Graph,
    components: Components<Vertex>,
}

impl Reach {
    pub fn new(aim: Aim) -> Self {
        let (edges, ending) = match &aim {
            Aim::Edges(edges) => (edges.iter().collect(), None),
            Aim::EdgesThenEnd { edges, ending } => (
                edges.iter().collect(),
                Some(Ending { phase: *ending, search: Box::new(Self::new(Aim::End)) }),
            ),
            Aim::End | Aim::Point(_) => (Vec::new(), None),
        };
        let graph =
            Graph { aim, edges, ending, summaries: Saturation::default(), by_threads: FxHashMap::default() };
        Self { graph, components: Components::default() }
    }

    pub fn cells(&self) -> usize {
        self.graph.cells() + self.components.cells()
    }

    /// The answer for the runs at `start`. After an error the search is of no more use.
    pub fn from(
        &mut self,
        start: Configuration,
        stacks: &Stacks,
        monitor: &mut Monitor,
    ) -> Limited<SharedSet> {
        let Configuration { point, state, stack } = start;
        self.answer(Vertex { point, state, context: Context::on(stack) }, stacks, monitor)
    }

    fn answer(&mut self, start: Vertex, stacks: &Stacks, monitor: &mut Monitor) -> Limited<SharedSet> {
        self.components.reached_from(start, |vertex, cells, successors| {
            monitor.budget.cells(cells + self.graph.cells())?;
            self.graph.expand(vertex, successors, stacks, monitor)
        })
    }
}

/// Works out the arcs of the graph as the search asks for them.
struct Graph {
    aim: Aim,
    /// The edges that the aim asks about, ascending.
    edges: Vec<u32>,
    ending: Option<Ending>,
    summaries: Saturation,
    /// Those of `edges` that another thread can take, by a state and the position of a transition among
    /// its [`Transitions::on_next_symbol`].
    by_threads: FxHashMap<(MonitorState, usize), SharedSet>,
}

/// What must follow the edge for [`Aim::EdgesThenEnd`].
struct Ending {
    phase: Phase,
    /// A search for [`Aim::End`].
    search: Box<Reach>,
}

/// A move that a run at some vertex can make, before the monitor reads its edge.
struct Departure {
    step: Move,
    /// The monitor's state before the move. For a return from a call that is stepped over, that is at the
    /// callee's exit.
    state: MonitorState,
    /// The context after the move.
    context: Context,
}

/// Most points have one or two moves, and a call adds one or two ways back.
type Departures = SmallVec<[Departure; 4]>;

impl Graph {
    fn cells(&self) -> usize {
        let ending = self.ending.as_ref().map_or(0, |ending| ending.search.cells());
        ending + self.summaries.cells() + self.edges.len() / EDGES_PER_CELL
    }

    /// Appends the successors of `vertex`, and returns what of the aim is met at it or on the way to them.
    fn expand(
        &mut self,
        vertex: Vertex,
        successors: &mut Vec<Vertex>,
        stacks: &Stacks,
        monitor: &mut Monitor,
    ) -> Limited<SharedSet> {
        let transitions = monitor.transitions(vertex.state)?;
        if self.is_answered_yes(vertex, &transitions, monitor) {
            return Ok(SharedSet::single(0, 1));
        }
        let mut departures = Departures::new();
        self.list_departures(vertex, &transitions, &mut departures, stacks, monitor)?;
        let mut reached = self.taken_by_threads(vertex, &transitions, stacks, monitor)?;
        for &Departure { step, state, context } in &departures {
            let transitions = monitor.transitions(state)?;
            let behind = |state| Vertex { point: step.to, state, context };
            successors.extend(transitions.after(state, step.edge).map(behind));
            let Some(edge) = step.edge else { continue };
            let Ok(position) = self.edges.binary_search(&edge.0) else { continue };
            for state in transitions.after_next_symbol(edge) {
                if self.can_end(behind(state), stacks, monitor)? {
                    reached = reached.with(position, self.edges.len());
                }
            }
        }
        successors.extend(
            transitions.in_place(monitor.machine, vertex.point).map(|state| Vertex { state, ..vertex }),
        );
        Ok(reached)
    }

    /// Whether the aim is a question of yes or no, and a run at `vertex` has met it.
    fn is_answered_yes(&self, vertex: Vertex, transitions: &Transitions, monitor: &Monitor) -> bool {
        let leaves_by_a_good_way = || {
            let way = WayOut::at(vertex.point, monitor.passing_in(vertex.state), monitor.machine);
            vertex.context.is_good(way)
        };
        match self.aim {
            Aim::End => {
                transitions.is_final || (monitor.machine.is_exit(vertex.point) && leaves_by_a_good_way())
            }
            Aim::Point(point) => point == vertex.point,
            Aim::Edges(_) | Aim::EdgesThenEnd { .. } => false,
        }
    }

    fn list_departures(
        &mut self,
        Vertex { point, state, context }: Vertex,
        transitions: &Transitions,
        departures: &mut Departures,
        stacks: &Stacks,
        monitor: &mut Monitor,
    ) -> Limited<()> {
        let machine = monitor.machine;
        for &step in machine.moves(point) {
            let Some(site) = step.site else {
                departures.push(Departure { step, state, context });
                continue;
            };
            // Descend into the call, or step over it.
            departures.push(Departure {
                step,
                state,
                context: self.context_in_call(site, context, stacks, monitor)?,
            });
            for entered in transitions.after(state, step.edge) {
                for exit in self.summaries.summary(Head { point: step.to, state: entered }, monitor)? {
                    let back = machine.resume(site, exit.point);
                    departures.extend(back.map(|step| Departure { step, state: exit.state, context }));
                }
            }
        }
        if let Some(stack) = context.stack().filter(|_| machine.is_exit(point)) {
            for caller in &stacks[stack.index()] {
                let back = machine.resume(caller.site, point);
                departures.extend(back.map(|step| Departure {
                    step,
                    state,
                    context: Context::on(caller.below),
                }));
            }
        }
        Ok(())
    }

    /// Whether a run that has just matched one of the edges, and is now at `vertex`, can do what must follow.
    fn can_end(&mut self, vertex: Vertex, stacks: &Stacks, monitor: &mut Monitor) -> Limited<bool> {
        let Some(Ending { phase, search }) = &mut self.ending else { return Ok(true) };
        let vertex = Vertex { state: monitor.begin(vertex.state, *phase), ..vertex };
        Ok(!search.answer(vertex, stacks, monitor)?.is_empty())
    }

    /// The context of a run that descends into the call at `site` from the context `outer`.
    ///
    /// Each way out of that call is tried here, in the caller's context, before that is forgotten.
    fn context_in_call(
        &mut self,
        site: SiteId,
        outer: Context,
        stacks: &Stacks,
        monitor: &mut Monitor,
    ) -> Limited<Context> {
        let (mut inner, machine) = (Context::DESCENDED, monitor.machine);
        let Some(Ending { phase, search }) = &mut self.ending else { return Ok(inner) };
        for in_passing in (0..monitor.passing_states_without_predicates().unwrap_or(0)).map(StateId::at) {
            let at_exit = monitor.begin_after_edge(in_passing, *phase);
            let transitions = monitor.transitions(at_exit)?;
            for (exit, back) in machine.ways_back(site) {
                for state in transitions.after(at_exit, back.edge) {
                    if !search
                        .answer(Vertex { point: back.to, state, context: outer }, stacks, monitor)?
                        .is_empty()
                    {
                        inner = inner.with_good(WayOut::at(exit, in_passing, machine));
                    }
                }
            }
        }
        Ok(inner)
    }

    /// The edges of the aim that another thread can take while this one stays at `vertex`.
    fn taken_by_threads(
        &mut self,
        vertex: Vertex,
        transitions: &Transitions,
        stacks: &Stacks,
        monitor: &mut Monitor,
    ) -> Limited<SharedSet> {
        let (mut reached, thread_edges) = (SharedSet::default(), &monitor.machine.thread_edges);
        if thread_edges.is_empty() || self.edges.is_empty() {
            return Ok(reached);
        }
        for (number, OnEdge { edges: allowed, next }) in transitions.on_next_symbol.iter().enumerate() {
            if self.can_end(Vertex { state: *next, ..vertex }, stacks, monitor)? {
                let positions = self.by_threads.entry((vertex.state, number)).or_insert_with(|| {
                    let (taken, count) = (allowed.intersection(thread_edges), self.edges.len());
                    SharedSet::of((0..count).filter(|&position| taken.contains(self.edges[position])), count)
                });
                reached = reached.union(positions);
            }
        }
        Ok(reached)
    }
}
