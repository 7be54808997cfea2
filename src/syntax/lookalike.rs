//! Characters that papers and word processors put in place of the ones that FQL uses.

use super::codes::PASTED_CHARACTER;
use crate::base::diagnostic::{Diagnostic, Span};

/// White space, with the invisible characters that come along when text is pasted or joined.
pub fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}' | '\u{1a}')
}

/// The plain text that a pasted character stands for.
pub fn meaning(c: char) -> Option<&'static str> {
    Some(match c {
        '“' | '”' | '„' | '‟' | '″' => "\"",
        '‘' | '’' | '‚' | '‛' | '′' => "'",
        '∗' | '⋆' => "*",
        '→' => "->",
        '⋅' | '∙' => ".",
        '≥' => ">=",
        '≤' => "<=",
        '≠' => "!=",
        '−' => "-",
        'ˆ' => "^",
        '∑' => "Σ",
        'ϵ' => "ε",
        _ if !c.is_ascii() && is_space(c) => " ",
        _ => return None,
    })
}

/// The ASCII quote that `c` is, or stands for.
pub fn straight_quote(c: char) -> Option<char> {
    match (c, meaning(c)) {
        ('"', _) | (_, Some("\"")) => Some('"'),
        ('\'', _) | (_, Some("'")) => Some('\''),
        _ => None,
    }
}

/// One warning for all the pasted characters of a file, with the fix that replaces them.
pub fn warning(file: &str, edits: Vec<(Span, String)>) -> Option<Diagnostic> {
    let (span, meant) = edits.first()?;
    let (what, meant) = match meant.as_str() {
        " " => ("a no-break or invisible space".to_owned(), "a space".to_owned()),
        "\"" | "'" => ("a curly quote".to_owned(), format!("`{meant}`")),
        _ => (format!("`{}`", &file[span.range()]), format!("`{meant}`")),
    };
    let mut warning = Diagnostic::new(&PASTED_CHARACTER, format!("{what} is read as {meant}"))
        .at(*span, "probably pasted from a document")
        .with_help("type the plain character, or run `fqlc check --fix`");
    if edits.len() > 1 {
        warning = warning.with_note(format!("the file has {} such characters", edits.len()));
    }
    Some(warning.with_fix("Replace pasted characters with plain ones", edits))
}
