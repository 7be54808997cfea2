//! Which calls can return without a jump that abandons any call on the way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Machine, Point};
use crate::automata::RangeSet;
use crate::program::EdgeId;

/// A function's first point, and a point within the same call.
type Within = (Point, Point);

/// Searches each function once, when it is first asked about.
#[derive(Default)]
pub struct Returns {
    reached: FxHashSet<Within>,
    /// Where callers go on once a callee is known to get to its last point.
    waiting: FxHashMap<Within, Vec<Within>>,
}

impl Returns {
    /// The first and last point of the callee, if `edges` are just a call and its return, and the
    /// callee can return without taking either.
    ///
    /// It can if it can return at all: its shortest way to do so holds no call of itself.
    pub fn way_around(&mut self, machine: &Machine, edges: &RangeSet) -> Option<Within> {
        let mut members = edges.iter().map(EdgeId);
        let (Some(one), Some(other), None) = (members.next(), members.next(), members.next()) else {
            return None;
        };
        let (call, back) = if machine.returning_by(one).is_empty() { (one, other) } else { (other, one) };
        let (calls, returns) = (machine.taking(call), machine.returning_by(back));
        let callee = (calls.first()?.1.to, returns.first()?.0);
        let is_pair = machine.taking(back).is_empty()
            && machine.returning_by(call).is_empty()
            && calls.iter().all(|(_, step)| {
                step.to == callee.0 && returns.iter().any(|&(_, site)| step.site == Some(site))
            })
            && returns.iter().all(|&(exit, site)| {
                exit == callee.1 && calls.iter().any(|(_, step)| step.site == Some(site))
            });
        (is_pair && self.can_return(machine, callee)).then_some(callee)
    }

    fn can_return(&mut self, machine: &Machine, callee: Within) -> bool {
        let mut pending = vec![(callee.0, callee.0)];
        while let Some(here @ (entry, point)) = pending.pop() {
            if !self.reached.insert(here) {
                continue;
            }
            pending.extend(self.waiting.remove(&here).into_iter().flatten());
            for step in machine.moves(point) {
                let Some(site) = step.site else {
                    pending.push((entry, step.to));
                    continue;
                };
                let Some((exit, behind)) = machine.sites[site.0 as usize].returns else { continue };
                if self.reached.contains(&(step.to, exit)) {
                    pending.push((entry, behind));
                } else {
                    self.waiting.entry((step.to, exit)).or_default().push((entry, behind));
                    pending.push((step.to, step.to));
                }
            }
        }
        self.reached.contains(&callee)
    }
}
