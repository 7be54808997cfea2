//! Decides the blocks after many different gaps, hundreds of them in one search.
//!
//! Def-use coverage has the goals `write . "NOT(kill)*" . read`, with a gap of its own for each variable. The
//! pruner shares its work among the goals of one gap, but must search anew for each other gap: the whole
//! function for a local variable, and the whole program for a global one.
//!
//! A gap that is a loop over a set of edges needs no automaton: a run is in it, or has left it. That is one
//! bit. So a *sweep* gives each prefix a bit, its *lane*, and moves all lanes through the program together. An
//! edge lets those lanes pass whose gaps have it. This is how a compiler finds reaching definitions.
//!
//! It takes the prefixes `"ID*" edge gap` and `gap`. They are listed beforehand from K, and when the walk
//! asks for one, the same sweep answers for those that the walk comes to next.

mod lanes;
mod search;

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::block::GoalBlock;
use super::pruner::Pruner;
use super::shared_set::SharedSet;
use super::unfolding::Unfolding;
use crate::automata::{Limited, RangeSet, Shape, StateId, unless_too_large};
use crate::program::EdgeId;
use crate::rsrl::{Listing, Meaning, Substitution, Symbol};
use lanes::LANES;
use search::{Question, Search};

/// The pruner takes one search for a gap and the block after it, however many first edges lead there. With
/// more first edges than this, that beats the sweeps.
const MOST_FIRST_EDGES: usize = 2 * LANES;
/// For fewer searches than this, it is not worth while to unfold the program.
const FEWEST_SEARCHES: usize = 4;
const CELLS_PER_PREFIX: usize = 6;

pub struct Sweeps<'m> {
    /// Ascending, as the walk meets them.
    prefixes: Vec<SmallVec<[Symbol; 3]>>,
    /// One for each prefix.
    questions: Vec<Question>,
    /// Made when it is first needed.
    search: Option<Search<'m>>,
    /// The positions of the prefixes that the last sweep was for.
    swept: Range<usize>,
}

/// A gap in K, and the state that it leads to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct GapMove {
    symbol: Symbol,
    to: StateId,
}

impl<'m> Sweeps<'m> {
    /// Lists the prefixes of `listing` that are worth sweeping for.
    pub fn plan(listing: &Listing, pruner: &Pruner) -> Self {
        let mut sweeps = Self { prefixes: Vec::new(), questions: Vec::new(), search: None, swept: 0..0 };
        if pruner.passing().is_some() {
            return sweeps;
        }
        let (phi, words) = (pruner.phi(), listing.words());
        let (edges, mut gaps) = (phi.edges(), FxHashMap::default());
        let mut gap_moves = |state: StateId| {
            let mut found = SmallVec::<[GapMove; 2]>::new();
            for &(ref label, to) in
                words[state].moves.iter().filter(|(_, to)| GoalBlock::follows(words, *to, phi))
            {
                let symbols = phi.each_postponed(label);
                let are_gaps = symbols
                    .filter(|&symbol| gaps.entry(symbol).or_insert_with(|| gap(symbol, phi)).is_some());
                found.extend(are_gaps.map(|symbol| GapMove { symbol, to }));
            }
            found
        };
        let at_start = gap_moves(StateId::START);
        let mut after_edges = Vec::new();
        for (label, opened) in &words[StateId::START].moves {
            for opening in phi.each_postponed(label).filter(|&symbol| phi.is_anything(symbol)) {
                for (firsts, next) in &words[*opened].moves {
                    after_edges.push((opening, firsts.intersection(&edges), gap_moves(*next)));
                }
            }
        }
        let mut first_edges: FxHashMap<GapMove, usize> = at_start.iter().map(|&gap| (gap, 1)).collect();
        for (_, firsts, moves) in &after_edges {
            moves.iter().for_each(|&gap| *first_edges.entry(gap).or_default() += firsts.len());
        }
        first_edges.retain(|_, count| *count <= MOST_FIRST_EDGES);
        let cells = CELLS_PER_PREFIX * first_edges.values().sum::<usize>();
        if first_edges.len() < FEWEST_SEARCHES || pruner.budget().cells(cells).is_err() {
            return sweeps;
        }

        let is_swept = |gap: &&GapMove| first_edges.contains_key(gap);
        sweeps.prefixes.extend(at_start.iter().filter(is_swept).map(|gap| smallvec![gap.symbol]));
        for (opening, firsts, moves) in &after_edges {
            for gap in moves.iter().filter(is_swept) {
                sweeps
                    .prefixes
                    .extend(Symbol::each_in(firsts).map(|first| smallvec![*opening, first, gap.symbol]));
            }
        }
        sweeps.prefixes.sort_unstable();
        let question = |prefix: &[Symbol]| Question {
            first: phi.edges_in(prefix).next().map(EdgeId),
            gap: prefix.last().and_then(|symbol| gaps[symbol].clone()).unwrap_or_default(),
        };
        sweeps.questions = sweeps.prefixes.iter().map(|prefix| question(prefix)).collect();
        sweeps
    }

    fn position(&self, prefix: &[Symbol]) -> Option<usize> {
        // The walk mostly asks for one of the last sweep's.
        let among = |range: Range<usize>| {
            let found = self.prefixes[range.clone()].binary_search_by(|other| other[..].cmp(prefix));
            found.ok().map(|position| range.start + position)
        };
        among(self.swept.clone()).or_else(|| among(0..self.prefixes.len()))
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
        // Every point of an unfolding leads to an end, but need not be one.
        let may_stop_short = block.ending.is_none() && !pruner.machine().may_end_anywhere();
        let Some(position) = self.position(prefix).filter(|_| !may_stop_short) else { return Ok(None) };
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
            pruner.add_work(search.run(&self.questions[self.swept.clone()]));
        }
        let (lane, hull) = (position - self.swept.start, search.hull());
        let [first, end] =
            [hull.start, hull.end].map(|edge| block.members.partition_point(|member| member.letter() < edge));
        let is_possible =
            |&position: &usize| search.can_come_next(EdgeId(block.members[position].letter()), lane);
        Ok(Some(SharedSet::of((first..end).filter(is_possible), block.size())))
    }
}

/// `None` if the unfolding would pass the limit on memory.
fn search_for<'m>(pruner: &Pruner<'m>) -> Limited<Option<Search<'m>>> {
    let (program, edge_count) = (pruner.program(), pruner.program().edge_count());
    if let Some(unfolding) = pruner.unfolding() {
        return Ok(Some(Search::of_activations(unfolding, edge_count)));
    }
    let unfolding = unless_too_large(Unfolding::of_whole_runs(program, pruner.budget()))?;
    Ok(unfolding
        .map(|unfolding| Search::of_whole_runs(unfolding, edge_count, pruner.machine().thread_edges.clone())))
}

/// The edges of a symbol that is a loop over them.
fn gap(symbol: Symbol, phi: &Substitution) -> Option<RangeSet> {
    let Meaning::Postponed(pattern) = phi.meaning(symbol) else { return None };
    let Shape::Repeat { body, min: 0, max: None } = pattern.shape() else { return None };
    if let Shape::Letters(edges) = body.shape() { Some(edges.intersection(&phi.edges())) } else { None }
}
