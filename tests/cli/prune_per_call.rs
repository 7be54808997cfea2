//! Pruning, minimizing and witnesses of `per call` queries.

use serde_json::{Value, json};

use crate::support::*;

/// Checks the number of goals that pruning keeps of each query.
#[track_caller]
fn assert_kept(file: &str, source: &str, expected: &[(&str, usize)]) {
    let spec: String = expected.iter().map(|(query, _)| format!("cover {query};\n")).collect();
    let counts = Folder::with(&[(file, source)]).run(&["count", "--prune", "-e", &spec, file]).ok();
    let found: Vec<_> =
        expected.iter().zip(counts.lines()).map(|(case, count)| (case.0, count.parse().unwrap())).collect();
    assert_eq!(found, expected);
}

fn compiled(source: &str, flags: &[&str], spec: &str) -> Run {
    Folder::with(&[("p.c", source)]).run(&[&["compile", "--format=jsonl", "-e", spec, "p.c"], flags].concat())
}

#[test]
fn threads_and_recursion_do_not_disturb_an_activation() {
    let source = "void a(void), b(void); int pthread_create();
        void t(int n) { a(); if (n) t(n - 1); b(); }
        void dead(void) { a(); }
        int main(void) { pthread_create(t); }";
    assert_kept(
        "p.c",
        source,
        &[
            ("@CALL(b) -> @CALL(a) & @FUNC(t)", 1),
            ("@CALL(b) -> @CALL(a) per call", 0),
            ("@CALL(a) -> @CALL(b) per call", 1),
            ("@CALL(a) -> @CALL(a) per call", 0),
            ("@CALL(t) . @ENTRY(t) per call", 0),
            ("@CALL(t) . ID . @CALL(b) per call", 1),
            ("@CALL(b) per call passing ^ NOT(@CALL(a))* $", 0),
        ],
    );
}

#[test]
fn an_activation_goes_on_only_where_its_callee_lets_it() {
    let source = "void exit(int), longjmp(), a(void), b(void), c(void); int setjmp(), buffer;
        void fail(void) { exit(1); }
        void throw(void) { longjmp(&buffer, 1); }
        int main(int n, char **v) {
          if (n == 1) { fail(); a(); }
          if (setjmp(&buffer)) b(); else { throw(); c(); }
        }";
    assert_kept(
        "p.c",
        source,
        &[
            ("@CALL(fail) $ per call", 1),
            ("@CALL(fail) . ID per call", 0),
            ("@CALL(throw) -> @CALL(b) per call", 1),
            ("@CALL(c) per call", 0),
            ("@CALL(fail) per call passing @CALL(exit)", 1),
            ("@CALL(throw) per call passing @CALL(exit)", 0),
            ("@CALL(longjmp) per call passing @EXIT(main)", 1),
            ("@CALL(exit) per call passing @EXIT(main)", 0),
        ],
    );
}

#[test]
fn operands_cleanups_nested_functions_and_openmp_keep_their_goals() {
    let source = "int f(void), g(void); void a(void), b(void), c(void), d(void), e(void);
        void tidy(int *p) { e(); }
        void sections(void) {
          #pragma omp parallel sections
          {
            a();
            #pragma omp section
            b();
          }
        }
        int main(void) {
          __label__ out;
          __attribute__((cleanup(tidy))) int x = f() + g();
          void leave(void) { goto out; }
          sections(); leave(); c();
          out: d();
        }";
    assert_kept(
        "p.c",
        source,
        &[
            ("@CALL(g) . @CALL(f) per call", 1),
            ("@CALL(b) -> @CALL(a) per call", 1),
            ("@CALL(e) per call", 1),
            ("@CALL(f) -> @CALL(e) per call", 0),
            ("@CALL(leave) -> @CALL(d) per call", 1),
            ("@CALL(c) per call", 0),
        ],
    );
}

#[test]
fn an_activation_stays_within_one_configuration() {
    let graph = "edges = [
          { name = 's', from = 0, to = 1, function = 'f' }, { name = 'a', from = 1, to = 1, function = 'f' },
          { name = 'b', from = 1, to = 1, function = 'f' }, { name = 'c', from = 1, to = 2, function = 'f' },
        ]
        configurations = [
          { edges = [0, 1, 3], nodes = [[0, 1], [1, 2], [2, 3]] }, { edges = [0, 2, 3], nodes = [[0, 1], [1, 2], [2, 3]] },
        ]";
    assert_kept("g.toml", graph, &[("(a + b) . ID", 6), ("(a + b) . ID per call", 2), ("s . c per call", 0)]);
    let run = Folder::with(&[("g.toml", graph)]).run(&[
        "compile",
        "--witness",
        "--format=jsonl",
        "-e",
        "cover c per call",
        "g.toml",
    ]);
    assert_eq!(run.lines_of("goal")[0]["witness"], json!([0, 1, 3]));
}

