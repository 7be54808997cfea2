//! `PATHS(f, k)` as an acyclic automaton.
//!
//! A path follows the edges of `f`, with each return matching its call, and visits no node more than
//! `k` times. It ends where it cannot go on, and may end where an edge leaves `f`. There are far too
//! many paths to list, but what a path can still do depends only on its *configuration*: its node, its
//! call stack, and how often it has visited each node. So each configuration is one state.
//!
//! Most of those counts can never stop a path, and are forgotten; [`loops`] says which to keep. In
//!
//! ```c
//! if (a) x++;  if (b) x++;  if (c) x++;
//! ```
//!
//! no count is kept, so the two ways through each `if` meet in one state. That makes the 2¹⁰⁰ ways
//! through 100 `if`s a few hundred states.
//!
//! A call is *entered* if `f` has the callee's entry edge. Otherwise it is *stepped over*: the path has
//! the call edge, then any edges, then the return edge. [`region`] answers such questions about `f`.

mod loops;
mod region;
#[cfg(test)]
mod tests;
mod unfolded;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{EdgeId, EdgeKind, NodeId, Program};
use crate::automata::RangeSet;
use crate::base::limits::{Budget, LimitExceeded};
use loops::Loops;
use region::Region;
use unfolded::Unfolded;

/// What a step and a call frame take of the budget, in its cells of memory.
const CELLS_PER_STEP: usize = 8;
const CELLS_PER_FRAME: usize = 16;

/// A finite set of paths. State 0 is the start, and each path is spelled once for each configuration that has it.
#[derive(Clone, Debug)]
pub struct PathDag {
    pub states: Vec<PathState>,
}

#[derive(Clone, Debug, Default)]
pub struct PathState {
    pub accepting: bool,
    /// Each with the position of the state that it leads to.
    pub steps: Vec<(PathStep, u32)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum PathStep {
    Edge(EdgeId),
    /// Any number of edges outside this set, for the code that a call runs.
    SteppedOver(RangeSet),
}

impl Program {
    /// The paths within `filter` as one call of one function sees them: a call is its call edge and its return
    /// edge, whatever it calls. The work depends only on the functions that `filter` touches.
    pub fn local_paths(
        &self,
        filter: &RangeSet,
        bound: u64,
        budget: &Budget,
    ) -> Result<PathDag, LimitExceeded> {
        Unfolded::local(self, filter).paths(filter, bound, budget)
    }

    /// The paths within `filter` that visit no node more than `bound` times.
    pub fn paths(&self, filter: &RangeSet, bound: u64, budget: &Budget) -> Result<PathDag, LimitExceeded> {
        if !self.graph.configurations.is_empty() {
            return self.derived(|| Unfolded::whole(self)).paths(filter, bound, budget);
        }
        let region = Region::new(self, filter);
        let loops = Loops::new(&region, budget)?;
        let mut explorer = Explorer {
            region: &region,
            loops: &loops,
            bound,
            frames: Vec::new(),
            frame_numbers: FxHashMap::default(),
            numbers: FxHashMap::default(),
            configurations: Vec::new(),
            cells: 0,
        };
        let mut states = vec![explorer.start()];
        while let Some(configuration) = explorer.configurations.get(states.len() - 1).cloned() {
            states.push(explorer.expand(&configuration));
            budget.states(explorer.configurations.len())?;
            budget.cells(explorer.cells)?;
            budget.states(states.len())?;
        }
        Ok(PathDag { states })
    }
}

/// Where a path is. Within a call that is not simply entered, that is no node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    At(NodeId),
    /// Behind a call that is stepped over or goes through a pointer.
    Calling(EdgeId),
    /// Behind the edges of a callee that is stepped over, before this return edge.
    Returning(EdgeId),
    /// Behind an edge that ends every path.
    Finished,
}

/// How often a path has visited each node whose count is kept, sorted by node.
type Visits = Vec<Visit>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Visit {
    node: NodeId,
    count: u32,
}

/// A position in [`Explorer::frames`]. Equal call stacks have the same id.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FrameId(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Configuration {
    position: Position,
    /// The innermost call that was entered.
    frame: Option<FrameId>,
    visits: Visits,
}

