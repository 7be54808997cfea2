//! The comments that exclude code.
//!
//! A *marker* is a word such as `LCOV_EXCL_LINE` in a comment: a tool's name, `_EXCL_`, and what it
//! does. The rest of the comment is its reason. Comments are found as what lies between C's tokens, so a
//! marker in a string is none.
//!
//! A marker that is in doubt, such as a `_START` with no `_STOP`, excludes nothing: a slip must not
//! raise the coverage.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use regex::Regex;

use crate::base::c_tokens::Scanner;
use crate::base::diagnostic::{Diagnostic, Source, Span, printable};
use crate::base::output::reason_of;
use crate::base::text;
use crate::coverage::codes::BAD_MARKER;

const INFIX: &str = "_EXCL_";
/// The tool whose markers need a reason.
const OURS: &str = "FQLC";

static MARKER: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?-u:\b)(?<tool>LCOV|GCOVR|FQLC)_EXCL_(?<branches>BR_)?(?<action>[A-Z_]+)")
        .expect("it is valid")
});

/// Which edges on its lines a marker is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Everything,
    /// The outcomes of conditions and decisions.
    Branches,
}

/// A marker that is in order, with the lines that it marks.
pub struct Marker {
    /// The word itself; of a pair, the `_START`.
    pub span: Span,
    pub reach: Reach,
    pub first: u32,
    pub last: u32,
    pub reason: Option<String>,
}

/// The file at `path`, if it may have a marker.
pub fn read(path: &str, warnings: &mut Vec<Diagnostic>) -> Option<Arc<Source>> {
    // A `#line` can name a device or a pipe, which would never end.
    let bytes = match Path::new(path).metadata().map(|metadata| metadata.is_file()) {
        Ok(true) => std::fs::read(path),
        Ok(false) => return None,
        Err(error) => Err(error),
    };
    let bytes = bytes.inspect_err(|error| {
        let message = format!("cannot look for markers in `{}`: {}", printable(path), reason_of(error));
        warnings.push(Diagnostic::new(&BAD_MARKER, message));
    });
    let text = text::decode(&bytes.ok()?);
    memchr::memmem::find(text.as_bytes(), INFIX.as_bytes())?;
    Some(Arc::new(Source::new(path, with_line_feeds(text))))
}

/// A compiler also ends a line at a carriage return that stands alone.
fn with_line_feeds(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// The markers in order. `end_of_function_at` gives the last line of a function that is defined at a line.
pub fn find(
    source: &Arc<Source>,
    end_of_function_at: impl Fn(u32) -> Option<u32>,
    warnings: &mut Vec<Diagnostic>,
) -> Vec<Marker> {
    let mut warn = |span: Span, problem: &str, help: &str| {
        let message = format!("`{}` {problem}", &source.text()[span.range()]);
        let warning = Diagnostic::new(&BAD_MARKER, message).at(span, "this is ignored");
        warnings.push(warning.in_source(source).with_help(help));
    };
    let (mut markers, mut open) = (Vec::new(), Vec::<Started>::new());
    for Word { span, is_ours, reach, action, reason } in words(source.text()) {
        let line = source.line_column(span.start as usize).0 as u32;
        let has_its_reason = !is_ours || reason.is_some();
        let marker = Marker { span, reach, first: line, last: line, reason };
        if !has_its_reason && matches!(action, "LINE" | "START" | "FUNCTION") {
            let help = format!("say why, as in `{}: needs a full disk`", &source.text()[span.range()]);
            warn(span, "gives no reason", &help);
        }
        match action {
            "LINE" => markers.extend(has_its_reason.then_some(marker)),
            "START" => open.push(Started { marker, has_its_reason }),
            "STOP" => match open.iter().rposition(|started| started.marker.reach == reach) {
                Some(innermost) => {
                    let Started { marker, has_its_reason } = open.remove(innermost);
                    // As for lcov and gcovr, the line of the `_STOP` is outside.
                    let is_valid = has_its_reason && marker.first < line;
                    markers.extend(is_valid.then_some(Marker { last: line - 1, ..marker }));
                }
                None => warn(span, "has no `_START` before it", "add the `_START`, or remove this marker"),
            },
            "FUNCTION" => match end_of_function_at(line) {
                Some(last) => {
                    markers.extend(has_its_reason.then_some(Marker { last: last.max(line), ..marker }))
                }
                None => warn(
                    span,
                    "is at no function of the program",
                    "put it on the line of the function's name",
                ),
            },
            // These are about C++.
            _ if action.starts_with("EXCEPTION_") => {}
            _ => warn(
                span,
                "is no marker that fqlc knows",
                "end it in `_LINE`, `_START`, `_STOP` or `_FUNCTION`",
            ),
        }
    }
    for Started { marker, .. } in open {
        warn(marker.span, "has no `_STOP` after it", "add the `_STOP` on the line after the code to exclude");
    }
    markers.sort_by_key(|marker| marker.span.start);
    markers
}

/// A `_START` that waits for its `_STOP`.
struct Started {
    marker: Marker,
    has_its_reason: bool,
}

/// A marker as it is written.
struct Word<'a> {
    span: Span,
    is_ours: bool,
    reach: Reach,
    /// Such as `LINE`.
    action: &'a str,
    reason: Option<String>,
}

fn words(text: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    for Range { start, end } in comments(text) {
        let comment = &text[start..end];
        let mut found = MARKER.captures_iter(comment).peekable();
        while let Some(parts) = found.next() {
            let word = parts.get_match();
            let reason_end = found.peek().map_or(comment.len(), |next| next.get_match().start());
            words.push(Word {
                span: Span::new(start + word.start()..start + word.end()),
                is_ours: &parts["tool"] == OURS,
                reach: if parts.name("branches").is_some() { Reach::Branches } else { Reach::Everything },
                action: parts.name("action").map_or("", |action| action.as_str()),
                reason: reason_in(&comment[word.end()..reason_end]),
            });
        }
    }
    words
}

