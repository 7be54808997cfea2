//! The obvious meaning of `per call`: runs with real stacks, in which one activation is followed.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cases::Case;
use super::executions::Taken;
use crate::automata::{Label, Pattern, Recognizer, StateId, Test};
use crate::base::limits::Budget;
use crate::program::{EdgeId, EdgeKind, NodeId, Program};
use crate::rsrl::Symbol;

/// The search for any run looks at those with at most so many calls at once.
const DEEPEST: usize = 4;

/// An automaton, in all the states that it can be in, each with the value of the one predicate.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Follower(BTreeSet<(StateId, bool)>);

impl Follower {
    fn start() -> Self {
        Self([false, true].map(|value| (StateId::START, value)).into())
    }

    fn see(&mut self, automaton: &Recognizer, node: NodeId) {
        let mut pending = Vec::from_iter(self.0.iter().copied());
        while let Some((state, value)) = pending.pop() {
            let passes = |label: &Label| match label {
                Label::Letters(_) => false,
                Label::Empty => true,
                Label::Test(Test::Nodes { inside, .. }) => inside.contains(node.0),
                Label::Test(Test::Predicate { holds, .. }) => *holds == value,
            };
            let next =
                automaton.moves(state).filter(|(label, _)| passes(label)).map(|(_, next)| (next, value));
            pending.extend(next.filter(|&next| self.0.insert(next)));
        }
    }

    fn take(&mut self, automaton: &Recognizer, program: &Program, edge: EdgeId) {
        self.see(automaton, program.edge(edge).from);
        let moves = self.0.iter().flat_map(|&(state, _)| automaton.moves(state));
        let reading =
            moves.filter(|(label, _)| matches!(label, Label::Letters(edges) if edges.contains(edge.0)));
        self.0 = reading.flat_map(|(_, next)| [(next, false), (next, true)]).collect();
        self.see(automaton, program.edge(edge).to);
    }

