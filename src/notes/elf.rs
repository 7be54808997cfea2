//! As much of ELF as notes need: the table of sections, for 32 and 64 bits in either byte order.
//!
//! A section is added without moving anything: its bytes, a longer table of names and a longer table of
//! sections go behind the end of the file, and the file's header is made to point there. That works on
//! objects and on linked programs alike. The layout is that of the System V ABI.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

const MAGIC: &[u8] = b"\x7fELF";
const IDENTIFICATION_BYTES: usize = 16;
const LONGEST_HEADER: u64 = 64;

/// `e_type` of an object.
const RELOCATABLE: u64 = 1;

// Values of `sh_type`.
const PLAIN_DATA: u64 = 1;
const SYMBOLS: u64 = 2;
const RELOCATIONS: [u64; 2] = [4, 9];
const NOTE: u64 = 7;
const GROUP: u64 = 17;

// Bits of `sh_flags`.
const LOADED: u64 = 0x2;
const IN_GROUP: u64 = 0x200;

/// The first word of a group of which the linker keeps one copy.
const COMDAT: u64 = 1;
/// A symbol's binding, which is the upper half of `st_info`.
const WEAK: u8 = 2;

/// From this number on, the count of sections and the index of their names move into section 0.
const RESERVED_INDEXES: u64 = 0xff00;
const INDEX_IS_ELSEWHERE: u64 = 0xffff;

const HALF: usize = 2;
const WORD: usize = 4;

#[derive(Clone, Copy)]
struct Format {
    /// The bytes of an address.
    address: usize,
    is_big_endian: bool,
}

/// Where some fields of the file's header are.
struct HeaderFields {
    kind: Range<usize>,
    table_offset: Range<usize>,
    section_count: Range<usize>,
    names_index: Range<usize>,
}

impl Format {
    fn of(header: &[u8]) -> Option<Self> {
        let &[class @ (1 | 2), order @ (1 | 2), ..] = header.strip_prefix(MAGIC)? else { return None };
        Some(Self { address: usize::from(class) * WORD, is_big_endian: order == 2 })
    }

    fn header_fields(self) -> HeaderFields {
        let field = |start, length| start..start + length;
        let table_offset = field(IDENTIFICATION_BYTES + 2 * HALF + WORD + 2 * self.address, self.address);
        let section_count = field(table_offset.end + WORD + 4 * HALF, HALF);
        let names_index = field(section_count.end, HALF);
        HeaderFields { kind: field(IDENTIFICATION_BYTES, HALF), table_offset, section_count, names_index }
    }

    /// The bytes of each field of a [`Section`].
    fn section_fields(self) -> [usize; 10] {
        let address = self.address;
        [WORD, WORD, address, address, address, address, WORD, WORD, address, address]
    }

    fn number(self, bytes: &[u8]) -> u64 {
        let add = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) }
    }

    fn bytes(self, number: u64, length: usize) -> Vec<u8> {
        let mut bytes = number.to_le_bytes()[..length].to_vec();
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }
}

#[derive(Clone, Copy, Default)]
struct Section {
    name: u64,
    kind: u64,
    flags: u64,
    address: u64,
    offset: u64,
    size: u64,
    link: u64,
    info: u64,
    alignment: u64,
    entry_size: u64,
}

impl Section {
    fn read(mut bytes: &[u8], format: Format) -> Self {
        let [name, kind, flags, address, offset, size, link, info, alignment, entry_size] = format
            .section_fields()
            .map(|length| format.number(bytes.split_off(..length).unwrap_or_default()));
        Self { name, kind, flags, address, offset, size, link, info, alignment, entry_size }
    }

    fn bytes(self, format: Format) -> impl Iterator<Item = u8> {
        let Self { name, kind, flags, address, offset, size, link, info, alignment, entry_size } = self;
        let values = [name, kind, flags, address, offset, size, link, info, alignment, entry_size];
        values
            .into_iter()
            .zip(format.section_fields())
            .flat_map(move |(value, length)| format.bytes(value, length))
    }
}

/// The sections of an ELF file, which may be a part of a larger one such as an archive.
pub struct Elf {
    format: Format,
    /// Within the larger file.
    extent: Range<u64>,
    pub is_object: bool,
    sections: Vec<Section>,
    names_index: usize,
    names: Vec<u8>,
}

