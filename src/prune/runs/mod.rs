//! The runs that match a prefix of a goal, as the set of configurations that they can be in.
//!
//! Stacks are a part of each configuration, so a later part of a goal returns only to callers that
//! an earlier part allows. Equal sets get one number, under which results can be remembered.

mod sample;

use std::rc::Rc;

use indexmap::IndexMap;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::machine::{Point, Returns};
use super::monitor::{Monitor, Part, State};
use super::reach::{Aim, Reach};
use super::saturation::{Caller, Item, Saturation, Stack};
use super::shared_set::SharedSet;
use crate::automata::{Limited, StateId};
use crate::program::EdgeId;
use crate::rsrl::{Meaning, Symbol};

/// A set of configurations. The number is good until the next call of [`Runs::after`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SetId(u32);

impl SetId {
    pub const EMPTY: Self = Self(0);
    const START: Self = Self(1);
}

#[derive(Default)]
struct Facts {
    /// The set with all that silent moves lead to.
    closure: Option<SetId>,
    /// The monitor's states, if no move at all leads out of the set.
    saturated: Option<Vec<State>>,
}

/// All that can be computed again, and is dropped when it grows too large.
#[derive(Default)]
struct Memory {
    stacks: Vec<Box<[Caller]>>,
    pushed: FxHashMap<Vec<Caller>, Stack>,
    sets: IndexMap<Rc<[Item]>, Facts, FxBuildHasher>,
    steps: FxHashMap<(SetId, Symbol), SetId>,
    searches: FxHashMap<(Part, Aim), Box<Search>>,
    counts: FxHashMap<(StateId, SetId), BigUint>,
    all_go_on: FxHashMap<(StateId, SetId), bool>,
    /// The last word that was asked for, with the set after each of its symbols.
    word: Vec<Symbol>,
    trail: Vec<SetId>,
    cells: usize,
}

struct Search {
    reach: Reach,
    from_sets: FxHashMap<SetId, SharedSet>,
}

pub struct Runs {
    pub monitor: Monitor,
    has_passing: bool,
    returns: Returns,
    memory: Memory,
}

impl Runs {
    pub fn new(monitor: Monitor, has_passing: bool) -> Self {
        let mut runs = Self { monitor, has_passing, returns: Returns::default(), memory: Memory::default() };
        runs.forget();
        runs
    }

    fn forget(&mut self) {
        self.monitor.clear();
        self.memory = Memory { stacks: vec![Box::default()], ..Memory::default() };
        self.set_of(Vec::new());
        self.set_of(vec![Item { point: self.monitor.machine.start, state: Monitor::START, stack: Stack(0) }]);
    }

    /// Where the runs that match `word` can be.
    pub fn after(&mut self, word: &[Symbol]) -> Limited<SetId> {
        let was_full = self.monitor.budget.cells(self.memory.cells).is_err();
        if was_full {
            self.forget();
        }
        let (shared, mut set) = self.known_prefix(word);
        if shared < word.len() {
            self.memory.word.truncate(shared);
            self.memory.trail.truncate(shared);
        }
        for &symbol in &word[shared..] {
            // One word alone must fit; with the remains of others there is room for as much again.
            self.monitor.budget.cells(self.memory.cells / if was_full { 1 } else { 2 })?;
            set = self.step(set, symbol)?;
            self.memory.word.push(symbol);
            self.memory.trail.push(set);
        }
        Ok(set)
    }

    /// How many symbols `word` shares with the last one, and the set after those.
    fn known_prefix(&self, word: &[Symbol]) -> (usize, SetId) {
        let shared = self.memory.word.iter().zip(word).take_while(|(old, new)| old == new).count();
        (shared, shared.checked_sub(1).map_or(SetId::START, |last| self.memory.trail[last]))
    }

