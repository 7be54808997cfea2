//! What all of fqlc's JSON has in common.
//!
//! A list of goals or edges can be too long to hold in memory, so it is written item by item, as the last
//! member of its object. [`write_unclosed`] writes the members before it.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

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

/// Writes `object`, a struct or a map, without its closing brace, so that the caller can add members.
pub fn write_unclosed(out: impl Write, object: &impl Serialize) -> io::Result<()> {
    Ok(object.serialize(&mut Serializer::with_formatter(out, Unclosed { depth: 0 }))?)
}

/// Compact JSON that leaves the outermost object open.
struct Unclosed {
    depth: usize,
}

impl Formatter for Unclosed {
    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        if self.depth > 0 { out.write_all(b"}") } else { Ok(()) }
    }
}

/// `text` as it stands between the quotes of a JSON string, for a string that is written in pieces.
pub fn escaped(text: &str) -> String {
    let mut bytes = Vec::new();
    // Writing a string to memory cannot fail.
    let _ = text.serialize(&mut Serializer::with_formatter(&mut bytes, Unquoted));
    String::from_utf8(bytes).unwrap_or_default()
}

/// Compact JSON whose strings have no quotes around them.
struct Unquoted;

impl Formatter for Unquoted {
    fn begin_string<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        Ok(())
    }

    fn end_string<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_outermost_object_stays_open() {
        let mut out = Vec::new();
        write_unclosed(&mut out, &serde_json::json!({ "a": [{}, { "b": "}" }], "c": {} })).unwrap();
        assert_eq!(str::from_utf8(&out).unwrap(), r#"{"a":[{},{"b":"}"}],"c":{}"#);
    }

    #[test]
    fn a_piece_of_a_string_is_escaped_but_not_quoted() {
        assert_eq!(escaped("\"Σ*\"\n\\"), r#"\"Σ*\"\n\\"#);
    }
}
