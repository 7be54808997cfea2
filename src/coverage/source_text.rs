//! Reads the source that a report quotes.
//!
//! Reports get published, and a `#line` or a graph file can name any file on the machine. So a file that the
//! preprocessor did not read is quoted only if both of these hold, after links are followed:
//!
//! - It is *in the project*: below the current folder or that of a file which was read, and not hidden there.
//! - It is *source*: its name ends like that of C or of a generator's input, or most lines that the
//!   program places code on hold that code.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::places::{Places, SourceFile, real_path};
use crate::c::extent_of;
use crate::program::{EdgeId, Program};

/// C itself, and what Bison, Lemon, Flex, re2c, Ragel, gperf, CWEB, noweb, Cython and Vala read.
const SOURCE_ENDINGS: &[&str] = &[
    "c", "h", "inc", "inl", "def", "y", "yy", "lemon", "l", "ll", "lex", "re", "re2c", "rl", "gperf", "w",
    "nw", "pyx", "vala",
];

/// Shorter code, such as `}`, is in files of any kind.
const SHORTEST_TELLING_CODE: usize = 4;

/// Why a file is not quoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Withheld {
    Unreadable,
    OutsideProject,
    NotSource,
}

impl Display for Withheld {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unreadable => "the file could not be read when the report was made",
            Self::OutsideProject => {
                "the compiler did not read this file, and it is hidden or outside the project"
            }
            Self::NotSource => "the compiler did not read this file, and it does not hold this code",
        })
    }
}

/// The text of a file, with `\n` for each line ending.
pub struct SourceText {
    text: String,
    line_starts: Vec<usize>,
}

impl SourceText {
    /// `file` is a position in [`Places::files`].
    pub fn read(places: &Places, file: usize) -> Result<Self, Withheld> {
        let (program, SourceFile { name, real, .. }) = (places.program(), &places.files()[file]);
        let has_its_name = |input: &&PathBuf| {
            [Path::new(name), real].iter().any(|path| path.file_name() == input.file_name())
        };
        let was_read =
            program.input_files().iter().filter(has_its_name).any(|input| real_path(input) == *real);
        if !was_read && real.exists() && !is_in_project(real, places) {
            return Err(Withheld::OutsideProject);
        }
        let source = Self::new(crate::c::read_text(real).ok_or(Withheld::Unreadable)?);
        let is_source = was_read || is_named_like_source(real) || source.holds_its_code(places, file);
        if is_source { Ok(source) } else { Err(Withheld::NotSource) }
    }

    fn new(text: String) -> Self {
        let after_breaks = memchr::memchr_iter(b'\n', text.as_bytes()).map(|end| end + 1);
        Self { line_starts: std::iter::once(0).chain(after_breaks).collect(), text }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line, from 1, of a byte.
    pub fn line_at(&self, byte: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= byte)
    }

    /// The first byte of a line that the text has.
    pub fn start_of(&self, line: usize) -> usize {
        self.line_starts[line - 1]
    }

    /// Where the code of an edge of this file is, if it is there.
    pub fn bytes_of(&self, program: &Program, edge: EdgeId) -> Option<Range<usize>> {
        let (place, code) = (program.edge(edge), program.edge_text(edge));
        let start = *self.line_starts.get((place.line as usize).checked_sub(1)?)?;
        let end = self.line_starts.get(place.line as usize).copied().unwrap_or(self.text.len());
        let line = &self.text[start..end];
        let from = |offset: usize| {
            let found = extent_of(code, &self.text[start + offset..])?;
            Some(start + offset + found.start..start + offset + found.end)
        };
        let mut at_column = line.chars();
        let column = place.column.saturating_sub(1) as usize;
        let offset =
            at_column.nth(column).map(|first| line.len() - at_column.as_str().len() - first.len_utf8());
        // A generator may indent what it copies. The code is then taken if the line has it just once.
        offset
            .and_then(from)
            .or_else(|| from(line.find(code).filter(|&only| line.rfind(code) == Some(only))?))
    }

    /// The line on which the code of an edge of this file ends, if it is there.
    pub fn last_line_of(&self, program: &Program, edge: EdgeId) -> Option<u32> {
        self.line_at(self.bytes_of(program, edge)?.end.checked_sub(1)?).try_into().ok()
    }

    fn holds_its_code(&self, places: &Places, file: usize) -> bool {
        let (program, mut lines) = (places.program(), BTreeMap::<u32, bool>::new());
        for (id, edge) in program.edges().filter(|&(id, _)| places.file_of(id) == Some(file)) {
            if program.edge_text(id).len() >= SHORTEST_TELLING_CODE {
                *lines.entry(edge.line).or_default() |= self.bytes_of(program, id).is_some();
            }
        }
        2 * lines.values().filter(|&&holds_code| holds_code).count() > lines.len()
    }
}

fn is_in_project(real: &Path, places: &Places) -> bool {
    let is_plainly_below = |folder: &Path| {
        let is_hidden = |part: &std::ffi::OsStr| part.as_encoded_bytes().starts_with(b".");
        real.strip_prefix(folder).is_ok_and(|rest| !rest.iter().any(is_hidden))
    };
    is_plainly_below(places.current_folder())
        || places.program().own_files().any(|input| real_path(input).parent().is_some_and(is_plainly_below))
}

/// `parse.y`, and also the template `parse.y.in`.
fn is_named_like_source(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = name.strip_suffix(".in").unwrap_or(&name);
    name.rsplit_once('.').is_some_and(|(_, ending)| SOURCE_ENDINGS.contains(&ending))
}
