//! Two rules that replace one edge of a goal by a later one, to get a goal that implies it.
//!
//! They know goals of two shapes. A *single* is `"ID*" a "ID*"`. A *pair* is `"ID*" a x b "ID*"`, with a
//! *first* edge `a`, a *middle* symbol `x` and a *second* edge `b`. In `a -> b` the middle is `"ID*"`.
//!
//! 1. Say that `a` *dominates* `a'`: every run takes `a` before it takes `a'`. Then the single `a'` implies
//!    the single `a`, and `a' -> b` implies `a -> b`.
//! 2. Say that every way to `b'` has taken `b` shortly before, and that `a` cannot lie on that *approach*. A
//!    run that covers `a x b'` has then taken `b` within `x`. If what it took up to there matches `x` too, as
//!    it does for `"ID*"` and `"NOT(…)*"`, the run covers `a x b`.
//!
//! A goal is dropped only if the stronger one is in the listing and is possible. Both rules move an edge
//! strictly down the order of dominance, so a chain of stronger goals ends at one that is kept.

use std::collections::hash_map::Entry;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::approaches::{Approach, Barriers, FirstEdge};
use super::dominators::nearest_dominated;
use crate::automata::{Label, Limited, RangeSet, StateId};
use crate::program::{EdgeId, Program};
use crate::prune::block::GoalBlock;
use crate::prune::implications::Implications;
use crate::prune::matcher::Phase;
use crate::prune::pruner::Pruner;
use crate::prune::shared_set::SharedSet;
use crate::rsrl::{Listing, Symbol, Word};

pub struct DominanceRules<'a> {
    listing: &'a Listing,
    /// The `"ID*"` that singles and pairs start with. `None` if no goal starts so, and no rule applies.
    opening: Option<Symbol>,
    /// The block that directly follows the opening, if its goals are singles.
    singles: Option<GoalBlock>,
    /// The blocks of the pairs' second edges, by the state of K after the middle symbol.
    seconds: FxHashMap<StateId, Seconds>,
    /// Whether all goals are singles and there is no `passing` clause. Rule 1 then finds every implication.
    are_complete: bool,
    /// The edges that rule 1 may replace, ascending.
    replaceable: Vec<u32>,
    /// For each of those, the positions of some others that it dominates.
    dominated: Vec<Vec<usize>>,
    /// The edges that may come between any two others.
    interrupting: RangeSet,
    /// The edges that may come within an external call.
    called_back: RangeSet,
}

/// The edges that can end a pair, with the approaches among them.
struct Seconds {
    block: GoalBlock,
    /// Ordered by their earlier edge.
    approaches: Vec<Approach>,
}

/// The symbols of a pair before its second edge.
#[derive(Clone, Copy)]
struct PairPrefix {
    opening: Symbol,
    first: Symbol,
    middle: Symbol,
}

impl PairPrefix {
    const LENGTH: usize = 3;

    fn symbols(self) -> [Symbol; Self::LENGTH] {
        [self.opening, self.first, self.middle]
    }
}

impl<'a> DominanceRules<'a> {
    pub fn new(program: &Program, listing: &'a Listing, pruner: &Pruner) -> Limited<Self> {
        let (phi, machine, words) = (pruner.phi(), pruner.machine(), listing.words());
        let anything_in = |symbols| phi.each_postponed(symbols).find(|&symbol| phi.is_anything(symbol));
        let (opening, singles, seconds, replaceable, dominated, interrupting, called_back) =
            Default::default();
        let mut rules = Self {
            listing,
            opening,
            singles,
            seconds,
            are_complete: false,
            replaceable,
            dominated,
            interrupting,
            called_back,
        };
        let mut openings = words[StateId::START].moves.iter();
        let Some((opening, opened)) =
            openings.find_map(|(symbols, next)| Some((anything_in(symbols)?, *next)))
        else {
            return Ok(rules);
        };
        rules.opening = Some(opening);
        rules.singles = GoalBlock::at(words, opened, phi).filter(|block| block.ending.is_some());
        rules.are_complete = rules.singles.is_some()
            && pruner.passing().is_none()
            && machine.may_end_anywhere()
            && listing.count() == listing.count_from(opened);

        let (mut replaceable, mut barriers) = (Vec::new(), None);
        for (firsts, after_first) in &words[opened].moves {
            let mut is_replaceable = rules.singles.is_some();
            for (middles, after_middle) in &words[*after_first].moves {
                if let Entry::Vacant(slot) = rules.seconds.entry(*after_middle) {
                    let Some(block) = GoalBlock::at(words, *after_middle, phi) else { continue };
                    let barriers = barriers.get_or_insert_with(|| Barriers::of(program, machine));
                    slot.insert(Seconds { approaches: barriers.approaches(program, &block), block });
                }
                is_replaceable |= anything_in(middles).is_some();
            }
            replaceable.extend(is_replaceable.then(|| phi.edges_among(firsts)));
        }
        rules.replaceable = RangeSet::union_of(&replaceable).iter().collect();
        if !rules.replaceable.is_empty() {
            rules.dominated = nearest_dominated(machine, &rules.replaceable, pruner.budget())?;
        }
        rules.interrupting = machine.interrupting_edges().union(&machine.thread_edges);
        rules.called_back = machine.callback_edges();
        Ok(rules)
    }

