//! What the flow alone says about the states of a cluster, so that only the rest is tracked at run time.
//!
//! At each point, a state is *possible* if some way there leaves it set, and *sure* if every way does. A
//! goal that is completed from a sure state needs no variable. A state is *tracked* at a point if it is
//! possible, and some goal that is not sure may come of it.
//!
//! ```c
//! x = 1;            /* the state of this write is sure from here on     */
//! f(x);             /* so this read is one store to a fixed mark        */
//! if (c) x = 2;     /* both states are tracked, as the next read asks   */
//! g(x);
//! ```

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::automaton::{Move, Target};
use super::clusters::{Cluster, States};
use super::flow::{Flow, Link, Point, START};
use super::tree::GoalId;
use crate::automata::Limited;
use crate::base::limits::Budget;

const STATES_PER_CELL: usize = 64;

/// Some states for each point. Most points have none, and take no room.
#[derive(Clone)]
pub struct StatesByPoint {
    sets: FxHashMap<Point, States>,
    none: States,
}

impl StatesByPoint {
    fn new(cluster: &Cluster) -> Self {
        Self { sets: FxHashMap::default(), none: cluster.no_states() }
    }

    pub fn at(&self, point: Point) -> &States {
        self.sets.get(&point).unwrap_or(&self.none)
    }

    pub fn has_any_at(&self, point: Point) -> bool {
        self.sets.contains_key(&point)
    }

    /// Those that have states, ascending.
    pub fn points(&self) -> Vec<Point> {
        let mut points: Vec<_> = self.sets.keys().copied().collect();
        points.sort_unstable();
        points
    }

    /// Whether any of `states` is new.
    fn add(&mut self, point: Point, states: States) -> bool {
        if states.is_subset(self.at(point)) {
            return false;
        }
        self.sets.entry(point).and_modify(|known| known.union_with(&states)).or_insert(states);
        true
    }

    fn check_size(&self, budget: &Budget) -> Limited<()> {
        budget.cells(self.sets.len() * (self.none.len() / STATES_PER_CELL))
    }
}

/// The points that must be looked at again. They are swept in rounds, so that what arrives at the head of
/// a loop from many places goes through its body once.
#[derive(Default)]
struct Pending {
    points: BTreeSet<Point>,
    last: Point,
}

impl Pending {
    fn next_forwards(&mut self) -> Option<Point> {
        self.last = *self.points.range(self.last..).next().or(self.points.first())?;
        self.points.take(&self.last)
    }

    fn next_backwards(&mut self) -> Option<Point> {
        self.last = *self.points.range(..=self.last).next_back().or(self.points.last())?;
        self.points.take(&self.last)
    }
}

pub struct Facts<'a> {
    pub cluster: &'a Cluster,
    pub flow: &'a Flow,
    possible: StatesByPoint,
    sure: StatesByPoint,
    pub tracked: StatesByPoint,
    /// The links on which the cluster has moves, by their letters.
    pub active: Vec<Link>,
}

/// A move that completes a goal, and may be made.
pub struct Completion<'a> {
    pub goal: GoalId,
    pub step: &'a Move,
    /// The state that it depends on, unless that is sure.
    pub unsure: Option<usize>,
}

impl<'a> Facts<'a> {
    pub fn new(cluster: &'a Cluster, flow: &'a Flow, budget: &Budget) -> Limited<Self> {
        let mut active: Vec<_> = cluster.letters().filter_map(|letter| flow.link(letter)).collect();
        active.sort_unstable_by_key(|link| link.letter);
        let none = StatesByPoint::new(cluster);
        let mut facts =
            Self { cluster, flow, possible: none.clone(), sure: none.clone(), tracked: none, active };
        // Only the states that lead to a goal are followed, so a variable costs no more than its live range.
        let useful = facts.leading_to_goals(None, budget)?;
        facts.find_possible(&useful, budget)?;
        facts.find_sure(budget)?;
        facts.tracked = facts.leading_to_goals(Some(&facts.possible), budget)?;
        facts.track_before_jumps();
        Ok(facts)
    }

