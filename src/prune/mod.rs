//! Pruning, subsumption and witnesses: what the control flow alone says about goals.
//!
//! `machine` turns a program into a pushdown system that has every real execution among its runs.
//! `runs` follows a goal through it symbol by symbol, and `reach` decides all last edges of a
//! sequence at once. `walk` does both along K. Nothing here knows of values: a predicate may be true
//! or false, and a goal that is kept may still be infeasible.

mod machine;
mod minimize;
mod monitor;
mod pruner;
mod reach;
mod runs;
mod saturation;
mod shared_set;
#[cfg(test)]
mod tests;
mod walk;
mod witness;

pub use minimize::Implications;
pub use pruner::{Executions, Obstacle, Pruner};
pub use walk::{Request, Tally, Verdict, Visitor, share, walk};
pub use witness::Witnesses;

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[&NO_WITNESS];

pub static NO_WITNESS: Code = Code {
    name: "no-witness",
    severity: Severity::Error,
    explanation: "No path of the graph matches the goal that `fqlc graph --witness` was to draw. \
        Either no run can match it, or a run would need a step that has no edge: a call through a pointer, \
        a callback, a `longjmp`, a signal, a thread, or another order of evaluation.",
};