/// `length` bytes from `offset` on, both counted within `extent`.
pub fn read_within(
    file: &mut (impl Read + Seek),
    extent: &Range<u64>,
    offset: u64,
    length: u64,
) -> Option<Vec<u8>> {
    let start = extent.start.checked_add(offset)?;
    if start.checked_add(length)? > extent.end {
        return None;
    }
    let mut bytes = vec![0; usize::try_from(length).ok()?];
    file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut bytes)).ok()?;
    Some(bytes)
}

impl Elf {
    /// `None` for anything but a whole ELF file with sections.
    pub fn read(file: &mut (impl Read + Seek), extent: Range<u64>) -> Option<Self> {
        let header = read_within(file, &extent, 0, LONGEST_HEADER)?;
        let format = Format::of(&header)?;
        let HeaderFields { kind, table_offset, section_count, names_index } = format.header_fields();
        let [kind, table_offset, count, names_index] =
            [kind, table_offset, section_count, names_index].map(|field| format.number(&header[field]));
        let entry_bytes: usize = format.section_fields().iter().sum();
        let mut read_table = |count: u64| {
            let table = read_within(file, &extent, table_offset, count.checked_mul(entry_bytes as u64)?)?;
            Some(table.chunks(entry_bytes).map(|entry| Section::read(entry, format)).collect::<Vec<_>>())
        };
        let first = *read_table(1).filter(|_| table_offset != 0)?.first()?;
        let sections = read_table(if count == 0 { first.size } else { count })?;
        let names_index =
            usize::try_from(if names_index == INDEX_IS_ELSEWHERE { first.link } else { names_index }).ok()?;
        let names = sections.get(names_index)?;
        let names = read_within(file, &extent, names.offset, names.size)?;
        Some(Self { format, extent, is_object: kind == RELOCATABLE, sections, names_index, names })
    }

    fn in_memory(file: &[u8]) -> Option<Self> {
        Self::read(&mut Cursor::new(file), 0..file.len() as u64)
    }

    fn is_called(&self, section: &Section, name: &str) -> bool {
        let from_name = usize::try_from(section.name).ok().and_then(|start| self.names.get(start..));
        from_name
            .and_then(|names| names.strip_prefix(name.as_bytes()))
            .is_some_and(|rest| rest.starts_with(&[0]))
    }

    /// The bytes of each section that is called `name`. `None` if one lies outside the file.
    pub fn contents(&self, file: &mut (impl Read + Seek), name: &str) -> Option<Vec<Vec<u8>>> {
        let named = self.sections.iter().filter(|section| self.is_called(section, name));
        named.map(|section| read_within(file, &self.extent, section.offset, section.size)).collect()
    }

    /// Adds `section` to `file`, which is what `self` was read from.
    fn append(mut self, file: &mut Vec<u8>, name: &str, section: Section, contents: &[u8]) {
        let format = self.format;
        let place = |file: &mut Vec<u8>, bytes: &[u8]| {
            file.resize(file.len().next_multiple_of(format.address), 0);
            file.extend(bytes);
            (file.len() - bytes.len()) as u64
        };
        let (offset, size) = (place(file, contents), contents.len() as u64);
        self.sections.push(Section { name: self.names.len() as u64, offset, size, ..section });
        self.names.extend(name.bytes().chain([0]));
        let names = &mut self.sections[self.names_index];
        (names.offset, names.size) = (place(file, &self.names), self.names.len() as u64);

        let mut count = self.sections.len() as u64;
        if count >= RESERVED_INDEXES {
            self.sections[0].size = std::mem::take(&mut count);
        }
        let table: Vec<u8> = self.sections.iter().flat_map(|section| section.bytes(format)).collect();
        let (table_offset, fields) = (place(file, &table), format.header_fields());
        file[fields.table_offset].copy_from_slice(&format.bytes(table_offset, format.address));
        file[fields.section_count].copy_from_slice(&format.bytes(count, HALF));
    }
}

pub fn is_object(file: &[u8]) -> bool {
    Elf::in_memory(file).is_some_and(|elf| elf.is_object)
}

