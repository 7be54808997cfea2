//! What a picture of a program shows: the edges of a filter, and a run that matches a goal.

use std::path::Path;
use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::compilation::{Compilation, Purpose};
use super::input::Input;
use super::settings::Settings;
use crate::automata::{Limited, RangeSet};
use crate::base::diagnostic::{Diagnostic, Fallible, Source};
use crate::base::limits::Budget;
use crate::c::ProgramOptions;
use crate::lower::Query;
use crate::program::{EdgeId, Program};
use crate::prune::{self, NO_WITNESS, Witness};
use crate::rsrl::{Explorer, Word};

/// The edges of `program` that `filter` picks, and what is wrong with it. Diagnostics call it `name`.
pub fn edges_of_filter(
    program: &Arc<Program>,
    name: &str,
    filter: &str,
    settings: Settings,
) -> (RangeSet, Vec<Diagnostic>) {
    let budget = Budget::new(settings.limits.clone());
    let source = Source::new(name, format!("cover ^ EDGES({filter}) $"));
    let input = Input::new(source, Path::new(""), settings, ProgramOptions::default());
    let Compilation { lowered, diagnostics, .. } =
        Compilation::about(program, &input, Purpose::Unbounded, &budget);
    let symbols: Vec<_> = lowered.queries.iter().map(|query| query.words().letters()).collect();
    (lowered.phi.edges_among(&RangeSet::union_of(&symbols)), diagnostics)
}

/// A shortest run that matches the goal of `query` with this `index`. `None` if there is no such goal.
pub fn witness_of(
    compilation: &Compilation,
    query: &Query,
    index: &BigUint,
    budget: &Budget,
) -> Fallible<Option<Vec<EdgeId>>> {
    let in_query = |error: Diagnostic| error.at(query.span, "in this query").in_source(&compilation.source);
    let stopped = |limit| in_query(Diagnostic::limit("the search for a witness", limit));
    let Some(word) = goal_at(query, index, budget).map_err(stopped)? else { return Ok(None) };
    let program = &compilation.program;
    let message = match prune::witness_of(program, query, &word, budget).map_err(stopped)? {
        Witness::Path(path) => return Ok(Some(path)),
        Witness::BeyondGraph => {
            format!("goal {index} needs a step that the graph has no edge for, such as a callback")
        }
        Witness::Impossible => format!("no run can match goal {index}"),
    };
    let help =
        "`fqlc compile --prune --witness` lists the goals with their witnesses; choose one with `--goal`";
    Err(in_query(Diagnostic::new(&NO_WITNESS, message).with_help(help)).into())
}

fn goal_at(query: &Query, index: &BigUint, budget: &Budget) -> Limited<Option<Word>> {
    if let Some(listing) = query.listing() {
        return Ok(listing.starting_at(index).next());
    }
    let index = index.to_usize().unwrap_or(usize::MAX);
    let found = Explorer::new(&query.goals).first_goals(index.saturating_add(1), &budget.timed());
    found.stopped_by.map_or(Ok(found.goals.into_iter().nth(index)), Err)
}