    pub fn completions(&self, link: Link) -> impl Iterator<Item = Completion<'a>> {
        let (possible, sure) = (self.possible.at(link.from), self.sure.at(link.from));
        self.cluster.moves(link.letter).filter_map(move |step| match (step.from, step.to) {
            (Some(from), Target::Goal(goal)) if possible.contains(from) => {
                Some(Completion { goal, step, unsure: (!sure.contains(from)).then_some(from) })
            }
            _ => None,
        })
    }

    pub fn is_sure(&self, state: usize, point: Point) -> bool {
        self.sure.at(point).contains(state)
    }

    /// The edges during which a variable holds tracked states.
    pub fn edges_in_use(&self) -> impl Iterator<Item = u32> {
        let links = |point| self.flow.entering(point).iter().chain(self.flow.leaving(point));
        self.tracked
            .sets
            .keys()
            .flat_map(move |&point| links(point))
            .filter_map(|link| Some(link.letter?.edge))
    }

    /// The states from which a goal that is not sure can be completed, of those `within`.
    fn leading_to_goals(&self, within: Option<&StatesByPoint>, budget: &Budget) -> Limited<StatesByPoint> {
        let (cluster, mut found, mut pending) =
            (self.cluster, StatesByPoint::new(self.cluster), Pending::default());
        let add = |found: &mut StatesByPoint, pending: &mut Pending, point, mut states: States| {
            within.inspect(|within| states.intersect_with(within.at(point)));
            pending.points.extend(found.add(point, states).then_some(point));
            found.check_size(budget)
        };
        for link in &self.active {
            let mut sources = cluster.no_states();
            let completing = cluster.moves(link.letter).filter(|step| matches!(step.to, Target::Goal(_)));
            sources.extend(
                completing.filter_map(|step| step.from).filter(|&from| !self.is_sure(from, link.from)),
            );
            add(&mut found, &mut pending, link.from, sources)?;
        }
        if !cluster.met_at_end.is_empty() {
            // An activation can be cut off anywhere.
            let mut ending = cluster.no_states();
            ending.extend(cluster.met_at_end.keys().copied());
            self.flow.points().try_for_each(|point| add(&mut found, &mut pending, point, ending.clone()))?;
        }
        while let Some(point) = pending.next_backwards() {
            for link in self.flow.entering(point) {
                let later = found.at(point);
                let mut earlier = cluster.kept(later, link.letter);
                let leads_on = |step: &&Move| matches!(step.to, Target::State(to) if later.contains(to));
                earlier.extend(cluster.moves(link.letter).filter(leads_on).filter_map(|step| step.from));
                add(&mut found, &mut pending, link.from, earlier)?;
            }
        }
        budget.tick().map(|()| found)
    }

    fn find_possible(&mut self, useful: &StatesByPoint, budget: &Budget) -> Limited<()> {
        let mut pending = Pending { points: self.active.iter().map(|link| link.from).collect(), last: START };
        while let Some(point) = pending.next_forwards() {
            for link in self.flow.leaving(point).iter().filter(|link| useful.has_any_at(link.to)) {
                let mut next = self.cluster.after(self.possible.at(point), link.letter, |_| true);
                next.intersect_with(useful.at(link.to));
                pending.points.extend(self.possible.add(link.to, next).then_some(link.to));
            }
        }
        budget.tick()
    }

    /// Starts from all that is possible, and takes away what some link does not bring.
    fn find_sure(&mut self, budget: &Budget) -> Limited<()> {
        self.sure = self.possible.clone();
        self.sure.sets.remove(&START);
        let mut pending = Pending { points: self.sure.sets.keys().copied().collect(), last: START };
        while let Some(point) = pending.next_forwards() {
            let Some(known) = self.sure.sets.get(&point) else { continue };
            let mut sure = known.clone();
            for link in self.flow.entering(point) {
                let is_unguarded = |step: &Move| step.guard.is_empty();
                sure.intersect_with(&self.cluster.after(self.sure.at(link.from), link.letter, is_unguarded));
                if sure.is_clear() {
                    break;
                }
            }
            if sure != *known {
                pending.points.extend(self.flow.leaving(point).iter().map(|link| link.to));
                _ = if sure.is_clear() {
                    self.sure.sets.remove(&point)
                } else {
                    self.sure.sets.insert(point, sure)
                };
            }
        }
        budget.tick()
    }

    /// A jump has no code to clear a state. So what is tracked where it lands must be right wherever it
    /// starts, even if it is known there not to hold.
    fn track_before_jumps(&mut self) {
        let mut waiting = self.tracked.points();
        while let Some(point) = waiting.pop() {
            for link in self.flow.entering(point).iter().filter(|link| link.letter.is_none()) {
                let states = self.tracked.at(point).clone();
                waiting.extend(self.tracked.add(link.from, states).then_some(link.from));
            }
        }
    }
}
