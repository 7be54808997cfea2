//! Goes through the goals of a listing in order, and sorts them into kept and dropped.
//!
//! K is walked as a tree of prefixes, depth first. A *subtree* is all goals that start with one prefix. The
//! listing knows how many those are, so the walk can *pass over* a subtree: it adds to its counts and to the
//! current index without looking at any goal. It does that when no goal of the subtree has to be handed
//! over, and one of these tells how many are kept:
//!
//! - no run matches the prefix, so none is;
//! - another prefix has led to the same state of K and the same set of configurations, and its goals were
//!   counted;
//! - the subtree is a [`GoalBlock`], which one search decides, perhaps with others in one of the [`Sweeps`];
//! - a sample of runs shows that all are possible.
//!
//! So counting the goals of `A -> B` takes one step for each edge of `A`, and not one for each pair.

mod pace;
mod request;

use std::ops::{ControlFlow, Range};
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::block::GoalBlock;
use super::implications::Implications;
use super::pruner::Pruner;
use super::runs::{SetId, Subtree};
use super::shared_set::SharedSet;
use super::sweep::Sweeps;
use crate::automata::{Limited, RangeSet, StateId};
use crate::base::limits::{LimitExceeded, with_stack};
use crate::rsrl::{Listing, Symbol, Word};
use pace::Pace;
pub use pace::share;
pub use request::{Tally, Verdict, Visitor, WalkRequest, WantedGoals};

/// From this many different postponed symbols on, a sample of runs is tried before a search for each.
const MANY_POSTPONED: usize = 3;
/// From this many edges on, one search for those that can come next beats trying each.
const MANY_EDGES: usize = 16;
/// Finding the implied goals of a block works on whole words of bits, so this many make one unit of work.
const POSITIONS_PER_WORK: u64 = 512;

/// Hands the requested goals to `visit` until it breaks. `progress` hears the share that is done.
pub fn walk(
    listing: &Listing,
    pruner: &mut Pruner,
    implications: Option<&dyn Implications>,
    request: &WalkRequest,
    visit: Visitor,
    progress: &dyn Fn(f64),
) -> Limited<Tally> {
    let asked = request.indexes.clone().unwrap_or(BigUint::zero()..listing.count().clone());
    let indexes = asked.start..asked.end.min(listing.count().clone());
    if indexes.is_empty() {
        return Ok(Tally::default());
    }
    let mut walk = Walk {
        listing,
        implications,
        indexes,
        wanted: request.wanted,
        // A sample spares the search of callees, and an activation has none.
        tries_samples: pruner.unfolding().is_none()
            && pruner.phi().postponed_among(&listing.words().letters()).len() >= MANY_POSTPONED,
        pace: Pace::new(pruner, listing.words().size(), progress),
        sweeps: Sweeps::plan(listing, pruner),
        pruner,
        visit,
        blocks: FxHashMap::default(),
        edge_lists: FxHashMap::default(),
        word: Word::new(),
        are_all_possible: false,
        index: BigUint::zero(),
        skip: request.skip.clone(),
        kept: BigUint::zero(),
        implied: BigUint::zero(),
    };
    if let Err(Stop::Limit(limit)) = walk.subtree(StateId::START) {
        return Err(limit);
    }
    let seen = walk.index.clamp(walk.indexes.start.clone(), walk.indexes.end) - walk.indexes.start;
    Ok(Tally { impossible: seen - &walk.kept - &walk.implied, kept: walk.kept, implied: walk.implied })
}

/// Why a walk ends before the last goal.
enum Stop {
    /// The visitor or the request wants no more.
    Enough,
    Limit(LimitExceeded),
}

impl From<LimitExceeded> for Stop {
    fn from(limit: LimitExceeded) -> Self {
        Self::Limit(limit)
    }
}

/// A [`Verdict`] without its reason, which is worked out only for a goal that is handed over.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ruling {
    Kept,
    Impossible,
    Implied,
}

struct Walk<'a, 'm, 'v> {
    listing: &'a Listing,
    pruner: &'a mut Pruner<'m>,
    implications: Option<&'a dyn Implications>,
    /// The goals to look at.
    indexes: Range<BigUint>,
    wanted: WantedGoals,
    visit: Visitor<'v>,
    tries_samples: bool,
    pace: Pace<'a>,
    sweeps: Sweeps<'m>,
    /// For each state of K that was met, the block that starts there, if any.
    blocks: FxHashMap<StateId, Option<Rc<GoalBlock>>>,
    /// For each state of K that was met and has [`MANY_EDGES`] on its only move, those edges by position.
    edge_lists: FxHashMap<StateId, Rc<[Symbol]>>,

    /// The prefix that the walk is at.
    word: Word,
    /// Whether a sample has shown all goals that start with `word` to be possible.
    are_all_possible: bool,
    /// The index of the next goal.
    index: BigUint,
    /// The number of kept goals that are still to be passed before any is handed over.
    skip: BigUint,
    /// The counts so far. All other goals before `index` are impossible.
    kept: BigUint,
    implied: BigUint,
}

