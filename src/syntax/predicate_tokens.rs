//! Takes a predicate apart and puts it together again, so that macros can rewrite what is in it.

use super::c_text;
use super::token::{Kind, Spellings, Token};
use crate::base::diagnostic::{Offsets, Span};

/// The C tokens between a predicate's braces.
pub fn tokens_inside(predicate: &Token, spellings: &Spellings) -> Vec<Token> {
    let offset = predicate.text.start + 1;
    let inside = spellings.get(Offsets { start: offset, end: predicate.text.end - 1 });
    let is_in_file = (offset as usize) < spellings.file.len();
    let mut end = 0;
    let tokens = c_text::tokens(inside).map(|range| {
        let kind = match &inside[range.clone()] {
            "(" => Kind::Open,
            ")" => Kind::Close,
            "," => Kind::Comma,
            text if text.starts_with(c_text::is_word_start) => Kind::Word,
            _ => Kind::Stray,
        };
        let text = Offsets { start: offset + range.start as u32, end: offset + range.end as u32 };
        // A predicate that was spelled anew has no finer places than its own.
        let span = match predicate.span.definition {
            _ if !is_in_file => predicate.span,
            Some(_) => Span { definition: Some(text), ..predicate.span },
            None => Span::new(text.start as usize..text.end as usize),
        };
        let follows_space = std::mem::replace(&mut end, range.end) < range.start;
        Token { text, follows_space, ..Token::new(kind, span) }
    });
    tokens.collect()
}

/// `original` with `inside` between its braces.
pub fn respelled(original: Token, inside: &[Token], spellings: &mut Spellings) -> Token {
    let before = tokens_inside(&original, spellings);
    if before.iter().map(|token| token.text).eq(inside.iter().map(|token| token.text)) {
        return original;
    }
    let mut text = String::from("{");
    for (index, token) in inside.iter().enumerate() {
        if let Some(previous) = inside[..index].last() {
            text.push_str(spacing(previous, token, spellings));
        }
        text.push_str(spellings.of(token));
    }
    Token { text: spellings.add(&(text + "}")), ..original }
}

/// What to write between two tokens: what stood there, or a space if they would grow together.
fn spacing<'a>(left: &Token, right: &Token, spellings: &'a Spellings) -> &'a str {
    let between = spellings.between(left, right);
    if left.text.end == right.text.start || (!between.is_empty() && between.bytes().all(|byte| byte == b' '))
    {
        return between;
    }
    let is_separator = |token: &Token| matches!(token.kind, Kind::Open | Kind::Close | Kind::Comma);
    let is_apart =
        is_separator(left) || is_separator(right) || (left.kind == Kind::Word) != (right.kind == Kind::Word);
    let is_number = |token: &Token| spellings.of(token).starts_with(|c: char| c.is_ascii_digit());
    let could_join = !is_apart
        || (is_number(left) && right.kind == Kind::Word)
        || (is_number(right) && left.kind == Kind::Word);
    if right.follows_space || could_join { " " } else { "" }
}
