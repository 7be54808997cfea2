//! What [`super::PrefixRuns`] has worked out so far. All of it can be computed again, so it is dropped as a
//! whole when it grows too large.

use std::rc::Rc;

use indexmap::IndexMap;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::automata::StateId;
use crate::prune::configuration::{Caller, Configuration, StackId};
use crate::prune::machine::Point;
use crate::prune::matcher::{MatcherState, Phase};
use crate::prune::reach::{Aim, Reach};
use crate::prune::shared_set::SharedSet;
use crate::rsrl::{Symbol, Word};

/// A set's entry in the table, with its facts and the header of its list.
const CELLS_PER_SET: usize = 16;
/// Twelve bytes, rounded up.
const CELLS_PER_CONFIGURATION: usize = 2;
/// The pointer to a list of callers, and what the allocator adds to it. Each caller takes one more cell.
const CELLS_PER_STACK: usize = 4;
/// A stack that is also filed under a second copy of its callers.
const CELLS_PER_FILED_STACK: usize = 12;
/// A count's entry in the table. Each of its digits takes one more cell.
const CELLS_PER_COUNT: usize = 8;
/// An entry of [`Memory::sampled`].
pub(super) const CELLS_PER_SAMPLE: usize = 2;

/// A set of configurations. Equal sets have the same number, so results can be filed under it.
///
/// It is good until the next call of [`super::PrefixRuns::after`], which may drop the memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SetId(u32);

impl SetId {
    pub const EMPTY: Self = Self(0);
    /// The set of just the first configuration of a run.
    pub(super) const START: Self = Self(1);
}

/// A state of K, and where the runs can be that match a word which leads to it. Those two decide which of
/// the goals that go on from there are possible, whatever the word was.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Subtree {
    pub state: StateId,
    pub runs: SetId,
}

/// What is known of one set.
#[derive(Default)]
pub(super) struct Facts {
    /// The set with all that silent moves and tests lead to.
    pub closure: Option<SetId>,
    /// If the set came from `"ID*"`, the matcher's states in it. Such a set *holds all futures*: wherever one
    /// of its runs goes on to, it stays within the set.
    pub states_if_all_futures: Option<Vec<MatcherState>>,
}

/// A search for one aim in one phase.
pub(super) struct KnownReach {
    pub search: Reach,
    /// Its answers for whole sets, where those are large.
    pub answers: FxHashMap<SetId, SharedSet>,
}

pub(super) struct Memory {
    /// The callers of each set of stacks.
    pub stacks: Vec<Box<[Caller]>>,
    /// The stacks that an edge symbol has pushed, so that the same call gives the same set again.
    pushed: FxHashMap<Vec<Caller>, StackId>,
    /// The sorted members of each set.
    sets: IndexMap<Rc<[Configuration]>, Facts, FxBuildHasher>,
    /// The set after a postponed symbol, by the set before it.
    pub steps: FxHashMap<(SetId, Symbol), SetId>,
    pub searches: FxHashMap<(Phase, Aim), Box<KnownReach>>,
    /// The number of possible goals in a subtree.
    counts: FxHashMap<Subtree, BigUint>,
    /// Whether a sample of runs has shown all goals of a subtree to be possible.
    pub sampled: FxHashMap<Subtree, bool>,
    /// The last word that was asked for, and the set after each of its symbols.
    word: Word,
    trail: Vec<SetId>,
    pub cells: usize,
}

impl Memory {
    /// Knows just [`StackId::BOTTOM`], [`SetId::EMPTY`] and [`SetId::START`], for runs that begin at `start`.
    pub fn new(start: Point) -> Self {
        let (pushed, sets, steps, searches, counts, sampled, word, trail) = Default::default();
        let stacks = vec![Box::default()];
        let mut memory =
            Self { stacks, pushed, sets, steps, searches, counts, sampled, word, trail, cells: 0 };
        memory.set_of(Vec::new());
        memory.set_of(vec![Configuration {
            point: start,
            state: MatcherState::START,
            stack: StackId::BOTTOM,
        }]);
        memory
    }

    /// The number of the set of `members`, which are sorted and distinct.
    pub fn set_of(&mut self, members: Vec<Configuration>) -> SetId {
        SetId(self.sets.get_index_of(&members[..]).unwrap_or_else(|| {
            self.cells += CELLS_PER_SET + CELLS_PER_CONFIGURATION * members.len();
            self.sets.insert_full(members.into(), Facts::default()).0
        }) as u32)
    }

    pub fn members(&self, set: SetId) -> Rc<[Configuration]> {
        self.sets.get_index(set.0 as usize).map(|(members, _)| Rc::clone(members)).unwrap_or_default()
    }

    pub fn facts(&mut self, set: SetId) -> &mut Facts {
        &mut self.sets[set.0 as usize]
    }

    pub fn holds_all_futures(&self, set: SetId) -> bool {
        self.sets[set.0 as usize].states_if_all_futures.is_some()
    }

    /// Gives the next number to the stacks with these sorted `callers`.
    pub fn add_stack(&mut self, callers: Box<[Caller]>) {
        self.cells += CELLS_PER_STACK + callers.len();
        self.stacks.push(callers);
    }

    /// The stacks with these sorted `callers`, under the same number each time.
    pub fn stack_of(&mut self, callers: Vec<Caller>) -> StackId {
        *self.pushed.entry(callers).or_insert_with_key(|callers| {
            let copies = 2;
            self.cells += CELLS_PER_FILED_STACK + copies * callers.len();
            self.stacks.push(callers[..].into());
            StackId::at(self.stacks.len() - 1)
        })
    }

    pub fn count(&self, subtree: Subtree) -> Option<&BigUint> {
        self.counts.get(&subtree)
    }

    pub fn note_count(&mut self, subtree: Subtree, count: BigUint) {
        self.cells += CELLS_PER_COUNT + count.iter_u64_digits().len();
        self.counts.insert(subtree, count);
    }

    /// How many symbols `word` shares with the last word that was asked for, and the set after those.
    pub fn known_prefix(&self, word: &[Symbol]) -> (usize, SetId) {
        let shared = self.word.iter().zip(word).take_while(|(old, new)| old == new).count();
        (shared, shared.checked_sub(1).map_or(SetId::START, |last| self.trail[last]))
    }

    /// Keeps the first `length` symbols of the last word, and lets `symbol` follow them and lead to `set`.
    pub fn extend_prefix(&mut self, length: usize, symbol: Symbol, set: SetId) {
        self.word.truncate(length);
        self.trail.truncate(length);
        self.word.push(symbol);
        self.trail.push(set);
    }
}
