//! The three forms of a diagnostic: drawn for people, on one line for tools, and as data.

use std::fmt::Write;

use ariadne::{Color, Config, Fmt, Label, Report, ReportKind};
use schemars::JsonSchema;
use serde::Serialize;

use super::snippet::Snippet;
use super::{Diagnostic, Severity, Source, Span, printable};

/// More labels than this make a drawing that nobody can read.
const MOST_LABELS: usize = 8;

impl Severity {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Undecided => "undecided",
            Self::Error => "error",
        }
    }

    fn colour(self) -> Color {
        match self {
            Self::Note => Color::Cyan,
            Self::Warning => Color::Yellow,
            Self::Undecided => Color::Magenta,
            Self::Error => Color::Red,
        }
    }
}

/// The columns by which the later lines of a message are indented, and those of a note or a help.
const MESSAGE_INDENT: usize = 2;
const REMARK_INDENT: usize = "  note: ".len();

/// The message, the source lines with their labels, and the next step. Ends with a newline.
pub fn plain(diagnostic: &Diagnostic) -> String {
    for_people(diagnostic, Colours::Off)
}

/// The same as [`plain`], in colour for a terminal.
pub fn coloured(diagnostic: &Diagnostic) -> String {
    for_people(diagnostic, Colours::On)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Colours {
    On,
    Off,
}

fn for_people(diagnostic: &Diagnostic, colours: Colours) -> String {
    let paint = |colour| (colours == Colours::On).then_some(colour);
    let heading = format!("{}[{}]", diagnostic.severity.word(), diagnostic.code.name);
    let heading = heading.fg(paint(diagnostic.severity.colour()));
    let mut text = format!("{heading}: {}\n", indented(&diagnostic.message, MESSAGE_INDENT));
    if let Some(source) = &diagnostic.source {
        text += &drawing(diagnostic, source, colours)
            .unwrap_or_else(|| format!("  in: {}\n", printable(source.name())));
    }
    let notes = diagnostic.notes.iter().map(|note| ("note", note));
    for (kind, remark) in notes.chain(diagnostic.help.iter().map(|help| ("help", help))) {
        let _ = writeln!(text, "  {}: {}", kind.fg(paint(Color::Cyan)), indented(remark, REMARK_INDENT));
    }
    text
}

fn indented(text: &str, columns: usize) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join(&format!("\n{:columns$}", ""))
}

fn drawing(diagnostic: &Diagnostic, source: &Source, colours: Colours) -> Option<String> {
    let main = diagnostic.span()?;
    let mut labels: Vec<_> = diagnostic.labels.iter().take(MOST_LABELS).collect();
    labels.sort_by_key(|(span, _)| (span.start, span.end));
    let spans: Vec<Span> = labels.iter().map(|(span, _)| *span).collect();
    let (name, snippet) = (printable(source.name()), Snippet::new(source, &spans));
    let name = name.as_str();
    let labels = labels.iter().zip(&snippet.ranges).map(|((span, message), range)| {
        Label::new((name, range.clone()))
            .with_message(if message.is_empty() { "here".to_owned() } else { printable(message) })
            .with_color(if *span == main { diagnostic.severity.colour() } else { Color::Blue })
    });
    let main_range = &snippet.ranges[spans.iter().position(|&span| span == main)?];
    let mut drawn = Vec::new();
    Report::build(ReportKind::Error, (name, main_range.clone()))
        .with_config(Config::new().with_color(colours == Colours::On))
        .with_labels(labels)
        .finish()
        .write((name, &*snippet.lines), &mut drawn)
        .ok()?;
    // Its first row is a heading, and ours is already written.
    let drawn = String::from_utf8(drawn).ok()?;
    let drawn: String = drawn.lines().skip(1).flat_map(|row| [row.trim_end(), "\n"]).collect();

    // In a line that was cut down, ariadne counts only the columns that are left, and cannot be told more.
    let (line, column) = source.line_column(main.start as usize);
    let (_, _, columns_drawn_before) = snippet.lines.get_offset_line(main_range.start)?;
    let place = |column| format!(" {name}:{line}:{column} ");
    Some(drawn.replace(&place(columns_drawn_before + 1), &place(column)))
}

/// `file:line:column: severity[code]: message`, with the next step. Ends with a newline.
pub fn short(diagnostic: &Diagnostic) -> String {
    let message = match &diagnostic.help {
        Some(help) => format!("{} (help: {help})", diagnostic.message),
        None => diagnostic.message.clone(),
    };
    let place = match (&diagnostic.source, diagnostic.span()) {
        (Some(source), Some(span)) => {
            let (line, column) = source.line_column(source.text().floor_char_boundary(span.start as usize));
            format!("{}:{line}:{column}: ", source.name())
        }
        (Some(source), None) => format!("{}: ", source.name()),
        (None, _) => String::new(),
    };
    let line = format!("{place}{}[{}]: {message}", diagnostic.severity.word(), diagnostic.code.name);
    printable(line.trim_end()) + "\n"
}