    /// What runs from `set` can get to by matching `part`.
    pub fn reach(&mut self, set: SetId, part: Part, aim: Aim) -> Limited<SharedSet> {
        let (items, key) = (self.items(set), (part, aim));
        let known = self.memory.searches.remove(&key);
        let cells = known.as_ref().map_or(0, |search| search.reach.cells());
        let mut search = known.unwrap_or_else(|| {
            Box::new(Search { reach: Reach::new(key.1.clone()), from_sets: FxHashMap::default() })
        });
        let mut reached = SharedSet::default();
        if let Some(known) = search.from_sets.get(&set) {
            reached = known.clone();
        } else {
            for &item in items.iter() {
                let item = Item { state: self.monitor.begin(item.state, part), ..item };
                reached = reached.union(&search.reach.from(item, &self.memory.stacks, &mut self.monitor)?);
            }
            self.monitor.work += items.len() as u64;
            search.from_sets.extend((items.len() > 8).then(|| (set, reached.clone())));
        }
        self.memory.cells += search.reach.cells() - cells;
        self.memory.searches.insert(key, search);
        Ok(reached)
    }

    /// The number of possible goals that go on from `set` and a state of K, if it was noted.
    pub fn known_count(&self, state: StateId, set: SetId) -> Option<&BigUint> {
        self.memory.counts.get(&(state, set))
    }

    pub fn note_count(&mut self, state: StateId, set: SetId, count: BigUint) {
        self.memory.cells += 8 + count.iter_u64_digits().len();
        self.memory.counts.insert((state, set), count);
    }

    fn items(&self, set: SetId) -> Rc<[Item]> {
        self.memory.sets.get_index(set.0 as usize).map(|(items, _)| Rc::clone(items)).unwrap_or_default()
    }

    fn facts(&mut self, set: SetId) -> &mut Facts {
        &mut self.memory.sets[set.0 as usize]
    }

    fn set_of(&mut self, mut items: Vec<Item>) -> SetId {
        items.sort_unstable();
        items.dedup();
        self.monitor.work += 1 + items.len() as u64;
        SetId(self.memory.sets.get_index_of(&items[..]).unwrap_or_else(|| {
            self.memory.cells += 16 + 2 * items.len();
            self.memory.sets.insert_full(items.into(), Facts::default()).0
        }) as u32)
    }

    fn step(&mut self, set: SetId, symbol: Symbol) -> Limited<SetId> {
        if set == SetId::EMPTY {
            return Ok(set);
        }
        match self.monitor.phi.meaning(symbol) {
            Meaning::Edge(edge) => self.over_edge(set, EdgeId(edge)),
            Meaning::Node(node) => self.at_node(set, node),
            Meaning::Postponed(_) => {
                if let Some(&known) = self.memory.steps.get(&(set, symbol)) {
                    return Ok(known);
                }
                let next = self.through(set, symbol)?;
                self.memory.steps.insert((set, symbol), next);
                Ok(next)
            }
        }
    }

    fn through(&mut self, set: SetId, symbol: Symbol) -> Limited<SetId> {
        if self.facts(set).saturated.is_some()
            && self.monitor.automaton(Some(symbol))?.is_accepting(StateId::START)
        {
            return Ok(set);
        }
        if !self.monitor.phi.is_anything(symbol) {
            return self.saturate(set, Some(symbol));
        }
        let (start, restarts) = (self.monitor.machine.start, self.monitor.machine.restarts);
        // A run that gets back to the start can do all that any run can.
        if restarts
            && !self.has_passing
            && set != SetId::START
            && !self.reach(set, Some(symbol), Aim::Point(start))?.is_empty()
        {
            return self.step(SetId::START, symbol);
        }
        let next = self.saturate(set, Some(symbol))?;
        let mut states: Vec<State> = self.items(next).iter().map(|item| item.state).collect();
        states.sort_unstable();
        states.dedup();
        states.shrink_to_fit();
        self.facts(next).saturated = Some(states);
        Ok(next)
    }

