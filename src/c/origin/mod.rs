//! Finds where the user wrote each token of the preprocessor's output.
//!
//! That output has lost columns, comments and macro calls, and some of its lines are off. So it is
//! walked side by side with the source file: equal tokens pair up, and a macro call takes as many
//! tokens as its expansion has. What cannot be paired keeps the preprocessor's place and text.
//!
//! ```text
//! source:   if ( POSITIVE( n )     )
//! output:   if ( ( n ) > 0         )
//! ```
//!
//! Here the five tokens of the expansion are all placed at `POSITIVE`. Their *outer* text is the call
//! `POSITIVE(n)`. That is also their *inner* text, except for `n`, which the user typed as an argument.

mod macros;
mod source;

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use macros::{Macros, Piece};
pub use source::SourceFile;

use super::file_names::FileNames;
use super::files::read_text;
use super::tokens::{Directive, DirectiveKind, FileChange, TokenId, Tokens};
use crate::base::c_tokens::Kind;

use source::ColumnCounter;

/// A range of [`Origins::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Written {
    pub start: u32,
    pub end: u32,
}

/// Where one token of the preprocessor's output comes from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    /// A position in [`Origins::files`].
    pub file: u32,
    pub line: u32,
    pub column: u32,
    /// The token, or the whole macro call that wrote it.
    pub outer: Written,
    /// The same, unless it comes from an argument of that call.
    pub inner: Written,
}

/// How many tokens the replay of macros may handle: this many, and so many more for each token of the
/// output. Real code needs a small part of it.
const BASE_FUEL: usize = 100_000;
const FUEL_PER_TOKEN: usize = 200;

#[derive(Default)]
pub struct Origins {
    /// One for each token.
    pub list: Vec<Origin>,
    /// As the preprocessor names them.
    pub files: Vec<Vec<u8>>,
    /// The user's code on one line, without comments.
    pub text: String,
    /// The tokens of each expansion of `assert`, ascending.
    pub assertions: Vec<Range<TokenId>>,
}

impl Origins {
    /// `main` is the source of the file that was compiled, if it is at hand.
    pub fn new(tokens: &Tokens, names: &FileNames, main: Option<SourceFile>) -> Self {
        let mut walker = Walker {
            tokens,
            names,
            origins: Origins { list: Vec::with_capacity(tokens.list.len()), ..Origins::default() },
            macros: Macros::default(),
            file_numbers: FxHashMap::default(),
            sources: FxHashMap::default(),
            inclusion: Inclusion::default(),
            includers: Vec::new(),
            columns: ColumnCounter::default(),
        };
        walker.macros.refuel(BASE_FUEL + FUEL_PER_TOKEN * tokens.list.len());
        walker.inclusion.file = walker.file_number(&names.main);
        walker.sources.extend(main.map(|main| (walker.inclusion.file, Some(Rc::new(main)))));
        let mut directives = tokens.directives.iter().peekable();
        while walker.next() + 1 < tokens.list.len() {
            while let Some(directive) =
                directives.next_if(|directive| directive.before.index() <= walker.next())
            {
                walker.obey(directive);
            }
            walker.step();
        }
        // The end token stands where the last real one does.
        let last = walker.origins.list.last().copied();
        walker.origins.list.push(last.unwrap_or(Origin { line: 1, column: 1, ..Origin::default() }));
        walker.origins
    }

    pub fn of(&self, token: TokenId) -> Origin {
        self.list[token.index()]
    }

    /// What the user wrote for a run of tokens. A run that starts and ends in the arguments of one macro
    /// call reads as those arguments. Any other takes in the whole calls that it touches.
    pub fn text_of(&self, first: TokenId, last: TokenId) -> Written {
        let origins = &self.list[first.index()..=last.index()];
        let (first, last) = (origins[0], origins[origins.len() - 1]);
        if first.outer != last.outer || first.inner == first.outer || last.inner == last.outer {
            return Written { start: first.outer.start, end: last.outer.end.max(first.outer.start) };
        }
        let widen = |text: Written, next: &Origin| Written {
            start: text.start.min(next.inner.start),
            end: text.end.max(next.inner.end),
        };
        origins.iter().fold(first.inner, widen)
    }
}

