//! `PATHS(f, k)` as an acyclic automaton.
//!
//! What a path can still do depends on its node, its call stack and how often it has visited each
//! node. Paths that agree on those share a state. [`loops`] finds the few visit counts that can
//! ever stop a path, which is what makes the 2¹⁰⁰ ways through 100 `if`s a few hundred states.

mod loops;
mod scope;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{EdgeId, EdgeKind, NodeId, Program};
use crate::automata::RangeSet;
use crate::base::limits::{Budget, LimitExceeded};
use loops::Loops;
use scope::Scope;

/// A finite set of paths. State 0 is the start, and each path is spelled once.
#[derive(Clone, Debug)]
pub struct PathDag {
    pub states: Vec<PathState>,
}

#[derive(Clone, Debug, Default)]
pub struct PathState {
    pub accepting: bool,
    pub steps: Vec<(PathStep, u32)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum PathStep {
    Edge(EdgeId),
    /// Any number of edges outside this set, for the code that a call runs.
    SteppedOver(RangeSet),
}

impl Program {
    /// The paths within `filter` that visit no node more than `bound` times.
    pub fn paths(&self, filter: &RangeSet, bound: u64, budget: &Budget) -> Result<PathDag, LimitExceeded> {
        let scope = Scope::new(self, filter);
        let loops = Loops::new(&scope, budget)?;
        let mut search = Search {
            scope: &scope,
            loops: &loops,
            bound,
            frames: Vec::new(),
            frame_numbers: FxHashMap::default(),
            numbers: FxHashMap::default(),
            configurations: Vec::new(),
            cells: 0,
        };
        let mut states = vec![search.start()];
        while let Some(configuration) = search.configurations.get(states.len() - 1).cloned() {
            states.push(search.expand(&configuration));
            budget.states(search.configurations.len())?;
            budget.cells(search.cells)?;
            budget.states(states.len())?;
        }
        Ok(PathDag { states })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    At(NodeId),
    /// Behind a call that is stepped over or goes through a pointer.
    Calling(EdgeId),
    /// Behind the gap of a call, before this return edge.
    Returning(EdgeId),
    Finished,
}

/// Sorted by node.
type Visits = Vec<(NodeId, u32)>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Configuration {
    position: Position,
    /// The innermost call that was entered.
    frame: Option<u32>,
    visits: Visits,
}

struct Frame {
    call: EdgeId,
    caller: Option<u32>,
    /// The loops that this call and its callers return into.
    loops: RangeSet,
    /// The functions that can be entered after this call returns.
    callable: RangeSet,
}

struct Search<'a> {
    scope: &'a Scope<'a>,
    loops: &'a Loops,
    bound: u64,
    frames: Vec<Frame>,
    frame_numbers: FxHashMap<(Option<u32>, EdgeId), u32>,
    numbers: FxHashMap<Rc<Configuration>, u32>,
    /// State `n + 1` is configuration `n`.
    configurations: Vec<Rc<Configuration>>,
    cells: usize,
}

impl Search<'_> {
    fn start(&mut self) -> PathState {
        let mut state = PathState::default();
        for &node in &self.scope.starts {
            if let Some(visits) = self.visit(&Visits::new(), node) {
                state.steps.extend(self.leave(node, None, &visits).steps);
            }
        }
        for &edge in &self.scope.lone_returns {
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
        self.cells += 8 * state.steps.len();
        state
    }

    fn leave(&mut self, node: NodeId, frame: Option<u32>, visits: &Visits) -> PathState {
        let program = self.scope.program;
        let mut state = PathState::default();
        for &edge in self.scope.forward_edges(node) {
            match self.scope.contains(edge) {
                true => state.steps.extend(self.follow(edge, frame, visits)),
                false => state.accepting = true,
            }
        }
        if let Some(&Frame { call, caller, .. }) = frame.map(|frame| &self.frames[frame as usize])
            && let Some(edge) = program.edge(call).kind.return_edge()
            && self.scope.returns_at(call, node)
        {
            match self.scope.contains(edge) {
                true => state.steps.extend(self.follow(edge, caller, visits)),
                false => state.accepting = true,
            }
        }
        state
    }

    /// Takes `edge`, unless its target has been visited enough.
    fn follow(&mut self, id: EdgeId, frame: Option<u32>, visits: &Visits) -> Option<(PathStep, u32)> {
        let edge = self.scope.program.edge(id);
        let (position, frame, visits) = match edge.kind {
            _ if self.scope.ends_path(id) => (Position::Finished, None, Visits::new()),
            EdgeKind::Call { callee, .. } if self.scope.holds(callee) => {
                let visits = self.visit(visits, edge.to)?;
                (Position::At(edge.to), Some(self.push(frame, id)), visits)
            }
            EdgeKind::Call { .. } | EdgeKind::IndirectCall { .. } => {
                (Position::Calling(id), frame, visits.clone())
            }
            EdgeKind::ExternalCall if self.scope.needs_gap(id) => {
                (Position::Calling(id), frame, self.visit(visits, edge.to)?)
            }
            _ => (Position::At(edge.to), frame, self.visit(visits, edge.to)?),
        };
        Some((PathStep::Edge(id), self.state(position, frame, visits)))
    }

    fn continue_call(&mut self, call: EdgeId, frame: Option<u32>, visits: &Visits) -> PathState {
        let program = self.scope.program;
        let edge = program.edge(call);
        let mut state = PathState::default();
        if edge.kind == EdgeKind::ExternalCall {
            let avoided = program.out_edges(edge.to).iter().chain([&call]).map(|edge| edge.0).collect();
            state.steps.push((
                PathStep::SteppedOver(avoided),
                self.state(Position::At(edge.to), frame, visits.clone()),
            ));
            return state;
        }
        if matches!(edge.kind, EdgeKind::IndirectCall { .. }) {
            for &target in &self.scope.pointer_targets {
                let entry = program.function(target).entry;
                if let Some(visits) = self.visit(visits, entry) {
                    let frame = self.push(frame, call);
                    state.steps.extend(self.leave(entry, Some(frame), &visits).steps);
                }
            }
            if !self.scope.pointers_leave {
                return state;
            }
        }
        match edge.kind.return_edge().filter(|&back| self.scope.contains(back)) {
            Some(back) if self.visit(visits, program.edge(back).to).is_some() => {
                let returning = self.state(Position::Returning(back), frame, visits.clone());
                state.steps.push((PathStep::SteppedOver([call.0, back.0].into_iter().collect()), returning));
            }
            _ => state.accepting = true,
        }
        state
    }

    fn visit(&self, visits: &Visits, node: NodeId) -> Option<Visits> {
        let mut visits = visits.clone();
        let mut count = 1;
        if self.loops.is_counted(node) {
            match visits.binary_search_by_key(&node, |&(node, _)| node) {
                Ok(position) => {
                    visits[position].1 += 1;
                    count = visits[position].1;
                }
                Err(position) => visits.insert(position, (node, 1)),
            }
        }
        (u64::from(count) <= self.bound).then_some(visits)
    }

    fn push(&mut self, caller: Option<u32>, call: EdgeId) -> u32 {
        *self.frame_numbers.entry((caller, call)).or_insert_with(|| {
            let (mut loops, mut callable) = (RangeSet::default(), RangeSet::default());
            let program = self.scope.program;
            if let Some(back) = program.edge(call).kind.return_edge() {
                let resume = program.edge(back).to;
                loops = RangeSet::single(self.loops.component(resume));
                callable = self.loops.callable(resume).clone();
            }
            if let Some(caller) = caller.map(|caller| &self.frames[caller as usize]) {
                loops = loops.union(&caller.loops);
                callable = loops::shared_union(&caller.callable, &callable);
            }
            self.cells += 16 + loops.runs().len() + callable.runs().len();
            self.frames.push(Frame { call, caller, loops, callable });
            self.frames.len() as u32 - 1
        })
    }

    /// The state of a configuration, once the counts that no longer matter are forgotten.
    fn state(&mut self, position: Position, frame: Option<u32>, mut visits: Visits) -> u32 {
        let program = self.scope.program;
        let here = match position {
            Position::At(node) => Some(node),
            Position::Calling(call) => Some(program.edge(call).from),
            Position::Returning(edge) => Some(program.edge(edge).to),
            Position::Finished => None,
        };
        let outer = frame.map(|frame| &self.frames[frame as usize]);
        let behind_external = match position {
            Position::Calling(call) if program.edge(call).kind == EdgeKind::ExternalCall => {
                Some(program.edge(call).to)
            }
            _ => None,
        };
        if let Some(here) = behind_external.or(here) {
            visits.retain(|&(node, _)| {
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
