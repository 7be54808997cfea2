//! The preprocessor's output as tokens, with the directives that stand between them.

use std::fmt;
use std::ops::{Add, AddAssign, Range, Sub};

use rustc_hash::FxHashMap;

use crate::base::c_tokens::keywords::Dialect;
use crate::base::c_tokens::{Kind, Scanner, unescape};

/// A position in [`Tokens::list`]. Adding or subtracting a number moves by that many tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TokenId(pub u32);

impl TokenId {
    pub const FIRST: Self = Self(0);
    /// Lies behind every token.
    pub const MAX: Self = Self(u32::MAX);

    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The token before this one. The first token stands in for its own predecessor.
    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(1))
    }

    /// The tokens from this one up to `end`, which is left out.
    pub fn until(self, end: Self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (self.0..end.0).map(Self)
    }
}

impl Add<u32> for TokenId {
    type Output = Self;

    fn add(self, tokens: u32) -> Self {
        Self(self.0 + tokens)
    }
}

impl Sub<u32> for TokenId {
    type Output = Self;

    fn sub(self, tokens: u32) -> Self {
        Self(self.0 - tokens)
    }
}

impl AddAssign<u32> for TokenId {
    fn add_assign(&mut self, tokens: u32) {
        self.0 += tokens;
    }
}

/// The bare number, which makes the names of generated variables unique.
impl fmt::Display for TokenId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// An identifier or keyword, as a position in [`Tokens::names`]. Within one translation unit, tokens
/// with the same spelling have the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct WordId(pub u32);

impl WordId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub in_system_header: bool,
    /// Meaningful for words only.
    pub word: WordId,
    pub start: u32,
    pub end: u32,
    /// The line that the preprocessor gives it. Behind a macro call of several lines it may be early.
    pub line: u32,
}

#[derive(Clone, Debug)]
pub struct Directive {
    /// The token that follows it.
    pub before: TokenId,
    pub kind: DirectiveKind,
    pub in_system_header: bool,
    /// What follows the directive's name.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileChange {
    Enter,
    Leave,
    Stay,
}

pub struct Tokens {
    pub bytes: Vec<u8>,
    /// Ends with one [`Kind::End`].
    pub list: Vec<Token>,
    pub directives: Vec<Directive>,
    pub names: Vec<String>,
    pub dialect: Dialect,
}

impl Tokens {
    pub fn new(bytes: Vec<u8>) -> Self {
        let mut list = Vec::with_capacity(bytes.len() / 4);
        let mut names = Vec::new();
        let mut words = FxHashMap::<&[u8], (WordId, Kind)>::default();
        let mut reader = DirectiveReader::default();
        let mut scanner = Scanner::new(&bytes);
        while let Some(lexeme) = scanner.next() {
            if lexeme.kind == Kind::Hash && lexeme.starts_line {
                let end = scanner.finish_line();
                if reader.read(
                    &bytes,
                    lexeme.end as usize..end,
                    TokenId::from_index(list.len()),
                    scanner.line_after(end),
                ) {
                    continue;
                }
            }
            let (word, kind) = match lexeme.kind {
                Kind::Word => *words.entry(lexeme.text(&bytes)).or_insert_with_key(|word| {
                    names.push(spelling(word));
                    (
                        WordId(names.len() as u32 - 1),
                        reader.dialect().keyword(word).map_or(Kind::Word, Kind::Keyword),
                    )
                }),
                kind => (WordId(0), kind),
            };
            let line = lexeme.line.wrapping_add(reader.line_offset);
            let in_system_header = reader.in_system_header;
            list.push(Token { kind, in_system_header, word, start: lexeme.start, end: lexeme.end, line });
        }
        let (end, line) = list.last().map_or((0, 1), |last| (last.end, last.line));
        list.push(Token { kind: Kind::End, in_system_header: false, word: WordId(0), start: end, end, line });
        let dialect = reader.dialect();
        Self { bytes, list, directives: reader.directives, names, dialect }
    }

    pub fn get(&self, id: TokenId) -> &Token {
        &self.list[id.index()]
    }

    /// The [`Kind::End`] token.
    pub fn end(&self) -> TokenId {
        TokenId::from_index(self.list.len() - 1)
    }

    pub fn text(&self, id: TokenId) -> &[u8] {
        let token = self.get(id);
        &self.bytes[token.start as usize..token.end as usize]
    }

    pub fn name(&self, word: WordId) -> &str {
        &self.names[word.index()]
    }

    pub fn operand(&self, directive: &Directive) -> &[u8] {
        self.bytes[directive.operand.clone()].trim_ascii()
    }

    /// The name in a `#define` or an `#undef`.
    pub fn macro_name(&self, directive: &Directive) -> &[u8] {
        let operand = self.operand(directive);
        Scanner::new(operand).next().map_or(&[], |name| name.text(operand))
    }
}

/// GCC writes letters beyond ASCII as `\U000000e9`.
pub fn spelling(word: &[u8]) -> String {
    match std::str::from_utf8(word) {
        Ok(word) if !word.contains('\\') => word.into(),
        _ => crate::base::text::decode(&unescape(word)),
    }
}

#[derive(Default)]
struct DirectiveReader {
    directives: Vec<Directive>,
    dialect: Option<Dialect>,
    is_clang: bool,
    line_offset: u32,
    file: Option<Vec<u8>>,
    in_system_header: bool,
}

impl DirectiveReader {
    /// A `.i` file has no predefined macros to go by.
    fn dialect(&self) -> Dialect {
        let dialect = self.dialect.unwrap_or(Dialect { version: 201710, ..Dialect::default() });
        Dialect { is_clang: self.is_clang, ..dialect }
    }

    /// False for a directive that the preprocessor should have removed.
    fn read(&mut self, bytes: &[u8], range: Range<usize>, before: TokenId, next_line: u32) -> bool {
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
        // GCC also flags the tokens that a system macro writes into the user's file.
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
