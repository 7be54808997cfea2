//! Watches goals in a build, whose units are compiled one at a time.
//!
//! `fqlc instrument` sees the whole program, so it knows every goal before it places a probe. `fqlc cc`
//! sees one unit. It places marks and probes wherever the specification may need them, and notes what it
//! did. What they mean is worked out later, from the notes of all units:
//!
//! | When | File | Makes |
//! | --- | --- | --- |
//! | `fqlc cc` | `relevance`, with `outline` | the edges of a unit that may matter |
//! | | `unit` | the unit's text with marks and probes, and its [`UnitWatch`](unit_watch::UnitWatch) |
//! | `fqlc run`, before the tests | `whole` | the monitor of the build, with the class of each unit's probes |
//! | each report | `whole` | the goals that each unit's marks stand for |

mod outline;
mod relevance;
#[cfg(test)]
mod tests;
mod unit;
mod unit_watch;
mod whole;

pub use unit::{WatchedUnit, watch_unit};
pub use whole::WatchedBuild;
