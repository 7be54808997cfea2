//! The runs that match a prefix of a goal, as the set of configurations that they can be in.
//!
//! The set after a prefix comes from the set after the prefix that is one symbol shorter:
//!
//! | The symbol | The next set |
//! | --- | --- |
//! | an edge | any silent moves, and then a move that takes this edge |
//! | a node | any silent moves, and then just the configurations at this node |
//! | postponed | all that [`Saturation`] finds, where the symbol's automaton accepts |
//!
//! Each configuration has its stacks, so a later symbol returns only to callers that the earlier ones allow.
//! The sets for the last word are kept, and the next word in a listing mostly starts the same way.

mod memory;
mod sample;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::configuration::{Caller, Configuration};
use super::machine::{Move, Point, Returns, SiteId};
use super::matcher::{Matcher, MatcherState, Phase};
use super::reach::{Aim, Reach};
use super::saturation::Saturation;
use super::shared_set::SharedSet;
use crate::automata::{Limited, Pattern};
use crate::program::{EdgeId, NodeId};
use crate::rsrl::{Meaning, Symbol};
use memory::{KnownReach, Memory};
pub use memory::{SetId, Subtree};

/// For a set with no more members than this, uniting their answers again costs less than keeping the union.
const FEW_CONFIGURATIONS: usize = 8;

pub struct PrefixRuns<'m> {
    pub matcher: Matcher<'m>,
    /// The clause that the matcher watches.
    pub passing: Option<Pattern>,
    returns: Returns,
    memory: Memory,
}

impl<'m> PrefixRuns<'m> {
    pub fn new(mut matcher: Matcher<'m>, passing: Option<Pattern>) -> Self {
        let memory = Self::fresh_memory(&mut matcher);
        Self { matcher, passing, returns: Returns::default(), memory }
    }

    fn fresh_memory(matcher: &mut Matcher) -> Memory {
        /// Two sets are made, with one member in all.
        const WORK: u64 = 3;
        matcher.clear();
        matcher.work += WORK;
        Memory::new(matcher.machine.start)
    }

    /// Where the runs that match `word` can be. This makes all earlier [`SetId`]s void.
    pub fn after(&mut self, word: &[Symbol]) -> Limited<SetId> {
        // One word may use a whole budget. What earlier words have left is kept if it fits in one budget, so
        // the total may reach two. If it does not fit, it is dropped, and only one is allowed.
        let mut budgets_allowed = 2;
        if self.matcher.budget.cells(self.memory.cells).is_err() {
            self.memory = Self::fresh_memory(&mut self.matcher);
            budgets_allowed = 1;
        }
        let (shared, mut set) = self.memory.known_prefix(word);
        for (length, &symbol) in (shared..).zip(&word[shared..]) {
            self.matcher.budget.cells(self.memory.cells / budgets_allowed)?;
            set = self.step(set, symbol)?;
            self.memory.extend_prefix(length, symbol, set);
        }
        Ok(set)
    }

    /// The answer to `aim` for the runs that go on from `set` through `phase`.
    pub fn reach(&mut self, set: SetId, phase: Phase, aim: Aim) -> Limited<SharedSet> {
        let key = (phase, aim);
        // The search is taken out while it runs, so that one which fails halfway is not used again.
        let known = self.memory.searches.remove(&key);
        let cells_before = known.as_ref().map_or(0, |known| known.search.cells());
        let mut known = known.unwrap_or_else(|| {
            let (_, aim) = &key;
            Box::new(KnownReach { search: Reach::new(aim.clone()), answers: FxHashMap::default() })
        });
        let answer = match known.answers.get(&set) {
            Some(answer) => answer.clone(),
            None => {
                let (members, mut answer) = (self.memory.members(set), SharedSet::default());
                for &member in members.iter() {
                    let start = Configuration { state: self.matcher.begin(member.state, phase), ..member };
                    answer =
                        answer.union(&known.search.from(start, &self.memory.stacks, &mut self.matcher)?);
                }
                self.matcher.work += members.len() as u64;
                if members.len() > FEW_CONFIGURATIONS {
                    known.answers.insert(set, answer.clone());
                }
                answer
            }
        };
        self.memory.cells += known.search.cells() - cells_before;
        self.memory.searches.insert(key, known);
        Ok(answer)
    }

