//! Types each example character by character, as a user would.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_server::Request;
use rayon::prelude::*;
use serde_json::json;

use super::client::Client;
use super::document::{Awaited, Document};
use super::programs::Programs;
use super::worker::Job;
use super::{diagnostics, requests, uri};
use crate::base::diagnostic::render;

const REQUESTS: [&str; 8] = [
    "codeAction",
    "completion",
    "definition",
    "documentSymbol",
    "formatting",
    "hover",
    "inlayHint",
    "semanticTokens/full",
];

fn specifications(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| specifications(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(
            path.extension().filter(|&ending| ending == "fql" || ending == "prp").map(|_| path.into()),
        ),
    }
}

fn analysed(path: &Path, text: &str, programs: &Arc<Programs>) -> Document {
    let client = Arc::new(Client::new(&json!({ "capabilities": { "workspace": { "applyEdit": true } } })));
    let mut document = Document::new(client, uri::from_path(path).unwrap(), 1, text.to_owned());
    let (input, programs, reports) =
        (document.input.clone(), Arc::clone(programs), crossbeam_channel::unbounded().0);
    let syntax = Arc::clone(&document.syntax);
    let checked =
        Job { uri: String::new(), input, syntax, cancelled: Arc::default(), programs, reports }.run();
    document.program = Awaited::Ready(Arc::clone(&checked.compilation.program));
    document.checked = Awaited::Ready(checked);
    document
}

/// A prefix without the assertions that shorter ones have decided, unless it only lengthens a comment.
/// `.ci/steps/prefixes` takes all prefixes as they are, which needs an optimised build.
fn worth_analysing(prefix: &str) -> Option<String> {
    let (finished, last) = prefix.rsplit_once('\n').unwrap_or(("", prefix));
    let kept = finished.lines().filter(|line| !(line.starts_with("assert") && line.ends_with([')', ';'])));
    (!last.contains("// ")).then(|| kept.chain([last]).collect::<Vec<_>>().join("\n"))
}

#[test]
fn the_examples_are_clean_and_can_be_typed() {
    let files = specifications(Path::new("specs"));
    assert!(files.len() > 10);
    for path in files {
        let (text, programs) = (std::fs::read_to_string(&path).unwrap(), Arc::default());
        let whole = analysed(&path, &text, &programs);
        let findings: String = whole.diagnostics().map(render::short).collect();
        assert!(findings.is_empty(), "{findings}");
        text.par_char_indices().for_each(|(end, _)| {
            let Some(typed) = worth_analysing(&text[..end]) else { return };
            let (document, end) = (analysed(&path, &typed, &programs), typed.len());
            for diagnostic in document.diagnostics() {
                assert!(render::plain(diagnostic).contains(diagnostic.code.name));
                assert!(
                    diagnostics::convert(diagnostic, &document).own.range.end
                        <= document.lines.position(end as u32)
                );
            }
            let cursor = document.lines.position(end as u32);
            let params = json!({
                "textDocument": { "uri": document.uri },
                "position": cursor,
                "range": { "start": { "line": 0, "character": 0 }, "end": cursor },
                "context": { "diagnostics": [], "triggerKind": 1 },
                "options": { "tabSize": 4, "insertSpaces": true },
            });
            let request =
                Request::new(1.into(), format!("textDocument/{}", REQUESTS[end % REQUESTS.len()]), params);
            assert!(
                requests::answer(&request, Some(&document)).is_ok(),
                "{} after {:?}",
                request.method,
                typed
            );
        });
    }
}
