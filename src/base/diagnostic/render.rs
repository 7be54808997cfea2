//! The three forms of a diagnostic: drawn for people, on one line for tools, and as data.

use std::fmt::Write;

use ariadne::{Color, Config, Fmt, Label, Report, ReportKind};
use codespan_reporting::{diagnostic as codespan, term};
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

/// The message, the source lines with their labels, and the next step. Ends with a newline.
pub fn human(diagnostic: &Diagnostic, colour: bool) -> String {
    let heading = format!("{}[{}]", diagnostic.severity.word(), diagnostic.code.name);
    let heading = heading.fg(colour.then(|| diagnostic.severity.colour()));
    let mut text = format!("{heading}: {}\n", indented(&diagnostic.message, 2));
    if let Some(source) = &diagnostic.source {
        text += &drawing(diagnostic, source, colour)
            .unwrap_or_else(|| format!("  in: {}\n", printable(source.name())));
    }
    let notes = diagnostic.notes.iter().map(|note| ("note", note));
    for (kind, remark) in notes.chain(diagnostic.help.iter().map(|help| ("help", help))) {
        let _ = writeln!(text, "  {}: {}", kind.fg(colour.then_some(Color::Cyan)), indented(remark, 8));
    }
    text
}

fn indented(text: &str, columns: usize) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join(&format!("\n{:columns$}", ""))
}

fn drawing(diagnostic: &Diagnostic, source: &Source, colour: bool) -> Option<String> {
    // Stands for the file's name. Nothing else that is drawn holds a control character.
    const PLACE: &str = "\u{1}";
    let main = diagnostic.span()?;
    let mut labels: Vec<_> = diagnostic.labels.iter().take(MOST_LABELS).collect();
    labels.sort_by_key(|(span, _)| (span.start, span.end));
    let spans: Vec<Span> = labels.iter().map(|(span, _)| *span).collect();
    let snippet = Snippet::new(source, &spans);
    let labels = labels.iter().zip(&snippet.ranges).map(|((span, message), range)| {
        Label::new((PLACE, range.clone()))
            .with_message(if message.is_empty() { "here".to_owned() } else { printable(message) })
            .with_color(if *span == main { diagnostic.severity.colour() } else { Color::Blue })
    });
    let lines = ariadne::Source::from(snippet.text.as_str());
    let mut drawn = Vec::new();
    Report::build(ReportKind::Error, (PLACE, snippet.ranges[0].clone()))
        .with_config(Config::new().with_color(colour))
        .with_labels(labels)
        .finish()
        .write((PLACE, lines), &mut drawn)
        .ok()?;

    // The heading is ours, and so are all numbers: ariadne counts in the snippet, not in the file.
    let (line, column) = source.line_column(main.start as usize);
    let mut text = String::new();
    for row in String::from_utf8_lossy(&drawn).lines().skip(1) {
        let row = renumbered(row, &snippet.line_numbers);
        let _ = match row.split_once(PLACE) {
            Some((before, after)) => {
                let after = after.trim_start_matches(|c: char| c == ':' || c == '?' || c.is_ascii_digit());
                writeln!(text, "{before}{}:{line}:{column}{after}", printable(source.name()))
            }
            None => writeln!(text, "{}", row.trim_end()),
        };
    }
    Some(text)
}

/// A drawn row with the file's line number in its margin, and the margin as wide as that needs.
fn renumbered(row: &str, line_numbers: &[usize]) -> String {
    let digits = |number: usize| number.to_string().len();
    let extra = digits(line_numbers.last().copied().unwrap_or(0)).saturating_sub(digits(line_numbers.len()));
    let mut rest = row.trim_start_matches(' ');
    while let Some((_, after_colour)) = rest.strip_prefix('\u{1b}').and_then(|code| code.split_once('m')) {
        rest = after_colour.trim_start_matches(' ');
    }
    let before = &row[..row.len() - rest.len()];
    let (drawn, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(0));
    match drawn.parse::<usize>().ok().and_then(|line| line_numbers.get(line.checked_sub(1)?)) {
        Some(number) => {
            let width = before.matches(' ').count() + drawn.len() + extra;
            format!("{}{number:>width$}{after}", before.replace(' ', ""))
        }
        None => format!("{before}{}{rest}", if rest.starts_with('─') { "─" } else { " " }.repeat(extra)),
    }
}

/// `file:line:column: severity[code]: message`, with the next step. Ends with a newline.
pub fn short(diagnostic: &Diagnostic) -> String {
    let message = match &diagnostic.help {
        Some(help) => format!("{} (help: {help})", diagnostic.message),
        None => diagnostic.message.clone(),
    };
    let (word, code) = (diagnostic.severity.word(), diagnostic.code.name);
    let line = match (&diagnostic.source, diagnostic.span()) {
        (Some(source), Some(span)) => {
            let start = source.text().floor_char_boundary(span.start as usize);
            let report = codespan::Diagnostic::error()
                .with_code(code)
                .with_message(&message)
                .with_label(codespan::Label::primary((), start..start));
            let config = term::Config { display_style: term::DisplayStyle::Short, ..term::Config::default() };
            // Its severities are not ours, so ours takes the place of the one that it wrote.
            let line = term::emit_into_string(&config, source.file(), &report).unwrap_or(message);
            line.replacen(&format!(": error[{code}]"), &format!(": {word}[{code}]"), 1)
        }
        (Some(source), None) => format!("{}: {word}[{code}]: {message}", source.name()),
        (None, _) => format!("{word}[{code}]: {message}"),
    };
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
        insta::assert_snapshot!(human(&diagnostic, false), @"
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
        let drawn = human(&at(&"a + ".repeat(500_000), 1_000_000..1_900_001), false);
        assert!(drawn.contains("a.fql:1:1000001") && drawn.len() < 2_000, "{drawn}");
    }

    #[test]
    fn distant_lines_keep_their_numbers_also_in_colour() {
        let diagnostic = at(&"abc\n".repeat(2_000), 4_000..4_001).at(Span::new(4..7), "that");
        let plain = human(&diagnostic, false);
        assert!(plain.contains("\n    2 │ abc\n") && plain.contains("\n 1001 │ abc\n"), "{plain}");
        let colours = regex::Regex::new("\u{1b}\\[[0-9;]*m").unwrap();
        let coloured = human(&diagnostic, true);
        assert_ne!(coloured, plain);
        assert!(colours.replace_all(&coloured, "").lines().map(str::trim_end).eq(plain.lines()));
    }

    #[test]
    fn a_diagnostic_needs_no_place() {
        let diagnostic = Diagnostic::new(&LIMIT, "too much");
        assert_eq!(human(&diagnostic, false), "undecided[limit]: too much\n");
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
            let drawn = human(&diagnostic, false) + &short(&diagnostic);
            prop_assert!(drawn.contains("this"), "{drawn}");
            prop_assert!(!drawn.contains(|c: char| c.is_control() && c != '\n'));
        }
    }
}
