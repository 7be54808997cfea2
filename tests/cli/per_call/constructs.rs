//! Activations that do not simply run from their entry to their exit.

use super::*;

/// For each goal, `c` if a run of the program covers it and `-` if not, with a space between queries.
fn statuses(specification: &str, program: &str, fqlc_flags: &[&str], compiler_flags: &str) -> String {
    let folder = Folder::with(&[("prog.c", program)]);
    folder.run(&[&["instrument", "-e", specification, "prog.c", "-o", "out"], fqlc_flags].concat()).ok();
    shell(&folder, &format!("cc -O2 {compiler_flags} out/*.c -o prog && (ulimit -c 0; ./prog; true)")).ok();
    let report =
        folder.run(&["cover", "-e", specification, "prog.c", "--runs", "runs", "--format", "json"]).json();
    let of_query = |query: &serde_json::Value| -> String {
        query["goals"]
            .as_array()
            .unwrap()
            .iter()
            .map(|goal| if goal["covered"] == true { 'c' } else { '-' })
            .collect()
    };
    report["queries"].as_array().unwrap().iter().map(of_query).collect::<Vec<_>>().join(" ")
}

const PAIRS_OF_X: &str = r#"in @FUNC(f) cover @DEF(x) . "NOT(@DEF(x))*" . @USE(x) per call"#;

#[test]
fn state_survives_the_second_return_of_setjmp() {
    let program = "#include <setjmp.h>
        #include <signal.h>
        static sigjmp_buf back;
        static void handler(int number) { siglongjmp(back, 1); }
        static int f(void) {
            volatile int x = 1;
            if (sigsetjmp(back, 1)) return x;
            x = 2;
            *(volatile int *volatile)0 = 0;
            x = 3;
            return 0;
        }
        int main(void) { signal(SIGSEGV, handler); return f(); }";
    let specification = format!("{PAIRS_OF_X} cover PATHS(@CONDITIONGRAPH, 1) per call");
    assert_eq!(statuses(&specification, program, &[], "-fno-delete-null-pointer-checks"), "-c- cc");
}

#[test]
fn a_nested_function_has_its_own_state_and_may_jump_out() {
    let program = "static int f(int n) {
            __label__ out;
            int x = 1;
            void leave(int deep) { if (deep && n) leave(0); goto out; }
            if (n) x = 2;
            leave(1);
            x = 3;
            out: return x;
        }
        int main(void) { return f(1); }";
    if shell(&Folder::with(&[("nested.c", program)]), "cc -fsyntax-only nested.c").code == 0 {
        assert_eq!(statuses(&format!("{PAIRS_OF_X} cover MCDC(@FUNC(leave))"), program, &[], ""), "-c- ccc-");
    }
}

#[test]
fn the_end_of_an_activation_is_wherever_it_is_cut_off() {
    let program = "#include <setjmp.h>
        #include <stdlib.h>
        static jmp_buf back;
        static void passes(void) {}
        static void jumps(void) { longjmp(back, 1); }
        static void crashes(void) { abort(); }
        static void f(int n) { passes(); if (n == 1) jumps(); if (n == 2) crashes(); if (n == 3) passes(); }
        int main(void) { f(0); if (!setjmp(back)) f(1); f(2); }";
    let specification =
        "in @FUNC(f) cover @CALLS $ per call cover @EXIT(f) $ per call cover @EXIT(main) $ per call";
    assert_eq!(statuses(specification, program, &[], ""), "-cc- c -");
}

#[test]
fn predicates_see_their_own_activation() {
    let program = "static int twice(int n) { return 2 * n; }
        static int f(int n) { int x = n; if (n) x = f(n - 1) + 5; return x; }
        int main(void) { return f(1); }";
    let specification = "in @FUNC(f) cover @DEF(x) . {twice(x) == 10} -> {n == 1} . @EXIT(f) per call
        in @FUNC(f) cover @DEF(x) . {x == 0} -> {n == 1} . @EXIT(f) per call
        cover @ENTRY(twice) per call";
    assert_eq!(statuses(specification, program, &[], ""), "-c -- -");
}

