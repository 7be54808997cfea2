//! What the graph says about variables, formulas and assertions.

use super::{function, texts, try_load};
use crate::automata::RangeSet;
use crate::base::limits::Budget;
use crate::c::{ProgramOptions, load};
use crate::program::graph_file::{Syntax, read};
use crate::program::{EdgeId, PathStep, Program, Storage, Tags, Term, Unmasked};
use crate::syntax::ast::Selector;

/// The program of some files, which go through the preprocessor.
fn files(sources: &[&str]) -> Program {
    let folder = tempfile::tempdir().unwrap();
    let inputs: Vec<_> = (0..sources.len()).map(|number| folder.path().join(format!("{number}.c"))).collect();
    inputs.iter().zip(sources).for_each(|(path, source)| std::fs::write(path, source).unwrap());
    load(&ProgramOptions { inputs, ..ProgramOptions::default() }, &Budget::default()).unwrap()
}

/// Each variable with one word for each edge that touches it: `r` reads, `w` may write, and `k` kills.
fn histories(program: &Program) -> Vec<String> {
    let history = |variable: &crate::program::Variable| {
        let touches = variable.writes.union(&variable.reads);
        let words = touches.iter().map(|edge| {
            let write = if variable.kills.contains(edge) { "k" } else { "w" };
            let parts = [(&variable.reads, "r"), (&variable.writes, write)];
            parts
                .iter()
                .filter(|(edges, _)| edges.contains(edge))
                .map(|(_, letter)| *letter)
                .collect::<String>()
        });
        format!("{}: {}", variable.name, words.collect::<Vec<_>>().join(" "))
    };
    program.variables().unwrap().iter().map(history).collect()
}

#[test]
fn variables_go_by_declaration_and_member() {
    let cases = [
        ("int x; x = 1; x++; x += 2; g(x); g(&x); g(sizeof x);", "x: k rk rk r w"),
        ("int x = 1; { int x = 2; g(x); } g(x); g(x);", "x: k r r, x: k r"),
        ("static int x = 1; x++; { extern int y; y = x; } { extern int y; g(y); }", "x: rk r, y: k r"),
        ("int x[2] = {0}; x[0] = 1; x[1]++; g(*x); g(x); g(&x[1]); g(x + 1); (void)x;", "x: k w rw r w w w"),
        ("int x[2][2]; g(x[0]); g(x[0][1]); *(char *)(x + 1) = 0; ({ x; })[0][0] = 1;", "x: w r w w"),
        ("int *x = 0; x[0] = 1; *x += 1; g(&x[1]); *x++ = 0;", "x: k r r r rk"),
        ("struct s x, y; x.n = 1; y = x; g(y.n); g(&x.n);", "x: r, x.n: k r w, y: k, y.n: k r"),
        ("struct s x; x.v[0] = 1; x.p[0] = 1; x.n = 0; g(&x); g(x.v);", "x.n: k w, x.v: w w w, x.p: r w"),
        ("struct s x[2], *y; x[0].n = 1; g(x->n); y->n = 1; g(x[1].p[0]);", "x: w r r, y: r"),
        (
            "struct { struct { int x, y; } at; } s; s.at.x = 1; g(s.at); (s.at).y = 2;",
            "s.at.x: k r, s.at.y: r k",
        ),
        ("union { int i; char c; } u; u.c = 1; g(u.i); u = u;", "u.i: w r rk, u.c: k rk"),
        (
            "struct { int t; union { struct { int x, y; }; long l; }; } s; s.x = 1; s.l = 2; g(s.y, s.t);",
            "s.t: r, s.x: k w, s.y: w r, s.l: w k",
        ),
        ("struct { int x : 1, : 2, y : 1; } s = {0}; s.x = 1; g(s.y);", "s.x: k k, s.y: k r"),
        ("_Complex double z = 0; __real__ z = 1; g(__imag__ z);", "z: k w r"),
        (
            "int x, y; _Generic(0, int: x = 1, default: y = 1); _Generic(0, int: x, default: y) = 2;",
            "x: w w, y: w w",
        ),
        ("struct s x; __builtin_choose_expr(1, x, x).n = 1;", "x: w"),
        ("int x, y; g(g() ? &x : &y); g() ? x = 1 : 0; g() && (y = 1);", "x: w k, y: w k k"),
        ("int x, y; __asm__(\"\" : \"=r\"(x), \"+r\"(y) : \"r\"(x));", "x: rk, y: rk"),
        ("__builtin_va_list l; __builtin_va_start(l, p); __builtin_va_arg(l, int);", "l: k rk"),
        ("int n = 2, x[n][n]; g(sizeof x[0]);", "n: k r"),
    ];
    for (body, expected) in cases {
        assert_eq!(histories(&function(body))[3..].join(", "), expected, "{body}");
    }
}