/// Adds a section that is not loaded. `None` if `file` is no ELF file.
pub fn add_section(file: &mut Vec<u8>, name: &str, contents: &[u8]) -> Option<()> {
    let section = Section { kind: PLAIN_DATA, alignment: 1, ..Section::default() };
    Elf::in_memory(file)?.append(file, name, section, contents);
    Some(())
}

/// Makes the linker keep one copy of an object's code and data, however many other objects it was joined to.
///
/// The group is named after the object's first weak definition. `None`, and no change, if it has none.
pub fn keep_one_copy(object: &mut Vec<u8>) -> Option<()> {
    let mut elf = Elf::in_memory(object)?;
    let format = elf.format;
    let symbols_index = elf.sections.iter().position(|section| section.kind == SYMBOLS)?;
    let symbols = elf.sections[symbols_index];
    let table = read_within(&mut Cursor::new(&object), &elf.extent, symbols.offset, symbols.size)?;
    // The two sizes of ELF order a symbol's fields differently.
    let info_offset = if format.address == WORD { 3 * WORD } else { WORD };
    let is_weak_definition = |symbol: &[u8]| match symbol.get(info_offset..info_offset + WORD) {
        Some(&[info, _visibility, ref section @ ..]) => info >> 4 == WEAK && format.number(section) != 0,
        _ => false,
    };
    let signature = table.chunks(symbols.entry_size.max(1) as usize).position(is_weak_definition)?;

    // The linker has its own ways to merge notes, and to drop the unwinding tables of dropped code.
    let is_own = |section: &Section| {
        section.flags & (LOADED | IN_GROUP) == LOADED
            && section.kind != NOTE
            && !elf.is_called(section, ".eh_frame")
    };
    let is_member = |section: &Section| match RELOCATIONS.contains(&section.kind) {
        true => elf.sections.get(section.info as usize).is_some_and(is_own),
        false => is_own(section),
    };
    let members: Vec<usize> =
        (0..elf.sections.len()).filter(|&index| is_member(&elf.sections[index])).collect();
    members.iter().for_each(|&index| elf.sections[index].flags |= IN_GROUP);
    let words = [COMDAT].into_iter().chain(members.into_iter().map(|index| index as u64));
    let contents: Vec<u8> = words.flat_map(|word| format.bytes(word, WORD)).collect();
    let (link, info, word) = (symbols_index as u64, signature as u64, WORD as u64);
    let group = Section { kind: GROUP, link, info, alignment: word, entry_size: word, ..Section::default() };
    elf.append(object, ".group", group, &contents);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A file with the two sections that every one has: the empty one, and the names.
    fn smallest(class: u8, order: u8) -> Vec<u8> {
        let mut file = [MAGIC, &[class, order]].concat();
        file.resize(LONGEST_HEADER as usize, 0);
        let format = Format::of(&file).unwrap();
        let fields = format.header_fields();
        for (field, value) in
            [(fields.table_offset, LONGEST_HEADER), (fields.section_count, 2), (fields.names_index, 1)]
        {
            file[field.clone()].copy_from_slice(&format.bytes(value, field.len()));
        }
        let names = Section { offset: LONGEST_HEADER, size: 1, ..Section::default() };
        file.extend(Section::default().bytes(format).chain(names.bytes(format)));
        file
    }

    fn contents(file: &[u8], name: &str) -> Option<Vec<Vec<u8>>> {
        Elf::in_memory(file)?.contents(&mut Cursor::new(file), name)
    }

    #[test]
    fn added_sections_are_found_in_every_format_and_no_damage_panics() {
        for (class, order) in [(1, 1), (1, 2), (2, 1), (2, 2)] {
            let mut file = smallest(class, order);
            for (name, text) in [(".a", "one"), (".ab", "other"), (".a", "two")] {
                add_section(&mut file, name, text.as_bytes()).unwrap();
            }
            assert_eq!(contents(&file, ".a").unwrap(), [b"one", b"two"]);
            for position in 0..file.len() {
                assert_eq!(contents(&file[..position], ".a"), None);
                let mut damaged = file.clone();
                damaged[position] ^= 0xff;
                assert!(contents(&damaged, ".a").is_none_or(|found| found.len() <= 3));
            }
        }
    }
}
