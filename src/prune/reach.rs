//! What runs can get to while one part of a goal lasts, for many starting places at once.
//!
//! Where nothing follows, a call that has not returned need not be remembered. So the search is one
//! in a finite graph: it steps over calls by their summaries, descends into them for good, and
//! returns to the callers on the stack that it started with. All places in one strongly connected
//! component reach the same, and each is visited once however many goals ask about it.
//!
//! Where only the rest of a `passing` clause follows, a few bits stand for the calls that were
//! entered: the ways of leaving the innermost after which the clause can still be satisfied.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::machine::{Move, Point, SiteId};
use super::monitor::{Monitor, Moves, Part, State};
use super::saturation::{Caller, Item, Saturation, Stack};
use super::shared_set::SharedSet;
use crate::automata::{Limited, RangeSet, StateId};

/// Marks the stack within a call that the search has entered. Its lower bits are the good ways out.
const DESCENDED: u32 = 1 << 31;
/// The most states of a `passing` clause for which those bits are enough.
pub const MOST_PASSING_STATES: usize = 15;
const FINISHED: u32 = u32::MAX;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Aim {
    /// Which of these edges can come directly after the part, by their positions among them.
    Edges(RangeSet),
    /// The same, if the run can then end with this other part, which is `"ID*"` or none.
    EdgesToEnd(RangeSet, Part),
    /// Whether the run can end with the part.
    End,
    /// Whether the run can get to this point.
    Point(Point),
}

pub struct Reach {
    aim: Aim,
    edges: Vec<u32>,
    /// Decides whether a run can end behind one of the edges, and with which part.
    ending: Option<(Box<Reach>, Part)>,
    /// The edges that other threads can take, by the state before and after.
    by_threads: FxHashMap<(State, usize), SharedSet>,
    summaries: Saturation,
    numbers: FxHashMap<Item, u32>,
    reached: Vec<SharedSet>,
    /// Tarjan's low links.
    lowest: Vec<u32>,
    sets_made: usize,
}

impl Reach {
    pub fn new(aim: Aim) -> Self {
        let (edges, ending) = match &aim {
            Aim::Edges(edges) => (edges.iter().collect(), None),
            Aim::EdgesToEnd(edges, part) => {
                (edges.iter().collect(), Some((Box::new(Self::new(Aim::End)), *part)))
            }
            Aim::End | Aim::Point(_) => (Vec::new(), None),
        };
        let (by_threads, summaries, numbers, reached, lowest) = Default::default();
        Self { aim, edges, ending, by_threads, summaries, numbers, reached, lowest, sets_made: 0 }
    }

    pub fn cells(&self) -> usize {
        let ending = self.ending.as_ref().map_or(0, |(search, _)| search.cells());
        ending + self.summaries.cells() + 5 * self.numbers.len() + 16 * self.sets_made + self.edges.len() / 2
    }

    /// After an error the search is of no more use.
    pub fn from(
        &mut self,
        start: Item,
        stacks: &[Box<[Caller]>],
        monitor: &mut Monitor,
    ) -> Limited<SharedSet> {
        if let Some(&known) = self.numbers.get(&start) {
            return Ok(self.reached[known as usize].clone());
        }
        let first = self.reached.len();
        // Each open item, with the length that `pending` had before its successors were added.
        let mut path: Vec<(u32, usize)> = Vec::new();
        let (mut pending, mut unfinished) = (vec![start], Vec::new());
        while !(path.is_empty() && pending.is_empty()) {
            let done = match path.pop_if(|(_, height)| *height == pending.len()) {
                Some((number, _)) => {
                    if self.lowest[number as usize] == number {
                        while let Some(member) = unfinished.pop_if(|member| *member >= number) {
                            self.reached[member as usize] = self.reached[number as usize].clone();
                            self.lowest[member as usize] = FINISHED;
                        }
                    }
                    number
                }
                None => {
                    let Some(item) = pending.pop() else { break };
                    let fresh = self.reached.len() as u32;
                    let number = *self.numbers.entry(item).or_insert(fresh);
                    if number == fresh {
                        monitor.budget.cells(self.cells())?;
                        path.push((number, pending.len()));
                        unfinished.push(number);
                        let own = self.expand(item, stacks, monitor, &mut pending)?;
                        self.reached.push(own);
                        self.lowest.push(number);
                        continue;
                    }
                    number
                }
            };
            if let Some(&(parent, _)) = path.last() {
                let (parent, done) = (parent as usize, done as usize);
                self.lowest[parent] = self.lowest[parent].min(self.lowest[done]);
                let both = self.reached[parent].union(&self.reached[done]);
                self.sets_made +=
                    usize::from(both.len() > self.reached[parent].len().max(self.reached[done].len()));
                self.reached[parent] = both;
            }
        }
        Ok(self.reached[first].clone())
    }

