//! The goals of a query as indexes, for the build that watches them and for the report on them.

use std::ops::{ControlFlow, Range};

use num_traits::ToPrimitive;

use super::Indexes;
use crate::automata::Limited;
use crate::base::diagnostic::{Diagnostic, Fallible, LIMIT};
use crate::base::limits::{Budget, LimitExceeded};
use crate::lower::Query;
use crate::program::Program;
use crate::prune::for_each_possible;
use crate::rsrl::{Shard, Window};

/// Holds however far the limits are raised, since the runtime numbers its bits in 32 bits.
pub const MOST_GOALS: u64 = 1 << 30;

/// Checks the number of goals that one build watches, or one report holds.
pub fn check_size(goals: u64, budget: &Budget) -> Limited<()> {
    budget.goals(goals.try_into().unwrap_or(usize::MAX))?;
    if goals > MOST_GOALS { Err(LimitExceeded::Goals(MOST_GOALS as usize)) } else { Ok(()) }
}

/// The indexes of the query's goals, or of one shard of them.
pub fn indexes_of(query: &Query, shard: Option<Shard>) -> Fallible<Range<u64>> {
    let count = query.listing().map(|listing| listing.count().clone()).unwrap_or_default();
    if count.to_i64().is_none() {
        let error =
            Diagnostic::new(&LIMIT, "this query has 2⁶³ goals or more, too many to number in a record");
        return Err(error
            .at(query.span, "here")
            .with_help("narrow it, for example with `in @FUNC(…)`")
            .into());
    }
    let Range { start, end } = Window { shard, ..Window::default() }.shard_of(&count);
    Ok(start.to_u64().unwrap_or(0)..end.to_u64().unwrap_or(0))
}

/// Those of `indexes` that pruning keeps.
pub fn possible_goals(
    program: &Program,
    query: &Query,
    indexes: Range<u64>,
    budget: &Budget,
) -> Limited<Indexes> {
    let (mut possible, mut count) = (Indexes::default(), 0);
    let indexes = indexes.start.into()..indexes.end.into();
    for_each_possible(program, query, indexes, budget, |index| {
        possible.extend(index.to_u64());
        count += 1;
        if check_size(count, budget).is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    check_size(count, budget).map(|()| possible)
}
