//! The file that a run leaves. `docs/coverage.md` describes it byte by byte.
//!
//! Its head is fixed when the program is instrumented. It says which bits stand for which goals, so
//! a reader needs to know nothing of the monitor or of the build's options. The rest is written by
//! `runtime/fqlc_record.h`.

mod fingerprint;
mod goals;
mod indexes;

use sha2::{Digest, Sha256};

pub use fingerprint::Fingerprint;
pub use goals::{MOST_BITS, check_size, indexes_of, possible_goals};
pub use indexes::Indexes;

const MAGIC: &[u8; 8] = b"FQLCRUN\n";
const VERSION: u32 = 1;
const CHECKSUM_AT: usize = 48;
const LAYOUT_AT: usize = 56;
/// Between the head and the banks lie the phase, the flags, padding and the label.
const LABEL_AT: usize = 8;
const BANKS_AT: usize = 512;
const MISSED_EDGES: u8 = 1;

/// What all records of one build share.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Head {
    pub fingerprint: Fingerprint,
    /// The size of one bank in words of 64 bits.
    pub words: u32,
    pub queries: Vec<QueryLayout>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct QueryLayout {
    /// How groups of prefixes are made from earlier ones. Group 0, the empty prefix, is left out. The
    /// last group lists the watched goals in the order of their positions.
    pub order: Vec<Vec<Extension>>,
    pub goals: Vec<Stretch>,
    /// Bits of which one must be set, if the query has a `passing` clause.
    pub passing: Option<Vec<u32>>,
}

/// `copies` copies of a group. Copy `k` adds `skipped + k * stride` to the index of each prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extension {
    pub group: u32,
    pub copies: u32,
    pub skipped: u64,
    pub stride: u64,
}

/// `length` bits from `bit` on, which stand for the goals from `position` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub bit: u32,
    pub length: u32,
    pub position: u32,
}

/// Why a file is no usable record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    NoRecord,
    Version(u32),
    Damaged(&'static str),
}

const CUT_SHORT: Unreadable = Unreadable::Damaged("it is cut short");
const NONSENSE: Unreadable = Unreadable::Damaged("its head makes no sense");

impl Head {
    pub fn encode(&self) -> Vec<u8> {
        let mut numbers = vec![u64::from(self.words), self.queries.len() as u64];
        for query in &self.queries {
            numbers.push(query.order.len() as u64);
            for group in &query.order {
                numbers.push(group.len() as u64);
                numbers.extend(
                    group.iter().flat_map(|e| [e.group.into(), e.copies.into(), e.skipped, e.stride]),
                );
            }
            numbers.push(query.goals.len() as u64);
            numbers.extend(query.goals.iter().flat_map(|s| [s.bit, s.length, s.position]).map(u64::from));
            numbers.push(query.passing.is_some().into());
            if let Some(bits) = &query.passing {
                numbers.push(bits.len() as u64);
                numbers.extend(bits.iter().copied().map(u64::from));
            }
        }
        let Fingerprint { program, specification } = &self.fingerprint;
        let mut bytes =
            [&MAGIC[..], &VERSION.to_le_bytes(), &[0; 4], program, specification, &[0; 8]].concat();
        for mut number in numbers {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
        let length = bytes.len().next_multiple_of(8);
        bytes.resize(length, 0);
        bytes[12..16].copy_from_slice(&(length as u32).to_le_bytes());
        let checksum = checksum(&bytes);
        bytes[CHECKSUM_AT..LAYOUT_AT].copy_from_slice(&checksum);
        bytes
    }

    /// Whether a file starts as a record does.
    pub fn is_marked(file: &[u8]) -> bool {
        file.starts_with(MAGIC)
    }

    /// Splits a file into its head and the rest.
    pub fn split(file: &[u8]) -> Result<(&[u8], &[u8]), Unreadable> {
        if !Self::is_marked(file) {
            return Err(if MAGIC.starts_with(file) { CUT_SHORT } else { Unreadable::NoRecord });
        }
        let number = |at: usize| {
            file[at.min(file.len())..].first_chunk().copied().map(u32::from_le_bytes).ok_or(CUT_SHORT)
        };
        match number(8)? {
            VERSION => file.split_at_checked((number(12)? as usize).max(LAYOUT_AT)).ok_or(CUT_SHORT),
            other => Err(Unreadable::Version(other)),
        }
    }

    /// Reads the first part of [`Self::split`].
    pub fn decode(bytes: &[u8]) -> Result<Self, Unreadable> {
        if bytes[CHECKSUM_AT..LAYOUT_AT] != checksum(bytes) && !cfg!(fuzzing) {
            return Err(Unreadable::Damaged("its checksum is wrong"));
        }
        let digest = |at: usize| std::array::from_fn(|byte| bytes[at + byte]);
        let fingerprint = Fingerprint { program: digest(16), specification: digest(32) };
        let mut reader = Reader(&bytes[LAYOUT_AT..]);
        let words = reader.small().ok_or(NONSENSE)?;
        let queries = reader.list(Reader::query).ok_or(NONSENSE)?;
        let is_sound = queries.iter().all(|query| query.is_sound(u64::from(words) * 64));
        if is_sound { Ok(Self { fingerprint, words, queries }) } else { Err(NONSENSE) }
    }

    /// Reads the second part of [`Self::split`].
    pub fn body<'a>(&self, bytes: &'a [u8]) -> Result<Body<'a>, Unreadable> {
        let size = self.words as usize * 8;
        match bytes.len().cmp(&(BANKS_AT + 2 * size)) {
            std::cmp::Ordering::Less => return Err(CUT_SHORT),
            std::cmp::Ordering::Greater => return Err(Unreadable::Damaged("it is too long")),
            std::cmp::Ordering::Equal => {}
        }
        let (first, second) = bytes[BANKS_AT..].split_at(size);
        let bank = match (bytes[0], bytes[1] & !MISSED_EDGES) {
            (0, 0) if first == second => first,
            (0, 0) => return Err(Unreadable::Damaged("its two copies of the run's progress differ")),
            (1, 0) => second,
            (2, 0) => first,
            _ => return Err(Unreadable::Damaged("its flags make no sense")),
        };
        let label = bytes[LABEL_AT..BANKS_AT].split(|&byte| byte == 0).next().unwrap_or_default();
        Ok(Body { bank, label, has_missed_edges: bytes[1] == MISSED_EDGES })
    }
}

