//! Diagnostics as SARIF 2.1.0, which code-scanning services read.

use std::path::Path;

use serde_json::{Value, json};

use crate::base::diagnostic::render::RecordSeverity;
use crate::base::diagnostic::{Code, Diagnostic, Fix, Source, Span};
use crate::base::text::uri_of;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// One run, with a rule for each code that occurs.
pub fn log(diagnostics: &[Diagnostic]) -> Value {
    let mut codes: Vec<&Code> = diagnostics.iter().map(|diagnostic| diagnostic.code).collect();
    codes.sort_by_key(|code| code.name);
    codes.dedup();
    let results: Vec<_> = diagnostics.iter().map(|diagnostic| result(diagnostic, &codes)).collect();
    let rules: Vec<_> = codes.into_iter().map(rule).collect();
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "fqlc", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    })
}

fn rule(code: &Code) -> Value {
    json!({
        "id": code.name,
        "shortDescription": { "text": code.summary() },
        "fullDescription": { "text": code.explanation },
        "help": { "text": code.explanation, "markdown": code.explanation },
        "defaultConfiguration": { "level": RecordSeverity::from(code.severity) },
    })
}

/// `[text](target)` in a message would be a link, so users' brackets are escaped where one could form.
fn message(text: &str) -> Value {
    let is_link_like = text.contains("](");
    json!({ "text": if is_link_like { text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") } else { text.to_owned() } })
}

fn result(diagnostic: &Diagnostic, codes: &[&Code]) -> Value {
    let mut text = diagnostic.message.clone();
    text.extend(diagnostic.notes.iter().map(|note| format!("\nnote: {note}")));
    text.extend(diagnostic.help.iter().map(|help| format!("\nhelp: {help}")));
    let mut result = json!({
        "ruleId": diagnostic.code.name,
        "ruleIndex": codes.iter().take_while(|&&code| code != diagnostic.code).count(),
        "level": RecordSeverity::from(diagnostic.severity),
        "message": message(&text),
    });
    let Some(source) = &diagnostic.source else { return result };
    result["locations"] = json!([{ "physicalLocation": place(source, diagnostic.span()) }]);
    if diagnostic.labels.len() > 1 {
        let related = |(id, (span, label)): (usize, &(Span, String))| json!({ "id": id, "physicalLocation": place(source, Some(*span)), "message": message(label) });
        result["relatedLocations"] = diagnostic.labels.iter().enumerate().skip(1).map(related).collect();
    }
    // Finding a column reads its line, and a file may be one line full of pasted quotes.
    const MOST_EDITS: usize = 500;
    if let Some(fix) = diagnostic.fix.as_ref().filter(|fix| fix.edits.len() <= MOST_EDITS) {
        result["fixes"] = json!([change(source, fix)]);
    }
    result
}

fn artifact(source: &Source) -> Value {
    json!({ "uri": uri_of(Path::new(source.name())) })
}

fn place(source: &Source, span: Option<Span>) -> Value {
    match span {
        Some(span) => json!({ "artifactLocation": artifact(source), "region": region(source, span) }),
        None => json!({ "artifactLocation": artifact(source) }),
    }
}

fn region(source: &Source, span: Span) -> Value {
    let [(start_line, start_column), (end_line, end_column)] =
        [span.start, span.end].map(|at| source.line_column(at as usize));
    json!({ "startLine": start_line, "startColumn": start_column, "endLine": end_line, "endColumn": end_column })
}

fn change(source: &Source, fix: &Fix) -> Value {
    let replacement = |(span, text): &(Span, String)| json!({ "deletedRegion": region(source, *span), "insertedContent": { "text": text } });
    let replacements: Vec<_> = fix.edits.iter().map(replacement).collect();
    json!({
        "description": message(&fix.title),
        "artifactChanges": [{ "artifactLocation": artifact(source), "replacements": replacements }],
    })
}
