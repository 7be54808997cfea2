//! Between byte offsets and the protocol's positions, which count UTF-16 code units.

use lsp_types::{Position, Range};

use crate::base::diagnostic::Span;

/// Converts in logarithmic time, also on a line of megabytes.
#[derive(Debug)]
pub struct Lines {
    /// For each line, its range without its ending.
    lines: Vec<(u32, u32)>,
    /// For each character of several bytes, its end in bytes and in code units from the file's start.
    wide: Vec<(u32, u32)>,
}

impl Lines {
    pub fn new(text: &str) -> Self {
        let (mut lines, mut start) = (Vec::new(), 0);
        for end in memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()) {
            if end >= start {
                lines.push((start as u32, end as u32));
                start = end + if text[end..].starts_with("\r\n") { 2 } else { 1 };
            }
        }
        lines.push((start as u32, text.len() as u32));
        let mut saved = 0;
        let wide = text.char_indices().filter(|(_, c)| !c.is_ascii()).map(|(at, c)| {
            saved += c.len_utf8() - c.len_utf16();
            ((at + c.len_utf8()) as u32, (at + c.len_utf8() - saved) as u32)
        });
        Self { lines, wide: wide.collect() }
    }

    fn units_before(&self, offset: u32) -> u32 {
        let passed = &self.wide[..self.wide.partition_point(|&(bytes, _)| bytes <= offset)];
        passed.last().map_or(offset, |&(bytes, units)| units + (offset - bytes))
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.lines.partition_point(|&(start, _)| start <= offset) - 1;
        let (start, end) = self.lines[line];
        Position::new(line as u32, self.units_before(offset.min(end)) - self.units_before(start))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A position past the end of its line or of `text` means that end.
    pub fn offset(&self, text: &str, position: Position) -> usize {
        let Some(&(start, end)) = self.lines.get(position.line as usize) else { return text.len() };
        let wanted = self.units_before(start).saturating_add(position.character);
        let passed = &self.wide[..self.wide.partition_point(|&(_, units)| units <= wanted)];
        let offset = passed.last().map_or(wanted, |&(bytes, units)| bytes.saturating_add(wanted - units));
        text.floor_char_boundary(offset.min(end) as usize)
    }

    /// The parts of `span` on each of its lines.
    pub fn split(&self, span: Span) -> impl Iterator<Item = Range> {
        let lines =
            &self.lines[self.position(span.start).line as usize..=self.position(span.end).line as usize];
        lines.iter().map(move |&(start, end)| {
            Range::new(self.position(start.max(span.start)), self.position(end.min(span.end)))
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
        fn positions_agree_with_counting_from_the_start(text in "(a|é|∅|😀|\n|\r\n|\ra){0,12}") {
            let lines = Lines::new(&text);
            for offset in (0..=text.len()).filter(|&at| text.is_char_boundary(at)) {
                if text[..offset].ends_with('\r') && text[offset..].starts_with('\n') {
                    continue;
                }
                let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
                let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
                let expected = Position::new(before.matches('\n').count() as u32, column as u32);
                prop_assert_eq!(lines.position(offset as u32), expected);
                prop_assert_eq!(lines.offset(&text, expected), offset);
            }
            prop_assert_eq!(lines.offset(&text, Position::new(0, u32::MAX)), text.find(['\n', '\r']).unwrap_or(text.len()));
        }
    }
}
