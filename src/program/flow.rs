//! Which edges can be neighbours in a run.

use super::{EdgeId, EdgeKind, Function, Program, Tags};
use crate::automata::RangeSet;

#[allow(dead_code)]
impl Program {
    /// Whether some edge of `second` can come directly after one of `first`. It errs towards yes.
    pub fn may_follow(&self, first: &RangeSet, second: &RangeSet) -> bool {
        if first.is_empty() || second.is_empty() {
            return false;
        }
        let (targets, sources) = (self.ends(first, true), self.ends(second, false));
        if targets.intersects(&sources) || self.concurrency().threads {
            return true;
        }
        let signals = self.concurrency().signals;
        let is_library = self.start().is_none();
        let starts = |wanted: &dyn Fn(&Function) -> bool| {
            self.functions().any(|(_, function)| wanted(function) && sources.contains(function.entry.0))
        };
        let ends = |wanted: &dyn Fn(&Function) -> bool| {
            let is_left = |function: &Function| function.exit.is_some_and(|exit| targets.contains(exit.0));
            self.functions().any(|(_, function)| wanted(function) && is_left(function))
        };
        let interrupts = |function: &Function| function.cleanup || (signals && function.address_taken);
        if starts(&interrupts) || ends(&interrupts) {
            return true;
        }

        // Outside the program's own code, anything that external code can reach may come next.
        let runs_uncalled = |function: &Function| {
            function.address_taken
                || function.constructor
                || function.destructor
                || (is_library && !function.is_static)
                || Some(function.entry) == self.start()
        };
        let leaves_program = |edge: EdgeId| {
            matches!(self.edge(edge).kind, EdgeKind::ExternalCall | EdgeKind::IndirectCall { .. })
        };
        let resumes = |is_behind: &dyn Fn(EdgeId) -> bool| {
            self.edges().any(|(id, edge)| is_behind(id) && sources.contains(edge.to.0))
        };
        let returns_outside = ends(&runs_uncalled);
        if returns_outside || first.iter().map(EdgeId).any(leaves_program) {
            let is_setjmp = |edge| self.edge(edge).tags.contains(Tags::SETJMP);
            let has_constructors = self.functions().any(|(_, function)| function.constructor);
            let may_start = |function: &Function| {
                let is_entry = Some(function.entry) == self.start();
                runs_uncalled(function) && (!is_entry || has_constructors || function.address_taken)
            };
            if starts(&may_start) || resumes(&is_setjmp) || (returns_outside && resumes(&leaves_program)) {
                return true;
            }
        }
        self.may_follow_reordered(&targets, second)
    }

    /// Around and within operands of no fixed order, any edge may come next.
    fn may_follow_reordered(&self, targets: &RangeSet, second: &RangeSet) -> bool {
        self.unordered().iter().any(|group| {
            let (Some(first), Some(last)) = (group.operands.first(), group.operands.last()) else {
                return false;
            };
            let edges = RangeSet::range(first.edges.start..last.edges.end);
            let comes_next = edges.intersects(second)
                || self.out_edges(last.to).iter().any(|edge| second.contains(edge.0));
            comes_next && self.nodes_of(&edges).intersects(targets)
        })
    }

    fn ends(&self, edges: &RangeSet, targets: bool) -> RangeSet {
        let edges = edges.iter().map(|edge| self.edge(EdgeId(edge)));
        edges.map(|edge| if targets { edge.to.0 } else { edge.from.0 }).collect()
    }
}
