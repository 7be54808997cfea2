//! Takes each function in turn from its goals to its code, and gathers the results.

use rustc_hash::FxHashMap;

use super::automaton::{Automaton, Phase};
use super::body::{Body, edges_of};
use super::code::Frames;
use super::flow::Order;
use super::function;
use super::goals::{GoalName, Goals, SortedGoals};
use super::keys::{GoalKeys, Keys};
use super::patterns::{LocalGoal, Patterns};
use super::spellings::spellings;
use super::tree::{GoalId, Spots, Tree};
use super::writer::{FunctionCode, Writer};
use crate::automata::{Limited, RangeSet};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::rewrite::Frame;
use crate::instrument::codes::{INSTRUMENT, too_many};
use crate::lower::{Lowered, Query};
use crate::program::{EdgeId, Function, FunctionId, Program, Unordered};
use crate::record::{Indexes, Mark};

/// How a legend names goals.
#[derive(Clone, Copy)]
pub enum Naming<'a> {
    ByIndex,
    /// Each of the edges `also` is one more goal, behind those of the queries.
    ByKey {
        also: &'a RangeSet,
    },
}

/// The marks of one function. Its lists of goals are by [`GoalId`].
pub struct Marked {
    pub marks: Vec<(Mark, GoalId)>,
    pub names: Vec<GoalName>,
    /// Only for [`Naming::ByKey`]. A goal that names edges of other functions too has none.
    pub keys: Vec<GoalKeys>,
}

pub struct Compiler<'a> {
    pub program: &'a Program,
    pub lowered: &'a Lowered,
    pub naming: Naming<'a>,
    pub budget: &'a Budget,
}

impl Compiler<'_> {
    /// Adds the code for the `watched` goals of each `per call` query to `frames`.
    pub fn compile(&self, watched: &[Indexes], frames: &mut Frames) -> Fallible<Vec<Marked>> {
        let (program, queries) = (self.program, &self.lowered.queries);
        let mut sorted = SortedGoals::new(program, &self.lowered.phi);
        for (number, (query, watched)) in queries.iter().zip(watched).enumerate() {
            if query.is_per_call() {
                sorted.add(number, query, watched, self.budget).map_err(|limit| too_many(query, limit))?;
            }
        }
        let mut unordered = FxHashMap::<Option<FunctionId>, Vec<&Unordered>>::default();
        for expression in program.unordered() {
            let first = program.edge(EdgeId(edges_of(expression).start));
            unordered.entry(first.function).or_default().push(expression);
        }
        let mut all = Vec::new();
        for (id, function) in program.functions() {
            let goals = sorted.by_function.remove(&id).unwrap_or_default();
            if goals.names.is_empty() && self.plain_marks(&function.edges).is_empty() {
                continue;
            }
            let expressions = unordered.remove(&Some(id)).unwrap_or_default();
            let Some(body) = Body::new(program, function.edges.clone(), expressions) else { continue };
            let order = if function.parallel { Order::Any } else { Order::OfGraph };
            // The function's queries share one automaton, so a limit is blamed on the first.
            let first_query = goals.names.first().map(|name| &queries[name.query]);
            let marked = self.function(&body, goals, order, frames).map_err(|limit| match first_query {
                Some(query) => too_many(query, limit),
                None => Diagnostic::limit("watching these goals", limit),
            })?;
            let counted = marked.marks.iter().find(|(mark, _)| matches!(mark, Mark::Count(_)));
            if let Some((_, goal)) = counted.filter(|_| function.parallel) {
                return Err(no_single_end(function, &queries[marked.names[goal.index()].query]).into());
            }
            all.push(marked);
        }
        Ok(all)
    }

    fn plain_marks(&self, edges: &RangeSet) -> RangeSet {
        if let Naming::ByKey { also } = self.naming { edges.intersection(also) } else { RangeSet::default() }
    }

    fn function(&self, body: &Body, goals: Goals, order: Order, frames: &mut Frames) -> Limited<Marked> {
        let (mut patterns, mut tree, mut keys) =
            (Patterns::new(body, &self.lowered.phi), Tree::new(), Vec::new());
        let mut keying =
            matches!(self.naming, Naming::ByKey { .. }).then(|| Keys::new(&patterns, &|edge| edge));
        let plain = self.plain_marks(&body.edges);
        let (mut words, mut plain) = (goals.words(), plain.iter());
        for id in (0..).map(GoalId) {
            let goal = match words.next() {
                Some(word) => patterns.goal(word, self.budget)?,
                None if let Some(edge) = plain.next() => Some(LocalGoal::of_edge(edge)),
                None => break,
            };
            if let Some(keying) = &mut keying {
                keys.push(goal.as_ref().map(|goal| keying.of(goal, &patterns)).unwrap_or_default());
            }
            let Some(goal) = goal else { continue };
            for parts in spellings(&goal.parts, &mut patterns) {
                tree.add(id, &goal, &parts, self.budget)?;
            }
        }
        drop(words);
        let automaton =
            Automaton::new(Spots { tree: &tree, patterns: &patterns }, &mut frames.readings, self.budget)?;
        let mut writer = Writer::new(body, frames.dialect, frames.size, self.budget);
        function::write(&automaton, body, order, &mut writer, self.budget)?;
        let FunctionCode { by_letter, declarations, variables, definitions, readings, marks, size } =
            writer.finish()?;

        let trails = if order == Order::Any { function::trails(&automaton, body) } else { Vec::new() };
        frames.by_entry.insert(EdgeId(body.entry), Frame { declarations, variables, trails });
        for (letter, expression) in by_letter {
            let edge = EdgeId(letter.edge);
            // The end of the activation follows whatever else the exit edge does.
            let is_late = letter.phase == Phase::Settled || frames.at_end.contains_key(&edge);
            let known =
                if is_late { &mut frames.at_end } else { &mut frames.at_start }.entry(edge).or_default();
            *known += if known.is_empty() { "" } else { ", " };
            *known += &expression;
        }
        for (reading, edges) in readings {
            frames.read_at.entry(reading).or_default().extend(edges);
        }
        frames.definitions += &definitions;
        frames.size = size;
        Ok(Marked { marks, names: goals.names, keys })
    }
}

fn no_single_end(function: &Function, query: &Query) -> Diagnostic {
    let name = &function.name;
    Diagnostic::new(
        &INSTRUMENT,
        format!("`$` has no meaning for a call of `{name}`, which OpenMP splits into threads"),
    )
    .at(query.span, "in this query")
    .with_help(format!("keep the query out of it, as in `in NOT(@FUNC({name})) cover …`"))
}