#[test]
fn passing_speaks_of_the_whole_run() {
    let program =
        "static void g(void) {} static int f(int x) { return x; } int main(void) { g(); return f(0); }";
    let specification = format!("{PAIRS_OF_X} passing @CALL(g) {PAIRS_OF_X} passing ^ NOT(@CALL(g))* $");
    assert_eq!(statuses(&specification, program, &[], ""), "c -");
}

#[test]
fn pruning_and_shards_choose_among_the_goals() {
    let program = "static int f(int x) { if (x) x = 2; if (x > 1) return x; return 0; } int main(void) { return f(1); }";
    assert_eq!(statuses(PAIRS_OF_X, program, &[], ""), "c------c-c");
    assert_eq!(statuses(PAIRS_OF_X, program, &["--prune"], ""), "c------c-c");
    assert_eq!(statuses(PAIRS_OF_X, program, &["--shard", "2/2"], ""), "-------c-c");
}

#[test]
fn an_inline_function_may_have_a_table() {
    let program = "inline int f(int a, int b, int c, int d) { return ((a || b) && (c || d)) || (a && c); }
        extern int f(int, int, int, int);
        int main(void) { return f(0, 1, 0, 1); }";
    assert_eq!(statuses("cover MCDC(ID)", program, &[], "-std=c99 -pedantic-errors"), "--c---c-----");
}

#[test]
fn each_openmp_thread_has_its_own_state() {
    let program = "static int f(int n) {
            int sum = 0, x = 1;
            #pragma omp parallel for reduction(+ : sum) num_threads(4)
            for (int i = 0; i < n; i++) sum += (i % 2 == 0 || i % 2 == 2) && i % 2 == 0 ? x : 0;
            return sum;
        }
        int main(void) { return f(100000) != 50000; }";
    let folder = Folder::with(&[("prog.c", program)]);
    if shell(&folder, "cc -fopenmp prog.c").code != 0 {
        return;
    }
    assert_eq!(statuses(&format!("cover MCDC(ID) {PAIRS_OF_X}"), program, &[], "-fopenmp"), "cccc-cc- c");
    let instrument = |specification| {
        let mut command = folder.command(&["instrument", "-e", specification, "prog.c", "-o", "out"]);
        command.env("CC", "cc -fopenmp");
        Run::of(command)
    };
    assert!(!instrument("cover MCDC(ID)").stderr.contains("inexact-probes"));
    instrument("cover @DEF(sum) -> @USE(sum) per call").says(0, &["inexact-probes", "prog.c:4"]);
    instrument("cover @DEF(sum) $ per call")
        .says(1, &["`$` has no meaning for a call of `f`", "NOT(@FUNC(f))"]);
}

#[test]
fn a_goal_file_is_iso_c_and_matches_one_call() {
    let program = "void exit(int);
        static int a(void) { return 0; }
        static int b(int end) { if (end) exit(0); return 0; }
        static int f(const char *at) {
            if (*at == 'r') return a() + f(at + 1);
            if (*at == 'a') a();
            return *at == 'x' ? b(1) : (at[1] == 'a' && a()) + (at[1] == 'b' && b(0));
        }
        int main(int count, char **arguments) { return f(arguments[count - 1]); }";
    let harness = "void _exit(int); void reach_error(void) { _exit(99); }";
    let folder = Folder::with(&[("prog.c", program), ("harness.c", harness)]);
    let reaching = |goal: &str| {
        let specification = format!("cover \"{goal}\" per call").replace("$\"", "\" $");
        folder.run(&["instrument", "-e", &specification, "prog.c", "--goal", "0", "-o", "out"]).ok();
        shell(&folder, "cc -std=c89 -pedantic-errors -Wall -Werror out/program.c harness.c -o prog").ok();
        let inputs = ["ab", "aa", "_b", "r_b", "rab", "x", "rx"].into_iter();
        Vec::from_iter(inputs.filter(|input| shell(&folder, &format!("./prog {input}")).code == 99)).join(" ")
    };
    assert_eq!(reaching("@CALL(a) -> @CALL(b)"), "ab rab");
    assert_eq!(reaching("@CALL(b) $"), "x rx");
}