    /// The number of possible goals in `subtree`, if it was noted.
    pub fn known_count(&self, subtree: Subtree) -> Option<&BigUint> {
        self.memory.count(subtree)
    }

    pub fn note_count(&mut self, subtree: Subtree, count: BigUint) {
        self.memory.note_count(subtree, count);
    }

    fn set_of(&mut self, mut members: Vec<Configuration>) -> SetId {
        members.sort_unstable();
        members.dedup();
        self.matcher.work += 1 + members.len() as u64;
        self.memory.set_of(members)
    }

    /// Where the runs of `set` can be once they have also matched `symbol`.
    fn step(&mut self, set: SetId, symbol: Symbol) -> Limited<SetId> {
        if set == SetId::EMPTY {
            return Ok(set);
        }
        match self.matcher.phi.meaning(symbol) {
            Meaning::Edge(edge) => self.over_edge(set, EdgeId(edge)),
            Meaning::Node(node) => self.at_node(set, NodeId(node)),
            Meaning::Postponed(_) => {
                if let Some(&known) = self.memory.steps.get(&(set, symbol)) {
                    return Ok(known);
                }
                let next = self.through_postponed(set, symbol)?;
                self.memory.steps.insert((set, symbol), next);
                Ok(next)
            }
        }
    }

    fn through_postponed(&mut self, set: SetId, symbol: Symbol) -> Limited<SetId> {
        let phase = Phase::Within(symbol);
        // The set came from `"ID*"`, so this symbol can add nothing to it. And the symbol may match no edges,
        // so it removes nothing.
        if self.memory.holds_all_futures(set) && self.matcher.may_be_skipped(phase)? {
            return Ok(set);
        }
        if !self.matcher.phi.is_anything(symbol) {
            return self.saturate(set, phase);
        }
        // A run that gets back to the start can do all that any run can. In a library that holds for
        // most sets, which so share one saturation.
        let machine = self.matcher.machine;
        if machine.restarts
            && self.passing.is_none()
            && set != SetId::START
            && !self.reach(set, phase, Aim::Point(machine.start))?.is_empty()
        {
            return self.step(SetId::START, symbol);
        }
        let next = self.saturate(set, phase)?;
        let mut states: Vec<MatcherState> =
            self.memory.members(next).iter().map(|member| member.state).collect();
        states.sort_unstable();
        states.dedup();
        states.shrink_to_fit();
        self.memory.facts(next).states_if_all_futures = Some(states);
        Ok(next)
    }

    /// Where the runs of `set` can be at the end of `phase`.
    fn saturate(&mut self, set: SetId, phase: Phase) -> Limited<SetId> {
        let mut saturation = Saturation::default();
        for &member in self.memory.members(set).iter() {
            saturation.add(Configuration { state: self.matcher.begin(member.state, phase), ..member });
        }
        saturation.complete(&self.memory.stacks, &mut self.matcher)?;
        let mut ended = Vec::new();
        for &found in &saturation.found {
            ended.extend(
                self.matcher.transitions(found.state)?.ended.map(|state| Configuration { state, ..found }),
            );
        }
        saturation.into_new_stacks().for_each(|callers| self.memory.add_stack(callers));
        let next = self.set_of(ended);
        self.memory.facts(next).closure = Some(next);
        Ok(next)
    }

    /// `set`, with all that silent moves and tests lead to.
    fn closure(&mut self, set: SetId) -> Limited<SetId> {
        let closure = match self.memory.facts(set).closure {
            Some(known) => known,
            None => self.saturate(set, Phase::Between)?,
        };
        self.memory.facts(set).closure = Some(closure);
        Ok(closure)
    }

