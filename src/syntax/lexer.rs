//! Text to tokens. Words stay words here: `classify` decides which of them are keywords.

use logos::Logos;

use super::c_text::{self, is_word_part, is_word_start, prefix_length};
use super::codes::SYNTAX;
use super::errors::Errors;
use super::token::{Kind, Token};
use super::{lookalike, quoting};
use crate::base::diagnostic::{Diagnostic, Span};

type Lexer<'a> = logos::Lexer<'a, RawToken>;

/// The pasted characters so far, each with the plain text that it stands for.
type Pasted = Vec<(Span, String)>;

/// Each search for a missing `}` reads the rest of the file, so only this many may fail.
const MOST_UNCLOSED_PREDICATES: u32 = 8;

/// What the patterns alone tell apart. The three that only start a token are finished by hand.
#[derive(Logos, Clone, Copy, Debug, PartialEq)]
enum RawToken {
    #[regex(r"[ \t\x0b\x0c\x1a]+")]
    Space,
    #[regex(r"\r\n|\n|\r")]
    Newline,
    #[regex(r"\\[ \t]*(\r\n|\n|\r)", |_| Kind::Continuation)]
    #[token("//", line_comment)]
    #[regex("[A-Za-z_]", word)]
    #[regex("[0-9]+", |_| Kind::Number)]
    #[regex("@[A-Za-z0-9_]*", |_| Kind::Filter)]
    #[regex("-D[ \t]*[A-Za-z_][A-Za-z0-9_]*", |_| Kind::DefineFlag)]
    #[regex("#[ \t]*[A-Za-z]*", |_| Kind::Directive)]
    #[regex("\"|“|”|„|‟|″", |_| Kind::Quote)]
    #[token("(", |_| Kind::Open)]
    #[token(")", |_| Kind::Close)]
    #[token(",", |_| Kind::Comma)]
    #[token(";", |_| Kind::Semicolon)]
    #[token("=", |_| Kind::Assign)]
    #[regex(r"\^|ˆ", |_| Kind::Caret)]
    #[token("$", |_| Kind::Dollar)]
    #[token("+", |_| Kind::Plus)]
    #[regex(r"\.|·|⋅|∙", |_| Kind::Dot)]
    #[regex("->|→", |_| Kind::Arrow)]
    #[regex(r"\*|∗|⋆", |_| Kind::Star)]
    #[regex(">=|≥", |_| Kind::AtLeast)]
    #[token("==", |_| Kind::Exactly)]
    #[regex("<=|≤", |_| Kind::AtMost)]
    #[token("|", |_| Kind::Bar)]
    #[token("&", |_| Kind::Ampersand)]
    #[regex("∅|∑", |_| Kind::Word)]
    #[regex(r"[\s\S]", other, priority = 0)]
    Token(Kind),
    #[token("/*")]
    CommentStart,
    #[token("{")]
    PredicateStart,
    #[regex("E?'|‘|’|‚|‛|′")]
    TextStart,
}

fn line_comment(lexer: &mut Lexer) -> Kind {
    skip_line(lexer);
    Kind::Comment
}

fn skip_line(lexer: &mut Lexer) {
    lexer.bump(prefix_length(lexer.remainder(), |c| c != '\n' && c != '\r'));
}

/// The rest of a word, or of an edge's name such as `main#3`.
fn word(lexer: &mut Lexer) -> Kind {
    lexer.bump(prefix_length(lexer.remainder(), is_word_part));
    match lexer.remainder().strip_prefix('#').map(|rest| prefix_length(rest, |c| c.is_ascii_digit())) {
        None | Some(0) => Kind::Word,
        Some(digits) => {
            lexer.bump(1 + digits);
            Kind::EdgeName
        }
    }
}

/// Unicode's letters are tested here, as their tables would dwarf the rest of the lexer.
fn other(lexer: &mut Lexer) -> Kind {
    if lexer.slice().starts_with(is_word_start) { word(lexer) } else { Kind::Stray }
}

