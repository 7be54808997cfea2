//! Two rules that replace one edge of a goal by a later one, to get a goal that implies it.
//!
//! - If every run takes `a` before `a'`, then `a'` implies `a`, and `a' -> b` implies `a -> b`.
//! - If every way to `b'` has just taken `b`, and `a` cannot lie in between, then `a . "x*" . b'`
//!   implies `a . "x*" . b`.
//!
//! Both move strictly down the order of dominance, so a chain of them ends at a goal that is kept.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::approaches::{Approach, Barriers};
use super::dominators::dominated;
use crate::automata::{Label, Limited, RangeSet, StateId};
use crate::program::Program;
use crate::prune::pruner::{Block, Pruner};
use crate::prune::shared_set::SharedSet;
use crate::rsrl::{Symbol, Word};

#[derive(Default)]
pub struct Rules {
    /// Whether the goals are single edges without a `passing` clause, for which no more holds.
    pub are_complete: bool,
    /// The `"ID*"` that the goals start with.
    opening: Option<Symbol>,
    /// The edges that follow it, and for each the positions of some that it dominates.
    firsts: Vec<u32>,
    dominated: Vec<Vec<usize>>,
    /// The blocks at the end of goals with two edges, by their state of K.
    pairs: FxHashMap<StateId, Seconds>,
    /// The edges that may come between any two others, and those that may come within an external call.
    interrupting: RangeSet,
    called_back: RangeSet,
}

struct Seconds {
    block: Rc<Block>,
    approaches: Vec<Approach>,
}

/// The first edge of a goal with two, as the second rule sees it.
struct First {
    edge: u32,
    is_called_back: bool,
}

impl Rules {
    pub fn new(program: &Program, pruner: &mut Pruner) -> Limited<Self> {
        let (phi, machine) = (pruner.phi().clone(), pruner.runs.monitor.machine.clone());
        let Some(listing) = pruner.listing.clone() else { return Ok(Self::default()) };
        let words = listing.words();
        let mut openings = words[StateId::START].moves.iter().flat_map(|(label, next)| {
            phi.each_postponed(label).find(|&symbol| phi.is_anything(symbol)).map(|symbol| (symbol, *next))
        });
        let Some((opening, state)) = openings.next() else { return Ok(Self::default()) };
        let is_single = pruner.block_at(words, state).is_some_and(|block| block.ending.is_some());

        let (mut pairs, mut firsts) = (FxHashMap::default(), Vec::new());
        let mut barriers = None;
        for (label, after_first) in &words[state].moves {
            let mut has_open_gap = is_single;
            for (gaps, last) in &words[*after_first].moves {
                let Some(block) = pruner.block_at(words, *last) else { continue };
                has_open_gap |= phi.each_postponed(gaps).any(|gap| phi.is_anything(gap));
                let barriers = barriers.get_or_insert_with(|| Barriers::of(program, &machine));
                pairs
                    .entry(*last)
                    .or_insert_with(|| Seconds { approaches: barriers.approaches(program, &block), block });
            }
            firsts.extend(has_open_gap.then(|| phi.edges_among(label)));
        }
        let firsts: Vec<u32> = RangeSet::union_of(&firsts).iter().collect();
        let budget = &pruner.runs.monitor.budget;
        Ok(Self {
            are_complete: is_single
                && pruner.passing.is_none()
                && listing.count() == listing.count_from(state),
            opening: Some(opening),
            dominated: if firsts.is_empty() { Vec::new() } else { dominated(&machine, &firsts, budget)? },
            firsts,
            pairs,
            interrupting: machine.interrupting_edges().union(&machine.thread_edges),
            called_back: machine.callback_edges(),
        })
    }

    pub fn may_drop_behind(&self, prefix: &[Symbol]) -> bool {
        prefix.len() < 3 && prefix.first().is_none_or(|&first| Some(first) == self.opening)
    }

    /// Some edges that no run takes without having taken `edge`.
    fn later_than(&self, edge: Symbol) -> impl Iterator<Item = Symbol> {
        let positions =
            self.firsts.binary_search(&edge.letter()).map_or(&[][..], |position| &self.dominated[position]);
        positions.iter().map(|&position| Symbol::of_edge(self.firsts[position]))
    }

    /// The block behind `prefix`, if that is the opening, an edge and a gap.
    fn seconds(&self, pruner: &Pruner, prefix: &[Symbol]) -> Option<&Seconds> {
        let &[opening, first, _] = prefix else { return None };
        let state = pruner.listing.as_ref()?.state_after(prefix)?;
        self.pairs
            .get(&state)
            .filter(|_| Some(opening) == self.opening && pruner.phi().edges().contains(first.letter()))
    }

