//! Rare constructs of C get the edges that a compiler runs.

use std::process::Command;

use crate::support::{Folder, Run};

/// Each holds calls of `w` in the sizes of types. All are accepted by both GCC and Clang.
const SIZES: &[&str] = &[
    "sizeof(int[w()]);",
    "sizeof(int[3][w()]);",
    "sizeof(int (*)[w()]);",
    "sizeof(int (*[w()])[2]);",
    "_Alignof(int[w()]);",
    "__alignof__(rows[w()]);",
    "sizeof rows[w()];",
    "sizeof rows[w()][0];",
    "sizeof fixed[w()];",
    "sizeof *(w(), row);",
    "sizeof (w(), rows);",
    "sizeof *(n ? row + w() : 0);",
    "sizeof *({ w(); row; });",
    "sizeof *(int (*)[w()])p;",
    "sizeof **(int (*)[w()])p;",
    "sizeof *(Row *)(w(), p);",
    "sizeof sizeof(int[w()]);",
    "sizeof(int[sizeof(int[w()])]);",
    "sizeof(__typeof__(rows[w()]));",
    "__auto_type a = row; sizeof a[w()];",
    "(int (*)[w()])p;",
    "(int (*)[w()])0;",
    "(int (*)[w()]){p};",
    "__typeof__(int[w()]) a, b;",
    "__typeof__(rows[w()]) a, b;",
    "__typeof__(row + w()) a = 0;",
    "__typeof__(rows[w()][0]) a;",
    "typedef __typeof__(int[w()]) A;",
    "static int (*a)[w()];",
    "_Atomic(int (*)[w()]) a;",
    "_Alignas(int[w()]) int a;",
    "int (*(*a)(void))[w()];",
    "int (*a)(int b[w()]);",
    "void prototype(int b[w()]);",
    "_Generic((int (*)[w()])p, default: 0);",
    "__builtin_offsetof(struct { int a[4]; }, a[w()]);",
    "__builtin_va_arg(list, int (*)[w()]);",
];

/// The same for the parameters of a function.
const PARAMETERS: &[&str] = &[
    "(int a[w()])",
    "(int a[static 1][w()])",
    "(int (*a)[sizeof(char[w()])])",
    "(__typeof__(int[w()]) *a)",
    "(void (*a)(int b[w()]))",
    "(a) int (*a)[w()];",
];

/// Case `n` calls a function `wn` of its own, which prints `n`.
fn program_of_sizes() -> String {
    let (mut functions, mut calls) = (String::from("int printf(const char *, ...);\n"), String::new());
    for (number, case) in SIZES.iter().chain(PARAMETERS).enumerate() {
        let case = case.replace("w()", &format!("w{number}()"));
        functions += &format!("static int w{number}(void) {{ printf(\"{number}\\n\"); return 1; }}\n");
        if number < SIZES.len() {
            calls += &format!("{{ {case} }}\n");
        } else {
            functions += &format!("static void f{number}{case} {{}}\n");
            calls += &format!("f{number}(p);\n");
        }
    }
    format!(
        "{functions}static void all(int n, ...) {{
            typedef int Row[n];
            int rows[n][n], (*row)[n] = rows, fixed[2][2];
            void *p = rows;
            __builtin_va_list list;
            __builtin_va_start(list, n);
            {calls}
        }}
        int main(void) {{ all(2, (void *)0); }}"
    )
}

/// The number of goals that pruning keeps, for each query.
fn possible(folder: &Folder, spec: &str, file: &str) -> Vec<u32> {
    let counts = folder.run(&["count", "--prune", "-e", spec, file]).ok();
    counts.lines().map(|count| count.parse().unwrap()).collect()
}

#[test]
fn pruning_keeps_just_the_sizes_that_the_compiler_evaluates() {
    let folder = Folder::with(&[("sizes.c", &program_of_sizes())]);
    let mut build = Command::new("cc");
    build.current_dir(folder.path("")).args(["-w", "sizes.c", "-o", "sizes"]);
    Run::of(build).ok();
    let printed = Run::of(Command::new(folder.path("sizes"))).ok();

    let cases: Vec<_> = SIZES.iter().chain(PARAMETERS).collect();
    let spec: String = (0..cases.len()).map(|number| format!("cover @ENTRY(w{number})\n")).collect();
    let kept = possible(&folder, &spec, "sizes.c");
    assert_eq!(kept.len(), cases.len());
    for (number, case) in cases.iter().enumerate() {
        let has_run = printed.lines().any(|line| line == number.to_string());
        assert_eq!(kept[number], u32::from(has_run), "{case}");
    }
}

/// Which of `queries` keep their one goal, for a `main` with this body. The file is preprocessed
/// already, and its first line says by which compiler.
fn possible_in(compiler: Compiler, body: &str, queries: &[&str]) -> Vec<u32> {
    let marker = match compiler {
        Compiler::Gcc => "<command-line>",
        Compiler::Clang => "<command line>",
    };
    let code = format!(
        "# 1 \"{marker}\"\n# 1 \"gone.c\"\nint a(void) {{ return 1; }} int b(void) {{ return 1; }} int c(void) {{ return 1; }}
        int main(int n) {{ {body} }}"
    );
    let spec: String = queries.iter().map(|query| format!("cover {query}\n")).collect();
    possible(&Folder::with(&[("p.i", &code)]), &spec, "p.i")
}

#[derive(Clone, Copy)]
enum Compiler {
    Gcc,
    Clang,
}

