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
mod walk;

pub use minimize::Implications;
pub use pruner::{Executions, Obstacle, Pruner};
pub use walk::{Request, Tally, Verdict, walk};
