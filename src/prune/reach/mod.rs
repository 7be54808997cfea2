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
//! That is reachability in one finite graph, whose vertices are a point, a state of the matcher and a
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
use super::matcher::{Matcher, MatcherState, OnEdge, Phase, Transitions};
use super::saturation::Saturation;
use super::shared_set::SharedSet;
use crate::automata::{Limited, RangeSet, StateId};
use components::Components;
pub use context::MOST_PASSING_STATES;
use context::{CallContext, WayOut};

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
    state: MatcherState,
    context: CallContext,
}

/// The search for one aim, with all that it has found so far.
pub struct Reach {
    arcs: Arcs,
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
        let arcs =
            Arcs { aim, edges, ending, summaries: Saturation::default(), by_threads: FxHashMap::default() };
        Self { arcs, components: Components::default() }
    }

    pub fn cells(&self) -> usize {
        self.arcs.cells() + self.components.cells()
    }

    /// The answer for the runs at `start`. After an error the search is of no more use.
    pub fn from(
        &mut self,
        start: Configuration,
        stacks: &Stacks,
        matcher: &mut Matcher,
    ) -> Limited<SharedSet> {
        let Configuration { point, state, stack } = start;
        self.answer(Vertex { point, state, context: CallContext::on(stack) }, stacks, matcher)
    }

    fn answer(&mut self, start: Vertex, stacks: &Stacks, matcher: &mut Matcher) -> Limited<SharedSet> {
        self.components.reached_from(start, |vertex, cells, successors| {
            matcher.budget.cells(cells + self.arcs.cells())?;
            self.arcs.expand(vertex, successors, stacks, matcher)
        })
    }
}

/// Works out the arcs of the graph as the search asks for them.
struct Arcs {
    aim: Aim,
    /// The edges that the aim asks about, ascending.
    edges: Vec<u32>,
    ending: Option<Ending>,
    summaries: Saturation,
    /// Those of `edges` that another thread can take, by a state and the position of a transition among
    /// its [`Transitions::on_next_symbol`].
    by_threads: FxHashMap<(MatcherState, usize), SharedSet>,
}

/// What must follow the edge for [`Aim::EdgesThenEnd`].
struct Ending {
    phase: Phase,
    /// A search for [`Aim::End`].
    search: Box<Reach>,
}

/// A move that a run at some vertex can make, before the matcher reads its edge.
struct NextMove {
    step: Move,
    /// The matcher's state before the move. For a return from a call that is stepped over, that is at the
    /// callee's exit.
    state: MatcherState,
    /// The context after the move.
    context: CallContext,
}

/// Most points have one or two moves, and a call adds one or two ways back.
type NextMoves = SmallVec<[NextMove; 4]>;

