//! Walks K once, in the order of the listing, and sorts its goals into kept and dropped.
//!
//! Goals with a common prefix share the runs that match it. A subtree that no run enters is passed
//! over whole, and so is one that was counted before from the same state of K and the same runs.

use std::ops::{ControlFlow, Range};
use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::minimize::Implications;
use super::pruner::{Block, Obstacle, Pruner};
use super::reach::Aim;
use super::runs::SetId;
use super::shared_set::SharedSet;
use crate::automata::{Limited, StateId};
use crate::base::limits::{LimitExceeded, with_stack};
use crate::rsrl::{Listing, Symbol, Word};

/// Steps of search between two reports of progress.
const WORK_PER_REPORT: u64 = 1 << 18;
/// Steps that a walk may take without a result before its pace is judged, and in all at that pace,
/// for each state that the limits allow.
const WORK_ON_TRUST: u64 = 30;
const WORK_IN_ALL: u64 = 3_000;
/// From this many different gaps on, a sample of runs is tried before a search for each.
const MANY_GAPS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub enum Verdict<'a> {
    Kept,
    Impossible(Obstacle),
    /// Every run that covers this kept goal covers the one at hand.
    Implied(&'a BigUint, &'a [Symbol]),
}

/// Which goals a walk hands over.
#[derive(Clone, Debug)]
pub struct Request {
    /// `None` for all.
    pub indexes: Option<Range<BigUint>>,
    /// The number of kept goals to pass over first; `None` for all, to count them.
    pub skip: Option<BigUint>,
    pub wants_dropped: bool,
}

impl Request {
    pub fn listing() -> Self {
        Self { indexes: None, skip: Some(BigUint::zero()), wants_dropped: false }
    }
}

/// What became of the goals that were looked at.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub kept: BigUint,
    pub impossible: BigUint,
    pub implied: BigUint,
}

pub type Visitor<'a> = &'a mut dyn FnMut(&BigUint, &[Symbol], Verdict) -> ControlFlow<()>;

/// Hands the requested goals to `visit` until it breaks. `progress` hears the share that is done.
pub fn walk(
    pruner: &mut Pruner,
    implications: Option<&Implications>,
    request: &Request,
    visit: Visitor,
    progress: &dyn Fn(f64),
) -> Limited<Tally> {
    let Some(listing) = pruner.listing.clone() else { return Ok(Tally::default()) };
    let asked = request.indexes.clone().unwrap_or(BigUint::zero()..listing.count().clone());
    let indexes = asked.start..asked.end.min(listing.count().clone());
    if indexes.is_empty() {
        return Ok(Tally::default());
    }
    let work = pruner.runs.monitor.work;
    let mut walk = Walk {
        is_finished: vec![false; listing.words().size()],
        states_finished: 0,
        has_many_gaps: pruner.phi().postponed_among(&listing.words().letters()).len() >= MANY_GAPS,
        are_all_possible: false,
        symbols: FxHashMap::default(),
        pruner,
        implications,
        listing,
        indexes,
        skip: request.skip.clone(),
        wants_dropped: request.wants_dropped,
        visit,
        progress,
        word: Word::new(),
        index: BigUint::zero(),
        kept: BigUint::zero(),
        implied: BigUint::zero(),
        work_at: Effort { start: work, report: work, result: work },
    };
    if let Err(Stop::Limit(limit)) = walk.subtree(StateId::START) {
        return Err(limit);
    }
    let seen = walk.index.clamp(walk.indexes.start.clone(), walk.indexes.end) - walk.indexes.start;
    Ok(Tally { impossible: seen - &walk.kept - &walk.implied, kept: walk.kept, implied: walk.implied })
}

enum Stop {
    Enough,
    Limit(LimitExceeded),
}

impl From<LimitExceeded> for Stop {
    fn from(limit: LimitExceeded) -> Self {
        Self::Limit(limit)
    }
}

/// The work that had been done at some moments.
struct Effort {
    start: u64,
    report: u64,
    result: u64,
}

struct Walk<'a, 'v> {
    pruner: &'a mut Pruner,
    implications: Option<&'a Implications>,
    listing: Arc<Listing>,
    indexes: Range<BigUint>,
    skip: Option<BigUint>,
    wants_dropped: bool,
    visit: Visitor<'v>,
    progress: &'a dyn Fn(f64),
    word: Word,
    /// Of the next goal.
    index: BigUint,
    kept: BigUint,
    implied: BigUint,
    work_at: Effort,
    /// Those of the states whose one move has many.
    symbols: FxHashMap<StateId, Rc<[Symbol]>>,
    is_finished: Vec<bool>,
    states_finished: usize,
    has_many_gaps: bool,
    /// Whether that is known of the goals that start with the current word.
    are_all_possible: bool,
}

