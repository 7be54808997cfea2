//! Diagnostics that point into C files.

use std::path::Path;
use std::sync::Arc;

use super::codes::PREPROCESSOR;
use super::file_names::FileNames;
use super::files::read_text;
use super::options::UnitOptions;
use super::tokens::number;
use crate::base::diagnostic::{Diagnostic, Source, Span};

/// A stand-in is padded with empty lines up to its own, and `#line` can name any number.
const MOST_PADDING_LINES: usize = 1 << 24;

/// Points `diagnostic` at the word that starts at `line` and `column` of a file.
///
/// If the file is gone or has no such line, `stand_in` is shown as that line.
pub fn place(
    diagnostic: Diagnostic,
    path: &Path,
    (line, column): (u32, u32),
    stand_in: &str,
    label: &str,
) -> Diagnostic {
    let lines_before = line.saturating_sub(1) as usize;
    let text = match read_text(path).filter(|text| text.split('\n').nth(lines_before).is_some()) {
        Some(text) => text,
        None if lines_before < MOST_PADDING_LINES => "\n".repeat(lines_before) + stand_in,
        None => return diagnostic.with_note(format!("at {}:{line}:{column}", path.display())),
    };
    let line_start: usize = text.split_inclusive('\n').take(lines_before).map(str::len).sum();
    let line_text = text[line_start..].split('\n').next().unwrap_or_default();
    let offset =
        line_text.char_indices().nth(column.saturating_sub(1) as usize).map_or(line_text.len(), |at| at.0);
    let rest = &line_text[offset..];
    let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
    let length = word.max(rest.chars().next().map_or(0, char::len_utf8));
    let span = Span::new(line_start + offset..line_start + offset + length);
    diagnostic.at(span, label).in_source(&Arc::new(Source::new(path.to_string_lossy(), text)))
}

/// One line of a compiler's messages, of the form `file:line:column: error: message`.
pub struct CompilerError<'a> {
    pub file: &'a [u8],
    pub line: u32,
    pub column: u32,
    pub message: &'a [u8],
}

pub fn compiler_errors(messages: &[u8]) -> impl Iterator<Item = CompilerError<'_>> {
    fn split_number(text: &[u8]) -> Option<(&[u8], u32)> {
        let colon = memchr::memrchr(b':', text)?;
        Some((&text[..colon], number(&text[colon + 1..])?))
    }
    messages.split(|&byte| byte == b'\n').filter_map(|text| {
        let split_at = |mark: &str| {
            memchr::memmem::find(text, mark.as_bytes()).map(|at| (&text[..at], &text[at + mark.len()..]))
        };
        let (place, message) = split_at(": fatal error: ").or_else(|| split_at(": error: "))?;
        let (rest, last) = split_number(place)?;
        let (file, line, column) =
            split_number(rest).map_or((rest, last, 1), |(file, line)| (file, line, last));
        Some(CompilerError { file, line, column, message })
    })
}

/// The preprocessor's first error as a diagnostic, at its place if it has one.
pub fn preprocessor_error(unit: &UnitOptions, names: &FileNames, messages: &[u8]) -> Diagnostic {
    let all = String::from_utf8_lossy(messages);
    let help = match all.contains("No such file") || all.contains("file not found") {
        true => "add the header's folder with `-I`, or name the build's compile_commands.json",
        false => {
            "give fqlc the `-I` and `-D` flags of your build, and its compiler in the environment variable CC"
        }
    };
    let diagnostic = match compiler_errors(messages).next().filter(|error| names.path(error.file).is_file()) {
        Some(error) => {
            let diagnostic = Diagnostic::new(&PREPROCESSOR, String::from_utf8_lossy(error.message));
            place(
                diagnostic,
                &names.path(error.file),
                (error.line, error.column),
                "",
                "the preprocessor stopped here",
            )
        }
        None => {
            let first_line =
                || all.lines().find(|line| !line.trim().is_empty()).unwrap_or("it gave no reason").into();
            let first_error =
                compiler_errors(messages).next().map(|error| String::from_utf8_lossy(error.message));
            let reason = first_error.unwrap_or_else(first_line);
            Diagnostic::new(
                &PREPROCESSOR,
                format!("the preprocessor failed on `{}`: {reason}", unit.path.display()),
            )
        }
    };
    diagnostic.with_help(help)
}
