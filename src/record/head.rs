//! The part of a record that is the same for all runs of one build: a few fixed fields, and then the
//! layouts and the legend as a sequence of numbers.

use std::ops::Range;

use sha2::{Digest, Sha256};

use super::fingerprint::Fingerprint;
use super::layout::QueryLayout;
use super::legend::Legend;
use super::numbers::{Reader, Writer};
use super::unreadable::Unreadable;

pub const MAGIC: &[u8; 8] = b"FQLCRUN\n";

/// The first is still written where it suffices.
const VERSION_WITHOUT_MARKS: u32 = 1;
const VERSION_WITH_MARKS: u32 = 2;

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

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Head {
    /// All zero if the program is from `fqlc cc`, and ran without tables.
    pub fingerprint: Fingerprint,
    /// The size of each of the body's two banks, in words.
    pub words: u32,
    pub queries: Vec<QueryLayout>,
    pub marks: Marks,
}

/// Where to find what a record's marks mean.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Marks {
    #[default]
    Absent,
    /// From `fqlc instrument`.
    Explained(Legend),
    /// From `fqlc cc`: the build has a legend for each unit.
    ByUnit,
}

/// A file that is cut into its two parts. A head is decoded only once for all records that share it.
#[derive(Clone, Copy)]
pub struct Undecoded<'a> {
    pub head: &'a [u8],
    /// With any records that follow it in the file.
    pub body: &'a [u8],
    version: u32,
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
        if ![VERSION_WITHOUT_MARKS, VERSION_WITH_MARKS].contains(&version) {
            return Err(Unreadable::Version(version));
        }
        let size = (number(field::HEAD_SIZE)? as usize).max(NUMBERS_AT);
        let (head, body) = file.split_at_checked(size).ok_or(Unreadable::CUT_SHORT)?;
        Ok(Self { head, body, version })
    }
}

impl Head {
    /// Whether the run had a monitor, if only one with nothing to watch.
    pub fn has_tables(&self) -> bool {
        self.fingerprint != Fingerprint::default()
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut writer = Writer(MAGIC.to_vec());
        writer.0.resize(NUMBERS_AT, 0);
        writer.number(self.words);
        writer.list(&self.queries, Writer::query);
        if self.marks != Marks::Absent {
            writer.number(self.marks != Marks::ByUnit);
        }
        if let Marks::Explained(legend) = &self.marks {
            writer.legend(legend, self.queries.len());
        }

        let Writer(mut bytes) = writer;
        let size = bytes.len().next_multiple_of(ALIGNMENT);
        bytes.resize(size, 0);
        let version = if self.marks == Marks::Absent { VERSION_WITHOUT_MARKS } else { VERSION_WITH_MARKS };
        bytes[field::VERSION].copy_from_slice(&version.to_le_bytes());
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
        let marks = match record.version {
            VERSION_WITHOUT_MARKS => Marks::Absent,
            _ if reader.number().ok_or(Unreadable::SENSELESS_HEAD)? == 0 => Marks::ByUnit,
            _ => {
                let legend = reader.legend(queries.len()).filter(|legend| legend.is_sound(queries.len()));
                Marks::Explained(legend.ok_or(Unreadable::SENSELESS_HEAD)?)
            }
        };
        Ok(Self { fingerprint, words, queries, marks })
    }
}

/// The start of the hash of all but the checksum's own field.
fn checksum(head: &[u8]) -> [u8; 8] {
    let Range { start, end } = field::CHECKSUM;
    let digest = Sha256::new().chain_update(&head[..start]).chain_update(&head[end..]).finalize();
    std::array::from_fn(|byte| digest[byte])
}
