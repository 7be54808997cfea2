//! The two ways in which tables get to the runtime: compiled in, or as a file. The runtime's code names
//! them alike, as `FQLC_STATES` or `fqlc_moves`, and each way has a `fqlc_tables.h` that defines those names.
//!
//! A file is a row of 32-bit numbers, in the byte order of the computer that writes and reads it:
//!
//! | Numbers | Content |
//! | --- | --- |
//! | 2 | the name of the runtime that it is for |
//! | 1 | how many numbers there are |
//! | 2 | where the head of the records starts, and its size in bytes |
//! | any | the sizes, then where each table starts, then the tables, and last that head |

use std::fmt::Write;

use crate::instrument::tables::{Named, Tables};

/// The numbers before the sizes.
const SIZE_AT: usize = 2;
const HEAD_AT: usize = 3;
const HEAD_SIZE_AT: usize = 4;
const SIZES_AT: usize = 5;

const ENTRY_TYPE: &str = "typedef unsigned __attribute__((__may_alias__)) fqlc_entry;\n";

/// `fqlc_tables.h` with the tables in it.
pub fn compiled_in(tables: &Tables, head: &[u8]) -> String {
    let mut text = format!(
        "/* The monitor as data. fqlc_run.h explains each table.\n *\n \
         * A table is written as a wide string, which compilers read many times faster than a list of numbers. */\n\n\
         {ENTRY_TYPE}typedef char fqlc_needs_a_wchar_t_of_32_bits[sizeof L\"\" == sizeof(fqlc_entry) ? 1 : -1];\n\n"
    );
    for Named { name, value } in &tables.sizes {
        let _ = writeln!(text, "#define FQLC_{name} {value}");
    }
    let _ = writeln!(text, "#define FQLC_HEAD_SIZE (sizeof fqlc_head - 1)\n");
    let _ = writeln!(text, "static const char fqlc_head[] = {};", bytes_literal(head));
    for Named { name, value } in &tables.tables {
        let literal = string_literal("L", value.iter().copied());
        let _ =
            writeln!(text, "\nstatic const fqlc_entry *const fqlc_{name} = (const fqlc_entry *){literal};");
    }
    text
}

/// `fqlc_tables.h` for a runtime that loads its tables. Until it has, it has these.
pub fn loaded(tables: &Tables, head: &[u8], runtime: [u8; 8]) -> String {
    let numbers = numbers(tables, head, runtime);
    let list: String = numbers.iter().map(|number| format!("{number}u,")).collect();
    let mut text = format!(
        "{ENTRY_TYPE}static const struct {{ fqlc_entry numbers[{}]; char head[{}]; }} fqlc_no_tables = {{{{{list}}}, {}}};\n\
         #if FQLC_BARE_METAL\n\
         #define fqlc_head fqlc_no_tables.head\n#define FQLC_HEAD_SIZE (sizeof fqlc_head - 1)\n\
         #else\n\
         static const fqlc_entry *fqlc_tables = fqlc_no_tables.numbers;\n\
         #define fqlc_head ((const char *)(fqlc_tables + fqlc_tables[{HEAD_AT}]))\n\
         #define FQLC_HEAD_SIZE ((size_t)fqlc_tables[{HEAD_SIZE_AT}])\n\
         #endif\n",
        numbers.len(),
        head.len() + 1,
        bytes_literal(head),
    );
    for (Named { name, .. }, at) in tables.sizes.iter().zip(SIZES_AT..) {
        let _ = writeln!(text, "#define FQLC_{name} fqlc_tables[{at}]");
    }
    for (Named { name, .. }, at) in tables.tables.iter().zip(SIZES_AT + tables.sizes.len()..) {
        let _ = writeln!(text, "#define fqlc_{name} (fqlc_tables + fqlc_tables[{at}])");
    }
    text
}

pub fn file(tables: &Tables, head: &[u8], runtime: [u8; 8]) -> Vec<u8> {
    numbers(tables, head, runtime)
        .into_iter()
        .flat_map(u32::to_ne_bytes)
        .chain(head.iter().copied())
        .collect()
}

/// All of a file but the head.
fn numbers(tables: &Tables, head: &[u8], runtime: [u8; 8]) -> Vec<u32> {
    let mut numbers: Vec<u32> = runtime.as_chunks().0.iter().map(|&part| u32::from_be_bytes(part)).collect();
    numbers.resize(SIZES_AT, 0);
    numbers.extend(tables.sizes.iter().map(|size| size.value as u32));
    let starts_at = numbers.len();
    numbers.resize(starts_at + tables.tables.len(), 0);
    for (table, at) in tables.tables.iter().zip(starts_at..) {
        numbers[at] = numbers.len() as u32;
        numbers.extend(&table.value);
    }
    numbers[SIZE_AT] = (numbers.len() + head.len() / size_of::<u32>()) as u32;
    numbers[HEAD_AT] = numbers.len() as u32;
    numbers[HEAD_SIZE_AT] = head.len() as u32;
    numbers
}

pub fn bytes_literal(bytes: &[u8]) -> String {
    string_literal("", bytes.iter().map(|&byte| byte.into()))
}

fn string_literal(prefix: &str, numbers: impl IntoIterator<Item = u32>) -> String {
    /// Keeps lines under the 4,095 characters that every C compiler must accept.
    const PER_LINE: usize = 256;
    let mut text = format!("{prefix}\"");
    for (position, number) in numbers.into_iter().enumerate() {
        if position % PER_LINE == PER_LINE - 1 {
            let _ = write!(text, "\"\n  {prefix}\"");
        }
        let _ = write!(text, "\\x{number:x}");
    }
    text + "\""
}