fn checksum(head: &[u8]) -> [u8; 8] {
    let digest = Sha256::new().chain_update(&head[..CHECKSUM_AT]).chain_update(&head[LAYOUT_AT..]).finalize();
    std::array::from_fn(|byte| digest[byte])
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn number(&mut self) -> Option<u64> {
        let length = self.0.iter().take(10).position(|&byte| byte < 0x80)? + 1;
        let digits = self.0.split_off(..length)?;
        Some(digits.iter().rev().fold(0, |number, &digit| number << 7 | u64::from(digit & 0x7f)))
    }

    fn small(&mut self) -> Option<u32> {
        self.number()?.try_into().ok()
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    fn query(&mut self) -> Option<QueryLayout> {
        let extension = |r: &mut Self| {
            Some(Extension {
                group: r.small()?,
                copies: r.small()?,
                skipped: r.number()?,
                stride: r.number()?,
            })
        };
        Some(QueryLayout {
            order: self.list(|r| r.list(extension))?,
            goals: self
                .list(|r| Some(Stretch { bit: r.small()?, length: r.small()?, position: r.small()? }))?,
            passing: if self.number()? == 0 { None } else { Some(self.list(Self::small)?) },
        })
    }
}

impl QueryLayout {
    /// The number of watched goals, unless the groups are empty, circular or absurdly large.
    fn checked_count(&self) -> Option<u32> {
        let mut widths = vec![1u32];
        for group in &self.order {
            let width = group.iter().try_fold(0u32, |width, extension| {
                let added = widths.get(extension.group as usize)?.checked_mul(extension.copies)?;
                width.checked_add(Some(added).filter(|&added| added > 0)?)
            });
            widths.push(width?);
        }
        let all = widths.iter().try_fold(0u32, |all, &width| all.checked_add(width));
        all.and(widths.pop()).filter(|_| !self.order.is_empty())
    }

    pub fn count(&self) -> u32 {
        self.checked_count().unwrap_or(0)
    }

    fn is_sound(&self, bits: u64) -> bool {
        let Some(count) = self.checked_count() else { return false };
        let fits = |first: u32, length: u32, end: u64| u64::from(first) + u64::from(length) <= end;
        self.goals.iter().all(|s| fits(s.bit, s.length, bits) && fits(s.position, s.length, count.into()))
            && self.passing.iter().flatten().all(|&bit| fits(bit, 1, bits))
    }

    /// The index of the goal at each position. One that overflows comes out as `u64::MAX`.
    pub fn indexes(&self) -> Vec<u64> {
        let mut indexes = Vec::with_capacity(self.count() as usize);
        let mut pending = vec![(self.order.len(), 0u64)];
        while let Some((group, index)) = pending.pop() {
            let Some(extensions) = group.checked_sub(1).map(|group| &self.order[group]) else {
                indexes.push(index);
                continue;
            };
            for extension in extensions.iter().rev() {
                let first = index.saturating_add(extension.skipped);
                let copies = (0..u64::from(extension.copies)).rev();
                pending.extend(copies.map(|copy| {
                    (extension.group as usize, first.saturating_add(copy.saturating_mul(extension.stride)))
                }));
            }
        }
        indexes
    }
}

/// What one run wrote.
pub struct Body<'a> {
    bank: &'a [u8],
    pub label: &'a [u8],
    /// A signal handler that the runtime did not expect ran within a probe, and its edges were lost.
    pub has_missed_edges: bool,
}

impl Body<'_> {
    fn is_set(&self, bit: usize) -> bool {
        self.bank[bit / 8] >> (bit % 8) & 1 == 1
    }

    pub fn passes(&self, query: &QueryLayout) -> bool {
        query.passing.as_ref().is_none_or(|bits| bits.iter().any(|&bit| self.is_set(bit as usize)))
    }

    /// The positions of the goals that the run covers, ascending.
    pub fn covered(&self, query: &QueryLayout) -> Vec<u32> {
        let mut positions = Vec::new();
        for stretch in query.goals.iter().filter(|_| self.passes(query)) {
            let (first, mut done) = (stretch.bit as usize, 0);
            while done < stretch.length {
                let bit = first + done as usize;
                if self.bank[bit / 8] == 0 {
                    done = done.saturating_add(8 - bit as u32 % 8);
                    continue;
                }
                positions.extend(self.is_set(bit).then_some(stretch.position + done));
                done += 1;
            }
        }
        positions.sort();
        positions.dedup();
        positions
    }
}
