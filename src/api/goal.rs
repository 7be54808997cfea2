//! One goal, and the matching of a run against it.

use std::fmt;
use std::sync::Arc;

use super::error::Error;
use super::shared::Shared;
use crate::automata::{Label, Pattern, Recognizer, StateId, Test};
use crate::program::{EdgeId, NodeId};
use crate::rsrl::Word;

/// A regular language of runs. `Display` writes FQL that compiles back to it.
#[derive(Clone)]
pub struct Goal {
    pub(super) word: Word,
    pub(super) shared: Arc<Shared>,
}

impl Goal {
    pub(super) fn new(word: Word, shared: &Arc<Shared>) -> Self {
        Self { word, shared: Arc::clone(shared) }
    }

    pub(super) fn language(&self) -> Pattern {
        self.shared.phi.language(&self.word)
    }

    /// The ids of the edges that it names outside quotes, in order.
    pub fn edges(&self) -> impl Iterator<Item = u32> {
        self.shared.phi.edges_in(&self.word)
    }

    /// Its automaton, at the start of a run.
    pub fn matcher(&self) -> Result<Matcher, Error> {
        let recognizer = self.language().recognizer(&self.shared.budget).map_err(Error::limit)?;
        Ok(Matcher { recognizer, shared: Arc::clone(&self.shared), states: vec![StateId::START], node: None })
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shared.printer().word(&self.word))
    }
}

impl fmt::Debug for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Goal({self})")
    }
}

/// Follows a run edge by edge. Clone it to follow both ways of a branch.
///
/// A goal may ask about the state between two edges. The methods then call `predicate` with the
/// text of a C expression, for its value at the point that the run has reached.
#[derive(Clone, Debug)]
pub struct Matcher {
    recognizer: Arc<Recognizer>,
    shared: Arc<Shared>,
    /// Where the automaton, which is nondeterministic, may be after the last edge.
    states: Vec<StateId>,
    /// Where the last edge ended.
    node: Option<NodeId>,
}

impl Matcher {
    /// Takes the edge with this id. One that the program lacks matches nothing.
    pub fn step(&mut self, edge: u32, predicate: impl FnMut(&str) -> bool) {
        let program = &self.shared.program;
        let Some(taken) = (edge < program.edge_count()).then(|| *program.edge(EdgeId(edge))) else {
            return self.states.clear();
        };
        let settled = self.past_tests([self.node, Some(taken.from)], predicate);
        let moves = settled.into_iter().flat_map(|state| self.recognizer.moves(state));
        let reading =
            moves.filter(|(label, _)| matches!(label, Label::Letters(edges) if edges.contains(edge)));
        self.states = reading.map(|(_, next)| next).collect();
        self.node = Some(taken.to);
    }

    /// Whether the run would cover the goal if it ended here.
    pub fn is_match(&self, predicate: impl FnMut(&str) -> bool) -> bool {
        let node = self.node.or(self.shared.program.start());
        self.past_tests([node, None], predicate).into_iter().any(|state| self.recognizer.is_accepting(state))
    }

    /// Whether the run has plainly left the goal, so that no more edges can make it match.
    pub fn has_failed(&self) -> bool {
        self.states.is_empty()
    }

    /// The current states, and all that they lead to without an edge, through tests that hold here.
    ///
    /// `nodes` are where the last edge ended and where the next one starts. They differ after a callback or
    /// a `longjmp`, and the run then counts as being at both.
    fn past_tests(&self, nodes: [Option<NodeId>; 2], mut value_of: impl FnMut(&str) -> bool) -> Vec<StateId> {
        let mut reached: indexmap::IndexSet<StateId> = self.states.iter().copied().collect();
        let mut next = 0;
        while let Some(&state) = reached.get_index(next) {
            next += 1;
            let passed = self.recognizer.moves(state).filter(|(label, _)| match label {
                Label::Letters(_) => false,
                Label::Empty => true,
                Label::Test(Test::Nodes { inside, .. }) => {
                    nodes.iter().flatten().any(|node| inside.contains(node.0))
                }
                Label::Test(Test::Predicate { predicate, holds }) => value_of(&predicate.text) == *holds,
            });
            reached.extend(passed.map(|(_, target)| target));
        }
        reached.into_iter().collect()
    }
}
