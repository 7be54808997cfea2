//! A program as a pushdown machine, whose runs include every real execution.
//!
//! The graph has no edges for callbacks, `longjmp`, signals or another order of evaluation. The machine
//! has a move for each of them, so no search has to know of them.
//!
//! - A *point* is where a run can be: a node of the graph, or a place that is added here.
//! - A *move* leads from one point to another. It takes an edge of the graph, or it is *silent*: goals
//!   and `passing` clauses do not see it.
//! - A move that calls a function pushes its *site* on the stack. At the callee's *exit*, its last point,
//!   the site is popped and says where the caller goes on. So returns are not listed among the moves.
//! - A `longjmp` is a second way for a call to end. The run moves to the one point *unwinding*, which is
//!   an exit of every function. Popping a site there *abandons* that call, and the caller either lands
//!   after a `setjmp` of its own or goes to unwinding too.
//!
//! For example, the edge `qsort(…, compare)` from node 1 to node 2 becomes this, where `w` is a new point:
//!
//! ```text
//! 1 --qsort(…)--> w     takes the edge
//! w ------------> w     a silent call of any function whose address is taken, such as `compare`
//! w ------------> 2     silent
//! ```
//!
//! Threads do not fit one stack, so no moves interleave them. The machine lists the edges that a thread can
//! get to, and each search lets those be taken at any time, while the run stays at its point.
//!
//! [`model`] is the finished machine. [`build`] makes it from a [`blueprint`], to which [`edges`],
//! [`operands`] and [`outside`] each add their moves. [`returns`] answers one question about it.
//!
//! For `per call` queries, [`watched`] adds to a blueprint, [`flat`] makes a machine without one, and
//! [`tracks`] tells the configurations of a function apart.

mod blueprint;
mod build;
mod edges;
mod flat;
mod model;
mod operands;
mod outside;
mod returns;
mod tracks;
mod watched;

pub use flat::FlatParts;
pub use model::{Machine, Move, Point, SiteId};
pub use returns::{Returns, Way};
pub use tracks::{Track, Tracks};
