//! Which functions can return in the plainest way: with no jump that abandons any call on the way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::{Machine, Point};
use crate::automata::RangeSet;
use crate::program::EdgeId;

/// A way from a function's first point to another point of the same call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Way {
    pub entry: Point,
    pub to: Point,
}

impl Way {
    pub fn empty(entry: Point) -> Self {
        Self { entry, to: entry }
    }
}

/// Searches each function once, when it is first asked about.
#[derive(Default)]
pub struct Returns {
    found: FxHashSet<Way>,
    /// For a way through a callee that is not yet found, the callers' ways that it would complete.
    waiting: FxHashMap<Way, Vec<Way>>,
}

impl Returns {
    /// If `edges` are exactly one call edge and its return edge: the way from that callee's entry to its
    /// exit, if there is one.
    ///
    /// Such a way need not take `edges` again, since a shortest way through a function holds no call of that
    /// function.
    pub fn way_through_callee(&mut self, machine: &Machine, edges: &RangeSet) -> Option<Way> {
        let mut members = edges.iter().map(EdgeId);
        let (Some(one), Some(other), None) = (members.next(), members.next(), members.next()) else {
            return None;
        };
        let (call, back) = if machine.returning_by(one).is_empty() { (one, other) } else { (other, one) };
        let (calls, returns) = (machine.taking(call), machine.returning_by(back));
        let (&(_, first_call), &(exit, _)) = (calls.first()?, returns.first()?);
        let way = Way { entry: first_call.to, to: exit };
        // An edge may have several moves. All must call this callee, and the two edges must share their
        // sites.
        let is_pair = machine.taking(back).is_empty()
            && machine.returning_by(call).is_empty()
            && calls.iter().all(|(_, step)| {
                step.to == way.entry && returns.iter().any(|&(_, site)| step.site == Some(site))
            })
            && returns
                .iter()
                .all(|&(exit, site)| exit == way.to && calls.iter().any(|(_, step)| step.site == Some(site)));
        (is_pair && self.exists(machine, way)).then_some(way)
    }

    fn exists(&mut self, machine: &Machine, wanted: Way) -> bool {
        let mut pending = vec![Way::empty(wanted.entry)];
        while let Some(way) = pending.pop() {
            if !self.found.insert(way) {
                continue;
            }
            pending.extend(self.waiting.remove(&way).into_iter().flatten());
            for step in machine.moves(way.to) {
                let Some(site) = step.site else {
                    pending.push(Way { to: step.to, ..way });
                    continue;
                };
                let Some(back) = machine.site(site).returning else { continue };
                let (through_callee, over_call) =
                    (Way { entry: step.to, to: back.exit }, Way { to: back.to, ..way });
                if self.found.contains(&through_callee) {
                    pending.push(over_call);
                } else {
                    self.waiting.entry(through_callee).or_default().push(over_call);
                    pending.push(Way::empty(step.to));
                }
            }
        }
        self.found.contains(&wanted)
    }
}
