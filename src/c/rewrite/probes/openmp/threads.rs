//! Gives each thread and task of an OpenMP construct its own copy of the function's frame.
//!
//! They all run within one call, so they would otherwise race on its variables. Each now goes on from where
//! the call was, and the call itself goes on behind the construct as if it had skipped it.

use super::super::Prober;
use super::super::edge_code::own_edges;
use crate::automata::RangeSet;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::c::ast::Extent;
use crate::c::hooks::Hook;
use crate::c::rewrite::codes::{INEXACT_PROBES, refusal};
use crate::c::rewrite::plan::Trail;
use crate::c::rewrite::pragmas::Pragma;

/// The directives that start threads or tasks.
const FORKING: &str = "parallel task taskloop";
/// Those whose inner directives allow no second copy.
const TEAMS: &str = "teams distribute";

impl Prober<'_, '_, '_> {
    /// `directives` apply to the statement that has these `hooks`. Its part `threaded` runs in the threads.
    pub(super) fn copy_frame_to_threads(
        &mut self,
        directives: &[&Pragma],
        threaded: Extent,
        hooks: &[&Hook],
    ) -> Fallible<()> {
        let Some(frame) = self.code.frame().filter(|_| hooks.iter().any(|hook| self.is_watched(hook))) else {
            return Ok(());
        };
        let has_variables = !frame.variables.is_empty();
        if let Some(teams) =
            directives.iter().find(|pragma| has_variables && pragma.is_enabled && pragma.is_named(TEAMS))
        {
            let message = "these OpenMP teams would share the variables that watch `per call` goals";
            return Err(refusal(self.original.unit, teams.before, message));
        }
        let edges_where = |is_wanted: &dyn Fn(&Hook) -> bool| -> RangeSet {
            let edges = hooks.iter().filter(|hook| is_wanted(hook)).flat_map(|hook| own_edges(hook));
            edges.map(|edge| self.code.in_plan(edge).0).collect()
        };
        let (all, in_threads) =
            (edges_where(&|_| true), edges_where(&|hook| threaded.contains(hook.extent.first)));
        let is_lost =
            |Trail { changes, moves }: &Trail| changes.intersects(&all) && !moves.is_subset(&in_threads);
        for pragma in directives.iter().filter(|pragma| pragma.is_named(FORKING)) {
            if has_variables {
                self.edits.add_clause(pragma.id, &format!("firstprivate({})", frame.variables.join(", ")));
            }
            if pragma.is_enabled && frame.trails.iter().any(is_lost) {
                let message =
                    "a `per call` goal does not see behind this OpenMP construct what its threads did";
                let help = "goals that lead through it or out of it need a build without `-fopenmp`";
                self.warn(Diagnostic::new(&INEXACT_PROBES, message).with_help(help), pragma.before);
            }
        }
        Ok(())
    }
}