/// One inclusion of a file.
#[derive(Default)]
struct Inclusion {
    /// The file that places are reported in, which `#line` can change.
    file: u32,
    /// The outer `None` until a token needs it, and the inner one if the file cannot be read.
    source: Option<Option<Rc<SourceFile>>>,
    /// The line on disk minus the reported line.
    line_offset: u32,
    /// The first token and the first directive of `source` that are not passed yet.
    next_token: usize,
    next_directive: usize,
}

/// Walks the output and the source files side by side.
struct Walker<'a> {
    tokens: &'a Tokens,
    names: &'a FileNames,
    origins: Origins,
    macros: Macros<'a>,
    file_numbers: FxHashMap<&'a [u8], u32>,
    sources: FxHashMap<u32, Option<Rc<SourceFile>>>,
    inclusion: Inclusion,
    includers: Vec<Inclusion>,
    columns: ColumnCounter,
}

impl<'a> Walker<'a> {
    /// The first token of the output that has no origin yet.
    fn next(&self) -> usize {
        self.origins.list.len()
    }

    fn file_number(&mut self, name: &'a [u8]) -> u32 {
        *self.file_numbers.entry(name).or_insert_with(|| {
            self.origins.files.push(name.to_vec());
            self.origins.files.len() as u32 - 1
        })
    }

    fn source(&mut self) -> Option<Rc<SourceFile>> {
        let file = self.inclusion.file;
        let read = || {
            Some(Rc::new(SourceFile::new(read_text(&self.names.path(&self.origins.files[file as usize]))?)))
        };
        self.inclusion
            .source
            .get_or_insert_with(|| self.sources.entry(file).or_insert_with(read).clone())
            .clone()
    }

    /// Keeps the macros and the current file in step with the output.
    fn obey(&mut self, directive: &'a Directive) {
        match &directive.kind {
            DirectiveKind::Define => {
                self.macros.define(self.tokens.macro_name(directive), self.tokens.operand(directive))
            }
            DirectiveKind::Undef => self.macros.undefine(self.tokens.macro_name(directive)),
            DirectiveKind::Marker { line, file, change } => {
                let file = file.as_ref().map_or(self.inclusion.file, |name| self.file_number(name));
                let fresh = Inclusion { file, ..Inclusion::default() };
                match change {
                    FileChange::Enter => self.includers.push(std::mem::replace(&mut self.inclusion, fresh)),
                    FileChange::Leave => {
                        self.inclusion =
                            self.includers.pop().filter(|inclusion| inclusion.file == file).unwrap_or(fresh);
                    }
                    FileChange::Stay
                        if !directive.in_system_header && self.follow_line_directive(*line, file) => {}
                    FileChange::Stay if file != self.inclusion.file => self.inclusion = fresh,
                    FileChange::Stay => {}
                }
            }
            DirectiveKind::Include | DirectiveKind::Pragma => {}
        }
    }