    /// Lists the successors of `item`, and returns what is reached on the way to them.
    fn expand(
        &mut self,
        item: Item,
        stacks: &[Box<[Caller]>],
        monitor: &mut Monitor,
        successors: &mut Vec<Item>,
    ) -> Limited<SharedSet> {
        let (Item { point, state, stack }, machine) = (item, monitor.machine.clone());
        let moves = monitor.moves(state)?;
        let is_exit = machine.is_exit(point);
        let is_good_way_out =
            || stack.0 >= DESCENDED && stack.0 & way_out(point, monitor.passing_in(state), monitor) != 0;
        match self.aim {
            Aim::End if moves.is_final || (is_exit && is_good_way_out()) => {
                return Ok(SharedSet::single(0, 1));
            }
            Aim::Point(aim) if aim == point => return Ok(SharedSet::single(0, 1)),
            _ => {}
        }
        let mut steps = SmallVec::<[(Move, State, Stack); 4]>::new();
        for step in machine.moves(point) {
            let Some(site) = step.site else {
                steps.push((*step, state, stack));
                continue;
            };
            steps.push((*step, state, self.descended(site, stack, stacks, monitor)?));
            for entered in moves.after(state, step.edge) {
                let exits = self.summaries.summary(step.to, entered, monitor)?.iter();
                steps.extend(
                    exits.filter_map(|&(exit, state)| Some((machine.resume(site, exit)?, state, stack))),
                );
            }
        }
        if is_exit && stack.0 < DESCENDED {
            let callers = stacks[stack.0 as usize].iter();
            steps.extend(
                callers.filter_map(|&(site, stack)| Some((machine.resume(site, point)?, state, stack))),
            );
        }

        let mut reached = self.by_threads(item, &moves, stacks, monitor)?;
        for (step, state, stack) in steps {
            let (moves, point) = (monitor.moves(state)?, step.to);
            successors.extend(moves.after(state, step.edge).map(|state| Item { point, state, stack }));
            let Some(edge) = step.edge else { continue };
            let Ok(position) = self.edges.binary_search(&edge.0) else { continue };
            for state in moves.after_next_edge(edge) {
                if self.can_end(Item { point, state, stack }, stacks, monitor)? {
                    reached = reached.union(&SharedSet::single(position, self.edges.len()));
                }
            }
        }
        successors.extend(moves.in_place(&machine, point).map(|state| Item { state, ..item }));
        Ok(reached)
    }

    /// Whether the aim is met by a run that is at `item` directly after an edge.
    fn can_end(&mut self, item: Item, stacks: &[Box<[Caller]>], monitor: &mut Monitor) -> Limited<bool> {
        let Some((search, part)) = &mut self.ending else { return Ok(true) };
        let item = Item { state: monitor.begin(item.state, *part), ..item };
        Ok(!search.from(item, stacks, monitor)?.is_empty())
    }

    /// The stack within the call at `site`.
    fn descended(
        &mut self,
        site: SiteId,
        stack: Stack,
        stacks: &[Box<[Caller]>],
        monitor: &mut Monitor,
    ) -> Limited<Stack> {
        let (mut bits, machine) = (DESCENDED, monitor.machine.clone());
        let Some((search, part)) = &mut self.ending else { return Ok(Stack(bits)) };
        for passing in (0..monitor.plain_passing_states().unwrap_or(0)).map(StateId::at) {
            let state = monitor.begin_in(passing, *part);
            let moves = monitor.moves(state)?;
            for (exit, back) in
                machine.exits_of(site).filter_map(|exit| Some((exit, machine.resume(site, exit)?)))
            {
                for state in moves.after(state, back.edge) {
                    if !search.from(Item { point: back.to, state, stack }, stacks, monitor)?.is_empty() {
                        bits |= way_out(exit, passing, monitor);
                    }
                }
            }
        }
        Ok(Stack(bits))
    }

    /// The edges of the aim that another thread can take while this one is at `item`.
    fn by_threads(
        &mut self,
        item: Item,
        moves: &Moves,
        stacks: &[Box<[Caller]>],
        monitor: &mut Monitor,
    ) -> Limited<SharedSet> {
        let mut reached = SharedSet::default();
        let has_threads = !monitor.machine.thread_edges.is_empty() && !self.edges.is_empty();
        for (number, (allowed, state)) in moves.next_edges.iter().enumerate().filter(|_| has_threads) {
            if self.can_end(Item { state: *state, ..item }, stacks, monitor)? {
                let among_edges = || {
                    let taken = allowed.intersection(&monitor.machine.thread_edges);
                    let positions =
                        (0..self.edges.len()).filter(|&position| taken.contains(self.edges[position]));
                    positions.fold(SharedSet::default(), |set, at| {
                        set.union(&SharedSet::single(at, self.edges.len()))
                    })
                };
                reached =
                    reached.union(self.by_threads.entry((item.state, number)).or_insert_with(among_edges));
            }
        }
        Ok(reached)
    }
}

/// The bit for leaving a call at `exit`, with the `passing` clause in that state.
fn way_out(exit: Point, passing: StateId, monitor: &Monitor) -> u32 {
    if passing.index() < MOST_PASSING_STATES {
        1 << (2 * passing.number() + u32::from(exit == monitor.machine.unwinding))
    } else {
        0
    }
}
