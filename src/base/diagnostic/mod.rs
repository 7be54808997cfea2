//! What fqlc tells users about their files: a stable code, a place and a next step.

mod excerpt;
mod misspelling;
pub mod render;
mod snippet;
mod source;

use std::sync::Arc;

pub use excerpt::{excerpt, is_unprintable, printable, shortened};
pub use misspelling::{closest, did_you_mean};
pub use source::{Offsets, Source, Span};

use crate::base::limits::LimitExceeded;

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Worth knowing; nothing is wrong.
    Note,
    /// Probably a mistake; the results stand.
    Warning,
    /// A limit was reached or a question stays open.
    Undecided,
    /// Something is wrong.
    Error,
}

/// A kind of diagnostic. Each layer declares its own, and lists them in a `CODES` slice.
#[derive(Debug, PartialEq, Eq)]
pub struct Code {
    /// The stable name, in kebab case.
    pub name: &'static str,
    pub severity: Severity,
    /// Markdown for `fqlc explain`. Its first sentence is the summary.
    pub explanation: &'static str,
}

impl Code {
    /// The first sentence of the explanation.
    pub fn summary(&self) -> &'static str {
        let text = self.explanation;
        let mut ends = text.match_indices('.').map(|(at, _)| at + 1);
        &text[..ends.find(|&end| text[end..].starts_with(char::is_whitespace)).unwrap_or(text.len())]
    }
}

pub static LIMIT: Code = Code {
    name: "limit",
    severity: Severity::Undecided,
    explanation: "fqlc reached one of its limits and stopped without an answer. \
        The message names the limit, and the flag and the key in `fqlc.toml` that raise it.",
};

/// A rewrite of the diagnostic's file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    /// Each span with the text that replaces it. They do not overlap.
    pub edits: Vec<(Span, String)>,
    /// A safe fix keeps the meaning, so `check --fix` applies it. Editors offer guesses too.
    pub is_safe: bool,
}

/// `text` with these replacements, which must not overlap.
pub fn apply_edits<'a>(text: &str, edits: impl IntoIterator<Item = &'a (Span, String)>) -> String {
    let mut edits: Vec<_> = edits.into_iter().collect();
    edits.sort_by_key(|(span, _)| (span.start, span.end));
    let (mut result, mut end) = (String::new(), 0);
    for (span, replacement) in edits {
        result.extend([&text[end..span.start as usize], replacement]);
        end = span.end as usize;
    }
    result + &text[end..]
}

/// An error, warning or note about a specification, a program or another file.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) code: &'static Code,
    pub(crate) severity: Severity,
    pub(crate) message: String,
    /// The file that the spans point into. Stages that see only a tree leave it to their caller.
    pub(crate) source: Option<Arc<Source>>,
    /// Places, each with the words that are shown beside it. The main place comes first.
    pub(crate) labels: Vec<(Span, String)>,
    pub(crate) notes: Vec<String>,
    pub(crate) help: Option<String>,
    pub(crate) fix: Option<Fix>,
}

/// The result of a step that stops at its first problem.
pub type Fallible<T> = Result<T, Box<Diagnostic>>;

impl Diagnostic {
    pub(crate) fn new(code: &'static Code, message: impl Into<String>) -> Self {
        Self {
            code,
            severity: code.severity,
            message: message.into(),
            source: None,
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            fix: None,
        }
    }

    /// Says that `subject`, such as "this query", ran into a limit, and how to raise it.
    pub(crate) fn limit(subject: &str, limit: LimitExceeded) -> Self {
        let diagnostic = Self::new(&LIMIT, format!("{subject} reached {limit}"));
        match limit.setting() {
            Some(key) => diagnostic.with_help(format!(
                "raise it with `--max-{key}`, or with `{key}` under `[limits]` in fqlc.toml"
            )),
            None => diagnostic,
        }
    }

    /// Adds a place. The first one added is the main one.
    pub(crate) fn at(mut self, span: Span, label: impl Into<String>) -> Self {
        self.labels.push((span, label.into()));
        if let Some(definition) = span.in_macro() {
            self.labels.push((definition, "from this part of the macro".into()));
        }
        self
    }

    /// Names the file, unless the diagnostic already has one.
    pub(crate) fn in_source(mut self, source: &Arc<Source>) -> Self {
        self.source.get_or_insert_with(|| Arc::clone(source));
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn with_fix(mut self, title: impl Into<String>, edits: Vec<(Span, String)>) -> Self {
        self.fix = Some(Fix { title: title.into(), edits, is_safe: true });
        self
    }

    /// Keeps `check --fix` from applying the fix.
    pub(crate) fn left_to_the_user(mut self) -> Self {
        self.fix.iter_mut().for_each(|fix| fix.is_safe = false);
        self
    }

    /// Offers `meant` in place of `span`, unless a macro wrote that. It is a guess, so the user must pick it.
    pub(crate) fn with_suggestion(mut self, span: Span, meant: &str) -> Self {
        if span.definition.is_none() {
            let title = format!("Change to `{}`", excerpt(meant.trim()));
            self.fix = Some(Fix { title, edits: vec![(span, meant.to_owned())], is_safe: false });
        }
        self
    }

    /// The notes and the help, for a format that has only a message. Each starts a new line.
    pub(crate) fn remarks(&self) -> String {
        let notes = self.notes.iter().map(|note| format!("\nnote: {note}"));
        notes.chain(self.help.iter().map(|help| format!("\nhelp: {help}"))).collect()
    }

    pub(crate) fn span(&self) -> Option<Span> {
        self.labels.first().map(|(span, _)| *span)
    }
}
