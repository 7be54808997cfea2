//! The C in a predicate: where it ends, when two predicates are the same, and how one is printed.
//!
//! Tokens come from the one scanner of C. This file adds what the FQL around them allows: its blanks and
//! line endings, its letters outside ASCII, and the quotes that a word processor has curled.

use std::ops::Range;

use super::lookalike;
use crate::base::c_tokens::{Kind, first_token_in_fql};

pub fn is_word_start(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

pub fn is_word_part(c: char) -> bool {
    c == '_' || c.is_alphanumeric() || ('\u{300}'..='\u{36f}').contains(&c)
}

/// The length of the longest prefix of `text` whose characters all pass `test`.
pub fn prefix_length(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

/// The ranges of the C tokens in `text`, without white space and comments.
pub fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> {
    pieces(text, token_length)
}

/// Cuts `text` up. `length` measures the piece that a text starts with.
fn pieces(text: &str, length: fn(&str) -> Option<usize>) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        at += blank_length(&text[at..]);
        let start = at;
        at += length(&text[at..])?;
        Some(start..at)
    })
}

/// The length of the white space, comments and line continuations that `text` starts with.
fn blank_length(text: &str) -> usize {
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(lookalike::is_space);
        rest = if rest.starts_with("//") {
            &rest[prefix_length(rest, |c| c != '\n' && c != '\r')..]
        } else if let Some(comment) = rest.strip_prefix("/*") {
            comment.split_once("*/").map_or("", |(_, after)| after)
        } else if rest.starts_with("\\\n") || rest.starts_with("\\\r") {
            &rest[1..]
        } else {
            return text.len() - rest.len();
        };
    }
}

/// The length of the token that `text` starts with. A literal that is not closed runs to the end of its line.
pub fn token_length(text: &str) -> Option<usize> {
    let first = text.chars().next()?;
    let (kind, length) = match first {
        _ if first.is_ascii() => first_token_in_fql(text)?,
        _ if is_word_start(first) => (Kind::Word, 0),
        _ => return Some(curly_literal_length(text).unwrap_or(first.len_utf8())),
    };
    let goes_on = |c| kind == Kind::Word && (is_word_part(c) || c == '$');
    Some(length + prefix_length(&text[length..], goes_on))
}

/// The length of a literal that a curly quote opens. A curly or a straight one closes it.
fn curly_literal_length(text: &str) -> Option<usize> {
    let mut chars = text.char_indices();
    let quote = lookalike::straight_quote(chars.next()?.1)?;
    while let Some((at, c)) = chars.next() {
        match c {
            _ if lookalike::straight_quote(c) == Some(quote) => return Some(at + c.len_utf8()),
            '\n' | '\r' => return Some(at),
            '\\' => drop(chars.next()),
            _ => {}
        }
    }
    Some(text.len())
}

/// The length of `text` up to and with the `}` that closes an open brace.
pub fn closing_brace(text: &str) -> Option<usize> {
    let mut depth = 1_usize;
    tokens(text).find_map(|token| {
        match &text[token.clone()] {
            "{" => depth += 1,
            "}" => depth -= 1,
            _ => {}
        }
        (depth == 0).then_some(token.end)
    })
}

/// The pasted characters in C text, each with what it stands for. Literals keep their content.
pub fn lookalikes(text: &str) -> Vec<(Range<usize>, &'static str)> {
    let mut found = Vec::new();
    if text.is_ascii() {
        return found;
    }
    let mut note =
        |at: usize, c: char| found.extend(lookalike::meaning(c).map(|m| (at..at + c.len_utf8(), m)));
    let mut end = 0;
    for token in tokens(text).chain(std::iter::once(text.len()..text.len())) {
        // Pasted characters stand between tokens, as a token of their own, or at the two ends of a literal.
        let spaces = text[end..token.start].char_indices().filter(|&(_, c)| lookalike::is_space(c));
        spaces.for_each(|(at, c)| note(end + at, c));
        let mut chars = text[token.clone()].char_indices();
        if let Some((_, first)) = chars.next().filter(|&(_, c)| !c.is_ascii() && !is_word_start(c)) {
            note(token.start, first);
            let closing = chars.next_back().filter(|&(_, c)| lookalike::straight_quote(c).is_some());
            closing.into_iter().for_each(|(at, c)| note(token.start + at, c));
        }
        end = token.end;
    }
    found
}

