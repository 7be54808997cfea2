//! Diagnostics as SARIF 2.1.0, which code-scanning services read.
//!
//! GitHub asks more than the standard does, and refuses a whole log over one result: each needs a file and
//! a region, and lists and descriptions have a greatest length.

use std::path::{Component, Path, PathBuf};

use serde_json::{Value, json};

use crate::base::diagnostic::render::RecordSeverity;
use crate::base::diagnostic::{Code, Diagnostic, Fix, Source, Span};
use crate::base::text::uri_of;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// GitHub's limits.
const MOST_RESULTS: usize = 25_000;
const MOST_RELATED_LOCATIONS: usize = 1_000;
const MOST_DESCRIPTION_CHARACTERS: usize = 1_024;

/// A larger fix is left out. Finding a column reads its line, and a file may be one line of pasted quotes.
const MOST_EDITS: usize = 500;

/// One run, with a rule for each code that occurs. A diagnostic about no file is shown at the start of the
/// file called `specification`.
pub fn log(diagnostics: &[Diagnostic], specification: &str) -> Value {
    let shown = gravest(diagnostics);
    let mut codes: Vec<&Code> = shown.iter().map(|diagnostic| diagnostic.code).collect();
    codes.sort_by_key(|code| code.name);
    codes.dedup();
    let specification = Source::new(specification, "");
    // Finding a URI asks the file system, and most results are in the same file as the one before.
    let mut results = Vec::new();
    let source_of = |diagnostic| source_of(diagnostic, &specification);
    for in_one_file in shown.chunk_by(|one, next| std::ptr::eq(source_of(one), source_of(next))) {
        let file = Artifact::new(source_of(in_one_file[0]));
        results.extend(in_one_file.iter().map(|diagnostic| result(diagnostic, &file, &codes)));
    }
    let rules: Vec<_> = codes.into_iter().map(rule).collect();
    let mut run = json!({
        "tool": { "driver": { "name": "fqlc", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
        "columnKind": "unicodeCodePoints",
    });
    run["results"] = results.into();
    if shown.len() < diagnostics.len() {
        let text = format!("only the {MOST_RESULTS} gravest of {} results are listed", diagnostics.len());
        let notice = json!({ "level": "warning", "message": message(&text) });
        run["invocations"] = json!([{ "executionSuccessful": true, "toolExecutionNotifications": [notice] }]);
    }
    let mut log = json!({ "$schema": SCHEMA, "version": "2.1.0" });
    log["runs"] = vec![run].into();
    log
}

/// All the diagnostics in their order, or as many of the gravest as a log may hold.
fn gravest(diagnostics: &[Diagnostic]) -> Vec<&Diagnostic> {
    let mut shown: Vec<_> = diagnostics.iter().collect();
    if shown.len() > MOST_RESULTS {
        shown.sort_by_key(|diagnostic| std::cmp::Reverse(diagnostic.severity));
        shown.truncate(MOST_RESULTS);
    }
    shown
}

fn source_of<'a>(diagnostic: &'a Diagnostic, specification: &'a Source) -> &'a Source {
    diagnostic.source.as_deref().filter(|source| !source.name().is_empty()).unwrap_or(specification)
}

fn rule(code: &Code) -> Value {
    let help = with_literal_braces(code.explanation);
    json!({
        "id": code.name,
        "shortDescription": description(code.summary()),
        "fullDescription": description(code.explanation),
        "help": { "text": help, "markdown": help },
        "defaultConfiguration": { "level": RecordSeverity::from(code.severity) },
    })
}

/// `text`, cut after a word if it is too long. The rule's help has all of it.
fn description(text: &str) -> Value {
    let text = with_literal_braces(text);
    match text.char_indices().nth(MOST_DESCRIPTION_CHARACTERS - 1) {
        Some((end, _)) => json!({ "text": text[..text[..end].rfind(' ').unwrap_or(0)].to_owned() + "…" }),
        None => json!({ "text": text }),
    }
}

/// In any SARIF text `{0}` is a placeholder, and a brace that is only a brace is written twice.
fn with_literal_braces(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// `[text](target)` in a message would be a link, so users' brackets are escaped where one could form.
fn message(text: &str) -> Value {
    let mut text = with_literal_braces(text);
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text })
}

fn result(diagnostic: &Diagnostic, file: &Artifact, codes: &[&Code]) -> Value {
    let mut result = json!({
        "ruleId": diagnostic.code.name,
        "ruleIndex": codes.iter().take_while(|&&code| code != diagnostic.code).count(),
        "level": RecordSeverity::from(diagnostic.severity),
        "message": message(&(diagnostic.message.clone() + &diagnostic.remarks())),
        "locations": [{ "physicalLocation": file.location(diagnostic.span().unwrap_or_default()) }],
    });
    let related = |(id, (span, label)): (usize, &(Span, String))| {
        let label = if label.is_empty() { "here" } else { label };
        json!({ "id": id, "physicalLocation": file.location(*span), "message": message(label) })
    };
    if diagnostic.labels.len() > 1 {
        let others = diagnostic.labels.iter().enumerate().skip(1).take(MOST_RELATED_LOCATIONS);
        result["relatedLocations"] = others.map(related).collect();
    }
    if let Some(fix) = diagnostic.fix.as_ref().filter(|fix| (1..=MOST_EDITS).contains(&fix.edits.len())) {
        result["fixes"] = json!([file.change(fix)]);
    }
    result
}

/// A file that results point into.
struct Artifact<'a> {
    source: &'a Source,
    uri: String,
}

