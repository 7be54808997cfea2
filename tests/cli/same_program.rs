//! An instrumented program behaves as its original does. `.ci/steps/same-program` checks the same
//! programs under both compilers, with threads.

use std::process::Command;

use crate::support::*;

/// A goal that needs adjacent edges puts a probe on each.
pub const EVERY_EDGE: &str = "cover @ENTRY(main) . \"ID\" . @ENTRY(main)";
const WARNINGS: &str =
    "-Wall -Wextra -Wcast-qual -Wshadow -Wconversion -Wdeclaration-after-statement -Werror";

/// Runs a script in which `fqlc` is the binary and `$F` the folder of fixtures.
#[track_caller]
fn shell(folder: &Folder, script: &str) -> Run {
    let mut command = Command::new("sh");
    command.current_dir(folder.path("")).args(["-ec", &format!("fqlc() {{ \"$FQLC\" \"$@\"; }}; {script}")]);
    command.env("FQLC", env!("CARGO_BIN_EXE_fqlc")).env("F", root().join("tests/fixtures/same_program"));
    Run::of(command)
}

/// Builds `files` with `flags` as they are, for records, and as a goal file. All three print the same.
#[track_caller]
fn assert_is_the_same(folder: &Folder, files: &str, flags: &str) -> String {
    folder.write("harness.c", "void reach_error(void);\nvoid reach_error(void) {}\n");
    let output_of = |files: &str| shell(folder, &format!("cc {flags} {files} -o program; ./program")).ok();
    let expected = output_of(files);
    shell(folder, &format!("fqlc instrument -e 'cover ID' {files} -o records")).ok();
    assert_eq!(output_of("records/*.c"), expected);
    shell(folder, &format!("fqlc instrument -e '{EVERY_EDGE}' {files} --goal 0 -o goal")).ok();
    assert_eq!(output_of("goal/program.c harness.c"), expected);
    expected
}

#[test]
fn what_draws_no_warning_still_draws_none() {
    let output = assert_is_the_same(&Folder::new(), "\"$F\"/strict.c", &format!("-O2 {WARNINGS}"));
    assert_eq!(output, "4\n10 4 0.250000\n3 13\n12 1\n%s\n");
}

#[test]
fn a_file_that_cannot_find_itself_still_builds() {
    let folder = Folder::with(&[("a.c", "int main(void) { return 0; }")]);
    shell(
        &folder,
        "fqlc instrument -e 'cover ID' a.c -o out; cc -c -x c - <out/a.c -o a.o; mv out/a.c out/b.c",
    )
    .ok();
    shell(&folder, "cc out/*.c -o program; FQLC_RUNS=runs ./program").ok();
    folder.run(&["cover", "-e", "cover ID", "a.c", "--runs", "runs", "--fail-under", "100"]).ok();
}

#[test]
fn pragmas_and_macro_settings_keep_their_effect() {
    let flags = "-O2 -Wall -Wshadow -Wno-unknown-pragmas -Werror";
    let folder = Folder::new();
    assert_eq!(assert_is_the_same(&folder, "\"$F\"/pragmas.c", flags), "9\n5 8 1 8\nSuccess 1 7\n");
    assert_eq!(folder.read("records/pragmas.c").matches("#pragma GCC unroll 2").count(), 2);
}

#[test]
fn joined_files_keep_their_own_pragmas_macros_and_library() {
    for files in ["\"$F\"/joined/plain.c \"$F\"/joined/gnu.c", "\"$F\"/joined/gnu.c \"$F\"/joined/plain.c"] {
        let output = assert_is_the_same(&Folder::new(), files, "-w");
        assert_eq!(output, "0 usr 1\n8 2 7 7\nNo such file or directory [] 11\n16 5\n");
    }
}

#[test]
fn a_name_for_the_linker_holds_in_its_own_file_only() {
    let a = "#include <stdio.h>\nint f(void) __asm__(\"g\"); int b(void); int main(void) { printf(\"%d%d\", f(), b()); }";
    let b = "int f(void) { return 1; } int g(void) { return 2; } int b(void) { return f(); }";
    assert_eq!(assert_is_the_same(&Folder::with(&[("a.c", a), ("b.c", b)]), "a.c b.c", ""), "21");
}