#[test]
fn a_variable_knows_its_home() {
    let program = files(&[
        "extern struct { int n; } e; static int s;\nint f(int n, int v[n]) { static int c; return e.n + s + c; }",
        "struct { int n; } e; static int s;\nvoid g(void) { int x; void in(void) { x = s; } e.n = 1; }",
    ]);
    let home = |variable: &crate::program::Variable| {
        let file = program.file_name(variable.file.unwrap()).rsplit('/').next().unwrap();
        let function = variable.function.map_or("-", |id| &program.function(id).name);
        let storage = if variable.storage == Storage::Static { "static" } else { "auto" };
        format!("{} {storage} {function} {file}:{}:{}", variable.name, variable.line, variable.column)
    };
    let homes: Vec<_> = program.variables().unwrap().iter().map(home).collect();
    let expected = [
        "s static - 0.c:1:40",
        "n auto f 0.c:2:11",
        "v auto f 0.c:2:18",
        "c static f 0.c:2:37",
        "e.n static - 1.c:1:19",
        "s static - 1.c:1:33",
        "x auto g 1.c:2:20",
    ];
    assert_eq!(homes, expected);
    assert_eq!(histories(&program)[1..5], ["n: rk", "v: k", "c: r", "e.n: r k"]);
    let at_entry: Vec<_> = program.variables_at(EdgeId(0)).map(|id| &program.variable(id).name).collect();
    assert_eq!(at_entry, ["n", "v"]);
}

#[test]
fn formulas_are_decisions_and_trees_elsewhere() {
    let cases: [(&str, &[&str]); 5] = [
        ("if (a && !(b || 0)) g();", &["a b false || ! &&"]),
        ("a = !(a || b); a = !a; while (1) switch (a) { case 1:; }", &["a b ||"]),
        ("if (p && g(a && b)) g();", &["p g(a && b) &&", "a b &&"]),
        ("a = a ?: b; a = (a || b) ? 1 : p && 1;", &["a", "a b ||", "p true &&"]),
        ("do g(); while (!a);", &["a !"]),
    ];
    for (body, expected) in cases {
        let program = function(body);
        let word = |term| match term {
            Term::Condition(condition) => program.edge_text(condition.yes).to_owned(),
            Term::Constant(value) => value.to_string(),
            Term::Not => "!".into(),
            Term::And => "&&".into(),
            Term::Or => "||".into(),
        };
        let spelled = program
            .formulas()
            .unwrap()
            .iter()
            .map(|formula| formula.terms().map(word).collect::<Vec<_>>().join(" "));
        assert_eq!(spelled.collect::<Vec<_>>(), expected, "{body}");
    }
    let program = function("if (p && g(a && b)) g();");
    let Unmasked::After { between, last } = program.unmasked(EdgeId(1)) else {
        panic!("the call can mask p")
    };
    assert_eq!(texts(&program, &between), ["a", "a", "b", "b", "g(a && b)"]);
    assert_eq!(
        (texts(&program, &last), program.unmasked(EdgeId(2))),
        (vec!["g(a && b)".into()], Unmasked::AtOnce)
    );
}

const MACROS: &str = "#include <assert.h>
    #define SPACE(c) ((c) == ' ' || (c) == 9)
    #define POSITIVE(n) (n > 0)
    #define TWICE(x) (x && x)
    #define CHECK(x) if (!(x)) return 0
    struct { int n, m; } s;
    int f(int c) { if (SPACE(c) && POSITIVE(c)) s.n = TWICE(c); CHECK(c > 1 && SPACE(s.m)); return c; }";

#[test]
fn labels_tell_the_conditions_of_a_macro_apart() {
    let program = files(&[MACROS]);
    let conditions = program.formulas().unwrap().iter().flat_map(|formula| formula.conditions());
    let expected = [
        "(c) == ' ' in SPACE(c)",
        "(c) == 9 in SPACE(c)",
        "POSITIVE(c)",
        "c (1 of 2)",
        "c (2 of 2)",
        "c > 1",
        "(s.m) == ' ' in SPACE(s.m)",
        "(s.m) == 9 in SPACE(s.m)",
    ];
    assert_eq!(
        conditions.map(|condition| program.condition_label(condition.no)).collect::<Vec<_>>(),
        expected
    );
}

