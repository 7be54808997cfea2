//! `FOR`, `MCDC`, `per call`, named queries and `--criterion`, as far as they need no run.

use crate::support::*;

const CRITERIA: [&str; 9] = [
    "function",
    "call",
    "statement",
    "branch",
    "condition",
    "multiple-condition",
    "mcdc",
    "all-defs",
    "all-uses",
];

const PROGRAM: &str = "\
#include <assert.h>
#define SPACE(c) (c == 32 || c == 9)
int g, unread;
static int twice(int x) { x = x * 2; return x; }
int main(int n, char **argv) {
    int x = 1;
    unread = twice(5);
    assert(n > 0);
    if (SPACE(n) && twice(g)) g = x;
    return x + g;
}
";

fn folder() -> Folder {
    Folder::with(&[("src/p.c", PROGRAM), ("empty.c", "void nothing(void) {}")])
}

/// The text that `compile` prints for `arguments` over the program, without the file's name.
fn listed(arguments: &[&str]) -> String {
    folder().run(&[&["compile"], arguments, &["src/p.c"]].concat()).ok().replace("src/p.c:", "")
}

fn counts(folder: &Folder, text: &str) -> String {
    folder.run(&["count", "-e", text, "src/p.c"]).ok().trim_end().replace('\n', " ")
}

#[test]
fn a_criterion_is_its_file_and_warns_of_nothing() {
    let folder = folder();
    let all: Vec<&str> = CRITERIA.iter().flat_map(|name| ["--criterion", name]).collect();
    for program in ["src/p.c", "empty.c"] {
        let run = folder.run(&[&["check", program], &all[..]].concat());
        assert_eq!((run.code, run.stderr.as_str()), (0, ""));
    }
    let counted = folder.run(&[&["count", "src/p.c", "--criterion", "function"], &all[..]].concat()).ok();
    assert_eq!(counted.replace('\n', " "), "2 3 12 4 8 7 8 4 2 12 4 ");
    let copies = CRITERIA.map(|name| folder.run(&["explain", name]).ok());
    assert_eq!(counts(&folder, &copies.concat()), counted.trim_end().replace('\n', " "));
}

#[test]
fn a_wrong_criterion_is_wrong_usage() {
    fqlc(&["count", "--criterion", "mcd", "p.c"]).says(2, &["mcdc", "all-uses"]);
    fqlc(&["count", "--criterion", "mcdc", "-e", "cover ID"]).says(2, &["--criterion"]);
    fqlc(&["count", "--criterion", "mcdc", "s.fql", "p.c"]).says(2, &["remove it or `s.fql`"]);
    fqlc(&["explain", "all-use"]).says(2, &["did you mean `all-uses`"]);
}

#[test]
fn goals_read_as_a_tester_would_say_them() {
    let criteria = ["statement", "mcdc", "all-defs", "all-uses"].map(|name| listed(&["--criterion", name]));
    insta::with_settings!({ snapshot_path => "../fixtures", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("criteria", criteria.join("\n"));
    });
}

#[test]
fn printed_goals_compile_back() {
    let folder = folder();
    let assignments = "x = 1; x = 2; x = 3; x = 4; x = 5;";
    let twice = format!("{{ int x = 0; {assignments} }} {assignments} return x;");
    let more = format!("int a(int x) {{ {assignments} return x; }} int b(int x) {{ {twice} }}");
    folder.write("src/p.c", format!("{PROGRAM}{more}"));
    for set in [
        "MCDC(ID)",
        "FOR(v IN LOCALS(ID), @DEF(v) . \"NOT(@KILL(v))*\" . @USE(v))",
        "FOR(v IN GLOBALS(ID), \"NOT(@KILL(v))* . @USE(v)\")",
        "FOR(f IN FUNCTIONS(ID), \"@CALL(f) . @ENTRY(f) . @FUNC(f)* . @EXIT(f)\" + \"PATHS(@FUNC(f), 1)\")",
    ] {
        let run = folder.run(&["compile", "-e", &format!("cover ^ {set} $"), "src/p.c", "--format", "jsonl"]);
        let goals: Vec<String> =
            run.lines_of("goal").iter().map(|goal| goal["fql"].as_str().unwrap().into()).collect();
        folder.run(&["check", "-e", &format!("assert equal({set}, {})", goals.join(" + ")), "src/p.c"]).ok();
        // A long list of edges is replaced by a filter, where one picks just those.
        assert_eq!(
            goals.concat().contains("NOT(@KILL(x) & @FUNC(a))*"),
            set.contains("LOCALS"),
            "{goals:#?}"
        );
    }
}

#[test]
fn json_has_the_name_and_per_call() {
    let text = "cover MCDC(ID) as 'a \"name\"' cover @CALLS";
    for (command, schema) in [("compile", "goals"), ("rsrl", "rsrl")] {
        let document = folder().run(&[command, "-e", text, "src/p.c", "--format", "json"]).json();
        assert_fits_schema(schema, &document);
        let [named, plain] = [0, 1].map(|query| &document["queries"][query]);
        assert_eq!((named["name"].as_str(), named["per_call"].as_bool()), (Some("a \"name\""), Some(true)));
        assert!(plain.get("name").is_none() && plain.get("per_call").is_none());
    }
}