impl Walk<'_, '_> {
    fn shows_dropped(&self) -> bool {
        self.wants_dropped && self.skip.as_ref().is_some_and(BigUint::is_zero)
    }

    /// Passes over `size` goals of which `kept` are kept, unless some of them are to be handed over.
    fn pass_over(&mut self, size: &BigUint, kept: &BigUint) -> bool {
        let ends_skipping = |skip: &BigUint| skip < kept || (self.wants_dropped && skip == kept);
        if self.skip.as_ref().is_some_and(ends_skipping) {
            return false;
        }
        self.skip.iter_mut().for_each(|skip| *skip -= kept);
        self.kept += kept;
        self.index += size;
        true
    }

    /// The goals that start with the current word, which leads to `state`.
    fn subtree(&mut self, state: StateId) -> Result<(), Stop> {
        self.check_pace()?;
        let listing = Arc::clone(&self.listing);
        let (words, size) = (listing.words(), listing.count_from(state));
        let is_whole = self.index >= self.indexes.start && &self.index + size <= self.indexes.end;
        let may_imply =
            |walk: &Self| walk.implications.is_some_and(|known| known.may_drop_behind(&walk.word));
        if self.are_all_possible {
            if is_whole && !may_imply(self) && self.pass_over(size, size) {
                return Ok(());
            }
        } else if self.has_many_gaps && self.pruner.runs.shows_all_possible(words, &self.word, state)? {
            self.are_all_possible = true;
            let outcome = self.subtree(state);
            self.are_all_possible = false;
            return outcome;
        }
        if let Some(block) = self.pruner.block_at(words, state) {
            return self.block(&block, size, is_whole);
        }
        if words[state].moves.is_empty() {
            return self.whole_word();
        }
        if self.are_all_possible {
            return self.word_and_children(state);
        }
        let set = self.pruner.runs.after(&self.word)?;
        if set == SetId::EMPTY && !self.shows_dropped() {
            self.index += size;
            return Ok(());
        }
        let may_imply = may_imply(self);
        let known = self.pruner.runs.known_count(state, set).filter(|count| !may_imply || count.is_zero());
        if is_whole && known.cloned().is_some_and(|count| self.pass_over(size, &count)) {
            return Ok(());
        }

        let before = &self.kept + &self.implied;
        self.word_and_children(state)?;
        if is_whole {
            let set = self.pruner.runs.after(&self.word)?;
            self.pruner.runs.note_count(state, set, &self.kept + &self.implied - before);
        }
        Ok(())
    }

    fn word_and_children(&mut self, state: StateId) -> Result<(), Stop> {
        /// From this many edges on, one search for those that can come next beats trying each.
        const MANY: usize = 16;
        let listing = Arc::clone(&self.listing);
        if listing.words()[state].accepting {
            self.whole_word()?;
        }
        if let [(label, target)] = &listing.words()[state].moves[..]
            && label.len() >= MANY
            && label.is_subset(&self.pruner.phi().edges())
            && !self.wants_dropped
            && !self.are_all_possible
        {
            let symbols =
                Rc::clone(self.symbols.entry(state).or_insert_with(|| Symbol::each_in(label).collect()));
            let (first, each) = (self.index.clone(), listing.count_from(*target));
            for position in self.pruner.reach(&self.word, Aim::Edges(label.clone()))?.members() {
                self.index = &first + each * position;
                if &self.index + each > self.indexes.start {
                    self.child(symbols[position], *target)?;
                }
            }
            self.index = first + each * symbols.len();
            return Ok(());
        }
        for run in listing.runs(state) {
            let (each, length) = (listing.count_from(run.target), run.width());
            let mut early = 0;
            if self.index < self.indexes.start {
                early = ((&self.indexes.start - &self.index) / each).to_u32().unwrap_or(length).min(length);
                self.index += each * early;
            }
            (run.start.letter() + early..run.end.letter())
                .map(Symbol::from_letter)
                .try_for_each(|symbol| self.child(symbol, run.target))?;
        }
        Ok(())
    }

    fn child(&mut self, symbol: Symbol, mut target: StateId) -> Result<(), Stop> {
        if self.index >= self.indexes.end {
            return Err(Stop::Enough);
        }
        let (length, listing) = (self.word.len(), Arc::clone(&self.listing));
        self.word.push(symbol);
        // Where K leaves no choice there is nothing to share or to pass over, and words can be long.
        let words = listing.words();
        while let [(label, next)] = &words[target].moves[..]
            && let Some(only) = label.only()
            && !words[target].accepting
            && self.pruner.block_at(words, target).is_none()
        {
            self.finish(target);
            self.word.push(Symbol::from_letter(only));
            target = *next;
        }
        with_stack(|| self.subtree(target))?;
        self.finish(target);
        self.word.truncate(length);
        Ok(())
    }

