//! What the targets in `fuzz/` run. Each panics if a promise is broken; nothing else may panic.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use crate::base::diagnostic::{Diagnostic, Source, render};
use crate::base::limits::{Budget, Limits};
use crate::c::ProgramOptions;
use crate::c::rewrite::{ProbePlan, rewrite};
use crate::coverage::{Choice, Coverage, Excluder, Form, Records, Rows, TextForm};
use crate::program::Program;
use crate::prune::Pruner;
use crate::session::settings::Settings;
use crate::session::{Compilation, Input, Purpose, load_program};
use crate::syntax::format;

static SCRATCH: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// Small limits keep each input quick, and get tested themselves.
fn budget() -> Budget {
    Budget::new(Limits { spec_bytes: 1 << 16, states: 2_000, goals: 300, seconds: 0.5, ..Limits::default() })
}

fn fixture(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(name)
}

fn options(path: PathBuf) -> ProgramOptions {
    ProgramOptions { inputs: vec![path], ..ProgramOptions::default() }
}

fn saved(name: &str, bytes: &[u8]) -> PathBuf {
    let path = SCRATCH.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

fn draw(diagnostics: &[Diagnostic]) {
    diagnostics.iter().for_each(|diagnostic| drop((render::coloured(diagnostic), render::short(diagnostic))));
}

/// Compiles `text` over `program`, whatever files it names.
fn compiled(text: &str, program: &Arc<Program>, purpose: Purpose) -> Compilation {
    let settings = Settings { sources: vec!["given.c".into()], ..Settings::default() };
    let input = Input::new(Source::new("f.fql", text), Path::new(""), settings, ProgramOptions::default());
    Compilation::with_loader(&input, purpose, &budget(), |_| Ok(Arc::clone(program)))
}

fn counts(compilation: &Compilation) -> Vec<Option<String>> {
    compilation
        .lowered
        .queries
        .iter()
        .map(|query| query.listing().map(|listing| listing.count().to_string()))
        .collect()
}

/// The parser, lowering, the lints, the formatter and the printer of goals.
pub fn specification(bytes: &[u8]) {
    static PROGRAM: LazyLock<Arc<Program>> =
        LazyLock::new(|| Arc::new(load_program(&options(fixture("graph.json")), &budget()).unwrap()));
    let text = crate::base::text::decode(bytes);
    let compilation = compiled(&text, &PROGRAM, Purpose::Check);
    draw(&compilation.diagnostics);

    let Ok(formatted) = format(&text, budget().limits()) else { return };
    assert!(
        format(&formatted, budget().limits()).ok().is_none_or(|again| again == formatted),
        "formatting is not idempotent"
    );
    let again = compiled(&formatted, &PROGRAM, Purpose::AllGoals);
    if compilation.is_sound() && again.is_sound() {
        assert_eq!(counts(&compilation), counts(&again), "formatting changed the goals");
    }
    for word in compilation.lowered.queries.iter().filter_map(|query| query.listing()?.iter().next()) {
        let goal = compilation.printer().word(&word);
        let back = compiled(&format!("cover ^ {goal} $"), &compilation.program, Purpose::AllGoals);
        assert!(
            back.severity() < Some(crate::base::diagnostic::Severity::Error),
            "`{goal}` does not compile: {:?}",
            back.diagnostics
        );
        assert!(counts(&back).iter().all(|count| count.as_deref() == Some("1")), "`{goal}` is not one goal");
    }
}

/// The C front end, on text that needs no preprocessor, and the rewriter.
pub fn c_source(bytes: &[u8]) {
    let options = options(saved("program.i", bytes));
    if exercise(&options) {
        let probe = |_| Some("0".to_owned());
        let plan = ProbePlan {
            prelude: String::new(),
            probe: &probe,
            settle: &probe,
            predicates: Vec::new(),
            wanted: &|_, _| None,
            frames: &Default::default(),
            single_file: true,
        };
        rewrite(&options, &plan, &budget()).err().iter().for_each(|errors| draw(errors));
    }
}

/// Graph files in both syntaxes.
pub fn graph_file(bytes: &[u8]) {
    exercise(&options(saved(if bytes.starts_with(b"{") { "graph.json" } else { "graph.toml" }, bytes)));
}

/// A compilation database, or else `fqlc.toml`. `fuzz/run` sets `CC` so that no compiler gets the flags.
pub fn project_file(bytes: &[u8]) {
    if bytes.starts_with(b"[{") {
        saved("a.c", b"");
        match load_program(&options(saved("compile_commands.json", bytes)), &budget()) {
            Ok(program) => draw(program.warnings()),
            Err(errors) => draw(&errors),
        }
    } else if let Err(error) = Settings::load(&saved("fqlc.toml", bytes)) {
        draw(&[*error]);
    }
}

/// If the program loads, it must survive a trip through a graph file, and all that reads a graph.
fn exercise(options: &ProgramOptions) -> bool {
    const QUERIES: &str =
        "cover @BASICBLOCKENTRY -> @CALLS  cover ENCLOSING_SCOPES(@CONDITIONEDGE) . NODES(@DECISIONEDGE)
        cover PATHS(ID, 1)  cover PATHS(@CONDITIONGRAPH, 2)";
    let Ok(program) = load_program(options, &budget()).map(Arc::new).inspect_err(|errors| draw(errors))
    else {
        return false;
    };
    let mut written = Vec::new();
    program.write_json(&mut written).unwrap();
    let again = Arc::new(load_program(&self::options(saved("again.json", &written)), &budget()).unwrap());
    let (compilation, again) =
        (compiled(QUERIES, &program, Purpose::Check), compiled(QUERIES, &again, Purpose::AllGoals));
    if compilation.is_sound() && again.is_sound() {
        assert_eq!(counts(&compilation), counts(&again), "the graph file has other goals");
    }
    for query in &compilation.lowered.queries {
        if let (Some(listing), Ok(mut pruner)) =
            (query.listing(), Pruner::of(&program, query.goals.phi(), query.passing.as_ref(), &budget()))
        {
            listing.iter().take(3).for_each(|word| _ = pruner.is_possible(&word));
        }
    }
    true
}

/// The reader of recorded runs, which skips their checksum in this build, and the reports.
pub fn record(bytes: &[u8]) {
    static PROGRAM: LazyLock<Arc<Program>> =
        LazyLock::new(|| Arc::new(load_program(&options(fixture("coverage/program.c")), &budget()).unwrap()));
    let compilation =
        compiled(include_str!("../tests/fixtures/v1/coverage/spec.fql"), &PROGRAM, Purpose::AllGoals);
    let excluder = Excluder::new(&compilation, &Choice::default()).unwrap();
    match Coverage::new(&compilation, Records::at(&[saved("one.run", bytes)]), None, excluder, &budget()) {
        Ok(mut coverage) => {
            coverage.select().unwrap();
            let texts =
                [TextForm::Goals, TextForm::Functions, TextForm::Missed, TextForm::Selection].map(Form::Text);
            let others = [Form::Json, Form::Html, Form::Lcov, Form::Cobertura, Form::Markdown(Rows::Files)];
            for form in texts.into_iter().chain(others) {
                form.write(&coverage, &mut std::io::sink()).unwrap();
            }
        }
        Err(errors) => draw(&errors),
    }
}
