//! What all of fqlc's JSON has in common.

/// The version of every JSON document.
pub const VERSION: u32 = 1;

/// The place of a JSON error in `text`, and its message without the place.
pub fn json_problem(text: &str, error: &serde_json::Error) -> (Option<std::ops::Range<usize>>, String) {
    let line_start: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let offset = text.floor_char_boundary(line_start + error.column().saturating_sub(1));
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(message, _)| message);
    (Some(offset..text.ceil_char_boundary((offset + 1).min(text.len()))), message.into())
}
