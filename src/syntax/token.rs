//! Tokens, and the store of their text.

use crate::base::diagnostic::{Offsets, Span};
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
    /// The name of a filter, with arguments after it: the `@FUNC` of `@FUNC(f)`.
    FilterCall,
    /// Anything in a filter's parentheses, or after a command that has no effect.
    Argument,
    Operator,
    Paths,
    For,
    /// The `IN` of `FOR(x IN …)`.
    ForIn,
    /// The word after that, such as `LOCALS`.
    Domain,
    Mcdc,
    AllEdges,
    Epsilon,
    Nothing,
    In,
    Cover,
    Per,
    Call,
    As,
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
        matches!(self, Close | CloseQuote | Star | Number | Dollar | Text | Argument | Call) || self.is_atom()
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
            || matches!(
                self,
                Add | Sourcecode | Set | Entry | Limit | Count | Quit | Ignored | Per | Call | As
            )
    }

    /// Whether this is a word that takes its arguments in parentheses, and has no `@`.
    pub fn is_applied(self) -> bool {
        matches!(self, Self::Operator | Self::Paths | Self::For | Self::Domain | Self::Mcdc)
    }

    /// Whether a letter of the same spelling wins over this keyword, however it is spaced.
    pub fn yields_to_a_letter(self) -> bool {
        matches!(self, Self::For | Self::Mcdc | Self::Per | Self::Call | Self::As)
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
    /// It must not be expanded again: a predicate whose macros have been, or a macro's name within itself.
    pub is_expanded: bool,
    /// Its spelling, as a range of [`Spellings`].
    pub text: Offsets,
    /// Where messages point. For a token that a macro wrote, that is not where it is spelled.
    pub span: Span,
}

impl Token {
    /// A token that is spelled where it stands.
    pub fn new(kind: Kind, span: Span) -> Self {
        let text = Offsets { start: span.start, end: span.end };
        Self { lexed: kind, kind, follows_space: false, starts_line: false, is_expanded: false, text, span }
    }
}

/// The text of all tokens, under one numbering: the file, and after it the predicates that macros rewrote.
pub struct Spellings<'a> {
    pub file: &'a str,
    rewritten: String,
}

impl<'a> Spellings<'a> {
    pub fn new(file: &'a str) -> Self {
        Self { file, rewritten: String::new() }
    }

    pub fn of(&self, token: &Token) -> &str {
        self.get(token.text)
    }

    /// The text from the end of `left` to the start of `right`, if they are spelled in one text, in that order.
    pub fn between(&self, left: &Token, right: &Token) -> &str {
        self.get(Offsets { start: left.text.end, end: right.text.start })
    }

    /// Empty if the range is not within one of the two texts.
    pub fn get(&self, range: Offsets) -> &str {
        let (start, end) = (range.start as usize, range.end as usize);
        match start.checked_sub(self.rewritten_start()) {
            Some(offset) => self.rewritten.get(offset..offset + end.saturating_sub(start)),
            None => self.file.get(start..end),
        }
        .unwrap_or_default()
    }

    pub fn add(&mut self, text: &str) -> Offsets {
        let start = self.rewritten_start() + self.rewritten.len();
        self.rewritten.push_str(text);
        Offsets { start: start as u32, end: (start + text.len()) as u32 }
    }

    /// One offset is left unused, so that the file's last token never seems to touch a rewritten one.
    fn rewritten_start(&self) -> usize {
        self.file.len() + 1
    }
}

/// The limit on a specification's size. Whatever the user allows, the file and all that its macros write must
/// fit the 32 bits of an offset.
pub fn size_limit(limits: &Limits) -> usize {
    const MOST_BYTES: usize = 1 << 29;
    limits.spec_bytes.min(MOST_BYTES)
}