const CALLS: &str = "void a(void), b(void);
    void inner(void) { a(); }
    void outer(int n) { inner(); if (n) b(); }
    void dead(void) { b(); }
    int main(int n, char **v) { outer(n); }";

#[test]
fn a_witness_is_a_run_of_the_whole_program() {
    let functions = |spec| {
        let run = compiled(CALLS, &["--witness", "--prune"], spec);
        let edges = &run.lines_of("header")[0]["edges"];
        let path = run.lines_of("goal")[0]["witness"].as_array().unwrap().clone();
        let mut functions =
            Vec::from_iter(path.iter().map(|id| edges[id.as_u64().unwrap() as usize]["function"].clone()));
        functions.dedup();
        Value::from(functions)
    };
    assert_eq!(functions("cover @CALL(inner) . ID per call"), json!(["main", "outer", "inner", "outer"]));
    assert_eq!(
        functions("cover @CALL(a) per call passing @EXIT(main)"),
        json!(["main", "outer", "inner", "outer", "main"])
    );
}

#[test]
fn each_dropped_goal_has_its_reason() {
    let spec = "cover @CALL(inner) -> @CALL(a) per call; cover @ENTRY(dead) per call;
        cover @CALL(inner) -> @CALL(b) & @FUNC(outer) per call passing ^ NOT(@CALL(a))* $;
        cover @CALL(inner) + @CALL(a) + @CALL(b) & @FUNC(outer) per call";
    let run = compiled(CALLS, &["--minimize", "--show-dropped"], spec);
    let reasons = Vec::from_iter(run.lines_of("dropped").iter().map(|goal| goal["reason"].clone()));
    assert_eq!(reasons, ["order", "unreachable", "passing", "implied"]);
    run.says(
        0,
        &["3 goals: 0 pruned as impossible, 1 implied by others, 2 kept (some of these may be implied too)"],
    );
}

#[test]
fn a_write_of_a_global_gets_to_the_reads_that_no_overwrite_hides() {
    // `early` is always overwritten by a callee, `late` after its read, and `both` only sometimes.
    let source = "int early, late, both, fixed = 1; void use(int);
        void set(int n) { early = 2; if (n) both = 2; }
        int main(int n, char **v) { early = 1; both = 1; set(n); use(early); use(late); use(both); use(fixed); late = 1; }";
    let count = |criterion, flag| {
        Folder::with(&[("p.c", source)]).run(&["count", "--criterion", criterion, flag, "p.c"]).ok()
    };
    for criterion in ["all-uses", "all-defs"] {
        let globals =
            ["-DALL", "--prune"].map(|flag| count(criterion, flag).lines().last().unwrap().to_owned());
        assert_eq!(globals, ["9", "5"], "{criterion}");
    }
}

#[test]
fn an_outcome_that_a_constant_always_masks_is_dropped() {
    let cases: [(&str, &[&str]); 7] = [
        ("a && 0", &["a [false]"]),
        ("a || 1", &["a [true]"]),
        ("!a && 0", &["a [true]"]),
        ("a && b && 0", &["a [false]", "b [false]"]),
        ("(a || b) && !1", &["a [false]", "b [false]"]),
        ("a && 1", &["a [true]", "a [false]"]),
        ("a && (b || 1)", &["a [true]", "a [false]", "b [true]"]),
    ];
    for (formula, expected) in cases {
        for statement in [format!("return {formula};"), format!("if ({formula}) return 1;")] {
            let folder = Folder::with(&[("p.c", &format!("int f(int a, int b) {{ {statement} }}"))]);
            let text = folder.run(&["compile", "--criterion", "mcdc", "--prune", "p.c"]).ok();
            let outcome = |line: &str| Vec::from_iter(line.split_whitespace().skip(2).take(2)).join(" ");
            assert_eq!(Vec::from_iter(text.lines().skip(1).map(outcome)), expected, "{statement}");
            let all = 2 * formula.matches(['a', 'b']).count();
            assert!(text.contains(&format!("mcdc: {all} goals")), "{text}");
        }
    }
}
