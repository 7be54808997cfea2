//! What runs can get to while one part of a goal lasts, for many starting places at once.
//!
//! Where nothing follows, a call that has not returned need not be remembered. So the search is one
//! in a finite graph: it steps over calls by their summaries, descends into them for good, and
//! returns to the callers on the stack that it started with. All places in one strongly connected
//! component reach the same, and each is visited once however many goals ask about it.

use rustc_hash::FxHashMap;

use super::machine::{Move, Point};
use super::monitor::{Monitor, Moves, State};
use super::saturation::{Caller, Item, Saturation, Stack};
use super::shared_set::SharedSet;
use crate::automata::{Limited, RangeSet};

/// The stack within a call that the search has entered.
const DESCENDED: Stack = Stack(u32::MAX);
const FINISHED: u32 = u32::MAX;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Aim {
    /// Which of these edges can come directly after the part, by their positions among them.
    Edges(RangeSet),
    /// Whether the run can end with the part.
    End,
    /// Whether the run can get to this point.
    Point(Point),
}

pub struct Reach {
    aim: Aim,
    edges: Vec<u32>,
    /// What other threads can contribute in each state.
    by_threads: FxHashMap<State, SharedSet>,
    summaries: Saturation,
    numbers: FxHashMap<Item, u32>,
    reached: Vec<SharedSet>,
    /// Tarjan's low links.
    lowest: Vec<u32>,
    sets_made: usize,
}

impl Reach {
    pub fn new(aim: Aim) -> Self {
        let edges = if let Aim::Edges(edges) = &aim { edges.iter().collect() } else { Vec::new() };
        let (by_threads, summaries, numbers, reached, lowest) = Default::default();
        Self { aim, edges, by_threads, summaries, numbers, reached, lowest, sets_made: 0 }
    }

    pub fn cells(&self) -> usize {
        self.summaries.cells() + 5 * self.numbers.len() + 16 * self.sets_made + self.edges.len() / 2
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
        let mut reached = match self.aim {
            Aim::End if moves.is_final => return Ok(SharedSet::single(0, 1)),
            Aim::Point(aim) if aim == point => return Ok(SharedSet::single(0, 1)),
            _ if machine.thread_edges.is_empty() => SharedSet::default(),
            _ => self.by_threads(state, &moves, &machine.thread_edges),
        };
        let mut take = |step: &Move, state: State, moves: &Moves, stack: Stack| {
            if let Some(edge) = step.edge
                && let Ok(position) = self.edges.binary_search(&edge.0)
                && moves.after_next_edge(edge).next().is_some()
            {
                reached = reached.union(&SharedSet::single(position, self.edges.len()));
            }
            successors.extend(moves.after(state, step.edge).map(|state| Item {
                point: step.to,
                state,
                stack,
            }));
        };
        for step in machine.moves(point) {
            take(step, state, &moves, if step.site.is_some() { DESCENDED } else { stack });
            let Some(site) = step.site else { continue };
            for entered in moves.after(state, step.edge) {
                for &(exit, state) in self.summaries.summary(step.to, entered, monitor)? {
                    if let Some(back) = machine.resume(site, exit) {
                        take(&back, state, &*monitor.moves(state)?, stack);
                    }
                }
            }
        }
        if machine.is_exit(point) && stack != DESCENDED {
            for &(site, stack) in &stacks[stack.0 as usize] {
                machine.resume(site, point).iter().for_each(|back| take(back, state, &moves, stack));
            }
        }
        successors.extend(moves.in_place(&machine, point).map(|state| Item { state, ..item }));
        Ok(reached)
    }

    fn by_threads(&mut self, state: State, moves: &Moves, thread_edges: &RangeSet) -> SharedSet {
        let among_edges = || {
            let allowed = RangeSet::union_of(moves.next_edges.iter().map(|(edges, _)| edges));
            let taken = allowed.intersection(thread_edges);
            let positions = (0..self.edges.len()).filter(|&position| taken.contains(self.edges[position]));
            positions
                .fold(SharedSet::default(), |set, at| set.union(&SharedSet::single(at, self.edges.len())))
        };
        self.by_threads.entry(state).or_insert_with(among_edges).clone()
    }
}