impl<'a> Artifact<'a> {
    fn new(source: &'a Source) -> Self {
        Self { source, uri: uri_of(&path_in_repository(Path::new(source.name()))) }
    }

    fn location(&self, span: Span) -> Value {
        json!({ "artifactLocation": { "uri": self.uri }, "region": self.region(span) })
    }

    fn region(&self, span: Span) -> Value {
        let [(start_line, start_column), (end_line, end_column)] =
            [span.start, span.end].map(|at| self.source.line_column(at as usize));
        json!({ "startLine": start_line, "startColumn": start_column, "endLine": end_line, "endColumn": end_column })
    }

    fn change(&self, fix: &Fix) -> Value {
        let replacements = fix.edits.iter().map(|(span, text)| {
            json!({ "deletedRegion": self.region(*span), "insertedContent": { "text": text } })
        });
        json!({
            "description": message(&fix.title),
            "artifactChanges": [{ "artifactLocation": { "uri": self.uri }, "replacements": Value::from_iter(replacements) }],
        })
    }
}

/// The path from the current folder, which stands for the repository's root, or else an absolute one.
///
/// A service looks the path up in a commit, so it must have no `.`, no `..` and no symbolic link.
fn path_in_repository(path: &Path) -> PathBuf {
    let root = Path::new(".").canonicalize().unwrap_or_default();
    let mut as_written = PathBuf::new();
    for part in root.join(path).components() {
        if part == Component::ParentDir {
            as_written.pop();
        } else {
            as_written.push(part);
        }
    }
    let real = path.canonicalize().unwrap_or_else(|_| as_written.clone());
    let below_root = |path: &Path| {
        path.strip_prefix(&root).ok().filter(|rest| !rest.as_os_str().is_empty()).map(Path::to_owned)
    };
    below_root(&real).or_else(|| below_root(&as_written)).unwrap_or(real)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::diagnostic::{LIMIT, Severity};

    #[test]
    fn users_text_is_neither_a_placeholder_nor_a_link() {
        assert_eq!(message("{0} a[1] \\")["text"], "{{0}} a[1] \\");
        assert_eq!(message("f[\\](1)")["text"], "f\\[\\\\\\](1)");
    }

    #[test]
    fn a_long_description_is_cut_between_words() {
        assert_eq!(description(&"{} ".repeat(400))["text"], ["{{}}"; 204].join(" ") + "…");
    }

    #[test]
    fn of_too_many_results_the_gravest_stay() {
        let mut diagnostics = vec![Diagnostic::new(&LIMIT, "first"); MOST_RESULTS];
        diagnostics.push(Diagnostic { severity: Severity::Error, ..Diagnostic::new(&LIMIT, "last") });
        let run = log(&diagnostics, "a.fql")["runs"][0].take();
        assert_eq!(run["results"].as_array().unwrap().len(), MOST_RESULTS);
        assert_eq!(run["results"][0]["message"]["text"], "last");
        let notice = &run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"];
        assert_eq!(notice, "only the 25000 gravest of 25001 results are listed");
    }
}
