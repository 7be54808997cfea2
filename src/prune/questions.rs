//! Single questions that other layers put to the control flow.

use std::ops::{ControlFlow, Range};

use num_bigint::BigUint;

use super::pruner::{Pruner, Pruners};
use super::unfolding::Unfolding;
use super::walk::{WalkRequest, WantedGoals, walk};
use super::witness::{Witness, Witnesses};
use crate::automata::{Limited, Pattern, RangeSet};
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::Program;
use crate::rsrl::{Substitution, Symbol};

/// Calls `visit` with the index of each possible goal among `indexes`, in order, until it breaks. A
/// starred set has no indexes.
pub fn for_each_possible(
    program: &Program,
    query: &Query,
    indexes: Range<BigUint>,
    budget: &Budget,
    mut visit: impl FnMut(&BigUint) -> ControlFlow<()>,
) -> Limited<()> {
    let Some(listing) = query.listing() else { return Ok(()) };
    let request = WalkRequest { indexes: Some(indexes), ..WalkRequest::all(WantedGoals::Kept) };
    let pruners = Pruners::of(program, query, budget);
    walk(listing, &mut pruners.make()?, None, &request, &mut |index, _, _| visit(index), &|_| {}).map(drop)
}

/// The edges that some run can take: those whose goals in `cover ID` are possible.
pub fn reachable_edges(program: &Program, budget: &Budget) -> Limited<RangeSet> {
    let phi = Substitution::new(program.edge_count(), RangeSet::default());
    let anything = phi.add(Pattern::letters(phi.edges()).star());
    // An edge's position among all edges is its number.
    let positions = Pruner::of(program, &phi, None, budget)?.next_among(&[anything], &phi.edges())?;
    Ok(positions.members().into_iter().map(|edge| edge as u32).collect())
}

/// The witness of one goal of `query`.
pub fn witness_of(program: &Program, query: &Query, word: &[Symbol], budget: &Budget) -> Limited<Witness> {
    // The search for a path stops at the first that it finds, so for one goal it is the cheaper of the two.
    Ok(match Witnesses::of(program, query, budget)?.shortest(word)? {
        Some(path) => Witness::Path(path),
        None if Pruners::of(program, query, budget).make()?.is_possible(word)? => Witness::BeyondGraph,
        None => Witness::Impossible,
    })
}

/// False only if no run that satisfies `passing` has an activation that matches `goal`.
pub fn some_call_can_match(
    program: &Program,
    goal: &Pattern,
    passing: Option<&Pattern>,
    budget: &Budget,
) -> Limited<bool> {
    let under_clause = passing.map(|passing| Unfolding::under(program, Some(passing), budget)).transpose()?;
    let unfolding = under_clause.as_ref().map_or_else(|| Unfolding::of_activations(program, budget), Ok)?;
    let phi = Substitution::new(program.edge_count(), RangeSet::default());
    let symbol = phi.add(goal.clone());
    Pruner::on(program, Some(unfolding), &phi, None, budget)?.is_possible(&[symbol])
}