    fn saturate(&mut self, set: SetId, part: Part) -> Limited<SetId> {
        let mut saturation = Saturation::default();
        for &item in self.items(set).iter() {
            saturation.add(Item { state: self.monitor.begin(item.state, part), ..item });
        }
        saturation.complete(&self.memory.stacks, &mut self.monitor)?;
        let mut ended = Vec::new();
        for &item in &saturation.items {
            ended.extend(self.monitor.moves(item.state)?.ended.map(|state| Item { state, ..item }));
        }
        for callers in saturation.into_stacks() {
            self.memory.cells += 4 + callers.len();
            self.memory.stacks.push(callers);
        }
        let next = self.set_of(ended);
        self.facts(next).closure = Some(next);
        Ok(next)
    }

    fn closure(&mut self, set: SetId) -> Limited<SetId> {
        let closure = match self.facts(set).closure {
            Some(known) => known,
            None => self.saturate(set, None)?,
        };
        self.facts(set).closure = Some(closure);
        Ok(closure)
    }

    fn at_node(&mut self, set: SetId, node: u32) -> Limited<SetId> {
        let (set, machine) = (self.closure(set)?, self.monitor.machine.clone());
        if machine.thread_nodes.contains(node) {
            return Ok(set);
        }
        let items = self.items(set);
        Ok(self.set_of(machine.points_at(node).flat_map(|point| at(&items, point)).copied().collect()))
    }

    fn over_edge(&mut self, set: SetId, edge: EdgeId) -> Limited<SetId> {
        let (set, machine) = (self.closure(set)?, self.monitor.machine.clone());
        let (items, mut next) = (self.items(set), Vec::new());
        if machine.thread_edges.contains(edge.0) {
            if self.is_unmoved(set, edge)? {
                return Ok(set);
            }
            for &item in items.iter() {
                next.extend(
                    self.monitor.moves(item.state)?.after_next_edge(edge).map(|state| Item { state, ..item }),
                );
            }
        }
        for &(from, step) in machine.taking(edge) {
            let mut moved = Vec::new();
            for item in at(&items, from) {
                moved.extend(
                    self.monitor.moves(item.state)?.after_next_edge(edge).map(|state| (state, item.stack)),
                );
            }
            let Some(site) = step.site else {
                next.extend(moved.into_iter().map(|(state, stack)| Item { point: step.to, state, stack }));
                continue;
            };
            moved.sort_unstable();
            moved.dedup();
            for alike in moved.chunk_by(|a, b| a.0 == b.0) {
                let stack = self.stack_of(alike.iter().map(|&(_, stack)| (site, stack)).collect());
                next.push(Item { point: step.to, state: alike[0].0, stack });
            }
        }
        for &(exit, site) in machine.returning_by(edge) {
            let Some(back) = machine.resume(site, exit) else { continue };
            for item in at(&items, exit) {
                let moves = self.monitor.moves(item.state)?;
                let callers = &self.memory.stacks[item.stack.0 as usize];
                let from_site = &callers[callers.partition_point(|caller| caller.0 < site)..];
                for &(_, stack) in from_site.iter().take_while(|caller| caller.0 == site) {
                    next.extend(moves.after_next_edge(edge).map(|state| Item {
                        point: back.to,
                        state,
                        stack,
                    }));
                }
            }
        }
        Ok(self.set_of(next))
    }

    /// Whether `set` is saturated, and keeps all its members when another thread takes `edge`.
    fn is_unmoved(&mut self, set: SetId, edge: EdgeId) -> Limited<bool> {
        let Some(states) = self.facts(set).saturated.clone() else { return Ok(false) };
        for state in states {
            if !self.monitor.moves(state)?.after_next_edge(edge).any(|next| next == state) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn stack_of(&mut self, callers: Vec<Caller>) -> Stack {
        let Memory { pushed, stacks, cells, .. } = &mut self.memory;
        *pushed.entry(callers).or_insert_with_key(|callers| {
            *cells += 12 + 2 * callers.len();
            stacks.push(callers[..].into());
            Stack(stacks.len() as u32 - 1)
        })
    }
}

/// Those of the sorted `items` that are at `point`.
fn at(items: &[Item], point: Point) -> &[Item] {
    let from_point = &items[items.partition_point(|item| item.point < point)..];
    &from_point[..from_point.iter().take_while(|item| item.point == point).count()]
}
