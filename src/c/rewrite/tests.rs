//! Builds rewritten programs with the compiler in `$CC`, and runs them.

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::replay::Replay;
use super::{ProbePlan, ProbePredicate, Rewritten, rewrite};
use crate::automata::RangeSet;
use crate::base::limits::Budget;
use crate::c::compiler::Compiler;
use crate::c::{ProgramOptions, load};
use crate::program::{EdgeId, Program, Tags};
use crate::syntax::ast::Selector;

/// Each line of the trace is an edge, a step (`p` for its probe, `s` to settle) and the stored value.
const RUNTIME: &str = r#"#include <stdio.h>
int stored;
void trace(int edge, char step) { fprintf(stderr, "%d %c %d\n", edge, step, stored); }
"#;

fn fixtures(names: &[&str]) -> ProgramOptions {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    ProgramOptions {
        inputs: names.iter().map(|name| folder.join(name)).collect(),
        ..ProgramOptions::default()
    }
}

/// Standard output and standard error.
fn build_and_run(files: &[PathBuf], folder: &TempDir) -> (String, String) {
    let binary = folder.path().join("binary");
    // Another compiler than the one that preprocessed, where that is to be checked.
    let mut command =
        std::env::var_os("FQLC_TEST_BUILD_CC").map_or_else(|| Compiler::default().command(), Command::new);
    let built = command.arg("-w").args(files).arg("-o").arg(&binary).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let run = Command::new(binary).output().unwrap();
    assert!(run.status.success(), "{run:?}");
    (String::from_utf8(run.stdout).unwrap(), String::from_utf8(run.stderr).unwrap())
}

/// How a program is rewritten.
#[derive(Clone, Copy, PartialEq)]
enum Output {
    FileForFile,
    GoalFile,
}

/// One edge of a run, with the value of the predicate before it, and after it if it was settled.
struct Step {
    edge: EdgeId,
    before: u8,
    after: Option<u8>,
}

struct Traced {
    output: String,
    steps: Vec<Step>,
    warnings: Vec<String>,
}

/// Runs the program with a probe on every edge, and perhaps a predicate around some.
fn trace(options: &ProgramOptions, predicate: Option<(&str, RangeSet)>, output: Output) -> Traced {
    let settles = |edge: EdgeId| predicate.as_ref().is_some_and(|(_, edges)| edges.contains(edge.0));
    let predicates = predicate.iter().map(|(text, edges)| ProbePredicate {
        text: (*text).into(),
        before: edges.clone(),
        after: edges.clone(),
        store: "stored".into(),
    });
    let plan = ProbePlan {
        prelude: "extern int stored; void trace(int, char);".into(),
        probe: &|edge| Some(format!("trace({}, 'p')", edge.0)),
        settle: &|edge| settles(edge).then(|| format!("trace({}, 's')", edge.0)),
        predicates: predicates.collect(),
        wanted: &|_, _| None,
        frames: &Default::default(),
        single_file: output == Output::GoalFile,
    };
    run_traced(options, &plan)
}

fn run_traced(options: &ProgramOptions, plan: &ProbePlan) -> Traced {
    let Rewritten { units, warnings } = rewrite(options, plan, &Budget::default()).unwrap();
    let folder = TempDir::new().unwrap();
    let texts =
        units.iter().map(|unit| (unit.name.as_str(), unit.text.as_str())).chain([("fqlc.c", RUNTIME)]);
    let write =
        |(name, text)| std::fs::write(folder.path().join(name), text).map(|()| folder.path().join(name));
    let (output, lines) = build_and_run(&texts.map(write).collect::<Result<Vec<_>, _>>().unwrap(), &folder);
    let mut steps: Vec<Step> = Vec::new();
    for line in lines.lines() {
        let [edge, step, value] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let (edge, value) = (EdgeId(edge.parse().unwrap()), value.parse().unwrap());
        match step {
            "p" => steps.push(Step { edge, before: value, after: None }),
            _ => steps.iter_mut().rfind(|step| step.edge == edge).unwrap().after = Some(value),
        }
    }
    Traced { output, steps, warnings: warnings.into_iter().map(|warning| warning.message).collect() }
}

/// Checks that the rewritten program prints what the original does, and that its run is one of the graph.
/// `predicate` goes around every edge.
fn assert_is_faithful(options: &ProgramOptions, predicate: Option<&str>) {
    let program = load(options, &Budget::default()).unwrap();
    let expected = build_and_run(&options.inputs, &TempDir::new().unwrap()).0;
    for output in [Output::FileForFile, Output::GoalFile] {
        let traced = trace(options, predicate.map(|text| (text, program.all_edges())), output);
        assert_eq!(traced.output, expected);
        let mut replay = Replay::new(&program);
        for step in &traced.steps {
            assert!(replay.take(step.edge), "the run cannot take {:?}", program.edge_record(step.edge));
        }
        let taken: RangeSet = traced.steps.iter().map(|step| step.edge.0).collect();
        assert!(
            taken.len() * 10 > program.edge_count() as usize * 7,
            "only {} edges were taken",
            taken.len()
        );
    }
}

/// A program of one file, which lasts as long as the folder.
fn program_of(text: &str) -> (TempDir, ProgramOptions) {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("main.c"), text).unwrap();
    let options = ProgramOptions { inputs: vec![folder.path().join("main.c")], ..ProgramOptions::default() };
    (folder, options)
}

#[test]
fn runs_are_paths_of_the_graph_and_print_what_the_original_prints() {
    for name in ["c/constructs.c", "same_program/values.c", "same_program/strict.c"] {
        assert_is_faithful(&fixtures(&[name]), None);
    }
}