    fn at_node(&mut self, set: SetId, node: NodeId) -> Limited<SetId> {
        let (set, machine) = (self.closure(set)?, self.matcher.machine);
        if machine.thread_nodes.contains(node.0) {
            return Ok(set);
        }
        let members = self.memory.members(set);
        Ok(self.set_of(machine.points_at(node).flat_map(|point| at(&members, point)).copied().collect()))
    }

    fn over_edge(&mut self, set: SetId, edge: EdgeId) -> Limited<SetId> {
        let (set, machine) = (self.closure(set)?, self.matcher.machine);
        let (members, mut next) = (self.memory.members(set), Vec::new());
        if machine.thread_edges.contains(edge.0) {
            if self.is_unchanged_by_thread(set, edge)? {
                return Ok(set);
            }
            // Another thread takes the edge, so only the matcher moves.
            self.read_edge(&members, edge, &mut next)?;
        }
        for &(from, step) in machine.taking(edge) {
            let mut moved = Vec::new();
            self.read_edge(at(&members, from), edge, &mut moved)?;
            match step.site {
                None => next.extend(moved.into_iter().map(|run| Configuration { point: step.to, ..run })),
                Some(site) => self.push_site(moved, site, step.to, &mut next),
            }
        }
        for &(exit, site) in machine.returning_by(edge) {
            let Some(Move { to, .. }) = machine.resume(site, exit) else { continue };
            for member in at(&members, exit) {
                let transitions = self.matcher.transitions(member.state)?;
                for caller in from_site(&self.memory.stacks[member.stack.index()], site) {
                    let returned = |state| Configuration { point: to, state, stack: caller.below };
                    next.extend(transitions.after_next_symbol(edge).map(returned));
                }
            }
        }
        Ok(self.set_of(next))
    }

    /// Appends to `read` what becomes of `runs` when the matcher reads `edge`. Their points stay the same.
    fn read_edge(
        &mut self,
        runs: &[Configuration],
        edge: EdgeId,
        read: &mut Vec<Configuration>,
    ) -> Limited<()> {
        for &run in runs {
            let transitions = self.matcher.transitions(run.state)?;
            read.extend(transitions.after_next_symbol(edge).map(|state| Configuration { state, ..run }));
        }
        Ok(())
    }

    /// Appends to `called` where `runs`, which are all at one point, are once they have made the call at
    /// `site` and are at `entry`. Those with the same state of the matcher become one configuration.
    fn push_site(
        &mut self,
        mut runs: Vec<Configuration>,
        site: SiteId,
        entry: Point,
        called: &mut Vec<Configuration>,
    ) {
        runs.sort_unstable();
        runs.dedup();
        for alike in runs.chunk_by(|one, other| one.state == other.state) {
            let stack =
                self.memory.stack_of(alike.iter().map(|run| Caller { site, below: run.stack }).collect());
            called.push(Configuration { point: entry, state: alike[0].state, stack });
        }
    }

    /// Whether `set` is known to stay the same when another thread takes `edge`. A set that came from `"ID*"`
    /// cannot gain a member, and it loses none if the matcher can stay in each of its states.
    fn is_unchanged_by_thread(&mut self, set: SetId, edge: EdgeId) -> Limited<bool> {
        let Some(states) = &self.memory.facts(set).states_if_all_futures else { return Ok(false) };
        for &state in states {
            if !self.matcher.transitions(state)?.after_next_symbol(edge).any(|next| next == state) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Those of the sorted `members` that are at `point`.
fn at(members: &[Configuration], point: Point) -> &[Configuration] {
    let from_point = &members[members.partition_point(|member| member.point < point)..];
    &from_point[..from_point.iter().take_while(|member| member.point == point).count()]
}

/// Those of the sorted `callers` that have `site`.
fn from_site(callers: &[Caller], site: SiteId) -> impl Iterator<Item = &Caller> {
    callers[callers.partition_point(|caller| caller.site < site)..]
        .iter()
        .take_while(move |caller| caller.site == site)
}
