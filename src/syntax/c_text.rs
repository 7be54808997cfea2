//! Just enough of C's tokens to find a predicate's end, compare predicates and rewrite their names.

use std::ops::Range;

use super::lookalike;

const PUNCTUATORS: [&str; 22] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=",
    "/=", "%=", "&=", "|=", "^=",
];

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
    let mut at = 0;
    std::iter::from_fn(move || {
        at += blank_length(&text[at..]);
        let start = at;
        at += token_length(&text[at..])?;
        Some(start..at)
    })
}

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

fn token_length(text: &str) -> Option<usize> {
    let first = text.chars().next()?;
    let starts_number = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    Some(if starts_number(text) || text.strip_prefix('.').is_some_and(starts_number) {
        number_length(text)
    } else if is_word_start(first) || first == '$' {
        let length = prefix_length(text, |c| is_word_part(c) || c == '$');
        let is_prefix = matches!(&text[..length], "L" | "u" | "U" | "u8");
        length + if is_prefix { literal_length(&text[length..]).unwrap_or(0) } else { 0 }
    } else if let Some(length) = literal_length(text) {
        length
    } else {
        PUNCTUATORS.iter().find(|&&mark| text.starts_with(mark)).map_or(first.len_utf8(), |mark| mark.len())
    })
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let continues = |at: usize| match bytes[at] {
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E' | b'p' | b'P'),
        byte => byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_',
    };
    (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())
}

/// The length of a string or character constant. One that is not closed runs to the end of its line.
fn literal_length(text: &str) -> Option<usize> {
    let mut chars = text.char_indices();
    let (_, opening) = chars.next()?;
    let quote = lookalike::straight_quote(opening)?;
    while let Some((at, c)) = chars.next() {
        if c == quote || (opening != quote && lookalike::straight_quote(c) == Some(quote)) {
            return Some(at + c.len_utf8());
        }
        match c {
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
