//! `--prune`, `--minimize`, `--show-dropped`, `--witness` and the picture.

use serde_json::{Value, json};

use crate::support::*;

const NESTED: &str = "int main(int a, char **v) {
  if (a > 1)
    if (a > 2)
      if (a > 3)
        return 1;
  return 0;
}";
const PAIRS: &str = "cover @CONDITIONEDGE -> @CONDITIONEDGE";

fn on(source: &str, arguments: &[&str]) -> Run {
    Folder::with(&[("p.c", source)]).run(&[arguments, &["p.c"]].concat())
}

/// Checks the number of goals that pruning keeps of each query.
#[track_caller]
fn assert_kept(source: &str, expected: &[(&str, usize)]) {
    let spec: String = expected.iter().map(|(query, _)| format!("cover {query};\n")).collect();
    let counts = on(source, &["count", "--prune", "-e", &spec]).ok();
    let found: Vec<_> =
        expected.iter().zip(counts.lines()).map(|(case, count)| (case.0, count.parse().unwrap())).collect();
    assert_eq!(found, expected);
}

fn indexes(goals: &[Value]) -> Vec<u64> {
    goals.iter().map(|goal| goal["index"].as_u64().unwrap()).collect()
}

#[test]
fn three_nested_ifs_leave_four_goals_and_the_others_are_explained() {
    let run = on(
        NESTED,
        &["compile", "--minimize", "--show-dropped", "--format=jsonl", "-e", "cover @CONDITIONEDGE"],
    );
    assert_eq!(indexes(&run.lines_of("goal")), [1, 3, 4, 5]);
    let dropped = run.lines_of("dropped");
    assert_eq!(indexes(&dropped), [0, 2]);
    assert!(dropped.iter().all(|goal| goal["reason"] == "implied" && goal["implied_by"] == 4));
    run.says(0, &["<expression>:1: 6 goals: 0 pruned as impossible, 2 implied by others, 4 kept"]);
    run.stdout
        .lines()
        .for_each(|line| assert_fits_schema("goal-lines", &serde_json::from_str(line).unwrap()));
}

#[test]
fn of_goals_that_imply_each_other_the_first_is_kept() {
    let source = "void f(void) {}\nvoid g(void) {}\nint main(void) { f(); g(); }";
    let spec = "cover @CALL(f) + @CALL(g) passing @EXIT(main)";
    let run = on(source, &["compile", "--minimize", "--format=jsonl", "-e", spec]);
    assert_eq!(indexes(&run.lines_of("goal")), [0]);
}

#[test]
fn each_dropped_goal_has_its_reason() {
    let source = "void f(void) {}\nvoid g(void) {}\nvoid dead(void) {}\nint main(void) { f(); g(); }";
    let spec = r#"cover @CALL(g) -> @CALL(f); cover @ENTRY(dead); cover "NONE";
        cover @CALL(g) passing ^ NOT(@CALL(f))* $; cover {p} . {!(p)}; cover @CALL(f)"#;
    let document = on(source, &["compile", "--show-dropped", "--format=json", "-e", spec]).json();
    assert_fits_schema("goals", &document);
    let firsts = document["queries"].as_array().unwrap().iter().map(|query| &query["dropped"][0]);
    let reasons: Value = firsts.map(|goal| json!([goal["reason"], goal["position"]])).collect();
    let expected = json!([
        ["order", 3],
        ["unreachable", 1],
        ["empty", null],
        ["passing", null],
        ["empty", null],
        [null, null]
    ]);
    assert_eq!(reasons, expected);
    let text = on(source, &["compile", "--show-dropped", "-e", spec]).ok();
    assert!(
        text.contains(
            "// dropped 0  p.c:4:23 g()  ->  p.c:4:18 f()  // impossible: no run goes on to p.c:4:18 f()"
        ),
        "{text}"
    );
}

#[test]
fn shards_offsets_and_limits_compose_with_pruning() {
    let list = |more: &[&str]| {
        indexes(
            &on(NESTED, &[&["compile", "--prune", "--format=jsonl", "-e", PAIRS], more].concat())
                .lines_of("goal"),
        )
    };
    let all = list(&[]);
    assert_eq!(all, [2, 3, 4, 5, 16, 17]);
    assert_eq!(list(&["--offset=3", "--limit=2"]), all[3..5]);
    assert_eq!(["1/8", "2/8", "3/8", "4/8"].map(|shard| list(&["--shard", shard])).concat(), all);
}

#[test]
fn returns_match_their_calls_across_the_parts_of_a_goal() {
    let source = "void exit(int);\nvoid f(void) {}\nvoid a(void) {}\nvoid b(void) {}
        int main(int n, char **v) { if (n) { L: f(); a(); exit(0); } else { f(); b(); } }";
    assert_kept(
        source,
        &[
            ("@ENTRY(f) -> (@CALL(a) + @CALL(b))", 2),
            ("@LABEL(L) -> @ENTRY(f) -> @CALL(a)", 1),
            ("@LABEL(L) -> @ENTRY(f) -> @CALL(b)", 0),
            ("@CALL(exit) -> ID", 0),
            ("@CALL(a) passing @EXIT(main)", 0),
        ],
    );
}

