//! Where an activation can end, in a run that goes on to satisfy the `passing` clause.
//!
//! Once an activation has taken its last edge, the run can satisfy the clause in three ways:
//!
//! - it has done so, and crashes;
//! - it does so within a call that the activation makes, and which never comes back;
//! - the activation is over, and one of its callers goes on to do so.
//!
//! The last two are searches backwards from the points of the first.

use fixedbitset::FixedBitSet;

use super::sketch::{LinkKind, Sketch};
use crate::base::table::Table;
use crate::prune::machine::Point;

/// Adds the second and third way to the ends of `sketch`, and removes the links within copies that lead to
/// no end. False if no run satisfies the clause.
pub fn keep_what_can_end(sketch: &mut Sketch) -> bool {
    let all = || sketch.links.iter().map(|&(from, link)| (link.to.0, from));
    let within_copies = || {
        sketch
            .links
            .iter()
            .filter(|(_, link)| link.kind != LinkKind::Into)
            .map(|&(from, link)| (link.to.0, from))
    };
    let returns = || {
        sketch.links.iter().filter_map(|(_, link)| match link.kind {
            LinkKind::Over { exit } => Some((link.to.0, exit)),
            _ => None,
        })
    };
    // A run first returns from some calls, and then descends into others.
    let by_descending = leading_to(&sketch.ends, all());
    let by_returning = leading_to(&by_descending, within_copies().chain(returns()));

    let mut ends = sketch.ends.clone();
    let calls = sketch.links.iter().filter(|(_, link)| link.kind == LinkKind::Into);
    ends.extend(
        calls.filter(|(_, link)| by_descending.contains(link.to.index())).map(|(from, _)| from.index()),
    );
    ends.extend(
        returns().filter(|&(to, _)| by_returning.contains(to as usize)).map(|(_, exit)| exit.index()),
    );

    let can_end = leading_to(&ends, within_copies());
    sketch.links.retain(|(_, link)| can_end.contains(link.to.index()));
    sketch.entries.retain(|entry| can_end.contains(entry.copy.index()));
    sketch.ends = ends;
    by_descending.contains(Sketch::START.index())
}

/// The points from which one of `targets` can be reached. `sources` has each link's source under its target.
fn leading_to(targets: &FixedBitSet, sources: impl Iterator<Item = (u32, Point)> + Clone) -> FixedBitSet {
    let sources = Table::new(targets.len(), sources);
    let (mut found, mut pending) = (targets.clone(), Vec::from_iter(targets.ones()));
    while let Some(point) = pending.pop() {
        pending.extend(
            sources.of(point as u32).iter().map(|source| source.index()).filter(|&source| !found.put(source)),
        );
    }
    found
}
