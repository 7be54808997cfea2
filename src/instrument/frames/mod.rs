//! Watches `per call` goals by code at the edges, with their state in local variables.
//!
//! # The idea
//!
//! An activation has its own stack frame, so recursion, threads and signal handlers cannot disturb what is
//! kept there, and nothing needs a lock. When a goal is met, the code sets a *mark*: as a rule one byte, by
//! a plain store. A *legend* says which marks mean which goals.
//!
//! The compiler knows where in the function each piece of code stands, and so much of the state. Only what
//! depends on the way there goes into a variable. For all def-use pairs of `x`:
//!
//! ```c
//! x = 1;            v = 0;
//! f(x);             mark[0] = 1;        /* only one write gets here */
//! if (c) x = 2;     v = 1;
//! g(x);             mark[1 + v] = 1;
//! ```
//!
//! # The steps
//!
//! | File | Makes |
//! | --- | --- |
//! | `goals` | the goals of each function |
//! | `body`, `patterns` | the function's edges, and its goals with no others |
//! | `spellings` | the orders in which a spelled-out path may really be taken |
//! | `tree`, `automaton` | one automaton for all those goals |
//! | `clusters` | groups of its states, such as those of one variable or one decision |
//! | `flow`, `facts` | what is known of each cluster at each point of the function |
//! | `numbered`, `bits` | the code that tracks the rest, in one of two forms |
//! | `writer`, `function` | the variables and marks, and the code of each edge |
//! | `keys`, `translate` | legends for a unit of a build, which does not know the indexes of the goals |

mod automaton;
mod bits;
mod body;
mod clusters;
mod facts;
mod flow;
mod function;
mod goals;
mod keys;
mod numbered;
mod patterns;
mod spellings;
#[cfg(test)]
mod tests;
mod translate;
mod tree;
mod writer;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

pub use translate::{KeyedLegend, Translator};
pub use writer::Dialect;

use super::codes::{INSTRUMENT, too_many};
use crate::automata::{Limited, RangeSet};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::rewrite::{Frame, ProbePredicate};
use crate::lower::Lowered;
use crate::program::{EdgeId, FunctionId, Program, Unordered};
use crate::record::{Indexes, Legend, Mark, MarkedGoal, indexes_of};
use automaton::{Automaton, Phase, Readings};
use body::{Body, edges_of};
use flow::Order;
use goals::{GoalName, Goals, SortedGoals};
use keys::{GoalKeys, Keys};
use patterns::{LocalGoal, Patterns};
use tree::{GoalId, Spots, Tree};
use writer::{FunctionCode, Writer};

/// The code that watches the `per call` goals of a program or a unit. It uses the macros `FQLC_MARK`,
/// `FQLC_MARK_BITS` and `FQLC_COUNT`.
pub struct Frames {
    dialect: Dialect,
    at_start: FxHashMap<EdgeId, String>,
    at_end: FxHashMap<EdgeId, String>,
    /// The variables of each function, by its entry edge.
    pub by_entry: FxHashMap<EdgeId, Frame>,
    readings: Readings,
    /// The edges that need each of those.
    read_at: BTreeMap<usize, Vec<u32>>,
    /// Functions that the code calls, which go behind those macros. Only [`Dialect::Iso`] has any.
    pub definitions: String,
    /// The bytes of all marks.
    size: u32,
}

/// The goals of one function on their way to code.
struct Watched<'a> {
    patterns: Patterns<'a>,
    tree: Tree,
    count: u32,
}

impl Watched<'_> {
    fn add(&mut self, goal: Option<&LocalGoal>, budget: &Budget) -> Limited<()> {
        let id = GoalId(self.count);
        self.count += 1;
        let Some(goal) = goal else { return Ok(()) };
        let spellings = spellings::spellings(&goal.parts, &mut self.patterns);
        spellings.iter().try_for_each(|parts| self.tree.add(id, goal, parts, budget))
    }
}

/// What [`Frames::watch`] has to say of one function. Its goals are those that were sorted, and then the
/// plain marks.
struct Marked<'a> {
    names: &'a [GoalName],
    /// Empty unless they were asked for. A goal that names edges of other functions too has none.
    keys: Vec<GoalKeys>,
    marks: Vec<(Mark, GoalId)>,
}

