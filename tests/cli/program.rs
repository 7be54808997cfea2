//! Reading programs: C through the preprocessor, compilation databases and graph files.

use serde_json::{Value, json};

use crate::support::{Folder, Run, assert_fits_schema, count, fqlc};

fn edges(folder: &Folder, arguments: &[&str]) -> Vec<Value> {
    let graph: Value = serde_json::from_str(&folder.run(&[&["graph"], arguments].concat()).ok()).unwrap();
    graph["edges"].as_array().unwrap().clone()
}

/// `file:line:column text` of each edge that is not the second of a pair.
fn places(folder: &Folder, arguments: &[&str]) -> Vec<String> {
    let place = |edge: &Value| {
        let [file, text] = ["file", "text"].map(|key| edge[key].as_str().unwrap());
        format!("{file}:{}:{} {text}", edge["line"], edge["column"])
    };
    let mut places: Vec<_> = edges(folder, arguments).iter().map(place).collect();
    places.dedup();
    places
}

fn counts(folder: &Folder, program: &str, filters: &[&str]) -> String {
    let spec: String = filters.iter().map(|filter| format!("cover {filter}\n")).collect();
    folder.run(&["count", "-e", &spec, program]).ok().trim_end().replace('\n', " ")
}

const MACROS: &str = "#include <stddef.h>
#define BOTH a > 0 && b > 0
#define CHECK(c) if (!(c)) return
#define TWICE(s) s; s
#define NOTHING(x, y)
void f(int a, int b, int *p) {
\ta++;   /* é */   b++;
    if (BOTH && p) a--;
    CHECK(p != NULL &&
          *p); b--;
    NOTHING(1,
      2) TWICE(a = 1); TWICE(b = 2); a = \\
 3; b = 4;
#if 0
    don't (
#endif
    a = 5;
#line 70 \"parser.y\"
        b = 6;
}
";

#[test]
fn places_and_texts_are_those_that_the_user_wrote() {
    let expected = [
        "a.c:6:6 f(int a, int b, int *p)",
        "a.c:7:2 a++;",
        "a.c:7:19 b++;",
        "a.c:8:9 BOTH",
        "a.c:8:17 p",
        "a.c:8:9 BOTH && p",
        "a.c:8:20 a--;",
        "a.c:9:5 p != NULL",
        "a.c:9:5 *p",
        "a.c:9:5 CHECK(p != NULL && *p)",
        "a.c:9:5 CHECK(p != NULL && *p);",
        "a.c:10:16 b--;",
        "a.c:12:10 TWICE(a = 1)",
        "a.c:12:10 TWICE(a = 1);",
        "a.c:12:24 TWICE(b = 2)",
        "a.c:12:24 TWICE(b = 2);",
        "a.c:12:38 a = 3;",
        "a.c:13:5 b = 4;",
        "a.c:17:5 a = 5;",
        "parser.y:70:9 b = 6;",
        "parser.y:71:1 }",
    ];
    assert_eq!(places(&Folder::with(&[("a.c", MACROS)]), &["a.c"]), expected);
}

#[test]
fn encodings_and_line_endings_change_nothing() {
    let source = "#include \"../inc/h.h\"\nint main(void) { /* ü */ return \"ß\"[0] && h(1); }\n";
    let header = "/* ö */ static int h(int a) { return a ? 'x' : 0; }\n";
    let utf16 = |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.chars().map(|c| c as u8).collect(),
        utf16,
    ];
    let graph = |of_source: usize, of_header: usize| {
        let folder = Folder::new();
        folder.write("src/a.c", forms[of_source](source));
        folder.write("inc/h.h", forms[of_header](header));
        folder.run(&["graph", "src/a.c"]).ok()
    };
    let clean = graph(0, 0);
    assert!(clean.contains("ß") && clean.contains("\"inc/h.h\""), "{clean}");
    for form in 1..forms.len() {
        assert_eq!([graph(form, form), graph(0, form)], [clean.clone(), clean.clone()], "form {form}");
    }
}

#[test]
fn any_file_name_works() {
    let folder = Folder::with(&[("x.c", "-DBROKEN --no-such-flag")]);
    for name in ["-o.c", "@x.c", "a b'c\"d\\e.c", "ü.c"] {
        folder.write(name, "int main(void) { return 0; }");
        assert_eq!(places(&folder, &["--", name])[1], format!("{name}:1:18 return 0;"));
    }
    #[cfg(target_os = "linux")]
    {
        let name = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"\xff.c");
        std::fs::write(folder.path("").join(name), "int main(void) {   return 0; }").unwrap();
        let mut command = folder.command(&["graph"]);
        command.arg(name);
        assert_eq!(Run::of(command).json()["edges"][1]["column"], 20);
    }
}

