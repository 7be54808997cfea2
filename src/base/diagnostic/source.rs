//! Files as diagnostics see them: a name, decoded text and a line index.

use std::ops::Range;
use std::sync::OnceLock;

use codespan_reporting::files::{Files, SimpleFile};

/// A range of bytes that, unlike `Range`, can be copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Offsets {
    pub start: u32,
    pub end: u32,
}

/// A range of bytes in a [`Source`].
///
/// Text that a macro wrote has two places. With `#define M a + b` and `cover M`, the span of `b` has the
/// `M` after `cover` as its `start..end`, and the `b` in the first line as its `definition`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
    pub definition: Option<Offsets>,
}

impl Span {
    pub fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32, definition: None }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The smallest span that holds both. It points into a macro if both come from one use of it.
    pub fn to(self, other: Span) -> Span {
        /// Two places further apart than about a line probably lie in the definitions of different macros.
        const FARTHEST: u32 = 120;
        let joined = |first: Offsets, last: Offsets| {
            let is_near = (first.start..first.start + FARTHEST).contains(&last.start);
            if is_near { Offsets { end: last.end.max(first.end), ..first } } else { first }
        };
        let is_same_use = (self.start, self.end) == (other.start, other.end);
        let both = self.definition.zip(other.definition).filter(|_| is_same_use);
        let definition = both.map(|(first, last)| joined(first, last));
        Span { start: self.start.min(other.start), end: self.end.max(other.end), definition }
    }

    /// The empty span at this one's start.
    pub fn collapsed(self) -> Span {
        let definition = self.definition.map(|Offsets { start, .. }| Offsets { start, end: start });
        Span { end: self.start, definition, ..self }
    }

    /// The same range, without the place in a macro's definition.
    pub fn outside_macro(self) -> Span {
        Span { definition: None, ..self }
    }

    /// Where the text is spelled out: in the macro's definition, if a macro wrote it.
    pub fn written(self) -> Span {
        self.in_macro().unwrap_or(self)
    }

    /// Whether a cursor at `offset` is in this span or at one of its ends.
    pub fn touches(self, offset: usize) -> bool {
        (self.start as usize..=self.end as usize).contains(&offset)
    }

    /// The place in a macro's definition that this text came from.
    pub fn in_macro(self) -> Option<Span> {
        self.definition.map(|Offsets { start, end }| Span { start, end, definition: None })
    }
}

/// The text of one file.
#[derive(Debug)]
pub struct Source {
    file: SimpleFile<String, String>,
    /// The text as it is drawn, once a diagnostic has been.
    pub(super) drawn_lines: OnceLock<ariadne::Source>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { file: SimpleFile::new(name.into(), text.into()), drawn_lines: OnceLock::new() }
    }

    pub fn name(&self) -> &str {
        self.file.name()
    }

    pub fn text(&self) -> &str {
        self.file.source()
    }

    /// The line that a byte offset is in, from 0.
    pub(super) fn line_index(&self, offset: usize) -> usize {
        self.file.line_index((), offset).unwrap_or(0)
    }

    /// The bytes of a line, without its ending.
    pub(super) fn line_range(&self, index: usize) -> Range<usize> {
        let line = self.file.line_range((), index).unwrap_or_default();
        line.start..line.start + self.text()[line].trim_end_matches(['\n', '\r']).len()
    }

    /// The line and the column in characters of a byte offset, both from 1.
    pub fn line_column(&self, offset: usize) -> (usize, usize) {
        let location = self.file.location((), offset.min(self.text().len()));
        location.map_or((1, 1), |at| (at.line_number, at.column_number))
    }
}