#[test]
fn sizes_may_come_in_any_order_and_some_any_number_of_times() {
    let orders = ["@ENTRY(a) -> @ENTRY(b)", "@ENTRY(b) -> @ENTRY(a)", "@ENTRY(a) -> @ENTRY(a)"];
    let cases = [
        ("sizeof(int[a()][b()]);", [1, 1, 0]),
        ("__typeof__(int[a()]) x[b()], y;", [1, 1, 0]),
        ("int (*x)[a()] = (b(), (void *)0);", [1, 0, 0]),
        ("int rows[n][n]; __typeof__(rows[a()]) *x = (b(), (void *)0), y;", [1, 1, 1]),
    ];
    for (body, kept) in cases {
        assert_eq!(possible_in(Compiler::Gcc, body, &orders), kept, "{body}");
    }
}

#[test]
fn gcc_evaluates_the_sizes_of_members_and_of_nested_functions() {
    let bodies = [
        "struct s { int m[a()]; };",
        "union { struct { int (*m)[a()]; }; } x;",
        "sizeof(struct { int m[a()]; });",
        "struct s { int m[n]; } *x = 0; sizeof x[a()].m;",
        "__builtin_offsetof(struct { int m[a()], k; }, k);",
        "int (*inner(void))[a()] { return 0; }",
        "void inner(int x[a()]) {} inner(0);",
    ];
    for body in bodies {
        assert_eq!(possible_in(Compiler::Gcc, body, &["@ENTRY(a)"]), [1], "{body}");
    }
}

#[test]
fn a_jump_in_the_header_of_a_loop_binds_as_the_compiler_has_it() {
    // `a` follows the inner loop, `b` is the outer loop's step, and `c` follows the outer loop.
    let calls = ["@ENTRY(a)", "@ENTRY(b)", "@ENTRY(c)"];
    let cases = [
        ("while (({ break; 1; })) ;", [0, 0, 1], [1, 1, 0]),
        ("do ; while (({ break; 1; }));", [0, 0, 1], [1, 1, 0]),
        ("for (; ({ break; 1; }); ) ;", [0, 0, 1], [1, 1, 0]),
        ("for (;; ({ break; })) ;", [0, 0, 1], [1, 1, 0]),
        ("while (({ continue; 1; })) ;", [0, 1, 0], [0, 0, 0]),
        ("for (;; ({ continue; })) ;", [0, 1, 0], [0, 0, 0]),
        ("for (({ break; });;) ;", [0, 0, 1], [0, 0, 1]),
    ];
    for (inner, gcc, clang) in cases {
        let body = format!("for (;; b()) {{ {inner} a(); }} c();");
        assert_eq!(possible_in(Compiler::Gcc, &body, &calls), gcc, "{inner}");
        assert_eq!(possible_in(Compiler::Clang, &body, &calls), clang, "{inner}");
    }
    let alone = "for (; ({ if (n) continue; break; 1; }); b()) a(); c();";
    assert_eq!(possible_in(Compiler::Clang, alone, &calls), [0, 1, 1]);
}

#[test]
fn a_nested_function_can_jump_out_through_any_calls() {
    let bodies = [
        "__label__ out; void leave(void) { a(); goto out; } leave(); b(); out: c();",
        "__label__ out; void f(void) { void g(void) { a(); goto out; } g(); } f(); b(); out: c();",
        "{ __label__ out; void leave(void) { a(); goto out; } for (;;) run(leave); b(); out: c(); }",
    ];
    for body in bodies {
        let queries = ["@ENTRY(a) -> @ENTRY(c)", "@ENTRY(b)"];
        assert_eq!(possible_in(Compiler::Gcc, body, &queries), [1, 0], "{body}");
    }
}

#[test]
fn a_call_reaches_the_nested_function_that_is_in_scope() {
    let body = "{ auto void f(void); f(); void f(void) { a(); } } { void f(void) { b(); } }
        { int c(void) { return 0; } } c();";
    let queries = ["@ENTRY(a)", "@ENTRY(b)", "@ENTRY(c) & @LINE(1)"];
    assert_eq!(possible_in(Compiler::Gcc, body, &queries), [1, 0, 1]);
}

#[test]
fn openmp_runs_a_function_in_several_threads() {
    let queries = ["@ENTRY(b) -> @ENTRY(a)", "@ENTRY(c)"];
    assert_eq!(possible_in(Compiler::Gcc, "{ a(); b(); }", &queries), [0, 0]);
    let parallel = "\n#pragma omp parallel num_threads(c())\n{ a(); b(); }";
    assert_eq!(possible_in(Compiler::Gcc, parallel, &queries), [1, 1]);
}

#[test]
fn a_graph_file_has_no_scopes_to_warn_of() {
    let folder = Folder::with(&[("p.c", "void f(int x) {}\nint main(void) { f(1); }")]);
    folder.write("p.json", folder.run(&["graph", "p.c"]).ok());
    let check = |file| folder.run(&["check", "-e", "cover {x > 0} . @CALL(f)", file]);
    check("p.c").says(0, &["`x` is out of scope"]);
    assert!(!check("p.json").stderr.contains("scope"));
}

#[test]
fn a_stray_nul_is_white_space_and_moves_no_place() {
    let folder = Folder::with(&[("p.c", "/* \0 */ int main(int n) {\n\0 if (n\0> 1) return 1; }\n")]);
    let run =
        folder.run(&["count", "-e", "cover @CONDITIONEDGE & @LINE(2) & @COLUMN(7) & @EXPR('n > 1')", "p.c"]);
    assert_eq!(run.ok(), "2\n");
}