    /// Some edges that `edge` dominates.
    fn dominated_by(&self, edge: Symbol) -> impl Iterator<Item = Symbol> {
        let positions = self
            .replaceable
            .binary_search(&edge.letter())
            .map_or(&[][..], |position| &self.dominated[position]);
        positions.iter().map(|&position| Symbol::of_edge(self.replaceable[position]))
    }

    /// Rule 1: the position of a `possible` single that implies the single of `edge`.
    fn stronger_single(&self, edge: Symbol, singles: &GoalBlock, possible: &SharedSet) -> Option<usize> {
        self.dominated_by(edge)
            .filter_map(|later| singles.position(later))
            .find(|&later| possible.contains(later))
    }

    /// If `prefix` is that of some pairs, its parts and the block that follows it.
    fn pairs_after(&self, prefix: &[Symbol], pruner: &Pruner) -> Option<(PairPrefix, &Seconds)> {
        let &[opening, first, middle] = prefix else { return None };
        let seconds = self.seconds.get(&self.listing.state_after(prefix)?)?;
        let has_the_shape = Some(opening) == self.opening && pruner.phi().edges().contains(first.letter());
        has_the_shape.then_some((PairPrefix { opening, first, middle }, seconds))
    }

    /// Rule 1: prefixes that lead to the same block, so that each pair after them implies the one with
    /// the same second edge after `prefix`.
    fn stronger_prefixes(&self, prefix: PairPrefix, seconds: &Seconds, pruner: &Pruner) -> Vec<PairPrefix> {
        if !pruner.phi().is_anything(prefix.middle) {
            return Vec::new();
        }
        let shares_block = |other: &PairPrefix| {
            self.pairs_after(&other.symbols(), pruner)
                .is_some_and(|(_, following)| std::ptr::eq(following, seconds))
        };
        self.dominated_by(prefix.first)
            .map(|first| PairPrefix { first, ..prefix })
            .filter(shares_block)
            .collect()
    }

    /// Rule 2: the edge that must not lie on an approach. `None` if the rule does not hold after `prefix`.
    fn edge_to_avoid(
        &self,
        prefix: PairPrefix,
        block: &GoalBlock,
        pruner: &mut Pruner,
    ) -> Limited<Option<FirstEdge>> {
        let middle = pruner.runs.matcher.automaton(Phase::Within(prefix.middle))?;
        let matches_its_prefixes = middle.state_ids().all(|state| {
            middle.is_accepting(state)
                && middle.moves(state).all(|(label, _)| matches!(label, Label::Letters(_)))
        });
        let edge = prefix.first.letter();
        // Without an ending, the weaker goal would have the run end at its second edge. An edge that can
        // come at any time can lie on every approach.
        let applies = matches_its_prefixes && block.ending.is_some() && !self.interrupting.contains(edge);
        Ok(applies.then(|| FirstEdge { id: EdgeId(edge), is_called_back: self.called_back.contains(edge) }))
    }

