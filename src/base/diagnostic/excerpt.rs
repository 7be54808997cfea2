//! Users' text made fit for a message: short, and with nothing that steers a terminal.

/// Control characters, line separators, and the marks that reorder text.
pub fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// What to show for a character. It is always one character, so columns stay as they are.
pub(super) fn shown(c: char) -> char {
    match c {
        '\t' | '\n' | '\r' => ' ',
        _ if is_unprintable(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// `text` on one line, safe to write to a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(shown).collect()
}

/// The start of `text`, to quote in a message.
pub fn excerpt(text: &str) -> String {
    /// This leaves room on the line for the words around the quotation.
    const MOST_CHARACTERS: usize = 60;
    shortened(text, MOST_CHARACTERS)
}

/// [`printable`] text of at most `most` characters, and `…` if there were more.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(text),
    }
}