    /// Finds the `#line` in the source that a marker for `line` of `file` comes from, and goes on behind
    /// it. False if there is none: the preprocessor also writes markers to skip empty lines.
    fn follow_line_directive(&mut self, line: u32, file: u32) -> bool {
        let is_made_up = |file: u32| self.origins.files[file as usize].starts_with(b"<");
        if is_made_up(file) || is_made_up(self.inclusion.file) || self.names.is_preprocessed {
            return false;
        }
        let Some(source) = self.source().filter(|source| source.renumbers) else { return false };
        let ahead = source.directives.iter().enumerate().skip(self.inclusion.next_directive);
        // A marker that only skips lines must not be taken for a distant `#line` of the same number.
        let is_same_file = file == self.inclusion.file;
        let skipped_to = line.wrapping_add(self.inclusion.line_offset);
        let here = self.inclusion.next_token.checked_sub(1).map_or(0, |token| source.tokens[token].line);
        let mut near = ahead.take_while(|(_, directive)| {
            !is_same_file
                || skipped_to < here
                || directive.next_token <= self.inclusion.next_token
                || directive.next_line <= skipped_to
        });
        let Some((position, directive)) = near.find(|(_, directive)| directive.renumbers == Some(line))
        else {
            return false;
        };
        self.inclusion.file = file;
        self.inclusion.line_offset = directive.next_line.wrapping_sub(line);
        self.inclusion.next_token = self.inclusion.next_token.max(directive.next_token);
        self.inclusion.next_directive = position + 1;
        true
    }

    /// Places at least one token, or passes at least one token of the source.
    fn step(&mut self) {
        let token = self.tokens.list[self.next()];
        let Some(source) = (!token.in_system_header).then(|| self.source()).flatten() else {
            return self.keep_preprocessed();
        };
        let line = token.line.wrapping_add(self.inclusion.line_offset);
        // Tokens before a directive that the output has passed were skipped, as by `#if 0`.
        while let Some(directive) =
            source.directives.get(self.inclusion.next_directive).filter(|d| d.next_line <= line)
        {
            self.inclusion.next_token = self.inclusion.next_token.max(directive.next_token);
            self.inclusion.next_directive += 1;
        }
        let at = self.inclusion.next_token;
        let Some(written) = source.tokens.get(at) else { return self.keep_preprocessed() };
        let may_be_macro =
            written.kind == Kind::Word && self.macros.is_defined(source.spelling(at).as_bytes());
        if may_be_macro && self.replay_macro(&source, line) {
            return;
        }
        if written.line < line {
            self.inclusion.next_token += 1;
        } else if self.is_same(&source, at, self.next()) {
            let text = self.copy(&source, at);
            self.place(&source, at, text, text);
            self.inclusion.next_token += 1;
        } else if written.kind == Kind::Word && (written.line == line || may_be_macro) {
            self.guess_macro(&source, line);
        } else {
            self.keep_preprocessed();
        }
    }

    /// Whether a token of the source and one of the output can be the same.
    fn is_same(&self, source: &SourceFile, written: usize, output: usize) -> bool {
        let (kind, spelling) = (source.tokens[written].kind, source.spelling(written));
        let output_kind = self.tokens.list[output].kind;
        // Encodings and spliced lines change the bytes of a token.
        let may_differ = || !spelling.is_ascii() || spelling.contains('\n');
        (kind == output_kind && !matches!(kind, Kind::Word | Kind::Number))
            || spelling.as_bytes() == self.tokens.text(TokenId::from_index(output))
            || (kind == Kind::Word && output_kind.is_word() && may_differ())
    }

    /// Expands the macro call that comes next in the source, and places the tokens that it wrote. False if
    /// they do not fit the output, whose next token is on `line`.
    fn replay_macro(&mut self, source: &SourceFile, line: u32) -> bool {
        let (at, first) = (self.inclusion.next_token, self.next());
        // The output has left the line of the call, so the call can have written nothing.
        let must_be_empty = source.tokens[at].line < line;
        let Some((pieces, end)) = self.macros.expand(source.text.as_bytes(), &source.tokens, at) else {
            return false;
        };
        let output = &self.tokens.list[first..self.tokens.list.len() - 1];
        // `__LINE__` and its kin are words here and literals there.
        let fits = |(piece, token): (&Piece, &super::tokens::Token)| {
            piece.kind == token.kind
                || (piece.kind == Kind::Word && (token.kind.is_word() || piece.text.starts_with(b"__")))
        };
        if pieces.len() > output.len()
            || (must_be_empty && !pieces.is_empty())
            || !pieces.iter().zip(output).all(fits)
        {
            return false;
        }
        let mut next = TokenId::from_index(first);
        for run in pieces.chunk_by(|a, b| a.assertion == b.assertion) {
            let run_tokens = next..next + run.len() as u32;
            next = run_tokens.end;
            self.origins.assertions.extend(run[0].assertion.map(|_| run_tokens));
        }
        let origins: Vec<Range<u32>> = pieces.into_iter().map(|piece| piece.origin).collect();
        let texts: Vec<Written> = (at..end).map(|token| self.copy(source, token)).collect();
        let between = |first: usize, end: usize| Written {
            start: texts[first - at].start,
            end: texts[end - 1 - at].end,
        };
        for origin in origins {
            self.place(source, at, between(at, end), between(origin.start as usize, origin.end as usize));
        }
        self.inclusion.next_token = end;
        true
    }

