//! The part of a record that the run wrote.
//!
//! The program may be killed halfway through a change to its bits. So it keeps them twice, in two
//! *banks*, which it changes one after the other. The *phase* says which bank it was changing.

use std::cmp::Ordering;
use std::ops::Range;

use super::head::Head;
use super::layout::{GoalBits, QueryLayout, WORD_BITS};
use super::unreadable::Unreadable;

const PHASE_AT: usize = 0;
const FLAGS_AT: usize = 1;
const PROCESS: Range<usize> = 2..8;
const LABEL: Range<usize> = 8..512;
const BANKS_AT: usize = LABEL.end;

// The phases.
const AT_REST: u8 = 0;
const WRITING_FIRST_BANK: u8 = 1;
const WRITING_SECOND_BANK: u8 = 2;

/// The only flag.
const MISSED_EDGES: u8 = 1;

/// Equal in records that one process wrote, and in practice in no others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ProcessNumber([u8; PROCESS.end - PROCESS.start]);

pub struct Body<'a> {
    /// One that is whole.
    bank: &'a [u8],
    pub label: &'a [u8],
    /// `None` where the runtime could not tell.
    pub process: Option<ProcessNumber>,
    /// A signal handler that the runtime did not expect ran within a probe, and its edges were lost.
    pub has_missed_edges: bool,
}

impl<'a> Body<'a> {
    pub fn decode(bytes: &'a [u8], head: &Head) -> Result<Self, Unreadable> {
        let bank_size = head.words as usize * (WORD_BITS / u8::BITS) as usize;
        match bytes.len().cmp(&(BANKS_AT + 2 * bank_size)) {
            Ordering::Less => return Err(Unreadable::CUT_SHORT),
            Ordering::Greater => return Err(Unreadable::Damaged("it is too long")),
            Ordering::Equal => {}
        }
        let (first, second) = bytes[BANKS_AT..].split_at(bank_size);
        let unknown_flags = bytes[FLAGS_AT] & !MISSED_EDGES;
        let bank = match (bytes[PHASE_AT], unknown_flags) {
            (AT_REST, 0) if first == second => first,
            (AT_REST, 0) => return Err(Unreadable::Damaged("its two copies of the run's progress differ")),
            (WRITING_FIRST_BANK, 0) => second,
            (WRITING_SECOND_BANK, 0) => first,
            _ => return Err(Unreadable::Damaged("its flags make no sense")),
        };
        let label = bytes[LABEL].split(|&byte| byte == 0).next().unwrap_or_default();
        let process = bytes[PROCESS].try_into().ok().filter(|number| *number != [0; _]).map(ProcessNumber);
        Ok(Self { bank, label, process, has_missed_edges: bytes[FLAGS_AT] == MISSED_EDGES })
    }

    /// The positions of the goals that the run covers, ascending.
    pub fn covered(&self, query: &QueryLayout) -> Vec<u32> {
        let is_set = |&bit: &u32| self.ones(bit, 1).next().is_some();
        let mut positions = Vec::new();
        if query.passing.as_ref().is_none_or(|bits| bits.iter().any(is_set)) {
            for &GoalBits { bit, length, position } in &query.goals {
                positions.extend(self.ones(bit, length).map(|offset| position + offset));
            }
        }
        positions.sort();
        positions.dedup();
        positions
    }

    /// Which of the `length` bits from `first` on are set, counted from `first`.
    fn ones(&self, first: u32, length: u32) -> impl Iterator<Item = u32> {
        const WORD: usize = WORD_BITS as usize;
        let (start, end) = (first as usize, first as usize + length as usize);
        let (words, _) = self.bank.as_chunks();
        let in_word = move |word: usize| {
            crate::base::bits::ones(u64::from_le_bytes(words[word])).map(move |bit| word * WORD + bit)
        };
        let bits = (start / WORD..end.div_ceil(WORD)).flat_map(in_word);
        bits.filter(move |bit| (start..end).contains(bit)).map(move |bit| (bit - start) as u32)
    }
}