impl Walk<'_, '_, '_> {
    /// Accounts for the goals that start with the current word, which leads to `state` of K.
    fn subtree(&mut self, state: StateId) -> Result<(), Stop> {
        self.pace.check(self.pruner, &self.index, &self.indexes)?;
        let (words, size) = (self.listing.words(), self.listing.count_from(state));
        if self.are_all_possible {
            if self.is_within_request(size) && !self.may_hold_implied() && self.try_to_pass_over(size, size) {
                return Ok(());
            }
        } else if self.tries_samples
            && !self.sweeps.has(&self.word)
            && self.pruner.runs.shows_all_possible(words, &self.word, state)?
        {
            self.are_all_possible = true;
            let outcome = self.subtree(state);
            self.are_all_possible = false;
            return outcome;
        }
        if let Some(block) = self.block_at(state) {
            if words[state].accepting {
                self.whole_word()?;
            }
            self.block(&block)
        } else if words[state].moves.is_empty() {
            self.whole_word()
        } else if self.are_all_possible {
            self.word_and_children(state)
        } else {
            self.subtree_by_its_runs(state, size)
        }
    }

    /// The same for a subtree of `size` goals of which nothing is known yet.
    fn subtree_by_its_runs(&mut self, state: StateId, size: &BigUint) -> Result<(), Stop> {
        let runs = self.pruner.runs.after(&self.word)?;
        if runs == SetId::EMPTY && !self.hands_over_dropped() {
            self.index += size;
            return Ok(());
        }
        if !self.is_within_request(size) {
            return self.word_and_children(state);
        }
        // Which goals are implied depends on the word itself, so an earlier count then helps only if it is 0.
        let known = self.pruner.runs.known_count(Subtree { state, runs });
        let kept = known.filter(|possible| possible.is_zero() || !self.may_hold_implied()).cloned();
        if kept.is_some_and(|kept| self.try_to_pass_over(size, &kept)) {
            return Ok(());
        }
        let possible_before = &self.kept + &self.implied;
        self.word_and_children(state)?;
        // The set may have another number by now.
        let runs = self.pruner.runs.after(&self.word)?;
        self.pruner.runs.note_count(Subtree { state, runs }, &self.kept + &self.implied - possible_before);
        Ok(())
    }

    /// Whether the request covers all of the next `size` goals.
    fn is_within_request(&self, size: &BigUint) -> bool {
        self.index >= self.indexes.start && &self.index + size <= self.indexes.end
    }

    fn may_hold_implied(&self) -> bool {
        self.implications.is_some_and(|implications| implications.may_drop_after(&self.word))
    }

    fn hands_over_dropped(&self) -> bool {
        self.wanted == WantedGoals::KeptAndDropped && self.skip.is_zero()
    }

    /// Passes over `size` goals of which `kept` are kept. False if some may have to be handed over.
    fn try_to_pass_over(&mut self, size: &BigUint, kept: &BigUint) -> bool {
        match self.wanted {
            WantedGoals::Numbers => {}
            WantedGoals::Kept if self.skip >= *kept => self.skip -= kept,
            // Dropped goals are wanted as soon as the last goal to skip has been passed.
            WantedGoals::KeptAndDropped if self.skip > *kept => self.skip -= kept,
            WantedGoals::Kept | WantedGoals::KeptAndDropped => return false,
        }
        self.kept += kept;
        self.index += size;
        true
    }

    fn block_at(&mut self, state: StateId) -> Option<Rc<GoalBlock>> {
        let find = || GoalBlock::after(self.listing.words(), state, self.pruner.phi()).map(Rc::new);
        self.blocks.entry(state).or_insert_with(find).clone()
    }

    /// Accounts for the current word, if it is a goal, and then for the subtree after each next symbol.
    fn word_and_children(&mut self, state: StateId) -> Result<(), Stop> {
        let listing = self.listing;
        if listing.words()[state].accepting {
            self.whole_word()?;
        }
        if let [(label, target)] = &listing.words()[state].moves[..]
            && label.len() >= MANY_EDGES
            && label.is_subset(&self.pruner.phi().edges())
            && self.wanted != WantedGoals::KeptAndDropped
            && !self.are_all_possible
        {
            return self.children_that_runs_enter(state, label, *target);
        }
        for range in listing.runs(state) {
            let (each, width) = (listing.count_from(range.target), range.width());
            // The number of these symbols whose subtrees lie wholly before the request.
            let mut early = 0;
            if self.index < self.indexes.start {
                early = ((&self.indexes.start - &self.index) / each).to_u32().unwrap_or(width).min(width);
                self.index += each * early;
            }
            for letter in range.start.letter() + early..range.end.letter() {
                self.child(Symbol::from_letter(letter), range.target)?;
            }
        }
        Ok(())
    }

    /// Where `edges` all lead from `state` to `target`, visits just those that a run can take next.
    fn children_that_runs_enter(
        &mut self,
        state: StateId,
        edges: &RangeSet,
        target: StateId,
    ) -> Result<(), Stop> {
        let symbols =
            Rc::clone(self.edge_lists.entry(state).or_insert_with(|| Symbol::each_in(edges).collect()));
        let (first, each) = (self.index.clone(), self.listing.count_from(target));
        for position in self.pruner.next_among(&self.word, edges)?.members() {
            self.index = &first + each * position;
            if &self.index + each > self.indexes.start {
                self.child(symbols[position], target)?;
            }
        }
        self.index = first + each * symbols.len();
        Ok(())
    }

    /// Accounts for the subtree after the current word and `symbol`, which lead to `target`.
    fn child(&mut self, symbol: Symbol, mut target: StateId) -> Result<(), Stop> {
        if self.index >= self.indexes.end {
            return Err(Stop::Enough);
        }
        let (length, words) = (self.word.len(), self.listing.words());
        self.word.push(symbol);
        // Where K leaves no choice there is nothing to share or to pass over, and words can be long.
        while let [(label, next)] = &words[target].moves[..]
            && let Some(only) = label.only()
            && !words[target].accepting
            && self.block_at(target).is_none()
        {
            self.pace.note_finished(target);
            self.word.push(Symbol::from_letter(only));
            target = *next;
        }
        with_stack(|| self.subtree(target))?;
        self.pace.note_finished(target);
        self.word.truncate(length);
        Ok(())
    }

    /// Decides the current word, which is a goal that is in no block.
    fn whole_word(&mut self) -> Result<(), Stop> {
        let is_possible = self.are_all_possible
            || match self.sweeps.is_possible(&self.word, self.pruner)? {
                Some(swept) => swept,
                None => self.pruner.is_possible(&self.word)?,
            };
        let ruling = if !is_possible {
            Ruling::Impossible
        } else if self.implications.is_some_and(|implications| implications.drops(&self.word)) {
            Ruling::Implied
        } else {
            Ruling::Kept
        };
        self.goal(ruling)
    }

    /// Decides the goals of the block after the current word.
    fn block(&mut self, block: &GoalBlock) -> Result<(), Stop> {
        let size = &BigUint::from(block.size());
        let possible = if self.are_all_possible {
            SharedSet::of(0..block.size(), block.size())
        } else if let Some(swept) = self.sweeps.possible_in(&self.word, block, self.pruner)? {
            swept
        } else {
            self.pruner.possible_in(&self.word, block)?
        };
        let implied = match self.implications {
            Some(implications) => implications.dropped_in(self.pruner, &self.word, block, &possible)?,
            None => FixedBitSet::new(),
        };
        self.pruner.add_work(implied.len() as u64 / POSITIONS_PER_WORK);
        let implied_count = implied.count_ones(..);
        if self.is_within_request(size)
            && self.try_to_pass_over(size, &(possible.len() - implied_count).into())
        {
            self.implied += implied_count;
            return Ok(());
        }

        let (length, first) = (self.word.len(), self.index.clone());
        self.word.push(block.members[0]);
        self.word.extend(block.ending);
        let positions = match self.wanted {
            WantedGoals::KeptAndDropped => (0..block.size()).collect(),
            WantedGoals::Numbers | WantedGoals::Kept => possible.members(),
        };
        let mut position_of_index = 0;
        for position in positions {
            self.index += position - position_of_index;
            self.word[length] = block.members[position];
            self.goal(if implied.contains(position) {
                Ruling::Implied
            } else if possible.contains(position) {
                Ruling::Kept
            } else {
                Ruling::Impossible
            })?;
            position_of_index = position + 1;
        }
        self.word.truncate(length);
        self.index = first + size;
        Ok(())
    }

    /// Counts the goal that is the current word, hands it over if it is wanted, and goes to the next index.
    fn goal(&mut self, ruling: Ruling) -> Result<(), Stop> {
        if self.index >= self.indexes.end {
            return Err(Stop::Enough);
        }
        let mut flow = ControlFlow::Continue(());
        if self.index >= self.indexes.start {
            match ruling {
                Ruling::Kept => self.kept += 1u8,
                Ruling::Implied => self.implied += 1u8,
                Ruling::Impossible => {}
            }
            match ruling {
                _ if self.wanted == WantedGoals::Numbers => {}
                Ruling::Kept if self.skip.is_zero() => flow = self.hand_over(Verdict::Kept),
                Ruling::Kept => self.skip -= 1u8,
                _ if self.hands_over_dropped() => flow = self.hand_over_dropped(ruling)?,
                _ => {}
            }
        }
        self.index += 1u8;
        if flow.is_break() { Err(Stop::Enough) } else { Ok(()) }
    }

    fn hand_over_dropped(&mut self, ruling: Ruling) -> Limited<ControlFlow<()>> {
        if let Some(implications) = self.implications.filter(|_| ruling == Ruling::Implied) {
            let kept = implications.kept_goal_for(self.pruner, &self.word)?;
            return Ok(self.hand_over(Verdict::Implied { by: &self.listing.rank(&kept), word: &kept }));
        }
        let obstacle = self.pruner.obstacle(&self.word)?;
        Ok(self.hand_over(Verdict::Impossible(obstacle)))
    }

    fn hand_over(&mut self, verdict: Verdict) -> ControlFlow<()> {
        self.pace.note_result(self.pruner);
        (self.visit)(&self.index, &self.word, verdict)
    }
}
