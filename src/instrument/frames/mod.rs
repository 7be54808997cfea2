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
//! | `compiler`, `code` | all of these for each function, and what they come to |
//! | `keys`, `translate` | legends for a unit of a build, which does not know the indexes of the goals |

mod automaton;
mod bits;
mod body;
mod clusters;
mod code;
mod compiler;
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

pub use code::Frames;
pub use translate::{KeyedLegend, Translator};
pub use writer::Dialect;

use crate::automata::RangeSet;
use crate::base::diagnostic::Fallible;
use crate::base::limits::Budget;
use crate::lower::Lowered;
use crate::program::Program;
use crate::record::{Indexes, Legend, Mark, MarkedGoal, indexes_of};
use compiler::{Compiler, Marked, Naming};
use goals::GoalName;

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
        let compiler = Compiler { program, lowered, naming: Naming::ByIndex, budget };
        for Marked { marks, names, .. } in compiler.compile(watched, &mut frames)? {
            for (mark, goal) in marks {
                let GoalName { query, index } = names[goal.index()];
                goals.push(MarkedGoal { mark, query, index });
            }
        }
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
        let compiler = Compiler { program, lowered, naming: Naming::ByKey { also }, budget };
        for Marked { marks, keys, .. } in compiler.compile(&watched, &mut frames)? {
            keys.iter().flatten().for_each(|&key| _ = goals.entry(key).or_default());
            for (mark, goal) in marks {
                keys[goal.index()].iter().for_each(|&key| goals.entry(key).or_default().push(mark));
            }
        }
        let legend = KeyedLegend::new(frames.size, goals);
        Ok((frames, legend))
    }
}
