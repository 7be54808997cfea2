//! The directives that are left in the preprocessor's output.
//!
//! It is asked to keep `#define` and `#include`, it passes `#pragma` on, and it writes *line markers*.
//! The marker `# 12 "stdio.h" 1 3` says that the next line is line 12 of that file. The flag 1 means that
//! the file is entered, 2 that it is returned to, and 3 that it is a system header.

use std::ops::Range;

use super::ids::TokenId;
use crate::base::c_tokens::keywords::Dialect;
use crate::base::c_tokens::{Scanner, unescape};

#[derive(Clone, Debug)]
pub struct Directive {
    /// The token that follows it.
    pub before: TokenId,
    pub kind: DirectiveKind,
    pub in_system_header: bool,
    /// The bytes of the output that follow the directive's name.
    pub operand: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DirectiveKind {
    /// A line marker. `in_system_header` is then about the file that it names.
    Marker {
        line: u32,
        file: Option<Vec<u8>>,
        change: FileChange,
    },
    Define,
    Undef,
    Include,
    Pragma,
}

/// Whether a line marker starts an included file, returns from one, or does neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileChange {
    Enter,
    Leave,
    Stay,
}

/// Reads directives in order, and keeps track of what they say about the tokens that follow.
#[derive(Default)]
pub struct DirectiveReader {
    pub directives: Vec<Directive>,
    dialect: Option<Dialect>,
    is_clang: bool,
    /// The line that the last marker gives a token, minus its line in the output. It wraps around.
    pub line_offset: u32,
    file: Option<Vec<u8>>,
    pub in_system_header: bool,
}

impl DirectiveReader {
    /// What the predefined macros say so far. A `.i` file has none, and is read as GNU C17.
    pub fn dialect(&self) -> Dialect {
        let dialect = self.dialect.unwrap_or(Dialect { version: Dialect::C17, ..Dialect::default() });
        Dialect { is_clang: self.is_clang, ..dialect }
    }

    /// Reads the directive in `range` of `bytes`, without its `#`. `next_line` is the line of the output
    /// behind it. False for one that the preprocessor should have removed.
    pub fn read(&mut self, bytes: &[u8], range: Range<usize>, before: TokenId, next_line: u32) -> bool {
        let text = &bytes[range.clone()];
        let mut words =
            Scanner::new(text).map(|word| (word.text(text), range.start + word.end as usize)).peekable();
        words.next_if(|(word, _)| *word == b"line");
        let Some((first, operand_start)) = words.next() else { return true };
        let words = words.map(|(word, _)| word);
        let kind = match first {
            b"define" => {
                self.note_predefined(words);
                DirectiveKind::Define
            }
            b"undef" => DirectiveKind::Undef,
            b"include" | b"include_next" | b"import" | b"__include_macros" => DirectiveKind::Include,
            b"pragma" => DirectiveKind::Pragma,
            b"ident" | b"sccs" => return true,
            _ => match number(first) {
                Some(line) => self.marker(line, next_line, words),
                None => return false,
            },
        };
        let operand = operand_start..range.end;
        self.directives.push(Directive { before, kind, in_system_header: self.in_system_header, operand });
        true
    }

    /// Learns the dialect from the name and the value in a `#define`.
    fn note_predefined<'a>(&mut self, mut words: impl Iterator<Item = &'a [u8]>) {
        let name = words.next().unwrap_or_default();
        let mut value = || words.next().and_then(|value| number(value.strip_suffix(b"L").unwrap_or(value)));
        match name {
            b"__STDC__" => _ = self.dialect.get_or_insert_default(),
            b"__STDC_VERSION__" => self.dialect.get_or_insert_default().version = value().unwrap_or(0),
            b"__clang__" => self.is_clang = true,
            b"__STRICT_ANSI__" => self.dialect.get_or_insert_default().is_strict = true,
            b"__SIZEOF_LONG__" if value() == Some(4) => self.dialect.get_or_insert_default().long_bits = 32,
            _ => {}
        }
    }

    fn marker<'a>(
        &mut self,
        line: u32,
        next_line: u32,
        mut words: impl Iterator<Item = &'a [u8]>,
    ) -> DirectiveKind {
        self.line_offset = line.wrapping_sub(next_line);
        let file = words.next().and_then(|name| name.strip_prefix(b"\"")?.strip_suffix(b"\"")).map(unescape);
        // This tells the compiler of a `.i` file, since GCC spells it `<command-line>`.
        self.is_clang |= file.as_deref() == Some(b"<command line>");
        let (mut change, mut is_system) = (FileChange::Stay, false);
        for flag in words {
            match flag {
                b"1" => change = FileChange::Enter,
                b"2" => change = FileChange::Leave,
                b"3" => is_system = true,
                _ => {}
            }
        }
        // GCC also sets the system flag around the tokens that a system macro writes into the user's
        // file. Those are the user's code, so the flag counts only where the file changes.
        if change != FileChange::Stay || (file.is_some() && file != self.file) {
            self.in_system_header = is_system;
            self.file.clone_from(&file);
        }
        DirectiveKind::Marker { line, file, change }
    }
}

pub fn number(digits: &[u8]) -> Option<u32> {
    std::str::from_utf8(digits).ok()?.parse().ok()
}
