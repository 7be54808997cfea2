//! Colours C source for the HTML report.
//!
//! Only comments, literals and a few keywords are marked. A wrong colour does no harm, so a regular
//! expression is enough.

use std::sync::LazyLock;

use regex::Regex;

use super::markup::Escaped;

/// The lines of the source as HTML. A comment of several lines is marked on each.
pub fn highlighted(text: &str) -> Vec<String> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let keywords = "break|case|const|continue|default|do|else|enum|extern|for|goto|if|return|sizeof|static|struct|switch|typedef|union|while";
        let pattern = format!(
            r#"//.*|/\*(?s:.*?)\*/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|(?-u:\b)(?:{keywords})(?-u:\b)"#
        );
        Regex::new(&pattern).expect("the pattern is valid")
    });
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let text = text.strip_suffix('\n').unwrap_or(&text);
    let mut lines = vec![String::new()];
    let mut add = |part: &str, tag: Option<&str>| {
        for (position, piece) in part.split('\n').enumerate() {
            let mut line = if position == 0 { lines.pop().unwrap_or_default() } else { String::new() };
            line += &tag.map_or_else(
                || Escaped(piece).to_string(),
                |tag| format!("<{tag}>{}</{tag}>", Escaped(piece)),
            );
            lines.push(line);
        }
    };
    let mut done = 0;
    for token in TOKEN.find_iter(text) {
        add(&text[std::mem::replace(&mut done, token.end())..token.start()], None);
        let tag = match token.as_str().as_bytes()[0] {
            b'/' => "em",
            b'"' | b'\'' => "samp",
            _ => "b",
        };
        add(token.as_str(), Some(tag));
    }
    add(&text[done..], None);
    lines
}