    /// A goal that implies the pair of `prefix` and `second`, by rule 1 or else by rule 2.
    fn stronger_pair(
        &self,
        prefix: PairPrefix,
        seconds: &Seconds,
        second: Symbol,
        pruner: &mut Pruner,
    ) -> Limited<Option<Word>> {
        let Seconds { block, approaches } = seconds;
        let Some(position) = block.position(second) else { return Ok(None) };
        for stronger in self.stronger_prefixes(prefix, seconds, pruner) {
            if pruner.possible_in(&stronger.symbols(), block)?.contains(position) {
                return Ok(Some(block.word(&stronger.symbols(), position)));
            }
        }
        let Some(first) = self.edge_to_avoid(prefix, block, pruner)? else { return Ok(None) };
        let possible = pruner.possible_in(&prefix.symbols(), block)?;
        let rest = &approaches[approaches.partition_point(|approach| approach.earlier < position)..];
        let mut from_second = rest.iter().take_while(|approach| approach.earlier == position);
        let found = from_second.find(|approach| approach.avoids(first) && possible.contains(approach.later));
        Ok(found.map(|approach| block.word(&prefix.symbols(), approach.later)))
    }

    /// The same for all pairs after `prefix` at once: the positions of those that have a stronger goal.
    fn dropped_pairs(
        &self,
        prefix: PairPrefix,
        seconds: &Seconds,
        possible: &SharedSet,
        pruner: &mut Pruner,
    ) -> Limited<FixedBitSet> {
        let block = &seconds.block;
        let mut possible_after_stronger = SharedSet::default();
        for stronger in self.stronger_prefixes(prefix, seconds, pruner) {
            possible_after_stronger =
                possible_after_stronger.union(&pruner.possible_in(&stronger.symbols(), block)?);
        }
        let mut dropped = possible_after_stronger.intersection(possible).to_dense(block.size());
        if let Some(first) = self.edge_to_avoid(prefix, block, pruner)? {
            let possible = possible.to_dense(block.size());
            for approach in &seconds.approaches {
                if approach.avoids(first)
                    && possible.contains(approach.earlier)
                    && possible.contains(approach.later)
                {
                    dropped.insert(approach.earlier);
                }
            }
        }
        Ok(dropped)
    }
}

impl Implications for DominanceRules<'_> {
    fn are_complete(&self) -> bool {
        self.are_complete
    }

    fn may_drop_after(&self, prefix: &[Symbol]) -> bool {
        let leads_to_pairs =
            || self.listing.state_after(prefix).is_some_and(|state| self.seconds.contains_key(&state));
        prefix.first().is_none_or(|&first| Some(first) == self.opening)
            && (prefix.len() < PairPrefix::LENGTH || (prefix.len() == PairPrefix::LENGTH && leads_to_pairs()))
    }

    fn drops(&self, _: &[Symbol]) -> bool {
        false
    }

    fn dropped_in(
        &self,
        pruner: &mut Pruner,
        prefix: &[Symbol],
        block: &GoalBlock,
        possible: &SharedSet,
    ) -> Limited<FixedBitSet> {
        if self.singles.is_some() && prefix == self.opening.as_slice() {
            let is_implied =
                |&position: &usize| self.stronger_single(block.members[position], block, possible).is_some();
            return Ok(possible.members().into_iter().filter(is_implied).collect());
        }
        match self.pairs_after(prefix, pruner) {
            Some((prefix, seconds)) => self.dropped_pairs(prefix, seconds, possible, pruner),
            None => Ok(FixedBitSet::new()),
        }
    }

    fn stronger_goal(&self, pruner: &mut Pruner, word: &[Symbol]) -> Limited<Option<Word>> {
        if let (Some(singles), &[opening, edge, _]) = (&self.singles, word) {
            let possible = pruner.possible_in(&[opening], singles)?;
            return Ok(self
                .stronger_single(edge, singles, &possible)
                .map(|later| singles.word(&[opening], later)));
        }
        let Some((prefix, &[second, ..])) = word.split_at_checked(PairPrefix::LENGTH) else {
            return Ok(None);
        };
        match self.pairs_after(prefix, pruner) {
            Some((prefix, seconds)) => self.stronger_pair(prefix, seconds, second, pruner),
            None => Ok(None),
        }
    }
}