/// How a legend names goals.
#[derive(Clone, Copy)]
enum Naming<'a> {
    ByIndex,
    /// These edges get a plain mark as well.
    ByKey {
        also: &'a RangeSet,
    },
}

impl Frames {
    /// `watched` holds the goals for each query. Those of queries that are not `per call` are left out.
    pub fn for_program(
        program: &Program,
        lowered: &Lowered,
        watched: &[Indexes],
        dialect: Dialect,
        budget: &Budget,
    ) -> Fallible<(Self, Legend)> {
        let (mut frames, mut goals) = (Self::new(dialect), Vec::new());
        frames.watch(
            program,
            lowered,
            watched,
            Naming::ByIndex,
            budget,
            |Marked { names, marks, .. }| {
                goals.extend(marks.into_iter().map(|(mark, goal)| {
                    let GoalName { query, index } = names[goal.0 as usize];
                    MarkedGoal { mark, query, index }
                }));
            },
        )?;
        let own = lowered.queries.iter().zip(watched);
        let watched =
            own.map(|(query, all)| if query.is_per_call() { all.clone() } else { Indexes::default() });
        let legend = Legend { size: frames.size, goals, watched: watched.collect(), ..Legend::default() };
        Ok((frames, legend))
    }

    /// Watches all `per call` goals of one unit's open graph, and whether each of the edges `also` is taken.
    pub fn for_unit(
        program: &Program,
        lowered: &Lowered,
        also: &RangeSet,
        budget: &Budget,
    ) -> Fallible<(Self, KeyedLegend)> {
        let all = lowered.queries.iter().map(|query| match query.is_per_call() {
            true => indexes_of(query, None).map(Indexes::range),
            false => Ok(Indexes::default()),
        });
        let watched = all.collect::<Fallible<Vec<_>>>()?;
        let (mut frames, mut goals) = (Self::new(Dialect::Gnu), BTreeMap::<_, Vec<Mark>>::new());
        frames.watch(
            program,
            lowered,
            &watched,
            Naming::ByKey { also },
            budget,
            |Marked { keys, marks, .. }| {
                keys.iter().flatten().for_each(|&key| _ = goals.entry(key).or_default());
                for (mark, goal) in marks {
                    keys[goal.0 as usize].iter().for_each(|&key| goals.entry(key).or_default().push(mark));
                }
            },
        )?;
        let legend = KeyedLegend::new(frames.size, goals);
        Ok((frames, legend))
    }

    /// A C expression to evaluate as the edge is taken.
    pub fn at_start(&self, edge: EdgeId) -> Option<&str> {
        self.at_start.get(&edge).map(String::as_str)
    }

    /// One for when its effect is over.
    pub fn at_end(&self, edge: EdgeId) -> Option<&str> {
        self.at_end.get(&edge).map(String::as_str)
    }

    pub fn predicates(&self) -> Vec<ProbePredicate> {
        let predicates = self.read_at.iter().map(|(&number, edges)| {
            let reading = &self.readings[number];
            let on = |phase| edges.iter().copied().filter(|_| reading.phase == phase).collect();
            let (text, store) = (reading.predicate.text.to_string(), self.dialect.reading(number));
            ProbePredicate { text, before: on(Phase::Start), after: on(Phase::Settled), store }
        });
        predicates.collect()
    }

    fn new(dialect: Dialect) -> Self {
        let (at_start, at_end, by_entry, readings, read_at, definitions) = Default::default();
        Self { dialect, at_start, at_end, by_entry, readings, read_at, definitions, size: 0 }
    }