#[test]
fn callbacks_are_possible_without_making_everything_so() {
    let source =
        "int atexit(void (*)(void)); void *signal(int, void (*)(int)); void a(void) {} void b(void) {}
        void bye(void) {} void handler(int n) {} void unused(void) {}
        int main(int n, char **v) { atexit(bye); signal(2, handler); if (n) a(); else b(); }";
    assert_kept(
        source,
        &[
            ("@EXIT(main) -> @ENTRY(bye)", 1),
            ("@CALL(a) . @ENTRY(handler) . @EXIT(handler) . @ENTRY(a)", 1),
            ("@ENTRY(handler) -> @CALL(a)", 1),
            ("@CALL(a) -> @CALL(b)", 0),
            ("@CALL(a) -> @ENTRY(handler) -> @CALL(b)", 0),
            ("@ENTRY(unused)", 0),
        ],
    );
}

#[test]
fn threads_interleave_but_the_first_keeps_its_order() {
    let source =
        "int pthread_create(void *, void *, void *(*)(void *), void *); void a(void) {} void b(void) {}
        void *work(void *p) { return p; }
        int main(int n, char **v) { pthread_create(v, 0, work, 0); a(); b(); }";
    assert_kept(source, &[("@ENTRY(work) . @CALL(b) . @EXIT(work)", 1), ("@CALL(b) -> @CALL(a)", 0)]);
}

#[test]
fn jumps_land_behind_setjmp_and_at_computed_labels() {
    let source = "#include <setjmp.h>\njmp_buf buffer; void a(void) {} void b(void) {} void c(void) {}
        void fail(void) { longjmp(buffer, 1); }
        int main(int n, char **v) { void *p = &&again; a(); if (setjmp(buffer)) { again: b(); c(); goto *p; } fail(); }";
    assert_kept(
        source,
        &[
            ("@CALL(longjmp) -> @CALL(b)", 1),
            ("@CALL(longjmp) . @CONDITIONEDGE", 2),
            ("@CALL(longjmp) -> @CALL(a)", 0),
            ("@CALL(c) -> @CALL(b)", 1),
        ],
    );
}

#[test]
fn operands_may_come_in_any_order_but_each_once() {
    let source = "int a(void) { return 1; } int b(void) { return 2; } int f(int x, int y) { return x; }
        int main(void) { return f(a(), b()); }";
    assert_kept(
        source,
        &[
            ("@CALL(b) -> @CALL(a)", 1),
            ("@ENTRY(main) . @CALL(b)", 1),
            ("@CALL(a) -> @CALL(a)", 0),
            ("@CALL(f) passing ^ NOT(@CALL(a))* $", 0),
        ],
    );
    assert_eq!(
        on(source, &["count", "--minimize", "-e", "cover @CALL(a) + @CALL(b); cover @CALLS"]).ok(),
        "2\n1\n"
    );

    let many = vec!["a()"; 40].join(" + ");
    let source = source.replace("f(a(), b())", &format!("{many} + b()"));
    assert_kept(&source, &[("@CALL(b) -> @CALL(a)", 40), ("@EXIT(main) -> @CALL(a)", 0)]);
}