/// A call that a path has entered, on top of those of its callers.
struct Frame {
    call: EdgeId,
    caller: Option<FrameId>,
    /// The [components](Loops::component) that this call and its callers return into.
    loops: RangeSet,
    /// The functions that can be entered after this call returns.
    callable: RangeSet,
}

/// Finds the configurations that paths reach, breadth first.
struct Explorer<'a> {
    region: &'a Region<'a>,
    loops: &'a Loops,
    bound: u64,
    frames: Vec<Frame>,
    frame_numbers: FxHashMap<(Option<FrameId>, EdgeId), FrameId>,
    numbers: FxHashMap<Rc<Configuration>, u32>,
    /// State `n + 1` is configuration `n`.
    configurations: Vec<Rc<Configuration>>,
    /// The memory in use, as the budget counts it.
    cells: usize,
}

impl Explorer<'_> {
    /// The state from which every path begins.
    fn start(&mut self) -> PathState {
        let mut state = PathState::default();
        for &node in &self.region.starts {
            if let Some(visits) = self.visit(&Visits::new(), node) {
                state.steps.extend(self.leave(node, None, &visits).steps);
            }
        }
        for &edge in &self.region.lone_returns {
            state.steps.extend(self.follow(edge, None, &Visits::new()));
        }
        state.steps.sort();
        state
    }

    fn expand(&mut self, Configuration { position, frame, visits }: &Configuration) -> PathState {
        let mut state = match *position {
            Position::At(node) => self.leave(node, *frame, visits),
            Position::Calling(call) => self.continue_call(call, *frame, visits),
            Position::Returning(edge) => {
                PathState { accepting: false, steps: self.follow(edge, *frame, visits).into_iter().collect() }
            }
            Position::Finished => PathState::default(),
        };
        state.accepting |= state.steps.is_empty();
        self.cells += CELLS_PER_STEP * state.steps.len();
        state
    }

    /// The steps from `node`. A path may end there if an edge leads out of the filter.
    fn leave(&mut self, node: NodeId, frame: Option<FrameId>, visits: &Visits) -> PathState {
        let program = self.region.program;
        let mut state = PathState::default();
        for &edge in self.region.forward_edges(node) {
            match self.region.contains(edge) {
                true => state.steps.extend(self.follow(edge, frame, visits)),
                false => state.accepting = true,
            }
        }
        if let Some(&Frame { call, caller, .. }) = frame.map(|frame| &self.frames[frame.0 as usize])
            && let Some(edge) = program.edge(call).kind.return_edge()
            && self.region.returns_at(call, node)
        {
            match self.region.contains(edge) {
                true => state.steps.extend(self.follow(edge, caller, visits)),
                false => state.accepting = true,
            }
        }
        state
    }

    /// Takes `edge`, unless its target has been visited enough.
    fn follow(&mut self, id: EdgeId, frame: Option<FrameId>, visits: &Visits) -> Option<(PathStep, u32)> {
        let edge = self.region.program.edge(id);
        let (position, frame, visits) = match edge.kind {
            _ if self.region.ends_path(id) => (Position::Finished, None, Visits::new()),
            EdgeKind::Call { callee, .. } if self.region.enters(callee) => {
                let visits = self.visit(visits, edge.to)?;
                (Position::At(edge.to), Some(self.push(frame, id)), visits)
            }
            EdgeKind::Call { .. } | EdgeKind::IndirectCall { .. } => {
                (Position::Calling(id), frame, visits.clone())
            }
            EdgeKind::ExternalCall if self.region.may_call_back(id) => {
                (Position::Calling(id), frame, self.visit(visits, edge.to)?)
            }
            _ => (Position::At(edge.to), frame, self.visit(visits, edge.to)?),
        };
        Some((PathStep::Edge(id), self.state(position, frame, visits)))
    }

    /// The steps behind a call edge: into each target of a pointer, and over code outside the filter.
    fn continue_call(&mut self, call: EdgeId, frame: Option<FrameId>, visits: &Visits) -> PathState {
        let program = self.region.program;
        let edge = program.edge(call);
        let mut state = PathState::default();
        if edge.kind == EdgeKind::ExternalCall {
            // Callbacks may run until the caller goes on, or makes this call again.
            let avoided = program.out_edges(edge.to).iter().chain([&call]).map(|edge| edge.0).collect();
            state.steps.push((
                PathStep::SteppedOver(avoided),
                self.state(Position::At(edge.to), frame, visits.clone()),
            ));
            return state;
        }
        if matches!(edge.kind, EdgeKind::IndirectCall { .. }) {
            for &target in &self.region.pointer_targets {
                let entry = program.function(target).entry;
                if let Some(visits) = self.visit(visits, entry) {
                    let frame = self.push(frame, call);
                    state.steps.extend(self.leave(entry, Some(frame), &visits).steps);
                }
            }
            if !self.region.pointers_leave {
                return state;
            }
        }
        match edge.kind.return_edge().filter(|&back| self.region.contains(back)) {
            Some(back) if self.visit(visits, program.edge(back).to).is_some() => {
                let returning = self.state(Position::Returning(back), frame, visits.clone());
                state.steps.push((PathStep::SteppedOver([call.0, back.0].into_iter().collect()), returning));
            }
            _ => state.accepting = true,
        }
        state
    }

    /// The counts after one more visit of `node`, or `None` if that is one too many.
    fn visit(&self, visits: &Visits, node: NodeId) -> Option<Visits> {
        let mut visits = visits.clone();
        let mut count = 1;
        if self.loops.is_counted(node) {
            match visits.binary_search_by_key(&node, |visit| visit.node) {
                Ok(position) => {
                    visits[position].count += 1;
                    count = visits[position].count;
                }
                Err(position) => visits.insert(position, Visit { node, count }),
            }
        }
        (u64::from(count) <= self.bound).then_some(visits)
    }

    /// The call stack `caller` with `call` on top.
    fn push(&mut self, caller: Option<FrameId>, call: EdgeId) -> FrameId {
        *self.frame_numbers.entry((caller, call)).or_insert_with(|| {
            let (mut loops, mut callable) = (RangeSet::default(), RangeSet::default());
            let program = self.region.program;
            if let Some(back) = program.edge(call).kind.return_edge() {
                let resume = program.edge(back).to;
                loops = RangeSet::single(self.loops.component(resume));
                callable = self.loops.callable(resume).clone();
            }
            if let Some(caller) = caller.map(|caller| &self.frames[caller.0 as usize]) {
                loops = loops.union(&caller.loops);
                callable = loops::shared_union(&caller.callable, &callable);
            }
            self.cells += CELLS_PER_FRAME + loops.runs().len() + callable.runs().len();
            self.frames.push(Frame { call, caller, loops, callable });
            FrameId(self.frames.len() as u32 - 1)
        })
    }

    /// The state of a configuration, once the counts that no longer matter are forgotten.
    fn state(&mut self, position: Position, frame: Option<FrameId>, mut visits: Visits) -> u32 {
        let program = self.region.program;
        let here = match position {
            Position::At(node) => Some(node),
            Position::Calling(call) => Some(program.edge(call).from),
            Position::Returning(edge) => Some(program.edge(edge).to),
            Position::Finished => None,
        };
        let outer = frame.map(|frame| &self.frames[frame.0 as usize]);
        let behind_external = match position {
            Position::Calling(call) if program.edge(call).kind == EdgeKind::ExternalCall => {
                Some(program.edge(call).to)
            }
            _ => None,
        };
        // A count matters while its node can be reached again: round a loop that the path is in or will
        // return into, or by a call that is still to come.
        if let Some(here) = behind_external.or(here) {
            visits.retain(|&Visit { node, .. }| {
                let component = self.loops.component(node);
                let is_callable = |callable| self.loops.is_entered_by(node, callable);
                (self.loops.is_cyclic(node)
                    && (component == self.loops.component(here)
                        || outer.is_some_and(|outer| outer.loops.contains(component))))
                    || is_callable(self.loops.callable(here))
                    || outer.is_some_and(|outer| is_callable(&outer.callable))
            });
        }
        visits.shrink_to_fit();
        let configuration = Rc::new(Configuration { position, frame, visits });
        *self.numbers.entry(Rc::clone(&configuration)).or_insert_with(|| {
            self.cells += configuration.visits.len();
            self.configurations.push(configuration);
            self.configurations.len() as u32
        })
    }
}
