//! The fixes of the diagnostics under the cursor, guesses among them.

use lsp_types::{CodeActionKind, Range};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::base::diagnostic::{Diagnostic, Fix, Span};
use crate::lsp::answer::Answer;
use crate::lsp::diagnostics::{convert, other_file};
use crate::lsp::document::Document;

/// The command that stands for a fix in an editor that takes no code actions. Its argument is the edit.
pub const APPLY_FIX: &str = "fqlc.applyFix";

#[derive(Deserialize)]
pub struct Params {
    range: Range,
    context: Wanted,
}

#[derive(Deserialize)]
struct Wanted {
    only: Option<Vec<CodeActionKind>>,
}

pub fn answer(document: &Document, params: &Params) -> Answer<Vec<Value>> {
    let includes_fixes =
        |kind: &CodeActionKind| [CodeActionKind::EMPTY, CodeActionKind::QUICKFIX].contains(kind);
    if params.context.only.as_ref().is_some_and(|kinds| !kinds.iter().any(includes_fixes)) {
        return Ok(Vec::new());
    }
    // Most fixes come from lints, so this waits for the compilation.
    document.checked()?;
    let (start, end) = (document.offset(params.range.start), document.offset(params.range.end));
    let is_selected = |span: Span| span.start as usize <= end && start <= span.end as usize;
    let offer = |diagnostic: &Diagnostic| {
        let fix = diagnostic.fix.as_ref().filter(|_| other_file(diagnostic, document).is_none())?;
        let mut places = diagnostic.span().into_iter().chain(fix.edits.iter().map(|(span, _)| *span));
        places.any(is_selected).then(|| action(document, diagnostic, fix))?
    };
    Ok(document.diagnostics().filter_map(offer).collect())
}

/// The fix in a form that the editor can apply, if there is one.
fn action(document: &Document, diagnostic: &Diagnostic, fix: &Fix) -> Option<Value> {
    let (client, edit) = (&document.client, document.edit(&fix.edits));
    if !client.takes_code_actions {
        let command = json!({ "title": fix.title, "command": APPLY_FIX, "arguments": [edit] });
        return client.applies_edits.then_some(command);
    }
    let mut action = json!({
        "title": fix.title,
        "kind": CodeActionKind::QUICKFIX,
        "diagnostics": [convert(diagnostic, document)],
        "edit": edit,
    });
    if client.takes_preferred_fixes {
        action["isPreferred"] = fix.is_safe.into();
    }
    Some(action)
}
