//! Splits C text into preprocessing tokens. It reads both the preprocessor's output and the user's
//! own files, and accepts any bytes: what is no token comes out as [`Kind::Stray`].

mod escapes;
pub mod keywords;

pub use escapes::unescape;
use keywords::Keyword;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// Only in preprocessed text; the scanner itself says [`Kind::Word`].
    Keyword(Keyword),
    Number,
    Char,
    String,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Semicolon,
    Comma,
    Colon,
    Question,
    Dot,
    Arrow,
    Ellipsis,
    Assign,
    CompoundAssign,
    /// `++` or `--`.
    Step,
    Bang,
    Tilde,
    Operator(Operator),
    Hash,
    HashHash,
    Stray,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equal,
    NotEqual,
    Less,
    Greater,
    AtMost,
    AtLeast,
    ShiftLeft,
    ShiftRight,
    Plus,
    Minus,
    Star,
    Divide,
    Remainder,
}

impl Kind {
    /// How the token changes the depth of brackets of all three kinds.
    pub fn nesting(self) -> isize {
        match self {
            Self::OpenParen | Self::OpenBracket | Self::OpenBrace => 1,
            Self::CloseParen | Self::CloseBracket | Self::CloseBrace => -1,
            _ => 0,
        }
    }

    pub fn is_word(self) -> bool {
        matches!(self, Self::Word | Self::Keyword(_))
    }
}

/// A token, as a range of the scanned bytes.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub kind: Kind,
    pub starts_line: bool,
    pub start: u32,
    pub end: u32,
    /// From 1.
    pub line: u32,
}

impl Lexeme {
    pub fn text(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start as usize..self.end as usize]
    }
}

/// With `IN_FQL` it reads the C in a predicate, for [`first_token_in_fql`].
#[derive(Clone)]
pub struct Scanner<'a, const IN_FQL: bool = false> {
    bytes: &'a [u8],
    at: usize,
    line: u32,
    starts_line: bool,
}

/// The bytes that can be part of an identifier: those of C, `$`, and all outside ASCII.
static IN_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] =
            byte >= 0x80 || (byte as u8).is_ascii_alphanumeric() || matches!(byte as u8, b'_' | b'$');
        byte += 1;
    }
    table
};

/// The kind and the length of the token that starts `text`, which is C within an FQL file.
///
/// FQL has its own blanks, and gives characters such as `≥` a meaning, so both are left to the caller. A word
/// or a number ends before a backslash or a character outside ASCII, and a lone `\r` ends a line.
pub fn first_token_in_fql(text: &str) -> Option<(Kind, usize)> {
    let mut scanner = Scanner::<true> { bytes: text.as_bytes(), at: 0, line: 1, starts_line: true };
    Some((scanner.token()?, scanner.at))
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, line: 1, starts_line: true }
    }

    /// Moves to the end of a directive, and returns that offset.
    pub fn finish_line(&mut self) -> usize {
        let rest = &self.bytes[self.at..];
        let line = &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())];
        // Only a comment or a splice can carry a directive on to the next line.
        if memchr::memchr2(b'/', b'\\', line).is_none() {
            self.at += line.len();
            return self.at;
        }
        loop {
            let end = self.at;
            self.skip_blanks();
            if self.starts_line || self.next().is_none() {
                return end;
            }
        }
    }

    /// The number of the line after a directive, given the `end` that [`Self::finish_line`] has just returned.
    /// The scanner itself may already be further on.
    pub fn line_after(&self, end: usize) -> u32 {
        let passed = memchr::memchr_iter(b'\n', &self.bytes[end..self.at]).count() as u32;
        self.line - passed + 1
    }
}