/// C text with its pasted characters read as meant.
pub fn straightened(text: &str) -> String {
    let (mut result, mut end) = (String::new(), 0);
    for (range, meant) in lookalikes(text) {
        result.extend([&text[end..range.start], meant]);
        end = range.end;
    }
    result + &text[end..]
}

/// A text that two predicates share exactly when they are the same C tokens.
pub fn predicate_key(predicate: &str) -> String {
    tokens(predicate).map(|token| &predicate[token]).collect::<Vec<_>>().join(" ")
}

/// A predicate as the fingerprint of a recorded run spells it. Stored runs must still match, so this
/// cannot change.
///
/// It is [`predicate_key`], except that a digraph such as `<:` is two pieces, and that a digit separator
/// ends its number and opens a character constant: `1'000'000` is `1 '000' 000`.
pub fn fingerprint_text(predicate: &str) -> String {
    let piece_length = |text: &str| {
        let length = token_length(text)?;
        let is_digraph = ["<:", ":>", "<%", "%>", "%:", "##"].iter().any(|mark| text.starts_with(mark));
        Some(match text[..length].find(['\'', '$']) {
            Some(end) if text.starts_with(|c: char| c.is_ascii_digit() || c == '.') => end,
            _ if is_digraph => 1,
            _ => length,
        })
    };
    pieces(predicate, piece_length).map(|piece| &predicate[piece]).collect::<Vec<_>>().join(" ")
}

/// A predicate as it was written, but on one line and without comments.
pub fn tidy_predicate(predicate: &str) -> String {
    let (mut tidy, mut end) = (String::new(), 0);
    for token in tokens(predicate) {
        if token.start > end && !tidy.is_empty() {
            tidy.push(' ');
        }
        end = token.end;
        tidy.push_str(&predicate[token]);
    }
    tidy
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_ignore_only_white_space() {
        assert_eq!(predicate_key("x>=1 /* } */"), predicate_key(" x >=\n1"));
        for (one, other) in
            [("a - -b", "a --b"), ("s == \"a b\"", "s == \"ab\""), ("1e+3", "1e + 3"), ("a b", "ab")]
        {
            assert_ne!(predicate_key(one), predicate_key(other));
        }
    }

    #[test]
    fn a_digit_separator_opens_no_literal() {
        assert_eq!(predicate_key("1'000<x&&x<0xf'f'f+'a'"), "1'000 < x && x < 0xf'f'f + 'a'");
        assert_eq!(closing_brace("x > 1'000} . {y > 2'000}"), Some("x > 1'000}".len()));
    }

    #[test]
    fn fingerprints_keep_their_spelling() {
        for (predicate, stored) in [
            ("x>=1'000'000", "x >= 1 '000' 000"),
            ("1'000<x && x<2'000", "1 '000<x && x<2' 000"),
            ("a<:0:>>=L'x'", "a < : 0 : >>= L'x'"),
            ("caf\\u00e9+é$", "caf \\ u00e9 + é$"),
        ] {
            assert_eq!(fingerprint_text(predicate), stored);
        }
    }

    #[test]
    fn tidy_keeps_spelling_on_one_line() {
        assert_eq!(tidy_predicate(" x>1 && // why\n  f(\"a  b\") "), "x>1 && f(\"a  b\")");
    }

    #[test]
    fn braces_in_literals_and_comments_do_not_close() {
        let text = "(struct s){1}.a == '}' && f(\"\\\"}\") /* } */ } rest";
        assert_eq!(&text[closing_brace(text).unwrap()..], " rest");
    }

    #[test]
    fn pasted_characters_change_only_outside_literals() {
        assert_eq!(straightened("c\u{a0}≥ ‘a’ && f(\"‘\u{a0}\")"), "c >= 'a' && f(\"‘\u{a0}\")");
    }
}