#[test]
fn predicates_around_every_edge_change_nothing() {
    for name in ["c/constructs.c", "same_program/values.c"] {
        assert_is_faithful(&fixtures(&[name]), Some("1"));
    }
}

#[test]
fn units_with_clashing_names_work_apart_and_merged() {
    assert_is_faithful(&fixtures(&["c/units/left.c", "c/units/right.c"]), None);
}

#[test]
fn the_edges_that_openmp_displaces_keep_their_order() {
    let (_folder, options) = program_of(
        "static int id(int x) { return x; }
        int main(void) {
            int sum = 0, i;
            #pragma omp parallel for reduction(+ : sum)
            for (int k = id(0); k < id(4); k++) { if (k == 1) continue; for (i = 0; i < 2; i++) if (i) continue; }
            for (int round = 0; round < 2; round++)
                #pragma omp simd
                for (i = 0; i < round; i++)
                    #pragma omp atomic
                    sum += id(1);
            return sum - 1;
        }",
    );
    assert_is_faithful(&options, None);
}

/// GCC would hoist a leading comma out of `+`, in front of both calls.
#[test]
fn a_probe_stays_with_its_call_among_unordered_operands() {
    let (_folder, options) = program_of(
        "int f(void) { return 0; } int g(void) { return 0; } int main(void) { return f() + g(); }",
    );
    let program = load(&options, &Budget::default()).unwrap();
    let is_call = |edge| program.edge(edge).tags.contains(Tags::CALL);
    let is_probed = |edge| is_call(edge) || program.edge(edge).tags.contains(Tags::ENTRY);
    let plan = ProbePlan {
        prelude: "void trace(int, char);".into(),
        probe: &|edge| is_probed(edge).then(|| format!("trace({}, 'p')", edge.0)),
        settle: &|_| None,
        predicates: Vec::new(),
        wanted: &|_, _| None,
        frames: &Default::default(),
        single_file: false,
    };
    let calls: Vec<_> = run_traced(&options, &plan).steps.iter().map(|step| is_call(step.edge)).collect();
    assert_eq!(calls, [false, true, false, true, false]);
}

#[test]
fn a_predicate_sees_the_macro_that_a_pop_brings_back() {
    let (_folder, options) = program_of(
        "#define N 1\n#pragma push_macro(\"N\")\n#undef N\n#define N 2\nint f(void) { return N; }\n\
        #pragma pop_macro(\"N\")\nint main(void) { return f() - 2; }\n",
    );
    let program = load(&options, &Budget::default()).unwrap();
    let traced = trace(&options, Some(("N == 1", program.all_edges())), Output::FileForFile);
    let entries = traced.steps.iter().filter(|step| program.edge(step.edge).tags.contains(Tags::ENTRY));
    assert_eq!(entries.map(|step| step.before).collect::<Vec<_>>(), [1, 0]);
}

/// The values of `predicate` before and after each time that the edges with `text` are taken.
fn values(predicate: &str, text: &str) -> (Vec<(u8, u8)>, Traced) {
    let options = fixtures(&["c/predicates.c"]);
    let program: Program = load(&options, &Budget::default()).unwrap();
    let edges = program.select(&Selector::Regexp(text.into())).unwrap();
    let traced = trace(&options, Some((predicate, edges.clone())), Output::FileForFile);
    let steps = traced.steps.iter().filter(|step| edges.contains(step.edge.0));
    (steps.map(|step| (step.before, step.after.unwrap())).collect(), traced)
}

#[test]
fn a_predicate_sees_the_state_before_and_after_an_edge() {
    assert_eq!(values("x == LIMIT", r"^(int x = 1|x\+\+|x = 7);").0, [(2, 0), (0, 1), (1, 0)]);
    // The call has changed `total` by the time of the assignment.
    assert_eq!(values("total == 1", r"^total = bump").0, [(1, 0)]);
    assert_eq!(values("x == 42", r"^sscanf").0, [(0, 1)]);
}

#[test]
fn a_predicate_of_the_wrong_type_is_left_out() {
    let (found, traced) = values("x > 0", r"^(x = 7|x\.n = 1);");
    assert_eq!((found, traced.warnings.len()), (vec![(1, 1), (2, 2)], 0));
    for broken in ["x >", "x); (x", "x->missing"] {
        let (found, traced) = values(broken, "^x = 7");
        assert_eq!(found, [(2, 2)]);
        assert!(traced.warnings[0].contains("compiles nowhere"), "{:?}", traced.warnings);
    }
}

#[test]
fn calls_in_a_predicate_fire_no_probes() {
    let (found, traced) = values("twice(x) == 4", "^x = 7");
    assert_eq!(found, [(1, 0)]);
    assert_eq!(traced.steps.len(), values("1", "^x = 7").1.steps.len());
}

#[test]
fn atomics_and_headers_that_need_flags_build_without_any() {
    let folder = TempDir::new().unwrap();
    let files = [
        ("system/outer.h", "#include \"beside.h\"\n#include <inner.h>\n#include <stdio.h>"),
        ("system/beside.h", "enum { BESIDE = 1 };"),
        ("own/inner.h", "enum { INNER = 2 };"),
        (
            "main.c",
            "#include <outer.h>\n#include <stdatomic.h>\natomic_int n;\n\
            int main(void) { atomic_fetch_add(&n, BESIDE + INNER); printf(\"%d\", atomic_load(&n)); }",
        ),
        ("db.json", r#"[{"file": "main.c", "command": "cc -isystem system -I own -c main.c"}]"#),
    ];
    for (name, text) in files {
        std::fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let options = ProgramOptions { inputs: vec![folder.path().join("db.json")], ..ProgramOptions::default() };
    assert_eq!(trace(&options, None, Output::FileForFile).output, "3");
}