    /// Places the tokens of a macro call that cannot be replayed, as in a `.i` file. The call is taken to
    /// have written everything up to the token that follows it in the source, or to the end of the line.
    fn guess_macro(&mut self, source: &SourceFile, line: u32) {
        let (at, first) = (self.inclusion.next_token, self.next());
        let end = source.end_of_call(at);
        let reported = line.wrapping_sub(self.inclusion.line_offset);
        let (mut next, mut depth) = (first, 0);
        loop {
            let token = self.tokens.list[next];
            let resumes =
                depth <= 0 && next > first && end < source.tokens.len() && self.is_same(source, end, next);
            if resumes || token.kind == Kind::End || token.line != reported || token.in_system_header {
                break;
            }
            depth += token.kind.nesting();
            next += 1;
        }
        let texts: Vec<Written> = (at..end).map(|token| self.copy(source, token)).collect();
        let text = Written { start: texts[0].start, end: texts[texts.len() - 1].end };
        (first..next).for_each(|_| self.place(source, at, text, text));
        if source.spelling(at) == "assert" {
            self.origins.assertions.push(TokenId::from_index(first)..TokenId::from_index(next));
        }
        self.inclusion.next_token = end;
    }

    /// Appends a token of the source to [`Origins::text`].
    fn copy(&mut self, source: &SourceFile, token: usize) -> Written {
        if token == 0 || source.tokens[token - 1].end < source.tokens[token].start {
            self.origins.text.push(' ');
        }
        match source.spelling(token) {
            spliced if spliced.contains('\n') => self.append(&spliced.replace("\\\n", "").replace('\n', "")),
            spelling => self.append(spelling),
        }
    }

    fn append(&mut self, spelling: &str) -> Written {
        let text = &mut self.origins.text;

        let start = text.len() as u32;
        text.push_str(spelling);
        Written { start, end: text.len() as u32 }
    }

    /// Gives the next token of the output the place of the source's token `written`.
    fn place(&mut self, source: &SourceFile, written: usize, outer: Written, inner: Written) {
        let line = source.tokens[written].line.wrapping_sub(self.inclusion.line_offset);
        self.origins.list.push(Origin {
            file: self.inclusion.file,
            line,
            column: source.columns[written],
            outer,
            inner,
        });
    }

    /// Gives the next token of the output its own place and text there.
    fn keep_preprocessed(&mut self) {
        let (tokens, at) = (self.tokens, self.next());
        let token = tokens.list[at];
        if at == 0 || tokens.list[at - 1].end < token.start {
            self.origins.text.push(' ');
        }
        let text = match std::str::from_utf8(tokens.text(TokenId::from_index(at))) {
            Ok(spelling) => self.append(spelling),
            Err(_) => self.append(&crate::base::text::decode(tokens.text(TokenId::from_index(at)))),
        };
        let column = self.columns.column(&tokens.bytes, token.start as usize);
        self.origins.list.push(Origin {
            file: self.inclusion.file,
            line: token.line,
            column,
            outer: text,
            inner: text,
        });
    }
}
