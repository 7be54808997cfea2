//! Finds the goals that come free with another.
//!
//! A goal H *implies* a goal G if every run that covers H, and satisfies the `passing` clause, also covers G.
//! H is then the *stronger* goal, and G can be dropped. A run may crash after any edge, so without a clause a
//! goal implies only what must come before its end: in `a; if (x) b; c;` both `b` and `c` imply `a`, and `a`
//! implies neither.
//!
//! There are two methods.
//!
//! - [`exact`] compares goals of any form and finds every implication, but needs a walk for each goal.
//! - [`rules`] knows only goals of one or two edges, and scales to billions of them. It rests on two facts
//!   about the program, which [`dominators`] and [`approaches`] find.
//!
//! The rules are used alone where they are known to find everything. Otherwise the exact method is tried
//! with a fixed amount of work, and the rules are the fallback.

mod approaches;
mod dominators;
mod exact;
mod rules;

use super::implications::Implications;
use super::pruner::Pruner;
use crate::automata::Limited;
use crate::program::Program;
use crate::rsrl::Listing;
pub use rules::DominanceRules;

/// The implications among the goals of `listing`. `progress` hears the share of this work that is done.
pub fn find_implications<'a>(
    program: &Program,
    listing: &'a Listing,
    pruner: &Pruner,
    progress: &dyn Fn(f64),
) -> Limited<Box<dyn Implications + 'a>> {
    let rules = DominanceRules::new(program, listing, pruner)?;
    if !rules.are_complete()
        && let Some(exact) = exact::ExactImplications::find(listing, pruner, progress)?
    {
        return Ok(Box::new(exact));
    }
    Ok(Box::new(rules))
}
