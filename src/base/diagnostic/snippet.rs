//! The text that ariadne draws a diagnostic from, and the labels' places in that text.
//!
//! It has the file's lines under their own numbers, since ariadne numbers its margin by counting lines: its
//! line offset reaches only the header. Characters that would steer a terminal are replaced. A long line
//! is cut down to the pieces around the labels, since drawing takes time and room for each column.
//!
//! A *mark* is the offset in the file of a label's first or last character.

use std::borrow::Cow;
use std::ops::Range;

use super::excerpt::shown;
use super::{Source, Span};

/// Lines up to this many bytes are shown whole.
const LONGEST_WHOLE_LINE: usize = 160;
/// Bytes kept on each side of a mark in a longer line.
const BYTES_AROUND_MARK: usize = 36;

pub struct Snippet<'a> {
    pub lines: Cow<'a, ariadne::Source>,
    /// For each span, its range of characters in `lines`.
    pub ranges: Vec<Range<usize>>,
}

impl<'a> Snippet<'a> {
    pub fn new(source: &'a Source, spans: &[Span]) -> Self {
        let file = source.text();
        let marks_of = |span: &Span| {
            let first = file.floor_char_boundary(span.start as usize);
            [first, file.floor_char_boundary((span.end as usize).saturating_sub(1)).max(first)]
        };
        let mut marks: Vec<usize> = spans.iter().flat_map(marks_of).collect();
        marks.sort_unstable();
        marks.dedup();
        let (lines, positions) =
            in_whole_lines(source, &marks).unwrap_or_else(|| in_cut_lines(source, &marks));
        let position = |mark| positions[marks.partition_point(|&other| other < mark)];
        let ranges = spans.iter().map(marks_of).map(|[first, last]| position(first)..position(last) + 1);
        Self { lines, ranges: ranges.collect() }
    }
}

/// Lines to draw from, and the position of each mark in them, in characters.
type Marked<'a> = (Cow<'a, ariadne::Source>, Vec<usize>);

/// The usual case, in which each mark is within a short line. All such diagnostics of a file share one text.
fn in_whole_lines<'a>(source: &'a Source, marks: &[usize]) -> Option<Marked<'a>> {
    let short_line = |index| Some(source.line_range(index)).filter(|line| line.len() <= LONGEST_WHOLE_LINE);
    let all_short_lines = || {
        let mut text = String::new();
        for index in 0..=source.line_index(source.text().len()) {
            text.extend(
                source.text()[short_line(index).unwrap_or_default()].chars().map(shown).chain(['\n']),
            );
        }
        ariadne::Source::from(text)
    };
    let lines = || source.drawn_lines.get_or_init(all_short_lines);
    let position = |&mark: &usize| {
        let index = source.line_index(mark);
        let line = short_line(index).filter(|line| line.contains(&mark))?;
        Some(lines().line(index)?.offset() + source.text()[line.start..mark].chars().count())
    };
    let positions = marks.iter().map(position).collect::<Option<_>>()?;
    Some((Cow::Borrowed(lines()), positions))
}

/// A text for these marks alone, in which the lines without a mark are empty.
fn in_cut_lines<'a>(source: &Source, marks: &[usize]) -> Marked<'a> {
    let mut cut = CutText { file: source.text(), text: Vec::new(), positions: Vec::new() };
    let mut lines_ended = 0;
    for on_line in marks.chunk_by(|&one, &other| source.line_index(one) == source.line_index(other)) {
        let index = source.line_index(on_line[0]);
        cut.text.extend(std::iter::repeat_n('\n', index - lines_ended));
        cut.write_line(source.line_range(index), on_line);
        lines_ended = index + 1;
    }
    (Cow::Owned(String::from_iter(cut.text).into()), cut.positions)
}

struct CutText<'a> {
    file: &'a str,
    text: Vec<char>,
    /// Where each mark so far is in `text`.
    positions: Vec<usize>,
}

impl CutText<'_> {
    fn copy(&mut self, range: Range<usize>) {
        self.text.extend(self.file[range].chars().map(shown));
    }

    /// Writes the pieces of `line` around `marks`, with `…` for what is left out.
    fn write_line(&mut self, line: Range<usize>, marks: &[usize]) {
        let around = if line.len() <= LONGEST_WHOLE_LINE { LONGEST_WHOLE_LINE } else { BYTES_AROUND_MARK };
        let file = self.file;
        let piece_end = |mark: usize| file.floor_char_boundary(mark + around).min(line.end);
        let mut written = line.start;
        for (index, &mark) in marks.iter().enumerate() {
            let mark = mark.min(line.end);
            let piece_start = file.floor_char_boundary(mark.saturating_sub(around));
            let previous_end = if index == 0 { written } else { piece_end(written) };
            if piece_start > previous_end {
                self.copy(written..previous_end);
                self.text.push('…');
                written = piece_start;
            }
            self.copy(written..mark);
            written = mark;
            self.positions.push(self.text.len());
        }
        self.copy(written..piece_end(written));
        if piece_end(written) < line.end {
            self.text.push('…');
        } else if written == line.end {
            // A mark at the end of the line needs a character to point at.
            self.text.push(' ');
        }
        self.text.push('\n');
    }
}
