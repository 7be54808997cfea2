//! The file of a compilation database: its encoding and its JSON.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::WINDOWS_1252;
use rayon::prelude::*;

use super::entry::{Content, Entry, RawEntry};
use crate::base::diagnostic::{Code, Diagnostic, Fallible, Source, Span};
use crate::base::json::json_problem;
use crate::base::text;
use crate::c::codes::{CODE_PAGE, PROGRAM_INPUT};

pub struct Database {
    pub path: PathBuf,
    pub entries: Vec<Entry>,
    /// That the file is not UTF-8, though it could be read.
    pub encoding_warning: Option<Diagnostic>,
}

impl Database {
    pub fn read(path: &Path, bytes: &[u8]) -> Fallible<Self> {
        let source = Arc::new(Source::new(path.to_string_lossy(), text::decode(bytes)));
        let entries = entries(path, &source);
        let database = |entries, encoding_warning| Self { path: path.into(), entries, encoding_warning };
        let (encoding, _) = text::detect(bytes);
        let stray_byte = text::stray_byte_warning(source.name(), bytes);
        if encoding != WINDOWS_1252 {
            return Ok(database(entries?, stray_byte));
        }
        // No byte tells one code page from another. A wrong guess garbles names, and in Shift JIS, GBK
        // and Big5 the second byte of a character can be a backslash, which breaks the JSON.
        let is_garbled = |entry: &Entry| {
            entry.content == Content::C && !entry.file.as_os_str().is_ascii() && !entry.file.exists()
        };
        match entries {
            Ok(entries) if !entries.iter().any(is_garbled) => {
                let warning = stray_byte.unwrap_or_else(|| not_utf8(&CODE_PAGE, bytes, &source));
                Ok(database(entries, Some(warning)))
            }
            Ok(_) => Err(not_utf8(&PROGRAM_INPUT, bytes, &source)
                .with_note("read that way, it names C files that do not exist")
                .into()),
            Err(error) => Err(not_utf8(&PROGRAM_INPUT, bytes, &source)
                .with_note(format!("read that way, {}", error.message))
                .into()),
        }
    }
}

fn entries(path: &Path, source: &Arc<Source>) -> Fallible<Vec<Entry>> {
    let invalid = |place: Option<Range<usize>>, message: String| {
        Diagnostic::new(&PROGRAM_INPUT, format!("this is not a usable compilation database: {message}"))
            .at(Span::new(place.unwrap_or(0..0)), "here")
            .in_source(source)
            .with_help(
                "it needs an entry with `directory`, `file` and `command` or `arguments` for each C file",
            )
    };
    let raw_entries: Vec<RawEntry> = serde_json::from_str(source.text()).map_err(|error| {
        let (place, message) = json_problem(source.text(), &error);
        invalid(place, message)
    })?;
    let base = path.parent().unwrap_or(Path::new(""));
    let entries: Vec<Option<Entry>> = raw_entries.par_iter().map(|raw| Entry::new(raw, base)).collect();
    if let Some(position) = entries.iter().position(Option::is_none) {
        let file = raw_entries[position].file.display();
        return Err(invalid(None, format!("`{file}` has no readable command")).into());
    }
    let entries: Vec<Entry> = entries.into_iter().flatten().collect();
    if !entries.iter().any(|entry| entry.content == Content::C) {
        return Err(invalid(None, "it lists no C file".into()).into());
    }
    Ok(entries)
}

/// Points at the first byte that is not UTF-8. `source` holds `bytes` as Windows-1252, a character for each.
fn not_utf8(code: &'static Code, bytes: &[u8], source: &Arc<Source>) -> Diagnostic {
    let valid = std::str::from_utf8(bytes).map_or_else(|error| error.valid_up_to(), str::len);
    let (start, character) = source.text().char_indices().nth(valid).unwrap_or_default();
    let name = shlex::try_quote(source.name()).unwrap_or_default();
    Diagnostic::new(
        code,
        "this database is not UTF-8, but in a legacy code page such as Shift JIS or Windows-1252",
    )
    .at(Span::new(start..start + character.len_utf8()), "not UTF-8")
    .in_source(source)
    .with_note("fqlc cannot tell which, and reads it as Windows-1252")
    .with_help(format!(
        "convert it from the code page of the machine that wrote it; for Shift JIS: \
            `iconv -f CP932 -t UTF-8 {name} > utf8.json`"
    ))
}
