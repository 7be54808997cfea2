//! The C files of this folder, and what both ways of using them share.

use std::fmt::{Display, Write};

use sha2::{Digest, Sha256};

use super::encoding::bytes_literal;
use crate::record::{MARK_WORD_BYTES, UnitId};

#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

macro_rules! sources {
    ($($name:literal),*) => { &[$(Source { name: $name, text: include_str!($name) }),*] };
}

/// The first includes the others.
pub const COMMON: &[Source] = sources![
    "fqlc_runtime.c",
    "fqlc_module.h",
    "fqlc_run.h",
    "fqlc_flags.h",
    "fqlc_monitor.h",
    "fqlc_record.h",
    "fqlc_bare_metal.h",
    "fqlc_system.h",
    "fqlc_file.h",
    "fqlc_signpost.h",
    "fqlc_process.h",
    "fqlc_vfork.h",
    "fqlc_entry_points.h"
];
pub const FOR_MARKS: &[Source] = sources!["fqlc_units.h"];
pub const FOR_FUZZER: &[Source] = sources!["fqlc_fuzzer.h", "fqlc_sha1.h"];
pub const FOR_OBJECTS: &[Source] = sources!["fqlc_loading.h"];

/// The parts of a prelude.
pub const MODULE: &str = include_str!("fqlc_module.h");
pub const MARKS: &str = include_str!("marks.h");

/// The names that the linker sees: those that a runtime's units share, and those that each has for itself.
pub const SHARED_NAMES: &[&str] = &[
    "runtime_take",
    "runtime_unload",
    "runtime_attach",
    "runtime_detach",
    "runtime_list",
    "runtime_change",
    "this_module",
];
pub const UNIT_NAMES: &[&str] = &[
    "take",
    "values_read",
    "settled",
    "links",
    "wants",
    "marks",
    "mark",
    "mark_bits",
    "this_unit",
    "this_listing",
];

/// The start of a hash. That two differ only beyond it is too unlikely to matter.
#[derive(Clone, Copy)]
pub struct Name(pub [u8; 8]);

impl Name {
    pub fn of(parts: impl IntoIterator<Item: AsRef<[u8]>>) -> Self {
        let hash = parts.into_iter().fold(Sha256::new(), Sha256::chain_update).finalize();
        Self(std::array::from_fn(|byte| hash[byte]))
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:016x}", u64::from_be_bytes(self.0))
    }
}

/// Lines that define macros.
#[derive(Default)]
pub struct Macros(pub String);

impl Macros {
    pub fn define(mut self, name: &str, value: impl Display) -> Self {
        let _ = writeln!(self.0, "#define FQLC_{name} {value}");
        self
    }

    /// Makes each of `names` end in `ending`.
    pub fn rename(mut self, names: &[&str], ending: Name) -> Self {
        names.iter().for_each(|name| _ = writeln!(self.0, "#define fqlc_{name} fqlc_{name}_{ending}"));
        self
    }

    /// What `marks.h` needs for a unit with this many bytes of marks.
    pub fn unit(self, id: UnitId, marks: u32) -> Self {
        self.define("UNIT_ID", bytes_literal(&id)).define("MARKS", marks.next_multiple_of(MARK_WORD_BYTES))
    }
}
