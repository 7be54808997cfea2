//! A compiled specification, its queries and its program's edges.

use std::collections::HashMap;
use std::sync::Arc;

use super::error::Diagnostic;
use super::goal::Goal;
use super::goal_set::GoalSet;
use super::shared::Shared;
use crate::base::limits::Budget;
use crate::program::{EdgeId, Program};
use crate::session::Compilation;

/// A specification with its program.
#[derive(Clone, Debug)]
pub struct Specification {
    shared: Arc<Shared>,
    queries: Vec<Query>,
    named: HashMap<String, GoalSet>,
    warnings: Vec<Diagnostic>,
}

impl Specification {
    pub(super) fn new(compilation: &Compilation, warnings: Vec<Diagnostic>, budget: Budget) -> Self {
        let lowered = &compilation.lowered;
        let shared = Arc::new(Shared {
            program: Arc::clone(&compilation.program),
            phi: Arc::clone(&lowered.phi),
            budget,
        });
        let queries = lowered.queries.iter().map(|query| Query {
            goals: GoalSet::new(query.goals.clone(), &shared),
            passing: query.passing.clone().map(|passing| Goal::new(vec![shared.phi.add(passing)], &shared)),
            line: compilation.line_of(query.span),
            name: query.name.clone(),
            is_per_call: query.is_per_call(),
        });
        let meaningful = lowered.definitions.iter().filter(|definition| definition.needs_program.is_none());
        let named = meaningful.filter_map(|definition| {
            Some((definition.name.text.clone(), GoalSet::new(definition.goals.clone()?, &shared)))
        });
        Self { queries: queries.collect(), named: named.collect(), warnings, shared }
    }

    /// The queries, in file order.
    pub fn queries(&self) -> &[Query] {
        &self.queries
    }

    /// The goals of the last `let` of this name. `None` if there is none, or if it needs a program
    /// and none was given.
    pub fn get(&self, name: &str) -> Option<&GoalSet> {
        self.named.get(name)
    }

    /// The edges of the program, or the letters of the alphabet, in the order of their ids.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge<'_>> {
        let program = &*self.shared.program;
        program.edges().map(move |(id, _)| Edge { program, id })
    }

    /// The warnings and notes.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

/// One `cover` statement.
#[derive(Clone, Debug)]
pub struct Query {
    goals: GoalSet,
    passing: Option<Goal>,
    line: usize,
    name: Option<Arc<str>>,
    is_per_call: bool,
}

impl Query {
    /// Its goals, with `"ID*"` at each end that has no anchor.
    pub fn goals(&self) -> &GoalSet {
        &self.goals
    }

    /// What a run must match as well for it to cover any goal.
    pub fn passing(&self) -> Option<&Goal> {
        self.passing.as_ref()
    }

    /// Its line in the specification, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The name after its `as`.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Whether its goals speak of one call of one function, and not of a whole run.
    ///
    /// Each call then needs a [`Matcher`](crate::Matcher) of its own, which takes the edges of that function from
    /// its entry on. Of a call that the function makes, it takes only the call edge and the return edge.
    pub fn is_per_call(&self) -> bool {
        self.is_per_call
    }
}

/// One step of a run.
#[derive(Clone, Copy)]
pub struct Edge<'a> {
    program: &'a Program,
    id: EdgeId,
}

impl<'a> Edge<'a> {
    /// Its position among the edges, from 0, which is its `id` in JSON too.
    pub fn id(self) -> u32 {
        self.id.0
    }

    /// Its letter if it has one, or else the name that `@EDGE` takes.
    pub fn name(self) -> String {
        self.program.edge_letter(self.id).map_or_else(|| self.program.edge_name(self.id), str::to_owned)
    }

    /// The numbers of the nodes that it leaves and enters.
    pub fn nodes(self) -> (u32, u32) {
        let edge = self.program.edge(self.id);
        (edge.from.0, edge.to.0)
    }

    /// The function that it is in.
    pub fn function(self) -> Option<&'a str> {
        self.program.edge_function(self.id)
    }

    /// The file, the line and the column, both from 1, or 0 where a graph file gives none.
    pub fn place(self) -> Option<(&'a str, usize, usize)> {
        let edge = self.program.edge(self.id);
        Some((self.program.edge_file(self.id)?, edge.line as usize, edge.column as usize))
    }

    /// Its source text, on one line.
    pub fn text(self) -> &'a str {
        self.program.edge_text(self.id)
    }

    /// For a condition or a decision, the way it goes: `true`, `false`, `case 3` and the like.
    pub fn outcome(self) -> Option<&'a str> {
        self.program.edge_outcome(self.id)
    }
}

impl std::fmt::Debug for Edge<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Edge").field(&self.name()).finish()
    }
}
