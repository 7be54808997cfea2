//! Hopcroft's minimisation, for partial automata whose moves carry sets of letters.
//!
//! The states are kept in *blocks* of those that have not yet been told apart: at first the accepting
//! ones and the rest. *Dead* states, from which nothing is accepted, are in no block. One block at a
//! time serves as the *splitter*. The *signature* of a state is the set of letters on which it moves
//! into the splitter, and states with different signatures cannot stay in one block. When no splitter
//! is left, each block becomes one state.
//!
//! Say `p` and `q` enter the splitter on `0..5`, `r` on `0..3`, and `s` not at all. Then the block
//! `{p, q, r, s}` falls into `{p, q}`, `{r}` and `{s}`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Limited, Nfa, RangeSet, State, StateId};
use crate::base::limits::Budget;

/// Most splitters take less time than a look at the clock.
const SPLITTERS_PER_TICK: usize = 1024;

/// The moves into one state: where each comes from, and its label.
type Incoming<'a> = SmallVec<[(StateId, &'a RangeSet); 2]>;

/// The one minimal form of a deterministic automaton: no dead state, states numbered breadth
/// first, and one move for each target, in the order of their least letters.
pub(super) fn minimize(automaton: &Nfa, budget: &Budget) -> Limited<Nfa> {
    let mut incoming = vec![Incoming::new(); automaton.size()];
    for (from, state) in automaton.states() {
        for (label, to) in &state.moves {
            incoming[to.index()].push((from, label));
        }
    }
    let mut partition = Partition::of_live_states(automaton, &incoming);

    let mut entering = Vec::new();
    let mut splitters_used = 0usize;
    while let Some(splitter) = partition.next_splitter() {
        splitters_used += 1;
        if splitters_used.is_multiple_of(SPLITTERS_PER_TICK) {
            budget.tick()?;
        }
        entering.clear();
        entering.extend(partition.blocks[splitter].iter().flat_map(|&state| &incoming[state.index()]));
        entering.retain(|&(from, _)| partition.can_split(from));
        partition.refine(merge_labels(&mut entering));
    }
    Ok(quotient(automaton, &partition))
}

/// Joins the labels that go with the same key.
fn merge_labels<K: Copy + Ord>(labelled: &mut [(K, &RangeSet)]) -> impl Iterator<Item = (K, RangeSet)> {
    labelled.sort_unstable_by_key(|&(key, _)| key);
    labelled.chunk_by(|a, b| a.0 == b.0).map(|group| match group {
        [(key, only)] => (*key, (*only).clone()),
        _ => (group[0].0, RangeSet::union_of(group.iter().map(|&(_, label)| label))),
    })
}

/// The automaton with one state for each block.
fn quotient(automaton: &Nfa, partition: &Partition) -> Nfa {
    let Some(start) = partition.block_of[StateId::START.index()] else { return Nfa::default() };
    let mut numbers = vec![None; partition.blocks.len()];
    numbers[start] = Some(StateId::START);
    let mut order = vec![start];
    let mut states = Vec::with_capacity(partition.blocks.len());
    let mut outgoing = Vec::new();
    while let Some(&block) = order.get(states.len()) {
        let sample = &automaton[partition.blocks[block][0]];
        outgoing.clear();
        outgoing.extend(
            sample.moves.iter().filter_map(|(label, to)| Some((partition.block_of[to.index()]?, label))),
        );
        let mut merged: SmallVec<[_; 4]> = merge_labels(&mut outgoing).collect();
        merged.sort_unstable_by_key(|(_, label)| label.first());
        let moves = merged.into_iter().map(|(target, label)| {
            let number = *numbers[target].get_or_insert_with(|| {
                order.push(target);
                StateId::at(order.len() - 1)
            });
            (label, number)
        });
        states.push(State { accepting: sample.accepting, moves: moves.collect(), ..State::default() });
    }
    Nfa { states }
}

type Block = SmallVec<[StateId; 4]>;

struct Partition {
    blocks: Vec<Block>,
    /// `None` for a dead state.
    block_of: Vec<Option<usize>>,
    /// For each state, its position in its block.
    position: Vec<usize>,
    /// The blocks that still have to serve as splitters.
    splitters: Vec<usize>,
    /// For each block, whether it is among `splitters`.
    is_splitter: Vec<bool>,
}

impl Partition {
    /// Accepting states in one block, and the others that can still accept in another.
    fn of_live_states(automaton: &Nfa, incoming: &[Incoming]) -> Self {
        let mut partition = Self {
            blocks: vec![Block::new(); 2],
            block_of: vec![None; automaton.size()],
            position: vec![0; automaton.size()],
            splitters: vec![0, 1],
            is_splitter: vec![true; 2],
        };
        let mut pending: Vec<_> =
            automaton.states().filter(|(_, state)| state.accepting).map(|(id, _)| id).collect();
        while let Some(state) = pending.pop() {
            if partition.block_of[state.index()].is_none() {
                partition.put(state, usize::from(automaton[state].accepting));
                pending.extend(incoming[state.index()].iter().map(|&(from, _)| from));
            }
        }
        partition
    }

    /// Moves `state` into `block`, out of the one that it was in.
    fn put(&mut self, state: StateId, block: usize) {
        if let Some(old) = self.block_of[state.index()].replace(block) {
            let position = self.position[state.index()];
            self.blocks[old].swap_remove(position);
            if let Some(&moved) = self.blocks[old].get(position) {
                self.position[moved.index()] = position;
            }
        }
        self.position[state.index()] = self.blocks[block].len();
        self.blocks[block].push(state);
    }

    /// Whether `state` shares its block with another.
    fn can_split(&self, state: StateId) -> bool {
        self.block_of[state.index()].is_some_and(|block| self.blocks[block].len() > 1)
    }

    fn next_splitter(&mut self) -> Option<usize> {
        let block = self.splitters.pop()?;
        self.is_splitter[block] = false;
        Some(block)
    }

    fn schedule(&mut self, block: usize) {
        if !std::mem::replace(&mut self.is_splitter[block], true) {
            self.splitters.push(block);
        }
    }

    /// Separates the states of each block by their signatures. Those that are not listed, as they do not
    /// enter the splitter, stay together.
    fn refine(&mut self, signatures: impl Iterator<Item = (StateId, RangeSet)>) {
        let mut groups = FxHashMap::<(usize, RangeSet), Block>::default();
        for (state, signature) in signatures {
            if let Some(block) = self.block_of[state.index()] {
                groups.entry((block, signature)).or_default().push(state);
            }
        }
        for ((old, _), group) in groups {
            if group.len() == self.blocks[old].len() {
                continue;
            }
            let new = self.blocks.len();
            self.blocks.push(Block::new());
            self.is_splitter.push(false);
            group.into_iter().for_each(|state| self.put(state, new));
            // If the old block is still waiting, both halves must serve. If it has served as a whole,
            // either half gives the same splits as the other, so the smaller one is enough.
            let new_suffices = self.is_splitter[old] || self.blocks[new].len() <= self.blocks[old].len();
            self.schedule(if new_suffices { new } else { old });
        }
    }
}
