//! Runs the rules on small specifications, for their tests.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::run::{Rules, STEPS, run_within};
use super::subject::Subject;
use crate::base::diagnostic::{Code, Diagnostic, Fix, Severity, Source, apply_edits};
use crate::base::limits::Budget;
use crate::c::{self, ProgramOptions};
use crate::lower::{self, lower};
use crate::program::Program;
use crate::syntax::ast::StatementKind;
use crate::syntax::parse;

static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    let options = ProgramOptions { inputs: vec!["tests/fixtures/lint.i".into()], ..Default::default() };
    c::load(&options, &Budget::default()).unwrap()
});

/// The diagnostics of `text`, in file order. Any `add sourcecode` in it means the test program.
pub fn check(text: &str) -> Vec<Diagnostic> {
    check_within(STEPS, text, text.contains("add sourcecode").then(|| &*PROGRAM), &Budget::default())
}

/// The same over `program`.
pub fn check_over(program: &Program, text: &str) -> Vec<Diagnostic> {
    check_within(STEPS, text, Some(program), &Budget::default())
}

/// Without a `program` this uses the text's alphabet, if it has one. Each rule gets `steps` of `budget`.
pub fn check_within(steps: u64, text: &str, program: Option<&Program>, budget: &Budget) -> Vec<Diagnostic> {
    let parsed = parse(text, budget.limits());
    let letters = parsed.statements().find_map(|statement| match &statement.kind {
        StatementKind::Alphabet(names) => {
            Some(indexmap::IndexSet::<_>::from_iter(names.iter().map(|name| &*name.text)))
        }
        _ => None,
    });
    let (is_from_files, has_program) = (program.is_some(), program.is_some() || letters.is_some());
    let alphabet = Program::from_alphabet(letters.unwrap_or_else(|| ["any edge"].into()));
    let program = program.unwrap_or(&alphabet);
    let edges = if has_program { lower::Subject::Program(program) } else { lower::Subject::StandIn(program) };
    let lowered = lower(&parsed.spec.statements, edges, &Budget::default());

    let source = Source::new("test.fql", text);
    let subject =
        Subject { source: &source, parsed: &parsed, lowered: &lowered, program, has_program, is_from_files };
    let so_far = [&parsed.diagnostics[..], &lowered.diagnostics].concat();
    let mut diagnostics = run_within(steps, &subject, so_far, &BTreeMap::new(), Rules::All, budget);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
    diagnostics
}

/// Spells out `[C]`, which stands for the test program, and `[abc]`, which stands for an alphabet.
fn completed(text: &str) -> String {
    text.replace("[C]", "add sourcecode 'p.c';").replace("[abc]", "alphabet a, b, c;")
}

fn findings(code: &Code, text: &str) -> Vec<Diagnostic> {
    let all = check(text);
    assert!(all.iter().all(|found| found.severity <= Severity::Warning), "{text}: {all:#?}");
    all.into_iter().filter(|found| found.code == code).collect()
}

/// Checks that a rule fires exactly on the parts of each case between `«` and `»`.
#[track_caller]
pub fn fires_as_marked(code: &Code, cases: &[&str]) {
    for case in cases {
        let marked = completed(case);
        let text = marked.replace(['«', '»'], "");
        let mut shown = text.clone();
        for span in findings(code, &text).iter().rev().filter_map(Diagnostic::span) {
            shown.insert(span.end as usize, '»');
            shown.insert(span.start as usize, '«');
        }
        assert_eq!(shown, marked);
    }
}

/// Checks the first finding's fix, and that `check --fix` may apply it.
#[track_caller]
pub fn fixes(code: &Code, before: &str, after: &str) {
    assert!(checked_fix(code, before, after).is_safe);
}

/// Checks the first finding's fix, and that it is left to the user.
#[track_caller]
pub fn suggests(code: &Code, before: &str, after: &str) {
    assert!(!checked_fix(code, before, after).is_safe);
}

#[track_caller]
fn checked_fix(code: &Code, before: &str, after: &str) -> Fix {
    let before = completed(before);
    let fix = findings(code, &before).remove(0).fix.unwrap();
    assert_eq!(apply_edits(&before, &fix.edits), completed(after));
    fix
}
