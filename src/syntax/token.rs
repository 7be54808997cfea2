//! Tokens, and the store of their text.

use crate::base::diagnostic::Span;
use crate::base::limits::Limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    // What the lexer tells apart.
    Word,
    /// `main#3`
    EdgeName,
    Number,
    /// `'…'`
    Text,
    Predicate,
    /// `@CALLS`, `@12`
    Filter,
    /// `-DX`
    DefineFlag,
    /// `#define`
    Directive,
    Comment,
    /// A `\` that continues a macro on the next line.
    Continuation,
    Quote,
    Open,
    Close,
    Comma,
    Semicolon,
    Assign,
    Caret,
    Dollar,
    Plus,
    Dot,
    Arrow,
    Star,
    AtLeast,
    Exactly,
    AtMost,
    Bar,
    Ampersand,
    /// A character that is not FQL. A macro may still carry it into a predicate.
    Stray,
    /// Text that already has its error.
    Reported,

    // What only the context tells apart.
    CloseQuote,
    /// A filter that its arguments follow.
    FilterCall,
    /// Anything in a filter's parentheses, or after a command that has no effect.
    Argument,
    Operator,
    Paths,
    AllEdges,
    Epsilon,
    Nothing,
    In,
    Cover,
    Passing,
    Alphabet,
    Let,
    Assert,
    Not,
    Member,
    Subset,
    Equal,
    Add,
    Sourcecode,
    Set,
    Entry,
    Limit,
    Count,
    Quit,
    /// The first word of a command that has no effect.
    Ignored,
    /// The outer `COVER` of a property file.
    Property,
    Init,
    Fql,
}

impl Kind {
    pub fn is_trivia(self) -> bool {
        matches!(self, Self::Comment | Self::Continuation)
    }

    /// Whether an expression or a command can stop here.
    pub fn ends_operand(self) -> bool {
        use Kind::*;
        matches!(self, Close | CloseQuote | Star | Number | Dollar | Text | Argument) || self.is_atom()
    }

    /// Whether this token alone is an expression.
    pub fn is_atom(self) -> bool {
        use Kind::*;
        matches!(self, Word | Predicate | Filter | AllEdges | Epsilon | Nothing | Reported)
    }

    pub fn is_infix(self) -> bool {
        matches!(self, Self::Plus | Self::Dot | Self::Arrow | Self::Bar | Self::Ampersand)
    }

    pub fn is_postfix(self) -> bool {
        matches!(self, Self::Star | Self::AtLeast | Self::Exactly | Self::AtMost)
    }

    /// Whether this is a word of a statement, as opposed to one of an expression.
    pub fn is_statement_word(self) -> bool {
        use Kind::*;
        matches!(self, In | Cover | Passing | Alphabet | Let | Assert | Not | Member | Subset | Equal)
            || matches!(self, Add | Sourcecode | Set | Entry | Limit | Count | Quit | Ignored)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    /// What the lexer saw.
    pub lexed: Kind,
    /// What it is in its context.
    pub kind: Kind,
    pub follows_space: bool,
    pub starts_line: bool,
    /// Macro expansion is done with this token.
    pub is_final: bool,
    /// Its spelling, as a range of [`Spellings`].
    pub text: (u32, u32),
    pub span: Span,
}

impl Token {
    /// A token that is spelled where it stands.
    pub fn new(kind: Kind, span: Span) -> Self {
        let text = (span.start, span.end);
        Self { lexed: kind, kind, follows_space: false, starts_line: false, is_final: false, text, span }
    }
}

/// The file's text, followed by the predicates that macros rewrote.
pub struct Spellings<'a> {
    pub file: &'a str,
    written: String,
}

impl<'a> Spellings<'a> {
    pub fn new(file: &'a str) -> Self {
        Self { file, written: String::new() }
    }

    pub fn of(&self, token: &Token) -> &str {
        self.get(token.text)
    }

    pub fn get(&self, (start, end): (u32, u32)) -> &str {
        let (start, end) = (start as usize, end as usize);
        // One unused offset keeps a range from running across both stores.
        match start.checked_sub(self.file.len() + 1) {
            Some(offset) => self.written.get(offset..offset + end.saturating_sub(start)),
            None => self.file.get(start..end),
        }
        .unwrap_or_default()
    }

    pub fn add(&mut self, text: &str) -> (u32, u32) {
        let start = self.file.len() + 1 + self.written.len();
        self.written.push_str(text);
        (start as u32, (start + text.len()) as u32)
    }
}

/// Spans are 32 bits wide, whatever the user allows.
pub fn size_limit(limits: &Limits) -> usize {
    limits.spec_bytes.min(1 << 29)
}