#[test]
fn files_that_contradict_each_other_are_not_joined() {
    let folder = Folder::with(&[
        ("a.c", "int shared; int main(void) { return shared; }"),
        ("b.c", "\nextern float shared;"),
    ]);
    let run = folder.run(&["instrument", "-e", "cover ID", "a.c", "b.c", "--goal", "0", "-o", "out"]);
    run.says(1, &["cannot-rewrite", "do not compile as one", "b.c:2"]);
}

#[test]
fn an_openmp_construct_without_room_for_a_probe_is_refused() {
    let cases = [
        ("omp target map(x)", "x = f(1);", "cover @CALL(f)", "another device"),
        ("omp parallel default(firstprivate)", "x = f(1);", "cover @CALL(f)", "`default` clause"),
        ("omp atomic compare", "if (x < 2) { x = 2; }", "cover @CONDITIONEDGE", "one atomic operation"),
        ("omp atomic", "a[f(0)] = a[f(0)] + 1;", "cover @CALL(f)", "one atomic operation"),
        ("omp for", "for (x = 0; x < 2; x++) f(x);", "cover @DEF(x) . {x == 1}", "header of an OpenMP loop"),
    ];
    for (directive, statement, query, reason) in cases {
        let text = format!(
            "int f(int), x, a[1];\nint main(void) {{\n#pragma {directive}\n{statement}\nreturn 0; }}"
        );
        let folder = Folder::with(&[("a.c", &text)]);
        let instrument = |query, flags: &[&str]| {
            folder.run(&[&["instrument", "-e", query, "a.c", "-o", "out"], flags].concat())
        };
        instrument(query, &["-D_OPENMP"]).says(1, &["cannot-rewrite", reason, "a.c:4:1"]);
        // It is no obstacle to a goal elsewhere, nor in a build that ignores the directive.
        instrument("cover @ENTRY(main)", &["-D_OPENMP"]).ok();
        instrument(query, &[]).ok();
    }
}

#[test]
fn collapsed_loops_are_reported_with_a_warning() {
    let folder = Folder::new();
    let instrument = |query| shell(&folder, &format!("fqlc instrument -e '{query}' \"$F\"/openmp.c -o out"));
    instrument("cover @CONDITIONEDGE").says(0, &["inexact-probes", "openmp.c:21"]);
    assert!(!instrument("cover @CALL(add)").stderr.contains("warning"));
}

#[test]
fn a_parameter_whose_size_cannot_move_is_refused() {
    let text = "int n, size(int);\nint f(char (*row)[size(n)], int n) { return n + **row; }";
    let run = Folder::with(&[("a.c", text)]).run(&["instrument", "-e", "cover ID", "a.c", "-o", "out"]);
    run.says(1, &["cannot-rewrite", "before the function starts", "a.c:2:14"]);
}

#[test]
fn a_type_that_is_evaluated_for_each_declarator_is_refused() {
    let text = "int row(void) { return 0; }\nvoid f(int n) { int rows[1][n]; __typeof__(rows[row()]) a, b; }";
    let run = Folder::with(&[("a.c", text)]).run(&["instrument", "-e", "cover ID", "a.c", "-o", "out"]);
    run.says(1, &["cannot-rewrite", "for each declarator", "a.c:2:49"]);
}

#[test]
fn variables_that_name_their_register_keep_their_values() {
    for level in ["-O0", "-O2"] {
        assert_eq!(assert_is_the_same(&Folder::new(), "\"$F\"/registers.c", level), "123 1 0 5\n");
    }
}

#[test]
fn a_probe_between_a_register_variable_and_its_use_is_refused() {
    let text = "void f(int n) { register long r __asm__(\"r9\") = 1;\n__asm__(\"\" : : \"r\"(r), \"r\"(n ? 1 : 2)); }";
    let folder = Folder::with(&[("a.c", text)]);
    let instrument = |query| folder.run(&["instrument", "-e", query, "a.c", "-o", "out"]);
    instrument("cover @CONDITIONEDGE").says(1, &["cannot-rewrite", "register variables", "a.c:2:1"]);
    instrument("cover @DEF(r)").ok();
}