#[test]
fn assertions_hold_all_that_they_expand_to() {
    for head in ["#include <assert.h>", "#define NDEBUG\n#include <assert.h>", "void assert(int);"] {
        let program =
            files(&[&format!("{head}\nint g(void); int f(int a) {{ a++;\nassert(a && g());\nreturn a; }}")]);
        let line = 2 + head.lines().count() as u64;
        let on_line: RangeSet =
            program.edges().filter(|(_, edge)| u64::from(edge.line) == line).map(|(id, _)| id.0).collect();
        assert!(!on_line.is_empty());
        assert_eq!(program.assertion_edges(), Some(on_line), "{head}");
    }
}

#[test]
fn graph_files_keep_what_criteria_need() {
    for source in [&format!("{MACROS} void g(int a) {{ assert(a || 0); }}"), "void f(void) {}"] {
        let program = files(&[source]);
        let (mut json, mut toml) = (Vec::new(), Vec::new());
        program.write_json(&mut json).and_then(|()| program.write_toml(&mut toml)).unwrap();
        for (bytes, syntax) in [(json, Syntax::Json), (toml, Syntax::Toml)] {
            let again = read("graph", String::from_utf8(bytes).unwrap(), syntax).unwrap().finish();
            assert_eq!((again.variables(), again.formulas()), (program.variables(), program.formulas()));
            assert_eq!(again.assertion_edges(), program.assertion_edges());
            assert!(program.edges().all(|(id, _)| again.condition_label(id) == program.condition_label(id)));
        }
    }
    let old = Program::from_toml("edges = [{ from = 0, to = 1 }]");
    assert!(old.variables().is_none() && old.formulas().is_none() && old.assertion_edges().is_none());
}

#[test]
fn damaged_keys_of_a_graph_file_are_errors() {
    let cases = [
        ("declarations = [{ name = 'x', reads = [9] }]", "no edge has the id `9`"),
        ("declarations = [{ name = 'x', function = 'g' }]", "no function `g`"),
        ("formulas = [{ terms = [[0, 1], '&&'] }]", "behind its operands"),
        ("formulas = [{ terms = [[0, 1], [2, 3]] }]", "one formula"),
        ("formulas = [{ terms = [true] }]", "at least one condition"),
        ("formulas = [{ terms = [[0, 0]] }]", "one outcome of one condition"),
        ("formulas = [{ terms = [[0, 1]] }, { terms = [[1, 2]] }]", "one outcome of one condition"),
        ("formulas = [{ terms = [[0, 2], [1, 3], '||'] }]", "order of their edges"),
        ("formulas = [{ terms = ['^'] }]", "a term is"),
        ("assertions = [[2, 1]]", "comes after"),
        ("configurations = [{ edges = [1, 0], nodes = [[0, 1], [1, 2]] }]", "ascending"),
        ("configurations = [{ edges = [0], nodes = [[0, 4000000000]] }]", "without gaps"),
    ];
    for (key, message) in cases {
        let text = format!("{key}\nedges = [{}]", "{ from = 0, to = 1, function = 'f' },".repeat(4));
        let error = read("graph", text, Syntax::Toml).unwrap_err();
        assert!(error.message.contains(message), "{key}: {}", error.message);
    }
}

#[test]
fn local_paths_step_over_every_call() {
    let program = try_load("int g(); int f(int n) { return n ? f(n - 1) : g(); }").unwrap();
    let filter = program.select(&Selector::Func("f".into())).unwrap();
    let paths = program.local_paths(&filter, 1, &Budget::default()).unwrap();
    let (mut found, mut waiting) = (Vec::new(), vec![(0, Vec::new())]);
    while let Some((state, edges)) = waiting.pop() {
        found.extend(paths.states[state].accepting.then(|| edges.clone()));
        for (step, to) in &paths.states[state].steps {
            let PathStep::Edge(edge) = step else { panic!("a call is its two edges") };
            waiting.push((*to as usize, [&edges[..], &[edge.0]].concat()));
        }
    }
    found.sort();
    assert_eq!(found, [vec![0, 1, 3, 4, 6], vec![0, 2, 5, 6]]);
    assert_eq!(program.tagged(Tags::RETURN).only(), Some(4));
}
