use super::*;

const HARNESS: &str = "void _exit(int); void reach_error(void) { _exit(99); }";

/// Those of the space-separated `inputs` on which the file for `goal` calls `reach_error`.
#[track_caller]
fn reaching(specification: &str, program: &str, goal: &str, inputs: &str) -> String {
    let project = Project::new(specification, program);
    project.0.write("harness.c", HARNESS);
    project.build(&["--goal", goal], "harness.c");
    inputs.split(' ').filter(|input| project.record(input).code == 99).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_goal_is_reached_exactly_when_it_is_met() {
    assert_eq!(reaching(PAIRS, LETTERS, "2", "a b ab ba bca ba0 bb"), "ba bca ba0");
    assert_eq!(reaching("cover @ENTRY(c) . {by == 3}", LETTERS, "0", "c ac abc"), "abc");
    assert_eq!(reaching("cover \"ID*\"", LETTERS, "0", "k"), "k");
}

#[test]
fn a_goal_that_can_be_undone_waits_for_the_end() {
    let specification = "cover @ENTRY(a) passing ^ NOT(@ENTRY(b))* $";
    assert_eq!(reaching(specification, LETTERS, "0", "a ab ax a_ a! abx c"), "a ax a_ a!");
    let with_handler = LETTERS.replace("case 'c': c(total)", "case 'c': atexit(b)");
    assert_eq!(reaching(specification, &with_handler, "0", "a ac acx ax ac_"), "a ax ac_");
}

#[test]
fn the_programs_own_reach_error_does_not_count() {
    let main =
        "int main(int n, char **v) { if (*v[1] == 'e') reach_error(); if (*v[1] == 'g') goal(); return 0; }";
    for own in ["extern void reach_error(void);", "void reach_error() {}"] {
        let program = format!("{own} void goal(void) {{}} {main}");
        assert_eq!(reaching("cover @CALL(goal)", &program, "0", "e g n"), "g");
        assert_eq!(reaching("cover @CALL(reach_error)", &program, "0", "e g n"), "e");
    }
}

#[test]
fn a_goal_file_stands_alone_and_comes_with_its_property() {
    let project =
        Project::new("cover @CONDITIONEDGE", "int main(int n, char **v) { if (n > 1) return 1; return 0; }");
    project.build(&["--goal", "0"], "");
    assert_eq!((project.record("x").code, project.shell("./prog").code), (134, 0));
    let property = "COVER( init(main()), FQL(COVER EDGES(@CALL(reach_error))) )\n";
    assert_eq!(project.0.read("out/coverage-error-call.prp"), property);
    assert_eq!(project.0.run(&["count", "out/coverage-error-call.prp", "out/program.c"]).ok(), "1\n");
}

#[test]
fn a_run_that_a_library_ends_is_judged_too() {
    let program = "void a(void) {} void leave(void); int main(int n, char **v) { if (*v[1] == 'a') a(); leave(); return 0; }";
    let project = Project::new("cover @ENTRY(a) -> @CALL(leave) $", program);
    project.0.write("harness.c", format!("{HARNESS} void exit(int); void leave(void) {{ exit(0); }}"));
    project.build(&["--goal", "0"], "harness.c");
    assert_eq!((project.record("a").code, project.record("b").code), (99, 0));
}

/// The goal file of `program`, with a probe on every edge, and what fqlc said.
#[track_caller]
fn goal_file(program: &str) -> (Project, Run) {
    let project = Project::new(crate::same_program::EVERY_EDGE, program);
    let run = project.instrument(&["--goal", "0"]);
    assert_eq!(run.code, 0, "{}", run.stderr);
    (project, run)
}

#[track_caller]
fn assert_is_iso_c(program: &str, standard: &str) {
    let (project, _) = goal_file(program);
    let text = project.0.read("out/program.c");
    for extension in ["({", "__auto_type", "__typeof__", "__attribute__", "__extension__", "__builtin_"] {
        assert!(!text.contains(extension), "{extension} is in:\n{text}");
    }
    project.shell(&format!("cc -std={standard} -pedantic-errors out/program.c -o prog && ./prog")).ok();
}

#[test]
fn the_goal_file_of_iso_c_is_iso_c() {
    assert_is_iso_c(include_str!("../../fixtures/same_program/strict.c"), "c89");
    // Types that a variable in front of the statement cannot have, or not by their first name.
    let program = "typedef struct list { int n; } list; struct fixed { const int n; };
        static list *same(list *it) { return it; } static int id(int n) { return n; }
        static struct fixed fix(int n) { return (struct fixed){n}; }
        inline int twice(int n) { return n + n; } extern int twice(int);
        static int length(list *list) { return same(list)->n; }
        int main(void) {
            list one = {1};
            struct local { int n; } two[2] = {{0}, {0}}, *at = one.n ? &two[id(1)] : two;
            return fix(length(&one)).n - twice(1) + 1 + at->n;
        }";
    assert_is_iso_c(program, "c99");
}

#[test]
fn a_type_without_a_name_needs_gnu_c_and_says_so() {
    let (project, run) = goal_file(
        "struct { int n; } all[1]; int id(int n) { return n; }\nint main(int n, char **v) { return (n ? &all[id(0) * n] : all)->n; }",
    );
    run.says(0, &["not-iso-c", "prog.c:2:41"]);
    project.shell("cc out/program.c -o prog && ./prog").ok();
}

#[test]
fn a_call_that_never_returns_need_not_end_the_run() {
    let library = "#include <setjmp.h>\n#include <stdlib.h>\nextern jmp_buf back;\n";
    let start = "#include <setjmp.h>\n#include <stdlib.h>\n_Noreturn void die(void); jmp_buf back; void a(void) {} void b(void) {}";
    for (setup, last_call, die) in [
        ("if (*v[1] == 'b') atexit(b);", "die();", "exit(0);"),
        ("if (*v[1] == 'b') at_quick_exit(b);", "quick_exit(0);", "abort();"),
        ("if (setjmp(back)) { if (*v[1] == 'b') b(); return 0; }", "die();", "longjmp(back, 1);"),
    ] {
        let program = format!("{start} int main(int n, char **v) {{ {setup} a(); {last_call} }}");
        let project = Project::new("cover @ENTRY(a) passing ^ NOT(@ENTRY(b))* $", &program);
        project.0.write("harness.c", format!("{library}{HARNESS} void die(void) {{ {die} }}"));
        project.build(&["--goal", "0"], "harness.c");
        assert_eq!((project.record("a").code, project.record("b").code), (99, 0), "{setup}");
    }
}