    fn finish(&mut self, state: StateId) {
        self.states_finished += usize::from(!std::mem::replace(&mut self.is_finished[state.index()], true));
    }

    fn whole_word(&mut self) -> Result<(), Stop> {
        let is_possible = self.are_all_possible || self.pruner.is_possible(&self.word)?;
        let is_implied = is_possible && self.implications.is_some_and(|known| known.lists(&self.word));
        self.goal(is_possible, is_implied)
    }

    fn block(&mut self, block: &Block, size: &BigUint, is_whole: bool) -> Result<(), Stop> {
        let count = block.members.len();
        let possible = match self.are_all_possible {
            true => (0..count).fold(SharedSet::default(), |all, at| all.union(&SharedSet::single(at, count))),
            false => self.pruner.possible_in(&self.word, block)?,
        };
        let implied = match self.implications {
            Some(known) => known.implied_in(self.pruner, &self.word, block, &possible)?,
            None => Default::default(),
        };
        let implied_count = implied.count_ones(..);
        self.pruner.runs.monitor.work += implied.len() as u64 / 512;
        if is_whole && self.pass_over(size, &(possible.len() - implied_count).into()) {
            self.implied += implied_count;
            return Ok(());
        }
        let (length, first) = (self.word.len(), self.index.clone());
        self.word.extend([block.members[0]].into_iter().chain(block.ending));
        let positions =
            if self.wants_dropped { (0..block.members.len()).collect() } else { possible.members() };
        let mut next = 0;
        for position in positions {
            self.index += position - next;
            self.word[length] = block.members[position];
            self.goal(possible.contains(position), implied.contains(position))?;
            next = position + 1;
        }
        self.word.truncate(length);
        self.index = first + size;
        Ok(())
    }

    /// Accounts for the current word.
    fn goal(&mut self, is_possible: bool, is_implied: bool) -> Result<(), Stop> {
        let mut flow = ControlFlow::Continue(());
        if self.index >= self.indexes.end {
            return Err(Stop::Enough);
        }
        if self.index < self.indexes.start {
            self.index += 1u8;
            return Ok(());
        }
        if is_possible && !is_implied {
            self.kept += 1u8;
            match &mut self.skip {
                Some(skip) if skip.is_zero() => flow = self.hand_over(Verdict::Kept),
                skip => skip.iter_mut().for_each(|skip| *skip -= 1u8),
            }
        } else {
            self.implied += u8::from(is_implied);
            match self.implications.filter(|_| is_implied) {
                _ if !self.shows_dropped() => {}
                Some(known) => {
                    let kept = known.kept_goal_for(self.pruner, &self.word)?;
                    flow = self.hand_over(Verdict::Implied(&self.listing.rank(&kept), &kept));
                }
                None => {
                    let obstacle = self.pruner.obstacle(&self.word)?;
                    flow = self.hand_over(Verdict::Impossible(obstacle));
                }
            }
        }
        self.index += 1u8;
        if flow.is_break() { Err(Stop::Enough) } else { Ok(()) }
    }

    fn hand_over(&mut self, verdict: Verdict) -> ControlFlow<()> {
        self.pruner.runs.monitor.work += 1;
        self.work_at.result = self.pruner.runs.monitor.work;
        (self.visit)(&self.index, &self.word, verdict)
    }

    /// Reports progress, and gives up early on a walk that would be silent for far too long.
    fn check_pace(&mut self) -> Limited<()> {
        let monitor = &mut self.pruner.runs.monitor;
        monitor.work += 1;
        let (work, states) = (monitor.work, monitor.budget.limits().states);
        if work - self.work_at.report < WORK_PER_REPORT {
            return Ok(());
        }
        monitor.budget.tick()?;
        self.work_at.report = work;
        let share = self.share_done();
        (self.progress)(share);
        let allowed = |per_state: u64| per_state as f64 * states as f64;
        let is_trusted = (work - self.work_at.result) as f64 <= allowed(WORK_ON_TRUST);
        if is_trusted || (work - self.work_at.start) as f64 <= share * allowed(WORK_IN_ALL) {
            return Ok(());
        }
        Err(LimitExceeded::States(states))
    }

    fn share_done(&self) -> f64 {
        /// A K with more states than this is one of paths, where the work follows the states.
        const FEW_STATES: usize = 100;
        let by_goals = share(&self.index, &self.indexes);
        match self.is_finished.len() {
            ..=FEW_STATES => by_goals,
            states => by_goals.max(self.states_finished as f64 / states as f64),
        }
    }
}

/// How much of `indexes`, which are not empty, lies before `index`.
pub fn share(index: &BigUint, Range { start, end }: &Range<BigUint>) -> f64 {
    const SCALE: u32 = 1 << 30;
    ((index.clamp(start, end) - start) * SCALE / (end - start)).to_f64().unwrap_or(0.0) / f64::from(SCALE)
}