    /// By the first rule: prefixes that lead to the same block, with goals that imply those here.
    fn stronger_prefixes(&self, pruner: &Pruner, prefix: &[Symbol], seconds: &Seconds) -> Vec<Word> {
        let later = self.later_than(prefix[1]).filter(|_| pruner.phi().is_anything(prefix[2]));
        let shares_block =
            |other: &Word| self.seconds(pruner, other).is_some_and(|other| std::ptr::eq(other, seconds));
        later.map(|later| vec![prefix[0], later, prefix[2]]).filter(shares_block).collect()
    }

    /// The first edge of `prefix`, if the second rule applies behind it.
    fn first(&self, pruner: &mut Pruner, prefix: &[Symbol], block: &Block) -> Limited<Option<First>> {
        let (edge, gap) = (prefix[1], pruner.runs.monitor.automaton(Some(prefix[2]))?);
        let is_closed_under_prefixes = gap.state_ids().all(|state| {
            gap.is_accepting(state) && gap.moves(state).all(|(label, _)| matches!(label, Label::Letters(_)))
        });
        let applies =
            is_closed_under_prefixes && block.ending.is_some() && !self.interrupting.contains(edge.letter());
        Ok(applies
            .then(|| First { edge: edge.letter(), is_called_back: self.called_back.contains(edge.letter()) }))
    }

    /// By the first rule: a possible edge of `block` that implies the goal of `edge` alone.
    fn stronger_single(&self, edge: Symbol, block: &Block, possible: &SharedSet) -> Option<Symbol> {
        let is_possible =
            |later: &Symbol| block.members.binary_search(later).is_ok_and(|at| possible.contains(at));
        self.later_than(edge).find(is_possible).filter(|_| block.ending.is_some())
    }

    pub fn implied_in(
        &self,
        pruner: &mut Pruner,
        prefix: &[Symbol],
        block: &Block,
        possible: &SharedSet,
    ) -> Limited<FixedBitSet> {
        if self.opening.is_some() && prefix == self.opening.as_slice() {
            let is_implied = |&at: &usize| self.stronger_single(block.members[at], block, possible).is_some();
            return Ok(possible.members().into_iter().filter(is_implied).collect());
        }
        let Some(seconds) = self.seconds(pruner, prefix) else { return Ok(FixedBitSet::new()) };
        let mut by_first = SharedSet::default();
        for stronger in self.stronger_prefixes(pruner, prefix, seconds) {
            by_first = by_first.union(&pruner.possible_in(&stronger, block)?);
        }
        let [possible, mut implied] = [possible, &by_first.intersection(possible)].map(|set| {
            let mut words = vec![0; block.members.len().div_ceil(64)];
            set.for_each_word(&mut |at, word| words[at] = word);
            words
        });
        if let Some(first) = self.first(pruner, prefix, block)? {
            let is_possible = |position: usize| possible[position / 64] >> (position % 64) & 1 == 1;
            for approach in &seconds.approaches {
                let applies = approach.avoids(first.edge, first.is_called_back);
                let is_implied = applies && is_possible(approach.through) && is_possible(approach.to);
                implied[approach.through / 64] |= u64::from(is_implied) << (approach.through % 64);
            }
        }
        let blocks = implied.iter().flat_map(|&word| {
            (0..u64::BITS / usize::BITS).map(move |part| (word >> (part * usize::BITS)) as usize)
        });
        Ok(FixedBitSet::with_capacity_and_blocks(block.members.len(), blocks))
    }

    /// A possible goal that implies `word`, just if [`Self::implied_in`] drops that.
    pub fn stronger_goal(&self, pruner: &mut Pruner, word: &[Symbol]) -> Limited<Option<Word>> {
        let Some(listing) = pruner.listing.clone() else { return Ok(None) };
        let Some(seconds) = word.get(..3).and_then(|prefix| self.seconds(pruner, prefix)) else {
            let state = listing.state_after(&word[..1]);
            let Some(block) = state.and_then(|state| pruner.block_at(listing.words(), state)) else {
                return Ok(None);
            };
            let possible = pruner.possible_in(&word[..1], &block)?;
            return Ok(self
                .stronger_single(word[1], &block, &possible)
                .map(|later| vec![word[0], later, word[2]]));
        };
        let (prefix, block) = (&word[..3], &seconds.block);
        let Ok(position) = block.members.binary_search(&word[3]) else { return Ok(None) };
        for stronger in self.stronger_prefixes(pruner, prefix, seconds) {
            if pruner.possible_in(&stronger, block)?.contains(position) {
                return Ok(Some([&stronger, &word[3..]].concat()));
            }
        }
        let Some(first) = self.first(pruner, prefix, block)? else { return Ok(None) };
        let possible = pruner.possible_in(prefix, block)?;
        let rest =
            &seconds.approaches[seconds.approaches.partition_point(|approach| approach.through < position)..];
        let own = rest.iter().take_while(|approach| approach.through == position);
        let applying = own.filter(|approach| approach.avoids(first.edge, first.is_called_back));
        let later = applying.map(|approach| approach.to).find(|&later| possible.contains(later));
        Ok(later.map(|later| [prefix, &[block.members[later]], &word[4..]].concat()))
    }
}
