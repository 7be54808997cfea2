//! The part of a record that is the same for all runs of one build: a few fixed fields, and then the
//! layouts as a sequence of numbers.

use std::ops::Range;

use sha2::{Digest, Sha256};

use super::fingerprint::Fingerprint;
use super::layout::{Extension, GoalBits, QueryLayout};
use super::unreadable::Unreadable;

pub const MAGIC: &[u8; 8] = b"FQLCRUN\n";
const VERSION: u32 = 1;

/// Where the fields lie.
mod field {
    use super::Range;

    pub const VERSION: Range<usize> = 8..12;
    pub const HEAD_SIZE: Range<usize> = 12..16;
    pub const PROGRAM: Range<usize> = 16..32;
    pub const SPECIFICATION: Range<usize> = 32..48;
    pub const CHECKSUM: Range<usize> = 48..56;
}
const NUMBERS_AT: usize = field::CHECKSUM.end;

/// The head is padded to a multiple of this, since the runtime writes the body in whole words.
const ALIGNMENT: usize = size_of::<u64>();

/// The numbers are in LEB128: seven bits in each byte, lowest first, and this bit in all but the last.
const CONTINUES: u8 = 0x80;
const DIGIT_BITS: u32 = 7;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Head {
    pub fingerprint: Fingerprint,
    /// The size of each of the body's two banks, in words.
    pub words: u32,
    pub queries: Vec<QueryLayout>,
}

/// A file that is cut into its two parts. A head is decoded only once for all records that share it.
#[derive(Clone, Copy)]
pub struct Undecoded<'a> {
    pub head: &'a [u8],
    pub body: &'a [u8],
}

impl<'a> Undecoded<'a> {
    pub fn of(file: &'a [u8]) -> Result<Self, Unreadable> {
        if !file.starts_with(MAGIC) {
            return Err(if MAGIC.starts_with(file) { Unreadable::CUT_SHORT } else { Unreadable::NoRecord });
        }
        let number = |field: Range<usize>| {
            let bytes = file.get(field).and_then(<[u8]>::first_chunk).ok_or(Unreadable::CUT_SHORT)?;
            Ok(u32::from_le_bytes(*bytes))
        };
        let version = number(field::VERSION)?;
        if version != VERSION {
            return Err(Unreadable::Version(version));
        }
        let size = (number(field::HEAD_SIZE)? as usize).max(NUMBERS_AT);
        let (head, body) = file.split_at_checked(size).ok_or(Unreadable::CUT_SHORT)?;
        Ok(Self { head, body })
    }
}

impl Head {
    pub fn encode(&self) -> Vec<u8> {
        let mut writer = Writer(MAGIC.to_vec());
        writer.0.resize(NUMBERS_AT, 0);
        writer.number(self.words);
        writer.list(&self.queries, Writer::query);

        let Writer(mut bytes) = writer;
        let size = bytes.len().next_multiple_of(ALIGNMENT);
        bytes.resize(size, 0);
        bytes[field::VERSION].copy_from_slice(&VERSION.to_le_bytes());
        bytes[field::HEAD_SIZE].copy_from_slice(&(size as u32).to_le_bytes());
        bytes[field::PROGRAM].copy_from_slice(&self.fingerprint.program);
        bytes[field::SPECIFICATION].copy_from_slice(&self.fingerprint.specification);
        let checksum = checksum(&bytes);
        bytes[field::CHECKSUM].copy_from_slice(&checksum);
        bytes
    }

    pub fn decode(record: Undecoded) -> Result<Self, Unreadable> {
        let bytes = record.head;
        // A fuzzer would never get past the checksum.
        if bytes[field::CHECKSUM] != checksum(bytes) && !cfg!(fuzzing) {
            return Err(Unreadable::Damaged("its checksum is wrong"));
        }
        let digest = |field: Range<usize>| std::array::from_fn(|byte| bytes[field.start + byte]);
        let fingerprint =
            Fingerprint { program: digest(field::PROGRAM), specification: digest(field::SPECIFICATION) };
        let mut reader = Reader(&bytes[NUMBERS_AT..]);
        let words = reader.small().ok_or(Unreadable::SENSELESS_HEAD)?;
        let queries = reader.list(Reader::query).ok_or(Unreadable::SENSELESS_HEAD)?;
        if !queries.iter().all(|query| query.is_sound(words)) {
            return Err(Unreadable::SENSELESS_HEAD);
        }
        Ok(Self { fingerprint, words, queries })
    }
}

/// The start of the hash of all but the checksum's own field.
fn checksum(head: &[u8]) -> [u8; 8] {
    let Range { start, end } = field::CHECKSUM;
    let digest = Sha256::new().chain_update(&head[..start]).chain_update(&head[end..]).finalize();
    std::array::from_fn(|byte| digest[byte])
}

struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, number: impl Into<u64>) {
        let mut rest = number.into();
        while rest >= CONTINUES.into() {
            self.0.push(rest as u8 | CONTINUES);
            rest >>= DIGIT_BITS;
        }
        self.0.push(rest as u8);
    }

    fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u64);
        items.iter().for_each(|item| write(self, item));
    }

    fn query(&mut self, query: &QueryLayout) {
        self.list(&query.groups, |writer, group| writer.list(group, Self::extension));
        self.list(&query.goals, Self::goal_bits);
        self.number(query.passing.is_some());
        if let Some(bits) = &query.passing {
            self.list(bits, |writer, &bit| writer.number(bit));
        }
    }

    fn extension(&mut self, &Extension { group, copies, skipped, stride }: &Extension) {
        [group.into(), copies.into(), skipped, stride].into_iter().for_each(|number| self.number(number));
    }

    fn goal_bits(&mut self, &GoalBits { bit, length, position }: &GoalBits) {
        [bit, length, position].into_iter().for_each(|number| self.number(number));
    }
}

/// Reads what [`Writer`] wrote. Each method gives `None` for bytes that are anything else.
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn number(&mut self) -> Option<u64> {
        let most_digits = u64::BITS.div_ceil(DIGIT_BITS) as usize;
        let length = self.0.iter().take(most_digits).position(|&byte| byte < CONTINUES)? + 1;
        let digits = self.0.split_off(..length)?.iter().rev();
        Some(digits.fold(0, |number, &digit| number << DIGIT_BITS | u64::from(digit & !CONTINUES)))
    }

    fn small(&mut self) -> Option<u32> {
        self.number()?.try_into().ok()
    }

    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| read(self)).collect()
    }

    fn query(&mut self) -> Option<QueryLayout> {
        Some(QueryLayout {
            groups: self.list(|reader| reader.list(Self::extension))?,
            goals: self.list(Self::goal_bits)?,
            passing: if self.number()? == 0 { None } else { Some(self.list(Self::small)?) },
        })
    }

    fn extension(&mut self) -> Option<Extension> {
        let (group, copies) = (self.small()?, self.small()?);
        Some(Extension { group, copies, skipped: self.number()?, stride: self.number()? })
    }

    fn goal_bits(&mut self) -> Option<GoalBits> {
        Some(GoalBits { bit: self.small()?, length: self.small()?, position: self.small()? })
    }
}
