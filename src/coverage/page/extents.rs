//! Finds edges in the text of their file, in the units that the script counts in.

use serde::Serialize;

use crate::coverage::source_text::SourceText;
use crate::program::{EdgeId, Program};

/// The code of an edge. Lines are from 1, and offsets count UTF-16 units from the start of their lines.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Extent {
    line: usize,
    from: usize,
    last_line: usize,
    to: usize,
}

impl Extent {
    /// `None` if the code is not there, as when a generator has rewritten it.
    pub fn of(program: &Program, edge: EdgeId, source: &SourceText) -> Option<Self> {
        let bytes = source.bytes_of(program, edge)?;
        let (line, last_line) = (source.line_at(bytes.start), source.line_at(bytes.end));
        let offset = |line, byte| {
            let before = &source.text()[source.start_of(line)..byte];
            if before.is_ascii() { before.len() } else { before.encode_utf16().count() }
        };
        Some(Self { line, from: offset(line, bytes.start), last_line, to: offset(last_line, bytes.end) })
    }
}
