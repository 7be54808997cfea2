//! The fixes of the diagnostics under the cursor, guesses among them.

use lsp_types::{CodeAction, CodeActionKind, CodeActionParams};

use super::Answer;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::lsp::diagnostics::{convert, other_file};
use crate::lsp::document::Document;

pub fn answer(document: &Document, params: &CodeActionParams) -> Answer<Vec<CodeAction>> {
    let wants_fixes =
        |kind: &CodeActionKind| [CodeActionKind::EMPTY, CodeActionKind::QUICKFIX].contains(kind);
    if params.context.only.as_ref().is_some_and(|kinds| !kinds.iter().any(wants_fixes)) {
        return Ok(Vec::new());
    }
    document.checked()?;
    let (start, end) = (document.offset(params.range.start), document.offset(params.range.end));
    let is_selected = |span: Span| span.start as usize <= end && start <= span.end as usize;
    let action = |diagnostic: &Diagnostic| {
        let fix = diagnostic.fix.as_ref().filter(|_| other_file(diagnostic, document).is_none())?;
        let mut places = diagnostic.span().into_iter().chain(fix.edits.iter().map(|(span, _)| *span));
        places.any(is_selected).then(|| CodeAction {
            title: fix.title.clone(),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![convert(diagnostic, document)]),
            edit: Some(document.edit(&fix.edits)),
            is_preferred: Some(fix.is_safe),
            ..CodeAction::default()
        })
    };
    Ok(document.diagnostics().filter_map(action).collect())
}