/// What follows a marker, on one line, without the punctuation that leads to it or a comment's margin of stars.
fn reason_in(rest: &str) -> Option<String> {
    let lines = rest.lines().map(|line| line.trim().trim_start_matches('*').trim_end_matches('\\'));
    let words: Vec<&str> = lines.flat_map(str::split_whitespace).collect();
    let joined = words.join(" ");
    let reason = joined.trim_start_matches([':', '-', '–', '—', ',', '.', ' ']);
    reason.contains(char::is_alphanumeric).then(|| reason.to_owned())
}

/// The insides of the comments.
fn comments(text: &str) -> Vec<Range<usize>> {
    let tokens = Scanner::new(text.as_bytes()).map(|token| token.start as usize..token.end as usize);
    let (mut comments, mut at) = (Vec::new(), 0);
    for token in tokens.chain(std::iter::once(text.len()..text.len())) {
        // Between tokens, a slash can only start a comment.
        while let Some(slash) = text.get(at..token.start).and_then(|between| between.find('/')) {
            let start = at + slash + "/*".len();
            let rest = text.get(start..token.start).unwrap_or_default();
            let (length, closer) = match text[at + slash..].starts_with("/*") {
                true => (rest.find("*/"), "*/"),
                false => (end_of_spliced_line(rest), "\n"),
            };
            let end = start + length.unwrap_or(rest.len());
            comments.push(start..end);
            at = end + closer.len();
        }
        at = token.end;
    }
    comments
}

fn end_of_spliced_line(text: &str) -> Option<usize> {
    text.match_indices('\n')
        .map(|(at, _)| at)
        .find(|&at| !text[..at].trim_end_matches([' ', '\t']).ends_with('\\'))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each marker as `first-last`, with `b` for branches and its reason; then the warnings.
    fn found(text: &str) -> String {
        let (source, mut warnings) = (Arc::new(Source::new("a.c", with_line_feeds(text.into()))), Vec::new());
        let markers = find(&source, |line| (line == 2).then_some(9), &mut warnings);
        let markers = markers.into_iter().map(|Marker { first, last, reach, reason, .. }| {
            let branches = if reach == Reach::Branches { "b" } else { "" };
            format!("{first}-{last}{branches} {}", reason.unwrap_or_default()).trim().to_owned()
        });
        Vec::from_iter(markers.chain(warnings.into_iter().map(|warning| warning.message))).join("; ")
    }

    #[test]
    fn only_comments_hold_markers() {
        for (text, expected) in [
            ("a; // LCOV_EXCL_LINE", "1-1"),
            ("a;\r\nb;\r/*GCOVR_EXCL_BR_LINE*/ c;", "3-3b"),
            ("puts(\"// LCOV_EXCL_LINE\"); int LCOV_EXCL_LINE;", ""),
            ("c = '\"'; // LCOV_EXCL_LINE \"", "1-1"),
            ("s = \"\\\" /* LCOV_EXCL_LINE */\";", ""),
            ("a / b; /**/ /* é */ // MY_LCOV_EXCL_LINE", ""),
            ("// goes on \\\n LCOV_EXCL_LINE", "2-2"),
            ("/* never closed\n LCOV_EXCL_LINE", "2-2"),
        ] {
            assert_eq!(found(text), expected, "{text}");
        }
    }

    #[test]
    fn the_rest_of_the_comment_is_the_reason() {
        for (text, expected) in [
            ("/* FQLC_EXCL_LINE: no memory */ a; // other", "1-1 no memory"),
            ("/* FQLC_EXCL_LINE - needs\n * a full disk\n **/", "1-1 needs a full disk"),
            ("// LCOV_EXCL_LINE GCOVR_EXCL_LINE (rare)\n// other", "1-1; 1-1 (rare)"),
            ("// FQLC_EXCL_LINE:", "`FQLC_EXCL_LINE` gives no reason"),
            ("// FQLC_EXCL_START\n// FQLC_EXCL_STOP", "`FQLC_EXCL_START` gives no reason"),
        ] {
            assert_eq!(found(text), expected, "{text}");
        }
    }

    #[test]
    fn a_marker_in_doubt_is_told_and_excludes_nothing() {
        for (text, expected) in [
            ("// LCOV_EXCL_START\n\n// GCOVR_EXCL_STOP", "1-2"),
            (
                "// LCOV_EXCL_START\n// LCOV_EXCL_BR_START\n// LCOV_EXCL_STOP\n// LCOV_EXCL_BR_STOP",
                "1-2; 2-3b",
            ),
            (
                "// LCOV_EXCL_START\n// LCOV_EXCL_START\n// LCOV_EXCL_STOP",
                "2-2; `LCOV_EXCL_START` has no `_STOP` after it",
            ),
            ("// LCOV_EXCL_STOP", "`LCOV_EXCL_STOP` has no `_START` before it"),
            ("// LCOV_EXCL_END", "`LCOV_EXCL_END` is no marker that fqlc knows"),
            ("// LCOV_EXCL_EXCEPTION_BR_LINE", ""),
            ("\n// GCOVR_EXCL_FUNCTION", "2-9"),
            ("// GCOVR_EXCL_FUNCTION", "`GCOVR_EXCL_FUNCTION` is at no function of the program"),
        ] {
            assert_eq!(found(text), expected, "{text}");
        }
    }
}
