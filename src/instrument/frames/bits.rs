//! Tracks a cluster by one bit for each state. That suits any cluster, however many states hold at once.
//!
//! An edge computes each word from the old ones, and moves of the same distance share a shift:
//! `v = (v & 0x6) | 0x1 | (v & 0x3) << 4`. The bits of states that are not tracked at a point may hold
//! anything there, which spares most of the masks.
//!
//! A goal with `$` is also met if the activation is cut off, and then no code runs. So each state that has
//! such goals keeps a count of the activations that are in it. One that returns takes itself off again.

use std::collections::BTreeMap;

use super::automaton::{Need, Target};
use super::clusters::{Letter, States};
use super::facts::Facts;
use super::flow::Link;
use super::tree::GoalId;
use super::writer::{Holds, WORD_BITS, Writer};
use crate::automata::Limited;

#[derive(Clone, Copy)]
struct Bit {
    word: usize,
    number: u32,
}

/// Moves into one word that one C expression makes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Term<'a> {
    guard: &'a [Need],
    /// `None` for moves that need no state.
    source: Option<usize>,
    /// To the left.
    shift: i32,
}

/// What a link does to one word.
#[derive(Default)]
struct Assignment<'a> {
    /// The bits that are tracked behind the link, and those of them that stay as they are.
    tracked: u32,
    kept: u32,
    /// Each with the bits that it takes from its source, or else sets.
    terms: BTreeMap<Term<'a>, u32>,
}

const UNCONDITIONAL: Term = Term { guard: &[], source: None, shift: 0 };

pub struct Bits<'a> {
    facts: &'a Facts<'a>,
    /// The states that are tracked anywhere, ascending.
    states: Vec<usize>,
}

/// The same, with a name for each word.
struct Words<'a> {
    bits: &'a Bits<'a>,
    names: Vec<String>,
}

impl<'a> Bits<'a> {
    pub fn new(facts: &'a Facts<'a>) -> Self {
        let mut states = facts.cluster.no_states();
        facts.tracked.points().into_iter().for_each(|point| states.union_with(facts.tracked.at(point)));
        Self { facts, states: states.ones().collect() }
    }

    pub fn count(&self) -> usize {
        self.states.len()
    }

    fn bit(&self, state: usize) -> Bit {
        let position = self.states.partition_point(|&other| other < state);
        Bit { word: position / WORD_BITS as usize, number: position as u32 % WORD_BITS }
    }

    pub fn write(&self, writer: &mut Writer) -> Limited<()> {
        let Facts { cluster, flow, tracked, active, .. } = self.facts;
        let names = (0..self.count().div_ceil(WORD_BITS as usize))
            .map(|_| writer.variable(Holds::Bits, self.facts.edges_in_use()))
            .collect();
        let words = Words { bits: self, names };
        active.iter().for_each(|&link| words.mark(link, writer));

        let counted = cluster.met_at_end.iter().filter(|(state, _)| self.states.binary_search(state).is_ok());
        let counts: BTreeMap<_, _> = counted.map(|(&state, goals)| (state, writer.count_of(goals))).collect();
        for point in tracked.points() {
            let ends = flow.leaving(point).iter().filter(|link| !tracked.has_any_at(link.to));
            for &link in flow.entering(point).iter().chain(ends) {
                let Some(letter) = link.letter else { continue };
                let count = |states: &States, by: i32, writer: &mut Writer| {
                    for state in states
                        .ones()
                        .filter(|state| counts.contains_key(state) && self.may_change(*state, link))
                    {
                        let Bit { word, number } = self.bit(state);
                        let (name, count) = (&words.names[word], counts[&state]);
                        writer.update(
                            letter,
                            format!("({name} >> {number} & 1 ? FQLC_COUNT({count}, {by}) : (void)0)"),
                        );
                    }
                };
                count(tracked.at(link.from), -1, writer);
                words.assign(link, letter, writer);
                count(tracked.at(link.to), 1, writer);
                writer.check_size()?;
            }
        }
        Ok(())
    }

    fn may_change(&self, state: usize, link: Link) -> bool {
        let Facts { cluster, tracked, .. } = self.facts;
        let stays = tracked.at(link.from).contains(state)
            && tracked.at(link.to).contains(state)
            && cluster.keeps(state, link.letter);
        !stays || cluster.moves(link.letter).any(|step| step.to == Target::State(state))
    }

