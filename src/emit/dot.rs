//! Text in Graphviz's DOT.

use crate::base::diagnostic::printable;

/// A label that shows `text` as it is, line by line. Graphviz also reads `\N` and `&lt;` in labels.
pub fn quoted(text: &str) -> String {
    let escaped = |line| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", text.lines().map(escaped).collect::<Vec<_>>().join("\\n"))
}