    fn watch(
        &mut self,
        program: &Program,
        lowered: &Lowered,
        watched: &[Indexes],
        naming: Naming,
        budget: &Budget,
        mut report: impl FnMut(Marked),
    ) -> Fallible<()> {
        let mut sorted = SortedGoals::new(program, &lowered.phi);
        for (number, (query, watched)) in lowered.queries.iter().zip(watched).enumerate() {
            if query.is_per_call() {
                sorted.add(number, query, watched, budget).map_err(|limit| too_many(query, limit))?;
            }
        }
        let mut unordered = FxHashMap::<Option<FunctionId>, Vec<&Unordered>>::default();
        for expression in program.unordered() {
            unordered
                .entry(program.edge(EdgeId(edges_of(expression).start)).function)
                .or_default()
                .push(expression);
        }
        for (id, function) in program.functions() {
            let goals = sorted.by_function.remove(&id).unwrap_or_default();
            let has_plain_marks =
                matches!(naming, Naming::ByKey { also } if also.intersects(&function.edges));
            if goals.names.is_empty() && !has_plain_marks {
                continue;
            }
            let expressions = unordered.remove(&Some(id)).unwrap_or_default();
            let Some(body) = Body::new(program, function.edges.clone(), expressions) else { continue };
            let order = if function.parallel { Order::Any } else { Order::OfGraph };
            // The function's queries share one automaton, so a limit is blamed on the first.
            let query = goals.names.first().map(|name| &lowered.queries[name.query]);
            let marked =
                self.watch_function(&body, &goals, lowered, naming, order, budget).map_err(|limit| {
                    query.map_or_else(
                        || Diagnostic::limit("watching these goals", limit),
                        |query| too_many(query, limit),
                    )
                })?;
            let counted = marked.marks.iter().find(|(mark, _)| matches!(mark, Mark::Count(_)));
            if let Some((_, goal)) = counted.filter(|_| function.parallel) {
                let message = format!(
                    "`$` has no meaning for a call of `{}`, which OpenMP splits into threads",
                    function.name
                );
                let help =
                    format!("keep the query out of it, as in `in NOT(@FUNC({})) cover …`", function.name);
                let span = lowered.queries[goals.names[goal.0 as usize].query].span;
                return Err(Diagnostic::new(&INSTRUMENT, message)
                    .at(span, "in this query")
                    .with_help(help)
                    .into());
            }
            report(marked);
        }
        Ok(())
    }

    fn watch_function<'g>(
        &mut self,
        body: &Body,
        goals: &'g Goals,
        lowered: &Lowered,
        naming: Naming,
        order: Order,
        budget: &Budget,
    ) -> Limited<Marked<'g>> {
        let mut watched =
            Watched { patterns: Patterns::new(body, &lowered.phi), tree: Tree::new(), count: 0 };
        let (mut keying, plain) = match naming {
            Naming::ByIndex => (None, RangeSet::default()),
            Naming::ByKey { also } => {
                (Some(Keys::new(&watched.patterns, &|edge| edge)), body.edges.intersection(also))
            }
        };
        let mut keys = Vec::new();
        let mut add =
            |watched: &mut Watched, goal: Option<LocalGoal>| {
                keys.extend(keying.as_mut().map(|keys| {
                    goal.as_ref().map(|goal| keys.of(goal, &watched.patterns)).unwrap_or_default()
                }));
                watched.add(goal.as_ref(), budget)
            };
        for word in goals.words() {
            let goal = watched.patterns.goal(word, budget)?;
            add(&mut watched, goal)?;
        }
        plain.iter().try_for_each(|edge| add(&mut watched, Some(translate::goal_of_edge(edge))))?;

        let spots = Spots { tree: &watched.tree, patterns: &watched.patterns };
        let automaton = Automaton::new(spots, &mut self.readings, budget)?;
        drop(watched);
        let mut writer = Writer::new(body, self.dialect, self.size, budget);
        function::write(&automaton, body, order, &mut writer, budget)?;
        let mut code = writer.finish()?;
        let frame = Frame {
            declarations: std::mem::take(&mut code.declarations),
            variables: std::mem::take(&mut code.variables),
            trails: if order == Order::Any { function::trails(&automaton, body) } else { Vec::new() },
        };
        self.by_entry.insert(EdgeId(body.entry), frame);
        Ok(Marked { names: &goals.names, keys, marks: self.adopt(code) })
    }

    /// Returns the marks of the code.
    fn adopt(&mut self, code: FunctionCode) -> Vec<(Mark, GoalId)> {
        for (letter, expression) in code.by_letter {
            let edge = EdgeId(letter.edge);
            // The end of the activation follows whatever else the exit edge does.
            let is_late = letter.phase == Phase::Settled || self.at_end.contains_key(&edge);
            let known = if is_late { &mut self.at_end } else { &mut self.at_start }.entry(edge).or_default();
            *known += if known.is_empty() { "" } else { ", " };
            *known += &expression;
        }
        code.readings
            .into_iter()
            .for_each(|(reading, edges)| self.read_at.entry(reading).or_default().extend(edges));
        self.definitions += &code.definitions;
        self.size = code.size;
        code.marks
    }
}