    /// By word. Those that need no code are left out.
    fn assignments(&self, link: Link) -> BTreeMap<usize, Assignment<'a>> {
        let Facts { cluster, tracked, .. } = self.facts;
        let (before, behind) = (tracked.at(link.from), tracked.at(link.to));
        let kept = cluster.kept(before, link.letter);
        let mut assignments = BTreeMap::<usize, Assignment>::new();
        if behind.is_subset(&kept) && cluster.moves(link.letter).next().is_none() {
            return assignments;
        }
        for state in behind.ones() {
            let Bit { word, number } = self.bit(state);
            let assignment = assignments.entry(word).or_default();
            assignment.tracked |= 1 << number;
            assignment.kept |= u32::from(kept.contains(state)) << number;
        }
        for step in
            cluster.moves(link.letter).filter(|step| step.from.is_none_or(|from| before.contains(from)))
        {
            let Target::State(to) = step.to else { continue };
            if behind.contains(to) {
                let (to, from) = (self.bit(to), step.from.map(|from| self.bit(from)));
                let taken = from.unwrap_or(to).number;
                let shift = to.number as i32 - taken as i32;
                let term = Term { guard: &step.guard, source: from.map(|from| from.word), shift };
                *assignments.entry(to.word).or_default().terms.entry(term).or_default() |= 1 << taken;
            }
        }
        assignments.retain(|_, word| word.kept != word.tracked || !word.terms.is_empty());
        assignments
    }
}

impl Words<'_> {
    fn mark(&self, link: Link, writer: &mut Writer) {
        let Some(letter) = link.letter else { return };
        let mut by_word = BTreeMap::<(usize, &[Need]), Vec<(u32, GoalId)>>::new();
        for completion in self.bits.facts.completions(link) {
            if let Some(Bit { word, number }) = completion.unsure.map(|state| self.bits.bit(state)) {
                by_word.entry((word, &completion.step.guard)).or_default().push((number, completion.goal));
            }
        }
        for ((word, guard), goals) in by_word {
            writer.mark_by_bits(letter, guard, &self.names[word], &goals);
        }
    }

    fn assign(&self, link: Link, letter: Letter, writer: &mut Writer) {
        let assignments = self.bits.assignments(link);
        // Most moves lead to higher bits, so the highest word is assigned first.
        let reads_new_value = assignments.iter().any(|(&word, Assignment { terms, .. })| {
            terms
                .keys()
                .filter_map(|term| term.source)
                .any(|source| source > word && assignments.contains_key(&source))
        });
        let mut delayed = Vec::new();
        for (&word, assignment) in assignments.iter().rev() {
            let (name, value) = (&self.names[word], self.value(word, assignment, letter, writer));
            if reads_new_value {
                let spare = writer.variable(Holds::Bits, [letter.edge]);
                writer.update(letter, format!("{spare} = {value}"));
                delayed.push(format!("{name} = {spare}"));
            } else {
                writer.update(letter, format!("{name} = {value}"));
            }
        }
        delayed.into_iter().for_each(|update| writer.update(letter, update));
    }

    fn value(&self, word: usize, assignment: &Assignment, letter: Letter, writer: &mut Writer) -> String {
        let Assignment { tracked, kept, terms } = assignment;
        let set = terms.get(&UNCONDITIONAL).copied().unwrap_or(0);
        let mut operands = match kept & !set {
            0 => Vec::new(),
            _ if tracked & !kept & !set == 0 => vec![self.names[word].clone()],
            kept => vec![format!("({} & {kept:#x}UL)", self.names[word])],
        };
        for (Term { guard, source, shift }, bits) in terms {
            let value = match (source.map(|source| &self.names[source]), shift) {
                (None, _) => format!("{bits:#x}UL"),
                (Some(source), 0) => format!("({source} & {bits:#x}UL)"),
                (Some(source), 1..) => format!("(({source} & {bits:#x}UL) << {shift})"),
                (Some(source), _) => format!("(({source} & {bits:#x}UL) >> {})", -shift),
            };
            operands.push(match writer.condition(letter, guard) {
                Some(condition) => format!("({condition} ? {value} : 0)"),
                None => value,
            });
        }
        if operands.is_empty() { "0".into() } else { operands.join(" | ") }
    }
}