#[test]
fn bad_input_is_an_error_with_its_place() {
    let folder = Folder::with(&[
        ("lost.c", "\n#include \"lost.h\"\n"),
        ("bad.h", "\n\nint f(void) { return 1 + ; }"),
        ("uses.c", "#include \"bad.h\""),
        ("binary.c", "\x7fELF\x02\x01\x01\0\0\0"),
        ("ok.c", "int main(void) { return 0; }"),
        ("again.c", "int main(void) { return 1; }"),
    ]);
    folder.run(&["graph", "none.c"]).says(1, &["cannot read `none.c`"]);
    folder.run(&["graph", "lost.c"]).says(1, &["lost.c:2:", "lost.h", "-I"]);
    folder.run(&["graph", "ok.c", "uses.c"]).says(1, &["bad.h:3:26", "expected an expression"]);
    folder.run(&["graph", "binary.c"]).says(1, &["binary"]);
    folder.run(&["graph", "ok.c", "again.c"]).says(1, &["defined twice", "ok.c:1"]);
    folder.run(&["graph", "ok.c", "--entry", "mian"]).says(1, &["did you mean `main`"]);
    let mut command = folder.command(&["graph", "ok.c"]);
    command.env("CC", "./no-compiler -O2");
    Run::of(command).says(1, &["cannot run the C compiler `./no-compiler`"]);
}

#[test]
fn a_database_gives_flags_but_never_a_compiler() {
    let folder = Folder::with(&[
        (
            "src/a.c",
            "#include <n.h>\nstatic int init(void) { return 1; }\nint a(int x) { return N > 1 && x ? init() : 0; }",
        ),
        ("src/b.c", "static int init(void) { return B; }\nint main(void) { return init() + a(1); }"),
        ("inc/n.h", "#define N x"),
    ]);
    let database = json!([
        {"directory": folder.path("src"), "file": "a.c", "command": "./absent -fplugin=absent.so -I ../inc -MD -c a.c -o a.o"},
        {"directory": folder.path(""), "file": "src/b.c", "arguments": ["./absent", "-DB=(1?2:3)", "@absent", "src/b.c"]},
        {"directory": folder.path(""), "file": "other.cpp", "command": "c++ other.cpp"},
    ]);
    folder.write("build/compile_commands.json", database.to_string());
    let filters = ["@CONDITIONEDGE", "@ENTRY(init)", "@EDGE('b.c/init#1')", "@FILE('src/a.c') & @CALL(init)"];
    assert_eq!(counts(&folder, "build/compile_commands.json", &filters), "4 2 1 1");
    assert!(!folder.path("src/a.o").exists() && !folder.path("a.d").exists());
}

const FILTERED: &str = "#include <assert.h>
int g(int n) { return n; }
int f(int a, int b) {
    assert(a != 3);
    if (a && b) { a = g(a); b++; }
    if (a > 1) b--;
    return a ? b : 0;
}
int main(void) { int i = 0; while (i < 2) i++; for (; i; ) i--; switch (i) { case 1: f(1, 2); } }
";

#[test]
fn filters_count_what_the_manual_says() {
    let folder = Folder::with(&[("a.c", FILTERED)]);
    let cases = [
        ("@CALL(g)", 1),
        ("@STMTTYPE(assert)", 1),
        ("@STMTTYPE(if) & @DECISIONEDGE", 4),
        ("@STMTTYPE(while, for, ?:)", 6),
        ("@STMTTYPE(switch)", 3),
        ("@EXPR('a>1')", 2),
        ("@EXPR('a != 3')", 2),
        ("@REGEXP('^[ib]--')", 2),
        ("@LINE(6) & @COLUMN(16)", 1),
        ("ENCLOSING_SCOPES(@EXPR('b++'))", 4),
        ("@BASICBLOCKENTRY & @FUNC(g)", 1),
        ("PATHS(@CONDITIONGRAPH & @5, 1)", 3),
        // Decisions that touch are still separate: 2 + 3 + 2 + 2.
        ("PATHS(@CONDITIONGRAPH & @FUNC(f), 1)", 9),
        ("PATHS(@FUNC(f), 1)", 1 + 3 * 2 * 2),
    ];
    for (filter, expected) in cases {
        assert_eq!(counts(&folder, "a.c", &[filter]), expected.to_string(), "{filter}");
    }
}