#[test]
fn an_openmp_directive_in_an_attribute_is_kept_or_refused() {
    let text = "int f(int);\nint main(void) {\n[[omp::directive(parallel)]] f(1);\nreturn 0; }";
    let folder = Folder::with(&[("a.c", text)]);
    let instrument = |query| folder.run(&["instrument", "-e", query, "a.c", "-D_OPENMP", "-o", "out"]);
    instrument("cover @CALL(f)").says(1, &["cannot-rewrite", "`#pragma omp`", "a.c:3:1"]);
    instrument("cover @ENTRY(main)").ok();
    assert!(folder.read("out/a.c").replace(' ', "").contains("[[omp::directive(parallel)]]f(1);"));
    assert!(folder.read("out/a.c").contains("::"));
}

#[test]
fn the_body_of_a_scan_gets_no_declaration() {
    let text = r#"int printf(const char *, ...);
        int id(int x) { return x; }
        int main(void) {
            int sum = 0, sums[4];
        #pragma omp simd reduction(inscan, + : sum)
            for (int i = 0; i < 4; i++) {
                sum += id(i) + id(id(1));
        #pragma omp scan inclusive(sum)
                sums[i] = id(sum);
            }
            printf("%d %d", sums[1], sums[3]);
        }"#;
    assert_eq!(assert_is_the_same(&Folder::with(&[("a.c", text)]), "a.c", "-fopenmp-simd"), "3 10");
}

#[test]
#[cfg(target_os = "linux")]
fn an_alias_follows_its_target_to_a_new_name() {
    let a = r#"int printf(const char *, ...), other(void);
        static int own(void) { return 1; } static int value = 3;
        int one(void) __attribute__((alias("o" "wn"))); extern int three __attribute__((alias("value")));
        int main(void) { printf("%d%d%d", one(), other(), three); }"#;
    let b = r#"static int value = 2; static int own(void) { return value; }
        int other(void) __attribute__((alias("own")));"#;
    assert_eq!(assert_is_the_same(&Folder::with(&[("a.c", a), ("b.c", b)]), "a.c b.c", ""), "123");
}

#[test]
fn a_bit_field_that_a_selection_yields_can_be_assigned() {
    let text = r#"int printf(const char *, ...);
        struct bits { unsigned a : 3, b : 3, c : 3; } s;
        struct bits *get(void) { return &s; }
        int main(void) {
            _Generic(0, int: get()->a, default: s.b) = 1;
            _Generic(0, int: (*get()).b, default: get()->a) += 2;
            _Generic(0, int: _Generic(0, int: get()->c, default: 0), default: s.a)++;
            printf("%d%d%d", s.a, s.b, s.c);
        }"#;
    assert_eq!(assert_is_the_same(&Folder::with(&[("a.c", text)]), "a.c", ""), "121");
}

#[test]
fn labels_and_vectors_draw_no_warning_in_a_goal_file() {
    let text = r#"int printf(const char *, ...);
        typedef int pair __attribute__((vector_size(8)));
        static pair both(int x) { return (pair){x, x}; }
        int main(void) {
            void *target = &&end;
        spare: __attribute__((unused));
            goto *target;
        end:
            printf("%d", both(4)[1]);
        }"#;
    let flags = "-Wall -Wextra -Wunused-macros -Werror";
    assert_eq!(assert_is_the_same(&Folder::with(&[("a.c", text)]), "a.c", flags), "4");
}

#[test]
fn a_goal_file_has_no_table_of_the_library_where_a_macro_tests_a_character() {
    let text = r#"#include <ctype.h>
        #include <stdio.h>
        #define IS_NAME(c) (isalpha(c) || (c) == '_')
        #define CLASS(c) isdigit(c)
        static int id(int c) { return c; }
        int main(void) {
            printf("%d%d%d%d", IS_NAME(id('a')), IS_NAME('_'), IS_NAME('1'), id(CLASS(id('7'))) != 0);
            return 0;
        }"#;
    let folder = Folder::with(&[("a.c", text)]);
    assert_eq!(assert_is_the_same(&folder, "a.c", "-std=c89 -pedantic-errors -Wall -Werror"), "1101");
    assert!(!folder.read("goal/program.c").contains("__ctype_b_loc"));
}
