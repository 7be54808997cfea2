//! Diagnostics as the protocol has them.

use std::path::Path;
use std::sync::Arc;

use lsp_types::{DiagnosticSeverity, DiagnosticTag, NumberOrString};

use super::document::Document;
use super::lines::Lines;
use super::protocol::{self, Location, RelatedPlace};
use super::uri;
use crate::base::diagnostic::render::RecordSeverity;
use crate::base::diagnostic::{Diagnostic, Source, Span};
use crate::syntax::ast::StatementKind;

/// The file of a diagnostic that is not about the document's own text.
pub fn other_file<'a>(diagnostic: &'a Diagnostic, document: &Document) -> Option<&'a Source> {
    diagnostic.source.as_ref().filter(|&source| !Arc::ptr_eq(source, &document.input.source)).map(Arc::as_ref)
}

pub fn convert(diagnostic: &Diagnostic, document: &Document) -> protocol::Diagnostic {
    let client = &document.client;
    let mut message = diagnostic.message.clone();
    let mut related = Vec::new();
    let span = if let Some(source) = other_file(diagnostic, document) {
        let span = diagnostic.span().unwrap_or_default();
        message = format!("{}:{}: {message}", source.name(), source.line_column(span.start as usize).0);
        if let Some(uri) = uri::from_path(Path::new(source.name())).filter(|_| client.takes_related_places) {
            let range = Lines::new(source.text(), client.column_unit).range(span);
            related.push(RelatedPlace {
                location: Location { uri, range },
                message: diagnostic.message.clone(),
            });
        }
        place_of_program(document)
    } else {
        for (span, label) in diagnostic.labels.iter().skip(1) {
            let location = document.location(*span);
            if client.takes_related_places {
                related.push(RelatedPlace { location, message: label.clone() });
            } else {
                message += &format!("\nline {}: {label}", location.range.start.line + 1);
            }
        }
        diagnostic.span().unwrap_or_else(|| place_of_program(document))
    };
    message += &diagnostic.remarks();
    let is_faded = client.takes_unnecessary_tag && diagnostic.code.name == "unused-name";
    let own = lsp_types::Diagnostic {
        range: document.lines.range(span),
        severity: Some(match diagnostic.severity.into() {
            RecordSeverity::Note => DiagnosticSeverity::INFORMATION,
            RecordSeverity::Warning => DiagnosticSeverity::WARNING,
            RecordSeverity::Error => DiagnosticSeverity::ERROR,
        }),
        code: Some(NumberOrString::String(diagnostic.code.name.to_owned())),
        source: Some("fqlc".to_owned()),
        message,
        tags: is_faded.then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    };
    protocol::Diagnostic { own, related_information: related }
}

/// Where a problem with the program or the settings is shown.
fn place_of_program(document: &Document) -> Span {
    let mut statements = document.syntax().parsed.spec.statements.iter();
    let first = statements.find(|statement| matches!(statement.kind, StatementKind::AddSource { .. }));
    first.map_or_else(Span::default, |statement| statement.span)
}