#[test]
fn a_written_graph_reads_back_as_the_same_program() {
    let folder = Folder::new();
    for sources in [
        &["tests/fixtures/c/constructs.c"][..],
        &["tests/fixtures/c/units/left.c", "tests/fixtures/c/units/right.c"],
    ] {
        let written = |format| fqlc(&[&["graph", "--format", format], sources].concat()).ok();
        let json = written("json");
        assert_fits_schema("graph", &serde_json::from_str(&json).unwrap());
        folder.write("g.json", &json);
        folder.write("g.toml", written("toml"));
        for file in ["g.json", "g.toml"] {
            assert!(folder.run(&["graph", file]).ok() == json, "{file} of {sources:?} differs");
        }
        let spec = "cover PATHS(@FUNC(main), 2) cover PATHS(@CONDITIONGRAPH, 1) cover ENCLOSING_SCOPES(@CALLS) cover NODES(ID)";
        assert_eq!(count(spec, &[folder.path("g.toml").to_str().unwrap()]), count(spec, sources));
    }
}

#[test]
fn opens_the_first_version_of_graph_files() {
    let spec = "cover @CONDITIONEDGE cover PATHS(ID, 2) cover @DEF(n)";
    assert_eq!(count(spec, &["tests/fixtures/v1/graph.json"]), "2 4 1");
    let spec = "cover coin cover @EDGE(2) cover PATHS(ID, 2) cover @BASICBLOCKENTRY";
    assert_eq!(count(spec, &["tests/fixtures/v1/turnstile.toml"]), "2 1 3 4");
}

#[test]
fn a_bad_graph_file_is_an_error_with_its_place() {
    let cases = [
        ("g.json", "{\"edges\": [\n{\"from\": 1}]}", "g.json:2:", "`to`"),
        ("g.json", "{\"edges\": [\n{\"from\": 1.5, \"to\": 1}]}", "g.json:2:", "a name or a whole number"),
        ("g.json", "{\"edges\": [],\n\"version\": 2}", "g.json:2:12", "version 2"),
        ("g.json", "", "g.json:1:", "not a valid graph file"),
        ("g.toml", "start = 'x'\nedges = [{from = 1, to = 2}]", "g.toml:1:9", "no edge touches the node `x`"),
        ("g.toml", "edges = [{id = 1, from = 1, to = 2},\n{from = 2, to = 1}]", "g.toml:2:1", "the id `1`"),
        ("g.toml", "[[edges]]\nfrom = 1\nto = 2\nkind = 'call'", "g.toml:1:1", "first node of a function"),
    ];
    for (name, text, place, message) in cases {
        Folder::with(&[(name, text)]).run(&["graph", name]).says(1, &[place, message]);
    }
}

#[test]
fn a_database_of_several_programs_follows_the_largest_target_and_warns() {
    // Any other compiler than the one that fqlc runs would get a warning of its own.
    let compiler = std::env::var("CC").unwrap_or("cc".into());
    let entry = |file: &str, target: &str, flags: &str| {
        let command = format!("{compiler} {flags} -o CMakeFiles/{target}.dir/{file}.o -c {file}");
        serde_json::json!({ "directory": ".", "file": file, "command": command })
    };
    let folder = Folder::with(&[
        ("lib.c", "#ifdef SHARED\n#define f shared_f\n#endif\nint f(int x) { return x ? 1 : 2; }"),
        ("app.c", "int f(int); int main(int n) { return f(n); }"),
        ("tool.c", "int main(void) { return 0; }"),
    ]);
    let count = |entries: &[_]| {
        folder.write("compile_commands.json", serde_json::Value::from(entries).to_string());
        folder.run(&["count", "-e", "cover @CONDITIONEDGE", "compile_commands.json", "--prune"])
    };
    let app = [entry("app.c", "app", ""), entry("lib.c", "app", "")];
    let mixed = count(&[&[entry("lib.c", "shared", "-DSHARED")], &app[..]].concat());
    mixed.says(0, &["several-programs", "different macros"]);
    assert_eq!(mixed.stdout, "2\n");
    count(&[&app[..], &[entry("tool.c", "tool", "")]].concat()).says(0, &["2 functions called `main`"]);
    assert!(
        !count(&[&app[..], &[entry("lib.c", "shared", "-Dshared_EXPORTS")]].concat())
            .stderr
            .contains("warning")
    );
}

#[test]
fn a_function_cannot_have_two_entries() {
    let graph = "functions = [{ name = 'f', entry = 9 }]\nedges = [{ from = 0, to = 1, function = 'f', tags = ['entry'] }]";
    Folder::with(&[("g.toml", graph)])
        .run(&["graph", "g.toml"])
        .says(1, &["g.toml:1:", "must leave the function's `entry`"]);
}
