//! Decides goals with many different gaps, hundreds of them in one search.
//!
//! Def-use coverage has the goals `write . "NOT(kill)*" . read`, with a gap of its own for each variable. The
//! pruner shares its work among the goals of one gap, but must search anew for each other gap: the whole
//! function for a local variable, and the whole program for a global one.
//!
//! A gap that is a loop over a set of edges needs no automaton: a run is in it, or has left it. That is one
//! bit. So a *sweep* gives each prefix a bit, its *lane*, and moves all lanes through the program together. An
//! edge lets those lanes pass whose gaps have it. This is how a compiler finds reaching definitions.
//!
//! It takes the prefixes `"ID*" edge gap` and `gap`, and tells which edges can come next. That decides a block
//! after the gap. It also decides a goal that ends with `"gap . edges"` in one symbol, as those of MC/DC do.
//! [`plan`] lists the prefixes beforehand. When the walk asks for one, the same [`search`] answers for those
//! that the walk comes to next.

mod lanes;
mod plan;
mod search;

use std::ops::Range;

use super::block::GoalBlock;
use super::pruner::Pruner;
use super::shared_set::SharedSet;
use super::unfolding::Unfolding;
use crate::automata::{Limited, RangeSet, unless_too_large};
use crate::program::EdgeId;
use crate::rsrl::{Listing, Symbol};
use lanes::LANES;
use plan::Prefix;
use search::Search;

pub struct Sweeps<'m> {
    /// Ascending.
    prefixes: Vec<Prefix>,
    /// Made when it is first needed.
    search: Option<Search<'m>>,
    /// The positions of the prefixes that the last sweep was for.
    swept: Range<usize>,
}

impl<'m> Sweeps<'m> {
    pub fn plan(listing: &Listing, pruner: &Pruner) -> Self {
        // A lane has no room for the state of a clause.
        let prefixes = match pruner.passing() {
            None => plan::prefixes(listing.words(), pruner.phi(), pruner.budget()),
            Some(_) => Vec::new(),
        };
        Self { prefixes, search: None, swept: 0..0 }
    }

    pub fn has(&self, prefix: &[Symbol]) -> bool {
        self.position(prefix).is_some()
    }

    /// What [`Pruner::possible_in`] gives. `None` if that must be asked.
    pub fn possible_in(
        &mut self,
        prefix: &[Symbol],
        block: &GoalBlock,
        pruner: &mut Pruner<'m>,
    ) -> Limited<Option<SharedSet>> {
        let position = self.position(prefix).filter(|&position| self.prefixes[position].closing.is_none());
        let Some((search, lane)) = self.sweep_for(position, block.ending, pruner)? else { return Ok(None) };
        let before = |edge| block.members.partition_point(|member| member.letter() < edge);
        let positions = before(search.hull().start)..before(search.hull().end);
        let is_possible =
            |&position: &usize| search.can_come_next(EdgeId(block.members[position].letter()), lane);
        Ok(Some(SharedSet::of(positions.filter(is_possible), block.size())))
    }

    /// What [`Pruner::is_possible`] gives. `None` if that must be asked.
    pub fn is_possible(&mut self, word: &[Symbol], pruner: &mut Pruner<'m>) -> Limited<Option<bool>> {
        if self.prefixes.is_empty() {
            return Ok(None);
        }
        let ending = word.last().copied().filter(|&last| pruner.phi().is_anything(last));
        let position = self.position(&word[..word.len() - ending.iter().len()]);
        let closing: Option<RangeSet> = position.and_then(|position| self.prefixes[position].closing.clone());
        let Some(closing) = closing else { return Ok(None) };
        let Some((search, lane)) = self.sweep_for(position, ending, pruner)? else { return Ok(None) };
        let mut candidates =
            closing.iter_from(search.hull().start).take_while(|&edge| edge < search.hull().end);
        Ok(Some(candidates.any(|edge| search.can_come_next(EdgeId(edge), lane))))
    }

    fn position(&self, prefix: &[Symbol]) -> Option<usize> {
        let among = |range: Range<usize>| {
            let found = self.prefixes[range.clone()].binary_search_by(|other| other.symbols[..].cmp(prefix));
            found.ok().map(|position| range.start + position)
        };
        // The walk mostly asks for one of the last sweep's.
        among(self.swept.clone()).or_else(|| among(0..self.prefixes.len()))
    }

    /// The search and the lane that answer for the prefix at `position`, in goals with this `ending`.
    fn sweep_for(
        &mut self,
        position: Option<usize>,
        ending: Option<Symbol>,
        pruner: &mut Pruner<'m>,
    ) -> Limited<Option<(&Search<'m>, usize)>> {
        // Every link of an unfolding leads on to an end, but need not arrive at one.
        let can_tell = ending.is_some() || pruner.machine().may_end_anywhere();
        let Some(position) = position.filter(|_| can_tell) else { return Ok(None) };
        if self.search.is_none() {
            self.search = search_for(pruner)?;
        }
        let Some(search) = &mut self.search else {
            self.prefixes.clear();
            return Ok(None);
        };
        if !self.swept.contains(&position) {
            pruner.budget().tick()?;
            self.swept = position..self.prefixes.len().min(position + LANES);
            let questions =
                Vec::from_iter(self.prefixes[self.swept.clone()].iter().map(|prefix| &prefix.question));
            pruner.add_work(search.run(&questions));
        }
        Ok(Some((search, position - self.swept.start)))
    }
}

/// `None` if the unfolding would pass the limit on memory.
fn search_for<'m>(pruner: &Pruner<'m>) -> Limited<Option<Search<'m>>> {
    let (program, edge_count) = (pruner.program(), pruner.program().edge_count());
    if let Some(unfolding) = pruner.unfolding() {
        return Ok(Some(Search::of_activations(unfolding, edge_count)));
    }
    let unfolding = unless_too_large(Unfolding::of_whole_runs(program, pruner.budget()))?;
    let thread_edges = pruner.machine().thread_edges.clone();
    Ok(unfolding.map(|unfolding| Search::of_whole_runs(unfolding, edge_count, thread_edges)))
}