impl<const IN_FQL: bool> Scanner<'_, IN_FQL> {
    fn is_word_byte(byte: u8) -> bool {
        IN_WORD[byte as usize] && (!IN_FQL || byte.is_ascii())
    }

    fn is_line_end(byte: u8) -> bool {
        byte == b'\n' || (IN_FQL && byte == b'\r')
    }

    /// The byte that lies `ahead` bytes on, or zero past the end.
    fn peek(&self, ahead: usize) -> u8 {
        self.bytes.get(self.at + ahead).copied().unwrap_or(0)
    }

    fn skip_blanks(&mut self) {
        while let Some(&byte) = self.bytes.get(self.at) {
            match byte {
                b' ' | b'\t' | b'\r' | 0x0b | 0x0c | 0 => self.at += 1,
                b'\n' => {
                    self.at += 1;
                    self.line += 1;
                    self.starts_line = true;
                }
                b'/' if self.peek(1) == b'*' => {
                    let rest = &self.bytes[self.at + 2..];
                    let end =
                        memchr::memchr_iter(b'/', rest).find(|&slash| slash > 0 && rest[slash - 1] == b'*');
                    let length = end.map_or(rest.len(), |slash| slash + 1);
                    self.line += memchr::memchr_iter(b'\n', &rest[..length]).count() as u32;
                    self.at += 2 + length;
                }
                b'/' if self.peek(1) == b'/' => {
                    while self.at < self.bytes.len() && self.peek(0) != b'\n' {
                        if !self.skip_splice() {
                            self.at += 1;
                        }
                    }
                }
                b'\\' if self.skip_splice() => {}
                _ => return,
            }
        }
    }

    /// Steps over a splice: a backslash that ends its line, and so joins it to the next.
    fn skip_splice(&mut self) -> bool {
        if self.peek(0) != b'\\' {
            return false;
        }
        let blanks =
            self.bytes[self.at + 1..].iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
        let is_splice = self.peek(1 + blanks) == b'\n';
        if is_splice {
            self.at += blanks + 2;
            self.line += 1;
        }
        is_splice
    }

    /// Steps over the token that starts here.
    #[inline]
    fn token(&mut self) -> Option<Kind> {
        Some(match *self.bytes.get(self.at)? {
            b'0'..=b'9' => self.number(),
            byte if Self::is_word_byte(byte) => self.word(),
            b'.' if self.peek(1).is_ascii_digit() => self.number(),
            b'\\' if !IN_FQL && matches!(self.peek(1), b'u' | b'U') => self.word(),
            b'"' | b'\'' => self.quoted(),
            _ => self.punctuator(),
        })
    }

    fn word(&mut self) -> Kind {
        let start = self.at;
        loop {
            self.at += self.bytes[self.at..].iter().take_while(|&&byte| Self::is_word_byte(byte)).count();
            match (self.peek(0), self.peek(1)) {
                (b'\\', _) if IN_FQL => return Kind::Word,
                (b'\\', b'u' | b'U') => self.at += 2,
                (b'\\', b'\n') if Self::is_word_byte(self.peek(2)) => _ = self.skip_splice(),
                (b'"' | b'\'', _) if matches!(&self.bytes[start..self.at], b"L" | b"u" | b"U" | b"u8") => {
                    return self.quoted();
                }
                _ => return Kind::Word,
            }
        }
    }

    fn number(&mut self) -> Kind {
        loop {
            match (self.peek(0), self.peek(1)) {
                (b'e' | b'E' | b'p' | b'P', b'+' | b'-') => self.at += 2,
                (b'\'', next) if next.is_ascii_hexdigit() => self.at += 2,
                (byte, _) if byte == b'.' || Self::is_word_byte(byte) => self.at += 1,
                _ => return Kind::Number,
            }
        }
    }

    fn quoted(&mut self) -> Kind {
        let quote = self.peek(0);
        self.at += 1;
        while let Some(&byte) = self.bytes.get(self.at).filter(|&&byte| !Self::is_line_end(byte)) {
            if !self.skip_splice() {
                self.at = (self.at + if byte == b'\\' { 2 } else { 1 }).min(self.bytes.len());
            }
            if byte == quote {
                return if quote == b'"' { Kind::String } else { Kind::Char };
            }
        }
        Kind::Stray
    }

    fn punctuator(&mut self) -> Kind {
        use Operator::*;
        let (kind, length) = match (self.peek(0), self.peek(1), self.peek(2)) {
            (b'(', ..) => (Kind::OpenParen, 1),
            (b')', ..) => (Kind::CloseParen, 1),
            (b'[', ..) => (Kind::OpenBracket, 1),
            (b']', ..) => (Kind::CloseBracket, 1),
            (b'{', ..) => (Kind::OpenBrace, 1),
            (b'}', ..) => (Kind::CloseBrace, 1),
            (b';', ..) => (Kind::Semicolon, 1),
            (b',', ..) => (Kind::Comma, 1),
            (b'?', ..) => (Kind::Question, 1),
            (b'~', ..) => (Kind::Tilde, 1),
            (b'<', b':', _) => (Kind::OpenBracket, 2),
            (b':', b'>', _) => (Kind::CloseBracket, 2),
            (b'<', b'%', _) => (Kind::OpenBrace, 2),
            (b'%', b'>', _) => (Kind::CloseBrace, 2),
            (b'%', b':', b'%') if self.peek(3) == b':' => (Kind::HashHash, 4),
            (b'%', b':', _) => (Kind::Hash, 2),
            (b'#', b'#', _) => (Kind::HashHash, 2),
            (b'#', ..) => (Kind::Hash, 1),
            (b':', ..) => (Kind::Colon, 1),
            (b'.', b'.', b'.') => (Kind::Ellipsis, 3),
            (b'.', ..) => (Kind::Dot, 1),
            (b'-', b'>', _) => (Kind::Arrow, 2),
            (b'+', b'+', _) | (b'-', b'-', _) => (Kind::Step, 2),
            (b'<', b'<', b'=') | (b'>', b'>', b'=') => (Kind::CompoundAssign, 3),
            (b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^', b'=', _) => (Kind::CompoundAssign, 2),
            (b'|', b'|', _) => (Kind::Operator(Or), 2),
            (b'&', b'&', _) => (Kind::Operator(And), 2),
            (b'=', b'=', _) => (Kind::Operator(Equal), 2),
            (b'!', b'=', _) => (Kind::Operator(NotEqual), 2),
            (b'<', b'=', _) => (Kind::Operator(AtMost), 2),
            (b'>', b'=', _) => (Kind::Operator(AtLeast), 2),
            (b'<', b'<', _) => (Kind::Operator(ShiftLeft), 2),
            (b'>', b'>', _) => (Kind::Operator(ShiftRight), 2),
            (b'=', ..) => (Kind::Assign, 1),
            (b'!', ..) => (Kind::Bang, 1),
            (b'|', ..) => (Kind::Operator(BitOr), 1),
            (b'^', ..) => (Kind::Operator(BitXor), 1),
            (b'&', ..) => (Kind::Operator(BitAnd), 1),
            (b'<', ..) => (Kind::Operator(Less), 1),
            (b'>', ..) => (Kind::Operator(Greater), 1),
            (b'+', ..) => (Kind::Operator(Plus), 1),
            (b'-', ..) => (Kind::Operator(Minus), 1),
            (b'*', ..) => (Kind::Operator(Star), 1),
            (b'/', ..) => (Kind::Operator(Divide), 1),
            (b'%', ..) => (Kind::Operator(Remainder), 1),
            _ => (Kind::Stray, 1),
        };
        self.at += length;
        kind
    }
}

impl Iterator for Scanner<'_> {
    type Item = Lexeme;

    fn next(&mut self) -> Option<Lexeme> {
        self.skip_blanks();
        let (start, line) = (self.at as u32, self.line);
        let kind = self.token()?;
        Some(Lexeme {
            kind,
            starts_line: std::mem::take(&mut self.starts_line),
            start,
            end: self.at as u32,
            line,
        })
    }
}