/// An error, warning or note.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct DiagnosticRecord {
    /// The stable name that `fqlc explain` takes.
    pub code: &'static str,
    pub severity: RecordSeverity,
    pub message: String,
    /// Null if no file is at fault.
    pub file: Option<String>,
    /// From 1. Null if no place in the file is at fault.
    pub line: Option<usize>,
    /// From 1, in characters.
    pub column: Option<usize>,
    pub end_line: Option<usize>,
    /// The column just past the place.
    pub end_column: Option<usize>,
    pub notes: Vec<String>,
    /// The next step.
    pub help: Option<String>,
}

/// How much a diagnostic matters. A limit that was reached is an error with the code `limit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum RecordSeverity {
    Note,
    Warning,
    Error,
}

impl From<Severity> for RecordSeverity {
    fn from(severity: Severity) -> Self {
        match severity {
            Severity::Note => Self::Note,
            Severity::Warning => Self::Warning,
            Severity::Undecided | Severity::Error => Self::Error,
        }
    }
}

pub fn record(diagnostic: &Diagnostic) -> DiagnosticRecord {
    let place = diagnostic.source.as_ref().zip(diagnostic.span());
    let (line, column) = place.map(|(source, span)| source.line_column(span.start as usize)).unzip();
    let (end_line, end_column) = place.map(|(source, span)| source.line_column(span.end as usize)).unzip();
    DiagnosticRecord {
        code: diagnostic.code.name,
        severity: diagnostic.severity.into(),
        message: diagnostic.message.clone(),
        file: diagnostic.source.as_ref().map(|source| source.name().to_owned()),
        line,
        column,
        end_line,
        end_column,
        notes: diagnostic.notes.clone(),
        help: diagnostic.help.clone(),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use proptest::prelude::*;

    use super::*;
    use crate::base::diagnostic::LIMIT;

    fn at(text: &str, range: std::ops::Range<usize>) -> Diagnostic {
        Diagnostic::new(&LIMIT, "too much")
            .at(Span::new(range), "this")
            .with_help("do less")
            .in_source(&Arc::new(Source::new("a.fql", text)))
    }

    #[test]
    fn the_three_forms_agree_on_the_place() {
        let diagnostic = at("// é\r\ncover Σ . b\r\n", 18..19);
        insta::assert_snapshot!(plain(&diagnostic), @"
        undecided[limit]: too much
           ╭─[ a.fql:2:11 ]
           │
         2 │ cover Σ . b
           │           ┬
           │           ╰── this
        ───╯
          help: do less
        ");
        assert_eq!(short(&diagnostic), "a.fql:2:11: undecided[limit]: too much (help: do less)\n");
        let record = record(&diagnostic);
        assert_eq!((record.severity, record.line, record.column), (RecordSeverity::Error, Some(2), Some(11)));
    }

    #[test]
    fn a_huge_line_is_cut_down_but_keeps_its_column() {
        let drawn = plain(&at(&"a + ".repeat(500_000), 1_000_000..1_900_001));
        assert!(drawn.contains("a.fql:1:1000001") && drawn.len() < 2_000, "{drawn}");
    }

    #[test]
    fn distant_lines_keep_their_numbers_also_in_colour() {
        let diagnostic = at(&"abc\n".repeat(2_000), 4_000..4_001).at(Span::new(4..7), "that");
        let uncoloured = plain(&diagnostic);
        assert!(
            uncoloured.contains("\n    2 │ abc\n") && uncoloured.contains("\n 1001 │ abc\n"),
            "{uncoloured}"
        );
        let colours = regex::Regex::new("\u{1b}\\[[0-9;]*m").unwrap();
        let in_colour = coloured(&diagnostic);
        assert_ne!(in_colour, uncoloured);
        assert!(colours.replace_all(&in_colour, "").lines().map(str::trim_end).eq(uncoloured.lines()));
    }

    #[test]
    fn a_diagnostic_needs_no_place() {
        let diagnostic = Diagnostic::new(&LIMIT, "too much");
        assert_eq!(plain(&diagnostic), "undecided[limit]: too much\n");
        assert_eq!(short(&diagnostic), "undecided[limit]: too much\n");
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(300))]

        #[test]
        fn any_spans_are_drawn_without_control_characters(
            text in "([aé \t\r\n\u{1b}\u{85}\u{2028}😀]|x{170}){0,12}",
            spans in prop::collection::vec((0..400_usize, 0..200_usize), 2),
        ) {
            let [first, second] = [0, 1].map(|i| spans[i].0..spans[i].0 + spans[i].1);
            let diagnostic = at(&text, first).at(Span::new(second), text.clone()).with_note(text.clone());
            let drawn = plain(&diagnostic) + &short(&diagnostic);
            prop_assert!(drawn.contains("this"), "{drawn}");
            prop_assert!(!drawn.contains(|c: char| c.is_control() && c != '\n'));
        }
    }
}
