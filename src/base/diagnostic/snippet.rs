//! The part of a file that a diagnostic shows: its labelled lines, with long ones cut down.
//!
//! Drawing costs time for each column of each line, so it gets this text in place of the file.

use std::ops::Range;

use codespan_reporting::files::Files;

use super::excerpt::shown;
use super::{Source, Span};

/// Lines up to this many bytes are shown whole.
const WHOLE_LINE: usize = 160;
/// Bytes kept on each side of a label's ends in a longer line.
const MARGIN: usize = 36;

pub struct Snippet {
    pub text: String,
    /// For each line of `text`, its number in the file. One empty line stands for each gap.
    pub line_numbers: Vec<usize>,
    /// For each span, its range of characters in `text`.
    pub ranges: Vec<Range<usize>>,
}

impl Snippet {
    pub fn new(source: &Source, spans: &[Span]) -> Self {
        let file = source.text();
        // The offsets of each span's first and last character.
        let ends = |span: &Span| {
            let first = file.floor_char_boundary(span.start as usize);
            [first, file.floor_char_boundary((span.end as usize).saturating_sub(1)).max(first)]
        };
        let mut marks: Vec<usize> = spans.iter().flat_map(ends).collect();
        marks.sort_unstable();
        marks.dedup();

        let line_of = |offset| source.file().line_index((), offset).unwrap_or(0);
        let (mut text, mut columns, mut line_numbers) = (Vec::new(), Vec::new(), Vec::<usize>::new());
        for on_line in marks.chunk_by(|&one, &other| line_of(one) == line_of(other)) {
            let line = line_of(on_line[0]);
            if line_numbers.last().is_some_and(|&previous| previous < line) {
                line_numbers.push(line);
                text.push('\n');
            }
            line_numbers.push(line + 1);
            let range = source.file().line_range((), line).unwrap_or(0..0);
            let end = range.start + file[range.clone()].trim_end_matches(['\n', '\r']).len();
            write_line(file, range.start..end, on_line, &mut text, &mut columns);
            text.push('\n');
        }
        let column = |offset| columns[marks.partition_point(|&mark| mark < offset)];
        let ranges = spans.iter().map(ends).map(|[first, last]| column(first)..column(last) + 1).collect();
        Self { text: text.into_iter().collect(), line_numbers, ranges }
    }
}

/// Writes the pieces of `line` around `marks`, and notes where each mark went.
fn write_line(
    file: &str,
    line: Range<usize>,
    marks: &[usize],
    text: &mut Vec<char>,
    columns: &mut Vec<usize>,
) {
    let margin = if line.len() <= WHOLE_LINE { WHOLE_LINE } else { MARGIN };
    let copy = |range: Range<usize>, text: &mut Vec<char>| text.extend(file[range].chars().map(shown));
    let after = |mark: usize| file.floor_char_boundary(mark + margin).min(line.end);
    let mut written = line.start;
    for (index, &mark) in marks.iter().enumerate() {
        let mark = mark.min(line.end);
        let resume = file.floor_char_boundary(mark.saturating_sub(margin));
        let kept = if index == 0 { written } else { after(written) };
        if resume > kept {
            copy(written..kept, text);
            text.push('…');
            written = resume;
        }
        copy(written..mark, text);
        written = mark;
        columns.push(text.len());
    }
    copy(written..after(written), text);
    if after(written) < line.end {
        text.push('…');
    } else if written == line.end {
        text.push(' ');
    }
}
