//! Diagnostics as the protocol has them.

use std::path::Path;
use std::sync::Arc;

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, NumberOrString};

use super::document::Document;
use super::lines::Lines;
use super::uri;
use crate::base::diagnostic::render::RecordSeverity;
use crate::base::diagnostic::{Diagnostic, Source, Span};
use crate::syntax::ast::StatementKind;

/// The file of a diagnostic that is not about the document's own text.
pub fn other_file<'a>(diagnostic: &'a Diagnostic, document: &Document) -> Option<&'a Source> {
    diagnostic.source.as_ref().filter(|&source| !Arc::ptr_eq(source, &document.input.source)).map(Arc::as_ref)
}

pub fn convert(diagnostic: &Diagnostic, document: &Document) -> lsp_types::Diagnostic {
    let related =
        |location, message: &String| DiagnosticRelatedInformation { location, message: message.clone() };
    let mut message = diagnostic.message.clone();
    let (span, related_information) = match (other_file(diagnostic, document), diagnostic.span()) {
        (None, Some(span)) => (
            span,
            diagnostic.labels[1..]
                .iter()
                .map(|(span, label)| related(document.location(*span), label))
                .collect(),
        ),
        (None, None) => (place_of_program(document), Vec::new()),
        (Some(source), span) => {
            let span = span.unwrap_or_default();
            message = format!("{}:{}: {message}", source.name(), source.line_column(span.start as usize).0);
            let location = uri::from_path(Path::new(source.name()))
                .map(|uri| Location::new(uri, Lines::new(source.text()).range(span)));
            (
                place_of_program(document),
                location.into_iter().map(|location| related(location, &diagnostic.message)).collect(),
            )
        }
    };
    message.extend(diagnostic.notes.iter().map(|note| format!("\nnote: {note}")));
    message.extend(diagnostic.help.iter().map(|help| format!("\nhelp: {help}")));
    lsp_types::Diagnostic {
        range: document.lines.range(span),
        severity: Some(match diagnostic.severity.into() {
            RecordSeverity::Note => DiagnosticSeverity::INFORMATION,
            RecordSeverity::Warning => DiagnosticSeverity::WARNING,
            RecordSeverity::Error => DiagnosticSeverity::ERROR,
        }),
        code: Some(NumberOrString::String(diagnostic.code.name.to_owned())),
        source: Some("fqlc".to_owned()),
        message,
        related_information: Some(related_information).filter(|related| !related.is_empty()),
        tags: (diagnostic.code.name == "unused-name").then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    }
}

/// Where a problem with the program or the settings is shown.
fn place_of_program(document: &Document) -> Span {
    let mut statements = document.syntax().parsed.spec.statements.iter();
    let first = statements.find(|statement| matches!(statement.kind, StatementKind::AddSource { .. }));
    first.map_or_else(Span::default, |statement| statement.span)
}
