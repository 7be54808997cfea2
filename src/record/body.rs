//! The part of a record that the run wrote.
//!
//! The program may be killed halfway through a change to its bits. So it keeps them twice, in two
//! *banks*, which it changes one after the other. The *phase* says which bank it was changing.
//! A mark is set by one store, so the units' marks, which follow, need no such care.

use std::ops::Range;

use super::head::{Head, MAGIC, Marks};
use super::layout::{GoalBits, QueryLayout, WORD_BITS};
use super::legend::{MARK_WORD_BYTES, Mark, UnitId};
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

// The flags.
const MISSED_EDGES: u8 = 1;
const LACKS_UNITS: u8 = 2;
const IS_GROWING: u8 = 4;

// The flags of a unit.
const IS_IN_TABLES: u32 = 1;
const IS_BIG_ENDIAN: u32 = 2;

/// Equal in records that one process wrote, and in practice in no others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ProcessNumber([u8; PROCESS.end - PROCESS.start]);

pub struct Body<'a> {
    /// One that is whole.
    bank: &'a [u8],
    pub label: &'a [u8],
    /// `None` where the runtime could not tell.
    pub process: Option<ProcessNumber>,
    /// Edges came when the runtime could not take them, as from a handler that it did not expect.
    pub has_missed_edges: bool,
    /// The file could not grow for some unit.
    pub lacks_units: bool,
    /// Those that were loaded. On bare metal, those that set a mark.
    pub units: Vec<UnitMarks<'a>>,
    /// The records that follow this one in its file.
    pub rest: &'a [u8],
}

pub struct UnitMarks<'a> {
    pub id: UnitId,
    /// The run had tables that know the unit, so the monitor saw its edges.
    pub is_in_tables: bool,
    is_big_endian: bool,
    pub words: &'a [[u8; MARK_WORD_BYTES as usize]],
}

impl<'a> UnitMarks<'a> {
    /// Takes one unit off `bytes`.
    fn decode(bytes: &mut &'a [u8]) -> Result<Self, Unreadable> {
        let id = *take_array(bytes)?;
        let [size, padding, flags, _] = take_numbers(bytes)?;
        let (words, rest) = take(bytes, size)?.as_chunks();
        take(bytes, padding)?;
        if !rest.is_empty() || flags & !(IS_IN_TABLES | IS_BIG_ENDIAN) != 0 {
            return Err(Unreadable::SENSELESS_MARKS);
        }
        Ok(Self {
            id,
            is_in_tables: flags & IS_IN_TABLES != 0,
            is_big_endian: flags & IS_BIG_ENDIAN != 0,
            words,
        })
    }

    pub fn has(&self, mark: Mark) -> bool {
        self.words.get(mark.word() as usize).is_some_and(|&word| match mark {
            Mark::Bit(bit) => u32::from_le_bytes(word) >> (bit % u32::BITS) & 1 == 1,
            Mark::Count(_) if self.is_big_endian => i32::from_be_bytes(word) > 0,
            Mark::Count(_) => i32::from_le_bytes(word) > 0,
        })
    }
}

fn take<'a>(bytes: &mut &'a [u8], size: u32) -> Result<&'a [u8], Unreadable> {
    bytes.split_off(..size as usize).ok_or(Unreadable::CUT_SHORT)
}

fn take_array<'a, const SIZE: usize>(bytes: &mut &'a [u8]) -> Result<&'a [u8; SIZE], Unreadable> {
    take(bytes, SIZE as u32)?.first_chunk().ok_or(Unreadable::CUT_SHORT)
}

fn take_numbers<const COUNT: usize>(bytes: &mut &[u8]) -> Result<[u32; COUNT], Unreadable> {
    let mut numbers = [0; COUNT];
    for number in &mut numbers {
        *number = u32::from_le_bytes(*take_array(bytes)?);
    }
    Ok(numbers)
}

impl<'a> Body<'a> {
    pub fn decode(bytes: &'a [u8], head: &Head) -> Result<Self, Unreadable> {
        let bank_size = head.words as usize * (WORD_BITS / u8::BITS) as usize;
        let (bytes, mut rest) =
            bytes.split_at_checked(BANKS_AT + 2 * bank_size).ok_or(Unreadable::CUT_SHORT)?;
        let flags = bytes[FLAGS_AT];
        let (mut units, mut known_flags) = (Vec::new(), MISSED_EDGES);
        if head.marks != Marks::Absent {
            known_flags |= LACKS_UNITS | IS_GROWING;
            let [count, padding] = take_numbers(&mut rest)?;
            take(&mut rest, padding)?;
            units = (0..count).map(|_| UnitMarks::decode(&mut rest)).collect::<Result<_, _>>()?;
        }
        if flags & known_flags & IS_GROWING != 0 {
            rest = &[];
        }
        // A process has a file to itself. Only a device writes one record after another.
        let process = bytes[PROCESS].try_into().ok().filter(|number| *number != [0; _]).map(ProcessNumber);
        if !rest.is_empty() && (process.is_some() || !(rest.starts_with(MAGIC) || MAGIC.starts_with(rest))) {
            return Err(Unreadable::Damaged("it is too long"));
        }
        let (first, second) = bytes[BANKS_AT..].split_at(bank_size);
        let bank = match (bytes[PHASE_AT], flags & !known_flags) {
            (AT_REST, 0) if first == second => first,
            (AT_REST, 0) => return Err(Unreadable::Damaged("its two copies of the run's progress differ")),
            (WRITING_FIRST_BANK, 0) => second,
            (WRITING_SECOND_BANK, 0) => first,
            _ => return Err(Unreadable::Damaged("its flags make no sense")),
        };
        let label = bytes[LABEL].split(|&byte| byte == 0).next().unwrap_or_default();
        let (has_missed_edges, lacks_units) = (flags & MISSED_EDGES != 0, flags & LACKS_UNITS != 0);
        Ok(Self { bank, label, process, has_missed_edges, lacks_units, units, rest })
    }

    /// Whether the run matches the query's `passing` clause, if it has one.
    pub fn passes(&self, query: &QueryLayout) -> bool {
        query.passing.as_ref().is_none_or(|bits| bits.iter().any(|&bit| self.ones(bit, 1).next().is_some()))
    }

    /// The positions of the goals that the run covers, ascending.
    pub fn covered(&self, query: &QueryLayout) -> Vec<u32> {
        let mut positions = Vec::new();
        if self.passes(query) {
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