impl Arcs {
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
        matcher: &mut Matcher,
    ) -> Limited<SharedSet> {
        let transitions = matcher.transitions(vertex.state)?;
        if self.is_answered_yes(vertex, &transitions, matcher) {
            return Ok(SharedSet::single(0, 1));
        }
        let mut next_moves = NextMoves::new();
        self.list_next_moves(vertex, &transitions, &mut next_moves, stacks, matcher)?;
        let mut reached = self.taken_by_threads(vertex, &transitions, stacks, matcher)?;
        for &NextMove { step, state, context } in &next_moves {
            let transitions = matcher.transitions(state)?;
            let arrived = |state| Vertex { point: step.to, state, context };
            successors.extend(transitions.after(state, step.edge).map(arrived));
            let Some(edge) = step.edge else { continue };
            let Ok(position) = self.edges.binary_search(&edge.0) else { continue };
            for state in transitions.after_next_symbol(edge) {
                if self.can_end(arrived(state), stacks, matcher)? {
                    reached = reached.with(position, self.edges.len());
                }
            }
        }
        successors.extend(
            transitions.in_place(matcher.machine, vertex.point).map(|state| Vertex { state, ..vertex }),
        );
        Ok(reached)
    }

    /// Whether the aim is a question of yes or no, and a run at `vertex` has met it.
    fn is_answered_yes(&self, vertex: Vertex, transitions: &Transitions, matcher: &Matcher) -> bool {
        let leaves_by_a_good_way = || {
            let way = WayOut::at(vertex.point, matcher.passing_in(vertex.state), matcher.machine);
            vertex.context.is_good(way)
        };
        match self.aim {
            Aim::End => {
                (transitions.is_final && matcher.machine.may_end_at(vertex.point))
                    || (matcher.machine.is_exit(vertex.point) && leaves_by_a_good_way())
            }
            Aim::Point(point) => point == vertex.point,
            Aim::Edges(_) | Aim::EdgesThenEnd { .. } => false,
        }
    }

    fn list_next_moves(
        &mut self,
        Vertex { point, state, context }: Vertex,
        transitions: &Transitions,
        next_moves: &mut NextMoves,
        stacks: &Stacks,
        matcher: &mut Matcher,
    ) -> Limited<()> {
        let machine = matcher.machine;
        for &step in machine.moves(point) {
            let Some(site) = step.site else {
                next_moves.push(NextMove { step, state, context });
                continue;
            };
            // Descend into the call, or step over it.
            next_moves.push(NextMove {
                step,
                state,
                context: self.context_in_call(site, context, stacks, matcher)?,
            });
            for entered in transitions.after(state, step.edge) {
                for exit in self.summaries.summary(Head { point: step.to, state: entered }, matcher)? {
                    let back = machine.resume(site, exit.point);
                    next_moves.extend(back.map(|step| NextMove { step, state: exit.state, context }));
                }
            }
        }
        if let Some(stack) = context.stack().filter(|_| machine.is_exit(point)) {
            for caller in &stacks[stack.index()] {
                let back = machine.resume(caller.site, point);
                next_moves.extend(back.map(|step| NextMove {
                    step,
                    state,
                    context: CallContext::on(caller.below),
                }));
            }
        }
        Ok(())
    }

    /// Whether a run that has just matched one of the edges, and is now at `vertex`, can do what must follow.
    fn can_end(&mut self, vertex: Vertex, stacks: &Stacks, matcher: &mut Matcher) -> Limited<bool> {
        let Some(Ending { phase, search }) = &mut self.ending else { return Ok(true) };
        let vertex = Vertex { state: matcher.begin(vertex.state, *phase), ..vertex };
        Ok(!search.answer(vertex, stacks, matcher)?.is_empty())
    }

    /// The context of a run that descends into the call at `site` from the context `outer`.
    ///
    /// Each way out of that call is tried here, in the caller's context, before that is forgotten.
    fn context_in_call(
        &mut self,
        site: SiteId,
        outer: CallContext,
        stacks: &Stacks,
        matcher: &mut Matcher,
    ) -> Limited<CallContext> {
        let (mut inner, machine) = (CallContext::DESCENDED, matcher.machine);
        let Some(Ending { phase, search }) = &mut self.ending else { return Ok(inner) };
        for in_passing in (0..matcher.passing_states_without_predicates().unwrap_or(0)).map(StateId::at) {
            let at_exit = matcher.begin_after_edge(in_passing, *phase);
            let transitions = matcher.transitions(at_exit)?;
            for (exit, back) in machine.ways_back(site) {
                for state in transitions.after(at_exit, back.edge) {
                    if !search
                        .answer(Vertex { point: back.to, state, context: outer }, stacks, matcher)?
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
        matcher: &mut Matcher,
    ) -> Limited<SharedSet> {
        let (mut reached, thread_edges) = (SharedSet::default(), &matcher.machine.thread_edges);
        if thread_edges.is_empty() || self.edges.is_empty() {
            return Ok(reached);
        }
        for (number, OnEdge { edges: allowed, next }) in transitions.on_next_symbol.iter().enumerate() {
            if self.can_end(Vertex { state: *next, ..vertex }, stacks, matcher)? {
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
