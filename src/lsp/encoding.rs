//! Warns of a stray byte in the saved file. The editor has decoded that file its own way, so its text looks
//! right, while the command line would misread it.

use std::path::Path;

use lsp_types::Position;

use super::lines::{ColumnUnit, Lines};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::text;
use crate::session::Input;

/// The warning about the file at `path`, on the line of the editor's text that has the same number.
pub fn stray_byte_warning(path: &Path, input: &Input) -> Option<Diagnostic> {
    // Reading a pipe might never end.
    let path = Some(path).filter(|path| path.is_file())?;
    let bytes = text::read_bounded(Some(path), input.settings.limits.spec_bytes).ok()?;
    let saved = text::stray_byte_warning("", &bytes)?;
    let line =
        Lines::new(saved.source.as_ref()?.text(), ColumnUnit::default()).position(saved.span()?.start).line;
    let edited = input.source.text();
    let lines = Lines::new(edited, ColumnUnit::default());
    let [start, end] = [0, u32::MAX].map(|column| lines.offset(edited, Position::new(line, column)));
    let unplaced = Diagnostic { source: None, labels: Vec::new(), ..saved };
    Some(unplaced.at(Span::new(start..end), "on this line").in_source(&input.source))
}
