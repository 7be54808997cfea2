//! Between byte offsets and the protocol's positions.

use lsp_types::{Position, Range};

use crate::base::diagnostic::Span;

/// What the columns of positions count. The protocol calls it the position encoding.
#[derive(Clone, Copy, Debug, Default)]
pub enum ColumnUnit {
    Utf8,
    /// The only one that every editor knows.
    #[default]
    Utf16,
    Utf32,
}

impl ColumnUnit {
    const ALL: [Self; 3] = [Self::Utf8, Self::Utf16, Self::Utf32];

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.name() == name)
    }

    fn width(self, c: char) -> usize {
        match self {
            Self::Utf8 => c.len_utf8(),
            Self::Utf16 => c.len_utf16(),
            Self::Utf32 => 1,
        }
    }
}

/// Converts in logarithmic time, also on a line of megabytes.
#[derive(Debug)]
pub struct Lines {
    /// For each line, its bytes without its ending.
    lines: Vec<std::ops::Range<u32>>,
    /// The end of each character of several bytes. Between two of them, a byte is a unit.
    wide_ends: Vec<Distance>,
}

/// How far a place is from the start of the file.
#[derive(Debug)]
struct Distance {
    bytes: u32,
    units: u32,
}

impl Lines {
    pub fn new(text: &str, unit: ColumnUnit) -> Self {
        let (mut lines, mut start) = (Vec::new(), 0);
        for end in memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()) {
            // The `\n` of a `\r\n` lies before `start`, and ends no further line.
            if end >= start {
                lines.push(start as u32..end as u32);
                start = end + if text[end..].starts_with("\r\n") { 2 } else { 1 };
            }
        }
        lines.push(start as u32..text.len() as u32);
        let mut surplus_bytes = 0;
        let wide_ends = text.char_indices().filter(|(_, c)| !c.is_ascii()).map(|(at, c)| {
            surplus_bytes += c.len_utf8() - unit.width(c);
            let end = at + c.len_utf8();
            Distance { bytes: end as u32, units: (end - surplus_bytes) as u32 }
        });
        Self { lines, wide_ends: wide_ends.collect() }
    }

    fn units_before(&self, offset: u32) -> u32 {
        let passed = &self.wide_ends[..self.wide_ends.partition_point(|end| end.bytes <= offset)];
        passed.last().map_or(offset, |end| end.units + (offset - end.bytes))
    }

    pub fn position(&self, offset: u32) -> Position {
        let number = self.lines.partition_point(|line| line.start <= offset) - 1;
        let line = &self.lines[number];
        Position::new(number as u32, self.units_before(offset.min(line.end)) - self.units_before(line.start))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A position past the end of its line or of `text` means that end.
    pub fn offset(&self, text: &str, position: Position) -> usize {
        let Some(line) = self.lines.get(position.line as usize) else { return text.len() };
        let wanted = self.units_before(line.start).saturating_add(position.character);
        let passed = &self.wide_ends[..self.wide_ends.partition_point(|end| end.units <= wanted)];
        let offset = passed.last().map_or(wanted, |end| end.bytes.saturating_add(wanted - end.units));
        text.floor_char_boundary(offset.min(line.end) as usize)
    }

    /// The parts of `span` on each of its lines.
    pub fn split(&self, span: Span) -> impl Iterator<Item = Range> {
        let lines =
            &self.lines[self.position(span.start).line as usize..=self.position(span.end).line as usize];
        lines.iter().map(move |line| {
            Range::new(self.position(line.start.max(span.start)), self.position(line.end.min(span.end)))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(200))]

        #[test]
        fn positions_agree_with_counting_from_the_start(text in "(a|é|∅|😀|\n|\r\n|\ra){0,12}", unit in prop::sample::select(&ColumnUnit::ALL)) {
            let lines = Lines::new(&text, unit);
            for offset in (0..=text.len()).filter(|&at| text.is_char_boundary(at)) {
                if text[..offset].ends_with('\r') && text[offset..].starts_with('\n') {
                    continue;
                }
                let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
                let line = before.rsplit('\n').next().unwrap();
                let column = match unit {
                    ColumnUnit::Utf8 => line.len(),
                    ColumnUnit::Utf16 => line.encode_utf16().count(),
                    ColumnUnit::Utf32 => line.chars().count(),
                };
                let expected = Position::new(before.matches('\n').count() as u32, column as u32);
                prop_assert_eq!(lines.position(offset as u32), expected);
                prop_assert_eq!(lines.offset(&text, expected), offset);
            }
            prop_assert_eq!(lines.offset(&text, Position::new(0, u32::MAX)), text.find(['\n', '\r']).unwrap_or(text.len()));
        }
    }
}