#[test]
fn astronomically_many_paths_are_counted_and_listed() {
    let source = format!(
        "void f(void) {{}}\nint main(int n, char **v) {{ if (n) f(); {} }}",
        "if (n) n++;".repeat(100)
    );
    let spec = "cover PATHS(@FUNC(main), 1) passing ^ NOT(@CALL(f))* $";
    assert_eq!(on(&source, &["count", "--prune", "-e", spec]).ok(), format!("{}\n", 1u128 << 100));
    let first = on(&source, &["compile", "--prune", "--limit=1", "--format=jsonl", "-e", spec]).ok();
    assert!(first.contains(&format!(r#""index":{},"#, 1u128 << 100)));
}

#[test]
fn a_very_long_goal_is_pruned() {
    let spec = "alphabet a, b; cover ^ (a == 20000) . (a + b) $ passing b";
    assert_eq!(fqlc(&["count", "--prune", "-e", spec]).ok(), "1\n");
}

#[test]
fn a_witness_of_exponential_length_is_refused() {
    let callers: String =
        (1..70).map(|n| format!("void f{n}(void) {{ f{0}(); f{0}(); }}\n", n - 1)).collect();
    let source = format!("void f0(void) {{}}\n{callers}int main(void) {{ f69(); }}");
    on(&source, &["compile", "--witness", "-e", "cover @EXIT(main)"]).says(3, &["--max-states"]);
}

#[test]
fn starred_sets_and_alphabets_are_pruned() {
    let spec = "alphabet a, b; cover ^ (a + b)* $ passing b";
    let run = fqlc(&["compile", "--prune", "--limit=3", "--format=jsonl", "-e", spec]);
    assert_eq!(indexes(&run.lines_of("goal")), [2, 4, 5]);
    run.says(0, &["looked at 6 goals of a starred set: 3 pruned as impossible, 3 kept"]);
    let endless = "alphabet a, b; cover ^ a* $ passing b";
    fqlc(&["compile", "--prune", "--limit=1", "--max-seconds=0.05", "-e", endless])
        .says(3, &["--max-seconds"]);
}

#[test]
fn a_search_that_outgrows_the_limit_says_so() {
    let source = format!("int main(int n, char **v) {{ {} }}", "if (n) n++;".repeat(600));
    on(&source, &["count", "--prune", "--max-states=20", "-e", PAIRS])
        .says(3, &["control flow", "--max-states"]);
}

#[test]
fn a_witness_is_a_path_or_says_why_there_is_none() {
    let source =
        "void a(void) {} void b(void) {} void c(void) {} void (*p)(void) = b;\nint main(void) { p(); a(); }";
    let run = on(
        source,
        &["compile", "--witness", "--format=jsonl", "-e", "cover @ENTRY(a) + @ENTRY(b) + @ENTRY(c)"],
    );
    let (goals, edges) = (run.lines_of("goal"), &run.lines_of("header")[0]["edges"]);
    let path =
        goals[0]["witness"].as_array().unwrap().iter().map(|id| &edges[id.as_u64().unwrap() as usize]["ref"]);
    assert_eq!(path.collect::<Vec<_>>(), ["main#0", "main#1", "main#2", "main#3", "a#0"]);
    assert_eq!([&goals[1]["no_witness"], &goals[2]["no_witness"]], ["beyond-graph", "impossible"]);
    goals.iter().for_each(|goal| assert_fits_schema("goal-lines", goal));
}

#[test]
fn a_picture_shows_a_function_a_filter_or_a_witness() {
    let source = format!("void other(void) {{}}\n{NESTED}");
    let bold = |picture: &str| picture.matches("penwidth").count();
    let picture =
        on(&source, &["graph", "--format=dot", "--function=main", "--highlight=@CONDITIONEDGE"]).ok();
    assert_eq!((bold(&picture), picture.contains("other")), (6, false));
    let picture = on(&source, &["graph", "--witness=cover @CONDITIONEDGE", "--goal=3"]).ok();
    assert_eq!((bold(&picture), picture.contains("step 3"), picture.contains("other")), (3, true, false));

    on(&source, &["graph", "--witness=cover @ENTRY(other)"])
        .says(1, &["no-witness", "no run can match goal 0"]);
    on(&source, &["graph", "--witness=cover @CONDITIONEDGE", "--goal=6"]).says(2, &["has no goal 6"]);
    on(&source, &["graph", "--function=mian"]).says(2, &["did you mean `main`"]);
    on(&source, &["graph", "--format=json", "--function=main"]).says(2, &["--format dot"]);
}

#[test]
fn counting_minimized_pairs_agrees_with_listing_them() {
    // A thread makes all pairs possible, three quoted symbols make a sample of runs show that, and the
    // goals are too many for the exact comparison.
    let branches: String = (0..10).map(|n| format!("if (x > {n}) {{ if (x == 20) ext(); }}\n")).collect();
    let source = format!(
        "int x; void ext(void); int pthread_create();\nvoid t(void) {{ {branches} }}\nint main(void) {{ pthread_create(t); }}"
    );
    let spec = r#"cover @CONDITIONEDGE . ("NOT(@CALL(ext))*" + "NOT(@EXIT(t))*" + "ID*") . @CONDITIONEDGE"#;
    let listed = on(&source, &["compile", "--minimize", "--format=jsonl", "-e", spec]).lines_of("goal").len();
    assert_eq!((listed, on(&source, &["count", "--minimize", "-e", spec]).ok().as_str()), (4_400, "4400\n"));
}

#[test]
fn a_library_may_be_unloaded_and_loaded_again() {
    let library = "__attribute__((constructor)) static void first(void) {}
        __attribute__((destructor)) static void last(void) {}
        void f(void) {}
        static void unused(void) {}\n";
    let (reloaded, found_by_name) = ("@ENTRY(last) -> @ENTRY(first)", "@ENTRY(f)");
    assert_kept(library, &[(reloaded, 1), ("@ENTRY(last) -> @ENTRY(f)", 1), ("@ENTRY(unused)", 0)]);
    let with_main =
        |body: &str| format!("{library}void *dlopen(), *dlsym(), other(); int main(void) {{ {body} }}");
    assert_kept(&with_main("other();"), &[(reloaded, 0), (found_by_name, 0)]);
    assert_kept(&with_main("dlopen(0, 0);"), &[(reloaded, 1), (found_by_name, 0)]);
    assert_kept(
        &with_main("((void (*)(void))dlsym(0, 0))();"),
        &[(found_by_name, 1), ("@ENTRY(unused)", 0), ("@ENTRY(main) -> @ENTRY(main)", 0)],
    );
}