/// Splits `text` into tokens, comments among them.
pub fn lex(text: &str, errors: &mut Errors) -> Vec<Token> {
    let mut lexer = RawToken::lexer(text);
    let (mut tokens, mut pasted) = (Vec::new(), Pasted::new());
    let (mut follows_space, mut starts_line) = (false, true);
    let mut searches_left = MOST_UNCLOSED_PREDICATES;
    while let Some(raw) = lexer.next() {
        let (opening, start) = (lexer.slice(), Span::new(lexer.span()));
        let meant = only_char(opening).and_then(lookalike::meaning);
        let kind = match raw.unwrap_or(RawToken::Token(Kind::Stray)) {
            RawToken::Token(Kind::Stray) if meant == Some(" ") => {
                pasted.push((start, " ".to_owned()));
                follows_space = true;
                continue;
            }
            blank @ (RawToken::Space | RawToken::Newline) => {
                follows_space = true;
                starts_line |= blank == RawToken::Newline;
                continue;
            }
            // In `-DX=1'a.c'` the quote opens the file's name.
            RawToken::Token(Kind::Number) if !awaits_flag_value(&tokens) => number(&mut lexer),
            RawToken::Token(kind) => {
                pasted.extend(meant.filter(|_| kind != Kind::Stray).map(|meant| (start, meant.to_owned())));
                kind
            }
            RawToken::CommentStart => block_comment(&mut lexer, errors),
            RawToken::PredicateStart => predicate(&mut lexer, &mut searches_left, &mut pasted, errors),
            RawToken::TextStart => quoted_text(&mut lexer, &mut pasted, errors),
        };
        tokens.push(Token { follows_space, starts_line, ..Token::new(kind, Span::new(lexer.span())) });
        follows_space = kind.is_trivia();
        starts_line &= kind.is_trivia();
    }
    if let Some(warning) = lookalike::warning(text, pasted) {
        errors.push(warning);
    }
    tokens
}

fn awaits_flag_value(tokens: &[Token]) -> bool {
    matches!(tokens, [.., flag, sign] if flag.kind == Kind::DefineFlag && sign.kind == Kind::Assign)
}

/// A C number with digit separators, such as `1'000`, is no FQL. It stays whole, since a macro may carry
/// it into a predicate.
fn number(lexer: &mut Lexer) -> Kind {
    let after_digits = lexer.remainder().trim_start_matches(|c: char| c.is_ascii_alphanumeric());
    if !after_digits.strip_prefix('\'').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_hexdigit()))
    {
        return Kind::Number;
    }
    let length = c_text::token_length(&lexer.source()[lexer.span().start..]).unwrap_or_default();
    lexer.bump(length.saturating_sub(lexer.span().len()));
    Kind::Stray
}

fn only_char(text: &str) -> Option<char> {
    let mut chars = text.chars();
    chars.next().filter(|_| chars.as_str().is_empty())
}

fn unclosed(what: &str, opening: Span, help: &str) -> Diagnostic {
    Diagnostic::new(&SYNTAX, format!("this {what} is never closed"))
        .at(opening, "it starts here")
        .with_help(help)
}

fn block_comment(lexer: &mut Lexer, errors: &mut Errors) -> Kind {
    let end = lexer.remainder().find("*/");
    if end.is_none() {
        errors.push(unclosed("comment", Span::new(lexer.span()), "end it with `*/`"));
    }
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    Kind::Comment
}

fn predicate(lexer: &mut Lexer, searches_left: &mut u32, pasted: &mut Pasted, errors: &mut Errors) -> Kind {
    let (rest, offset) = (lexer.remainder(), lexer.span().end);
    let Some(length) = (*searches_left > 0).then(|| c_text::closing_brace(rest)).flatten() else {
        if *searches_left > 0 {
            *searches_left -= 1;
            let help = "end it with `}`, and close the strings and comments in it";
            errors.push(unclosed("predicate", Span::new(lexer.span()), help));
        }
        lexer.bump(prefix_length(rest, |c| !matches!(c, '\n' | '\r' | ';')));
        return Kind::Reported;
    };
    for (range, meant) in c_text::lookalikes(&rest[..length - 1]) {
        pasted.push((Span::new(offset + range.start..offset + range.end), meant.to_owned()));
    }
    lexer.bump(length);
    Kind::Predicate
}

fn quoted_text(lexer: &mut Lexer, pasted: &mut Pasted, errors: &mut Errors) -> Kind {
    let (opening, is_curly) = (Span::new(lexer.span()), !lexer.slice().is_ascii());
    let Some(length) = quoting::closing_quote(lexer.slice(), lexer.remainder()) else {
        errors.push(unclosed(
            "text",
            opening,
            "end it with `'` on the same line; inside it, write `''` for a quote",
        ));
        skip_line(lexer);
        return Kind::Reported;
    };
    lexer.bump(length);
    if is_curly {
        pasted.push((opening, "'".to_owned()));
        let end = lexer.span().end;
        let closing = lexer.slice().chars().next_back().filter(|&c| c != '\'');
        pasted.extend(closing.map(|c| (Span::new(end - c.len_utf8()..end), "'".to_owned())));
    }
    Kind::Text
}