#[test]
fn per_call_and_in_reach_behind_names() {
    let folder = folder();
    let paths = "let P = PATHS(@FUNC(twice) | @LINE(5-7), 1)";
    let entered =
        |clause: &str| listed(&["-e", &format!("{paths} cover P {clause}")]).matches("x = x * 2").count();
    assert_eq!((entered(""), entered("per call")), (2, 1));
    assert!(listed(&["-e", "let M = MCDC(ID) cover M"]).starts_with("// <expression>:1: 8 goals, per call"));
    let scoped =
        "let F = FOR(f IN FUNCTIONS(ID), @ENTRY(f)) cover F in @FUNC(twice) cover F in @9 cover MCDC(ID)";
    assert_eq!(counts(&folder, scoped), "2 1 6");
}

#[test]
fn fors_nest_and_bind_their_names_where_they_are_written() {
    let text = "#define EACH(x, F, A) FOR(x IN EDGES(F), A)
        cover FOR(f IN FUNCTIONS(ID), FOR(v IN LOCALS(@FUNC(f), x), @ENTRY(f) -> @USE(v)))
        cover EACH(e, @CALL(twice), EACH(d, @CALL(twice) & NOT(e), e -> d))
        let Main = @ENTRY(main)
        cover FOR(main IN FUNCTIONS(ID), Main + \"@ENTRY('main') . @EXIT(main)\")";
    assert_eq!(counts(&folder(), text), "4 2 3");
    let edges = "cover FOR(e IN EDGES(@CONDITIONEDGE & @8), MCDC(e)) cover MCDC(@STATEMENTS & @8)
        cover FOR(e IN EDGES(@CALL(main)), EACH_UNION(@CALLS, e))";
    assert_eq!(counts(&folder(), edges), "2 2 0");
}

#[test]
fn filters_take_ranges_and_patterns_and_find_assertions() {
    let folder = folder();
    let same = |left: &str, right: &str| {
        folder.run(&["check", "-e", &format!("assert equal({left}, {right})"), "src/p.c", "a[1].c"]).ok()
    };
    folder.write("a[1].c", "void other(void) {}");
    same("@LINE(6-8)", "@6 | @7 | @8");
    same("@ASSERTS", "@8");
    same("@FILE('src/*.c') | @FILE('s?c/**/{p,q}.c')", "@FILE('p.c')");
    same("@FILE('*.c')", "ID");
    same("@FILE('a[1].c')", "@FUNC(other)");
    same("@FILE('sr*') | @FILE('{')", "NONE");
    assert_eq!(counts(&folder, "cover @KILL(x) in NOT(@ASSERTS) cover MCDC(ID)"), "3 6");
}

#[test]
fn a_graph_file_keeps_its_letters_and_says_what_it_lacks() {
    let edges = ["mcdc", "for", "per", "call", "as"]
        .map(|name| format!("[[edges]]\nfrom = 0\nto = 0\nname = '{name}'\n"));
    let folder = Folder::with(&[("g.toml", &edges.concat())]);
    let run = folder.run(&["compile", "-e", "cover ^ mcdc(for) for(as) per call as $", "g.toml"]);
    assert!(run.ok().ends_with("0  mcdc . for . for . as . per . call . as\n"));
    for set in ["MCDC(ID)", "FOR(v IN LOCALS(ID), @DEF(v))", "@KILL(x)", "@ASSERTS"] {
        folder
            .run(&["count", "-e", &format!("cover {set}"), "g.toml"])
            .says(1, &["incomplete-graph", "fqlc graph"]);
    }
}

#[test]
fn the_library_compiles_a_criterion() {
    let compiler = fqlc::Compiler::new().program(root().join("specs/programs/triangle.c"));
    let specification = compiler.compile(fqlc::Compiler::criterion("mcdc").unwrap()).unwrap();
    let query = &specification.queries()[0];
    assert_eq!((query.name(), query.is_per_call()), (Some("mcdc"), true));
}

#[test]
fn a_slip_in_a_variable_is_answered_with_what_to_type() {
    let folder = folder();
    let check = |goals: &str| folder.run(&["check", "-e", &format!("cover {goals}"), "src/p.c"]);
    check("FOR(v IN LOCALS(ID, g), @DEF(v))").says(0, &["`g` is in `GLOBALS`"]);
    check("FOR(v IN GLOBALS(ID, x), @DEF(v))").says(0, &["`x` is in `LOCALS`"]);
    check("FOR(v IN GLOBALS(ID, unraed), @DEF(v))").says(0, &["did you mean `unread`?"]);
    check("FOR(v IN GLOBALS(@FUNC(twice), g), @DEF(v))").says(0, &["its domain is empty"]);
    check("@USE(s.a)").says(1, &["`FOR(v IN LOCALS(ID, 's.a'), @USE(v))`"]);
    check("FOR(v IN GLOBALS(ID, s.a), @USE(v))").says(1, &["`GLOBALS(ID, 's.a')`"]);
    check("FOREACH(f IN FUNCTIONS(ID), @ENTRY(f))").says(1, &["`FOR(f IN FUNCTIONS(ID), @ENTRY(f))`"]);
    check("@DEF(x) -> @USE(x)").says(0, &["`FOR(x IN LOCALS(ID, x), @DEF(x) -> @USE(x)) per call`"]);
}
