//! What the control flow alone says of goals: which are impossible, which come free with another,
//! and a path that matches each. This is the one model of what may run next.
//!
//! # An example
//!
//! ```text
//! void f(void) { if (x) a; }
//! int main(void) { b; f(); c; if (y) { f(); d; } }
//! ```
//!
//! Here `a` to `d` are edges, and a *run* is the sequence of edges that one execution takes. In FQL, `ID` is
//! any edge, `.` joins neighbours, and `b -> a` means "`b`, and some time later `a`".
//!
//! A query's goals are given by the words of an automaton K, such as `"ID*" b "ID*" a "ID*"` for `b -> a`.
//! Each symbol of a word is an edge, a node, or a *postponed* expression: a quoted one like `"ID*"`, which
//! stands for a whole language. φ tells each symbol's language; see [`crate::rsrl`]. If K is finite, its
//! *listing* has one word for each goal and gives each an index. If not, the set of goals is *starred*.
//!
//! A run covers a goal if it matches the word's symbols one after the other. If the query has a `passing`
//! clause, the whole run must match that pattern as well.
//!
//! - `b -> a` is *possible*, and its shortest path is its *witness*. `c -> b` is *impossible*.
//! - `b . "NOT(c)*" . d` is impossible too, although the graph has such a path: into the first call of `f`,
//!   and out by the return edge of the second. Returns must match calls, so a search needs stacks.
//! - The goal `c` is *implied* by the goal `d`, since every run takes `c` before `d`. The converse fails
//!   even without the `if`, since a run may crash after any edge.
//!
//! Nothing here knows of values: `x` may be true or false each time, so a possible goal may still be
//! infeasible. But a goal that a real execution covers is never called impossible.
//!
//! # How one goal is decided
//!
//! 1. [`machine`] turns the program into a pushdown machine. It adds what the graph has no edges for,
//!    such as callbacks and `longjmp`, so that every real execution is one of its runs.
//! 2. [`matcher`] is a finite automaton that reads a run's edges. It follows one symbol of the goal at a
//!    time, and the `passing` clause throughout. The time in which it matches one postponed symbol, or stands
//!    between two symbols, is a *phase*.
//! 3. A [`configuration`] says where a run is: its point in the machine, the matcher's state, and its stack.
//! 4. [`runs`] starts with the set that holds the first configuration, and takes that set through the
//!    goal's symbols. For `b -> a` it is first everything that a run can get to, then just the point
//!    after `b`, then all that can follow that, and so on. If the set becomes empty, the goal is impossible.
//!    [`saturation`] does the step through a postponed symbol, which may pass any number of calls.
//! 5. [`pruner`] puts these together, and says why a goal is impossible.
//!
//! # How a billion goals are decided
//!
//! `A -> B` has a goal for each pair of edges, far too many to decide one by one. [`walk`] goes through
//! K as a tree, in the order of the listing, and saves work in three ways.
//!
//! - Goals with a common prefix share the set of configurations after it. Once that is empty, all goals
//!   with that prefix are impossible.
//! - Goals that differ only in their last edge form a [`block`]: `b -> a`, `b -> c`, `b -> d`. One search,
//!   [`reach`], finds all edges that can follow the prefix.
//! - That search remembers its result for each place that it passes, so the block after `c` mostly reuses
//!   what was found for `b`. [`shared_set`] makes all those results fit in memory.
//!
//! Where goals have thousands of different gaps, as in def-use coverage of all variables, little can be reused.
//! A [`sweep`] then searches for hundreds of them at once.
//!
//! # Goals that are matched per call
//!
//! A `per call` goal is matched against an *activation*: the edges of one call of one function. [`unfolding`]
//! makes a machine whose runs are the activations, and all of the above then works on that machine.
//!
//! # The rest
//!
//! - [`minimize`] finds the implied goals, and tells the walk through the trait in [`implications`].
//! - [`witness`] finds a shortest path for a goal.
//! - [`adjacency`] tells a lint whether two edges can be neighbours in a run, with no search of the whole
//!   program.
//! - [`sieve`] is the way in for `compile` and `count`: it chooses the goals that they list, with or without
//!   any of the above. [`questions`] is the way in for the other commands.
//!
//! # Limits
//!
//! No verdict depends on the clock: a time limit can only stop the work with an error. Effort is counted as
//! *work*, one unit for about one configuration that is looked at. Memory is estimated in *cells*, which
//! [`Budget::cells`] defines, and holds to a multiple of the limit on states.
//!
//! [`Budget::cells`]: crate::base::limits::Budget::cells

mod adjacency;
mod block;
mod configuration;
mod implications;
mod machine;
mod matcher;
mod minimize;
mod pruner;
mod questions;
mod reach;
mod runs;
mod saturation;
mod shared_set;
mod sieve;
mod sweep;
#[cfg(test)]
pub mod tests;
mod unfolding;
mod walk;
mod witness;

pub use adjacency::{may_follow, may_follow_in_a_call};
pub use pruner::{Obstacle, Pruner};
pub use questions::{for_each_possible, reachable_edges, some_call_can_match, witness_of};
pub use sieve::{Interruption, Observer, Sieve, Sifting, Sink, Summary};
pub use walk::Verdict;
pub use witness::Witness;

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[&NO_WITNESS];

pub static NO_WITNESS: Code = Code {
    name: "no-witness",
    severity: Severity::Error,
    explanation: "No path of the graph matches the goal that `fqlc graph --witness` was to draw. \
        Either no run can match it, or a run would need a step that has no edge: a call through a pointer, \
        a callback, a `longjmp`, a signal, a thread, or another order of evaluation.",
};
