//! Single-quoted text. `''` is a quote and `\` is itself, so paths and regular expressions read as usual.
//!
//! Only `E'…'` has escapes. It exists so that any text at all can be printed on one line.

use std::fmt::Write;

use super::lookalike::straight_quote;
use crate::base::diagnostic::is_unprintable;

/// The FQL literal for `text`.
pub fn quote(text: &str) -> String {
    let doubled = text.replace('\'', "''");
    if !text.contains(is_unprintable) {
        return format!("'{doubled}'");
    }
    let mut literal = String::from("E'");
    for c in doubled.chars() {
        match c {
            '\\' => literal.push_str("\\\\"),
            '\n' => literal.push_str("\\n"),
            '\t' => literal.push_str("\\t"),
            _ if is_unprintable(c) => drop(write!(literal, "\\u{{{:x}}}", u32::from(c))),
            _ => literal.push(c),
        }
    }
    literal + "'"
}

/// The length of `rest` up to and with the closing quote, which must be on the same line. A curly quote
/// closes the text only if its `opening` is curly too.
pub fn closing_quote(opening: &str, rest: &str) -> Option<usize> {
    let opened_curly = !opening.is_ascii();
    let mut chars = rest.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        match c {
            '\n' | '\r' => return None,
            '\'' if chars.next_if(|&(_, next)| next == '\'').is_some() => {}
            '\'' => return Some(at + 1),
            _ if opened_curly && straight_quote(c) == Some('\'') => return Some(at + c.len_utf8()),
            _ => {}
        }
    }
    None
}

/// The content of a literal, unless it has a bad escape.
pub fn unquote(literal: &str) -> Option<String> {
    let escaped = literal.strip_prefix('E');
    let mut inside = escaped.unwrap_or(literal).chars();
    inside.next();
    inside.next_back();
    let content = inside.as_str().replace("''", "'");
    if escaped.is_some() { unescape(&content) } else { Some(content) }
}

fn unescape(mut rest: &str) -> Option<String> {
    let mut text = String::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let (name, after) = escape.split_at_checked(1)?;
        rest = after;
        text.push(match name {
            "\\" => '\\',
            "n" => '\n',
            "t" => '\t',
            "u" => {
                let (digits, after) = rest.strip_prefix('{')?.split_once('}')?;
                rest = after;
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
            }
            _ => return None,
        });
    }
    Some(text + rest)
}
