//! One version of an open file, and what is known about it so far.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use lsp_types::{Position, TextEdit};
use serde_json::{Value, json};

use super::answer::{Answer, Unanswered};
use super::client::Client;
use super::findings::{Checked, Syntax};
use super::lines::Lines;
use super::protocol::Location;
use super::uri;
use crate::base::diagnostic::{Diagnostic, Severity, Source, Span};
use crate::base::limits::Limits;
use crate::program::Program;
use crate::session::Input;
use crate::session::settings::Settings;
use crate::syntax::ast::{Expr, Spec, Statement};
use crate::syntax::names::Declaration;

pub struct Document {
    pub client: Arc<Client>,
    /// As the editor spelled it.
    pub uri: String,
    pub version: i32,
    /// Where its settings and its program are looked for.
    pub folder: Option<PathBuf>,
    pub lines: Lines,
    pub input: Input,
    settings_error: Option<Diagnostic>,
    pub syntax: Arc<OnceLock<Syntax>>,
    /// Until this version's job has loaded it, the program of an earlier version: an edit seldom changes it.
    pub program: Awaited<Arc<Program>>,
    pub checked: Awaited<Checked>,
}

/// Something that a job delivers.
pub enum Awaited<T> {
    Pending,
    /// It will not come.
    Missing,
    Ready(T),
}

impl<T> From<Option<T>> for Awaited<T> {
    fn from(delivered: Option<T>) -> Self {
        delivered.map_or(Self::Missing, Self::Ready)
    }
}

impl<T> Awaited<T> {
    fn get(&self) -> Answer<Option<&T>> {
        match self {
            Self::Pending => Err(Unanswered::NotYet),
            Self::Missing => Ok(None),
            Self::Ready(value) => Ok(Some(value)),
        }
    }
}

impl Document {
    pub fn new(client: Arc<Client>, uri: String, version: i32, text: String) -> Self {
        let folder = match uri::to_path(&uri) {
            Some(path) => path.parent().map(Path::to_owned),
            None => client.root.clone(),
        };
        let (settings, settings_error) = match folder.as_deref().map(Settings::find) {
            Some(Err(error)) => (Settings::default(), Some(*error)),
            found => (found.and_then(Result::ok).unwrap_or_default(), None),
        };
        let lines = Lines::new(&text, client.column_unit);
        let source = Arc::new(Source::new(uri.as_str(), text));
        let input =
            Input::new(source, folder.as_deref().unwrap_or(Path::new("")), settings, Default::default());
        let (program, checked) = (Awaited::Pending, Awaited::Pending);
        Self {
            client,
            uri,
            version,
            folder,
            lines,
            input,
            settings_error,
            syntax: Arc::default(),
            program,
            checked,
        }
    }

    /// The same file with another text, of which nothing is known yet.
    pub fn with_text(&self, version: i32, text: String) -> Self {
        Self::new(Arc::clone(&self.client), self.uri.clone(), version, text)
    }

    pub fn text(&self) -> &str {
        self.input.source.text()
    }

    pub fn limits(&self) -> &Limits {
        &self.input.settings.limits
    }

    pub fn syntax(&self) -> &Syntax {
        self.syntax.get_or_init(|| Syntax::of(&self.input))
    }

    pub fn program(&self) -> Answer<Option<&Program>> {
        Ok(self.program.get()?.map(Arc::as_ref))
    }

    pub fn checked(&self) -> Answer<Option<&Checked>> {
        self.checked.get()
    }

    /// All that is known to be wrong. Until the compilation is there, that is the syntax errors.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let (found, least) = match &self.checked {
            Awaited::Ready(checked) => (&checked.compilation.diagnostics, Severity::Note),
            // Warnings wait for the compilation, since a comment or the settings may turn them off.
            _ => (&self.syntax().parsed.diagnostics, Severity::Undecided),
        };
        self.settings_error.iter().chain(found.iter().filter(move |diagnostic| diagnostic.severity >= least))
    }

    pub fn offset(&self, position: Position) -> usize {
        self.lines.offset(self.text(), position)
    }

    pub fn location(&self, span: Span) -> Location {
        Location { uri: self.uri.clone(), range: self.lines.range(span) }
    }

    /// The protocol's `WorkspaceEdit` for these replacements.
    pub fn edit(&self, edits: &[(Span, String)]) -> Value {
        let edits = edits.iter().map(|(span, text)| TextEdit::new(self.lines.range(*span), text.clone()));
        let edits: Vec<_> = edits.collect();
        if self.client.takes_versioned_edits {
            let document = json!({ "uri": self.uri, "version": self.version });
            json!({ "documentChanges": [{ "textDocument": document, "edits": edits }] })
        } else {
            json!({ "changes": { &self.uri: edits } })
        }
    }

    /// The declared name under the cursor, and the place of this occurrence.
    pub fn name_at(&self, position: Position) -> Option<(&Declaration, Span)> {
        let offset = self.offset(position);
        self.syntax()
            .names
            .iter()
            .find_map(|name| Some((name, name.places().find(|span| span.touches(offset))?)))
    }
}

/// The statement under the cursor, with its position among all statements.
pub fn statement_at(spec: &Spec, offset: usize) -> Option<(usize, &Statement)> {
    spec.statements.iter().enumerate().rfind(|(_, statement)| statement.span.touches(offset))
}

/// The smallest expression under the cursor. Of those that one use of a macro wrote, the outermost.
pub fn expression_at(spec: &Spec, offset: usize) -> Option<&Expr> {
    let around = statement_at(spec, offset)?.1.expressions().flat_map(Expr::descendants);
    let is_just_behind = |expr: &Expr| expr.span.end as usize == offset;
    around
        .filter(|expr| expr.span.touches(offset))
        .min_by_key(|expr| (is_just_behind(expr), expr.span.range().len()))
}
