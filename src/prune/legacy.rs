//! The former ways in, until their callers have moved.
#![allow(dead_code)]

use std::ops::{ControlFlow, Range};

use num_bigint::BigUint;

use super::Pruner;
use super::walk::{Request, Wanted, walk};
use crate::automata::Limited;
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::Program;
use crate::rsrl::Symbol;

pub struct Executions<'m>(&'m Program);

impl<'m> Executions<'m> {
    pub fn of(program: &'m Program) -> Self {
        Self(program)
    }
}

impl<'m> Pruner<'m> {
    pub fn new(executions: &Executions<'m>, query: &Query, budget: &Budget) -> Limited<Self> {
        let mut pruner = Self::of(executions.0, query.goals.phi(), query.passing.as_ref(), budget)?;
        pruner.listing = query.listing().cloned();
        Ok(pruner)
    }

    pub fn for_each_possible(
        &mut self,
        indexes: Option<Range<BigUint>>,
        mut visit: impl FnMut(&BigUint, &[Symbol]) -> ControlFlow<()>,
    ) -> Limited<()> {
        let Some(listing) = self.listing.clone() else { return Ok(()) };
        let request = Request { indexes, ..Request::all(Wanted::Kept) };
        walk(&listing, self, None, &request, &mut |index, word, _| visit(index, word), &|_| {}).map(drop)
    }
}