    fn accepts(&self, automaton: &Recognizer) -> bool {
        self.0.iter().any(|&(state, _)| automaton.is_accepting(state))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Followed {
    NotChosen,
    /// With the height of the stack while it runs, and a follower for each of [`Question::goals`].
    Active(usize, Vec<Follower>),
    /// It is over, and was as the question asks.
    Matched,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Run {
    /// `None` outside all functions.
    node: Option<NodeId>,
    /// The call edge of each active function. The first has none.
    stack: Vec<Option<EdgeId>>,
    followed: Followed,
    passing: Follower,
}

/// Is there a run that satisfies the `passing` clause, with an activation that matches a goal?
pub struct Question<'a> {
    program: &'a Program,
    /// That goal, and perhaps another that the same activation must miss.
    goals: Vec<Arc<Recognizer>>,
    passing: Arc<Recognizer>,
}

impl<'a> Question<'a> {
    pub fn new(case: &'a Case, word: &[Symbol], missed: Option<&[Symbol]>) -> Self {
        let phi = case.query.goals.phi();
        let automaton = |pattern: Pattern| pattern.recognizer(&Budget::default()).unwrap();
        let goals = [word].into_iter().chain(missed).map(|word| automaton(phi.language(word))).collect();
        let passing = automaton(case.query.passing.clone().unwrap_or(Pattern::letters(phi.edges()).star()));
        Self { program: &case.program, goals, passing }
    }

    /// The length of the shortest such path of the graph that is no deeper than [`DEEPEST`].
    pub fn shortest(&self) -> Option<usize> {
        self.search(None)
    }

    pub fn is_answered_by(&self, path: &[EdgeId]) -> bool {
        self.search(Some(path)).is_some()
    }

    /// The lengths of the prefixes of an execution that are such runs.
    pub fn matching_prefixes(&self, execution: &[Taken]) -> BTreeSet<usize> {
        let (mut passing, mut activations) = (Follower::start(), std::collections::BTreeMap::new());
        let mut matches = |&Taken { edge, activation }: &Taken| {
            passing.take(&self.passing, self.program, edge);
            activations.entry(activation).or_insert_with(Follower::start).take(
                &self.goals[0],
                self.program,
                edge,
            );
            passing.accepts(&self.passing) && activations.values().any(|goal| goal.accepts(&self.goals[0]))
        };
        (0..execution.len()).filter(|&at| matches(&execution[at])).collect()
    }

    fn search(&self, path: Option<&[EdgeId]>) -> Option<usize> {
        let start =
            Run { node: None, stack: Vec::new(), followed: Followed::NotChosen, passing: Follower::start() };
        let starts = match self.program.start() {
            Some(entry) => self.enter(start, entry),
            None => vec![start],
        };
        let mut queue: VecDeque<_> = starts.into_iter().map(|run| (run, 0)).collect();
        let mut seen = FxHashSet::default();
        while let Some((run, length)) = queue.pop_front() {
            let is_too_deep = path.is_none() && run.stack.len() > DEEPEST;
            if is_too_deep || !seen.insert((run.clone(), path.map(|_| length))) {
                continue;
            }
            if path.is_none_or(|path| path.len() == length)
                && run.passing.accepts(&self.passing)
                && self.has_matched(&run)
            {
                return Some(length);
            }
            self.without_an_edge(&run).into_iter().for_each(|next| queue.push_front((next, length)));
            let edges = run.node.map_or(&[][..], |node| self.program.out_edges(node));
            for &edge in edges.iter().filter(|&edge| path.is_none_or(|path| path.get(length) == Some(edge))) {
                queue.extend(self.by_edge(run.clone(), edge).into_iter().map(|next| (next, length + 1)));
            }
        }
        None
    }

    fn has_matched(&self, run: &Run) -> bool {
        match &run.followed {
            Followed::NotChosen => false,
            Followed::Active(_, goals) => {
                (0..goals.len()).all(|at| goals[at].accepts(&self.goals[at]) == (at == 0))
            }
            Followed::Matched => true,
        }
    }

    /// The calls of a library's client, and the returns to it.
    fn without_an_edge(&self, run: &Run) -> Vec<Run> {
        let functions =
            self.program.functions().map(|(_, function)| function).filter(|_| self.program.start().is_none());
        if run.node.is_none() {
            let exported = functions.filter(|function| !function.is_static);
            return exported.flat_map(|function| self.enter(run.clone(), function.entry)).collect();
        }
        let ending = functions.filter(|function| run.stack.len() == 1 && function.exit == run.node);
        ending.filter_map(|_| self.leave(Run { node: None, ..run.clone() })).collect()
    }

    fn enter(&self, run: Run, entry: NodeId) -> Vec<Run> {
        self.enter_by(run, None, entry)
    }

    /// The new activation may be the one to follow, if none has been chosen.
    fn enter_by(&self, mut run: Run, call: Option<EdgeId>, entry: NodeId) -> Vec<Run> {
        run.stack.push(call);
        run.node = Some(entry);
        run.passing.see(&self.passing, entry);
        if run.followed != Followed::NotChosen {
            return vec![run];
        }
        let mut goals = vec![Follower::start(); self.goals.len()];
        goals.iter_mut().zip(&self.goals).for_each(|(goal, automaton)| goal.see(automaton, entry));
        vec![Run { followed: Followed::Active(run.stack.len(), goals), ..run.clone() }, run]
    }

    /// `None` if this ends the followed activation, and that has not matched.
    fn leave(&self, mut run: Run) -> Option<Run> {
        if matches!(run.followed, Followed::Active(height, _) if height == run.stack.len()) {
            run.followed = self.has_matched(&run).then_some(Followed::Matched)?;
        }
        run.stack.pop();
        Some(run)
    }

    fn by_edge(&self, mut run: Run, id: EdgeId) -> Vec<Run> {
        let edge = self.program.edge(id);
        if let EdgeKind::Return { call } = edge.kind {
            let Some(left) = (run.stack.last() == Some(&Some(call))).then(|| self.leave(run)).flatten()
            else {
                return Vec::new();
            };
            run = left;
        }
        run.passing.take(&self.passing, self.program, id);
        if let Followed::Active(height, goals) = &mut run.followed
            && *height == run.stack.len()
        {
            goals
                .iter_mut()
                .zip(&self.goals)
                .for_each(|(goal, automaton)| goal.take(automaton, self.program, id));
            if goals[0].0.is_empty() {
                return Vec::new();
            }
        }
        match edge.kind {
            EdgeKind::Call { .. } => self.enter_by(run, Some(id), edge.to),
            _ => vec![Run { node: Some(edge.to), ..run }],
        }
    }
}
