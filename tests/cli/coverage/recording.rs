//! One process and its record.

use super::*;

#[test]
fn coverage_survives_every_way_to_end() {
    let project = Project::built(PAIRS, LETTERS);
    for (ending, code) in [("", 3), ("x", 3), ("_", 4), ("!", 134), ("k", 137), ("0", 139)] {
        project.shell("rm -rf runs").ok();
        assert_eq!(project.record(&format!("ab{ending}")).code, code);
        assert_eq!(project.statuses(), "mcmm", "ending {ending:?}");
    }
}

#[test]
fn passing_and_anchors_judge_the_whole_run() {
    let specification = "cover @ENTRY(a) passing ^ NOT(@CALL(abort))* $
        cover @ENTRY(a) passing @ENTRY(b)
        cover @ENTRY(a) . \"NOT(@ENTRY(b))*\" $
        cover @CALL(exit) $
        cover ^ \"NOT(@ENTRY(a))*\" . @ENTRY(b)";
    let project = Project::built(specification, LETTERS);
    assert_eq!(project.statuses_after("a"), "c m c m m");
    assert_eq!(project.statuses_after("ab!"), "m c m m m");
    assert_eq!(project.statuses_after("bax"), "c c c c c");
    assert_eq!(project.statuses_after("bak"), "c c c m c");
}

#[test]
fn predicates_are_read_at_their_place_and_in_its_scope() {
    let specification = "cover PRED(@CALL(b), {total > 1})
        cover @ENTRY(c) . {by == 2}
        cover @DEF(total) & @FUNC(a) . {total == 2}
        cover {by == 0} . @CALL(b) + {!(by == 0)} . @CALL(b)
        cover {total == 6}
        cover @CALL(raise) . {total == 0}";
    let project = Project::built(specification, LETTERS);
    assert_eq!(project.statuses_after("abk"), "mc m m mm m m");
    assert_eq!(project.statuses_after("aacb"), "cm c c mm c m");
}

#[test]
fn a_predicate_behind_an_external_call_sees_its_effect() {
    let program = "#include <stdlib.h>
        static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
        int main(void) { int v[2] = {2, 1}; qsort(v, 2, sizeof *v, order); return 0; }";
    let specification =
        "cover @CALL(qsort) . ({v[0] == 1} + {v[0] == 2})  cover @CALL(qsort) -> @ENTRY(order)";
    assert_eq!(Project::built(specification, program).statuses_after(""), "cm c");
}

#[test]
fn a_predicate_that_does_not_compile_is_reported_once() {
    let specification = "cover {total.p} . @CALL(a)  cover {total.q} . @CALL(b)  cover @CALL(c) . {total.p}";
    let run = Project::new(specification, LETTERS).instrument(&[]);
    let count = |name: &str| {
        run.stderr.lines().filter(|line| line.starts_with("warning") && line.contains(name)).count()
    };
    assert_eq!([count("total.p"), count("total.q")], [1, 1], "{}", run.stderr);
}

#[test]
fn a_record_does_not_grow_and_needs_no_folder() {
    let project = Project::built(PAIRS, LETTERS);
    project.shell("./prog ab; test $? = 3 && test ! -e runs").ok();
    project.shell("export FQLC_RUNS=runs/deep/er; ./prog; ./prog $(printf 'ab%.0s' $(seq 5000)); true").ok();
    let sizes = project.shell("for record in runs/deep/er/*; do wc -c <$record; done").ok();
    assert!(matches!(sizes.lines().collect::<Vec<_>>()[..], [short, long] if short == long), "{sizes}");
    assert_eq!(project.statuses(), "cccc");
    project.shell("FQLC_RUNS=prog.c/runs ./prog ab").says(3, &["cannot record this run", "prog.c/runs"]);
}

#[test]
fn a_kill_at_any_instant_leaves_the_run_between_two_edges() {
    // Each edge moves `passing` from one accepting state to the other.
    let program = "#include <unistd.h>
        void a(void) {}
        int main(void) { a(); write(1, \"\\n\", 1); for (;;) a(); }";
    let project = Project::built("cover @EXIT(a) passing ^ (ID . ID)* + ID . (ID . ID)* $", program);
    let once = "rm -f ready; mkfifo ready; FQLC_RUNS=runs ./prog >ready & read line <ready; sleep 0.01; kill -9 $!; wait";
    project.shell(&format!("for run in $(seq 20); do {once}; done")).ok();
    assert_eq!(project.report()["queries"][0]["goals"][0]["hits"], 20);
}

#[test]
fn threads_and_signal_handlers_lose_nothing() {
    let program = "#include <pthread.h>
        #include <setjmp.h>
        #include <signal.h>
        #include <sys/time.h>
        static sigjmp_buf back;
        static volatile int ticks;
        void a(void) {} void done(void) {}
        static void *work(void *p) { for (int i = 0; i < 10000; i++) a(); return p; }
        static void tick(int number) { if (++ticks < 20) siglongjmp(back, number); }
        int main(void) {
          pthread_t threads[4];
          struct itimerval often = {{0, 1000}, {0, 1000}};
          for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, 0);
          for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
          signal(SIGALRM, tick);
          if (!sigsetjmp(back, 1)) setitimer(ITIMER_REAL, &often, 0);
          while (ticks < 20) done();
        }";
    // The 40,000 calls leave a remainder of 2 when counted in sevens.
    let specification = r#"let Gap = "NOT(@ENTRY(a))*"  let Call = "Gap . @ENTRY(a)"
        cover ^ "(Call == 7)*" . ("Call == 2" + "Call == 3") . Gap $
        cover @ENTRY(tick) . "ID" "#;
    let project = Project::new(specification, program);
    project.build(&[], "-pthread");
    assert_eq!(project.statuses_after(""), "cm c");
}

#[test]
#[cfg(target_os = "linux")]
fn an_unexpected_handler_inside_the_runtime_is_reported_only_if_it_loses_an_edge() {
    // The runtime is made to call this `getpid` as it steps, which stands in for a signal.
    let interrupting = |handler: &str| {
        format!(
            "#include <stdlib.h>
            extern int is_armed; void handled(void);
            int getpid(void) {{ if (is_armed) {{ is_armed = 0; {handler}; }} return 1; }}"
        )
    };
    let program = "int is_armed; void handled(void) {} void work(void) {}
        int main(void) { is_armed = 1; work(); return 0; }";
    let project = Project::new("cover @ENTRY(work) + @ENTRY(handled)", program);
    for (handler, is_reported) in [("handled()", true), ("exit(0)", false)] {
        project.0.write("other.c", interrupting(handler));
        project.build(&[], "other.c -DFQLC_USE_LIBC");
        project.shell("rm -rf runs; FQLC_RUNS=runs ./prog").ok();
        assert_eq!(project.cover(&[]).stderr.contains("lacks the edges"), is_reported, "{handler}");
    }
}

#[test]
fn the_program_keeps_its_names_its_descriptors_and_errno() {
    let program = "extern int *__errno_location(void), dup(int);
        int calls;
        int open(void) { return calls++; } int write(void) { return calls++; }
        int mmap(void) { return calls++; } int getenv(void) { return calls++; }
        int getpid(void) { return calls++; } int close(void) { return calls++; }
        int main(void) { return calls || *__errno_location() || dup(0) != 3; }";
    if cfg!(all(target_os = "linux", target_arch = "x86_64")) {
        let project = Project::new("cover @CONDITIONEDGE", program);
        project.build(&[], "-O2 -w");
        project.shell("FQLC_RUNS=runs ./prog 3>&-").ok();
        assert_eq!(project.statuses(), "mcmcmc");
    }
}

#[test]
fn the_runtime_builds_without_warnings() {
    // FQLC_CHECK_RUNTIME keeps the headers from passing for system headers, in which nothing warns.
    let strict = "-std=c89 -pedantic -Wall -Wextra -Wcast-qual -Wconversion -Wshadow -Wmissing-prototypes \
        -Wundef -Werror -DFQLC_CHECK_RUNTIME";
    for specification in ["cover @CALL(a) . {total > 1} -> @CALL(b)", "cover @CALL(a) & @CALL(b)"] {
        let project = Project::new(specification, LETTERS);
        project.instrument(&[]).ok();
        for system in ["", "-DFQLC_USE_LIBC"] {
            project.shell(&format!("cc {strict} {system} -fsyntax-only out/fqlc_runtime.c")).ok();
        }
    }
}

#[test]
fn a_record_and_its_new_folders_are_readable_whatever_the_umask() {
    let project = Project::new(PAIRS, LETTERS);
    let modes = |umask: &str| {
        project.shell("rm -rf runs; mkdir -m 700 runs").ok();
        project.shell(&format!("umask {umask}; FQLC_RUNS=runs/new/er ./prog ab")).says(3, &[]);
        project.shell("ls -ld runs runs/new runs/new/er runs/new/er/* | cut -c1-10 | xargs").ok()
    };
    for flags in ["", "-DFQLC_USE_LIBC"] {
        project.build(&[], flags);
        assert_eq!(modes("777"), "drwx------ drwxr-xr-x drwxr-xr-x -rw-r--r--\n");
        assert_eq!(modes("007"), "drwx------ drwxrwxr-x drwxrwxr-x -rw-rw-r--\n");
    }
    assert_eq!(project.statuses(), "mcmm");
}

#[test]
fn only_files_of_fqlc_are_replaced_or_removed() {
    let project = Project::built(PAIRS, LETTERS);
    project.0.run(&["instrument", "spec.fql", "prog.c", "-o", "."]).says(1, &["prog.c", "in the way"]);
    project.0.run(&["instrument", "spec.fql", "prog.c", "-o", "prog.c"]).says(1, &["not a folder"]);
    assert_eq!(project.0.read("prog.c"), LETTERS);
    assert!(!project.0.path("fqlc_runtime.c").exists());
    project.0.run(&["instrument", "spec.fql", "out/prog.c", "-o", "out"]).says(1, &["in the way"]);

    project.0.write("out/mine.c", "int mine;");
    project.build(&["--goal", "0"], "");
    assert_eq!(project.shell("ls -A out").ok(), "coverage-error-call.prp\nmine.c\nprogram.c\n");
    project.build(&[], "");
    assert!(!project.0.path("out/coverage-error-call.prp").exists());
}

#[test]
fn too_many_goals_are_refused() {
    let project = Project::new("cover ID -> ID -> ID -> ID -> ID", LETTERS);
    project.instrument(&[]).says(3, &["10000000 goals", "--prune", "--shard", "--max-goals"]);
    assert!(!project.0.path("out").exists());
    project.instrument(&["--shard", "7/1000000"]).ok();
    project.0.write("spec.fql", "cover ID == 40");
    project.instrument(&[]).says(3, &["too many to number"]);
}

#[test]
fn what_cannot_be_instrumented_is_explained() {
    let project = Project::new(PAIRS, LETTERS);
    project.instrument(&["--libfuzzer"]).says(1, &["LLVMFuzzerTestOneInput"]);
    project.instrument(&["--goal", "4"]).says(1, &["no goal 4"]);
    project.instrument(&["--goal", "0", "--query", "1"]).says(1, &["no query 1"]);
    project.0.run(&["instrument", "-e", "alphabet a; cover a", "-o", "out"]).says(1, &["no C program"]);
}

/// Stands in for libFuzzer: gives the target `inputs`, in which `a` and `b` are calls and `r` rejects.
pub fn fuzzed(specification: &str, inputs: &[&str]) -> Project {
    let target = "void a(void) {} void b(void) {}
        int LLVMFuzzerTestOneInput(const unsigned char *data, unsigned long size) {
          for (; size--; data++) if (*data == 'r') return -1; else if (*data == 'a') a(); else b();
          return 0;
        }";
    let project = Project::new(specification, target);
    let calls: String =
        inputs.iter().map(|input| format!("LLVMFuzzerTestOneInput(\"{input}\", {});", input.len())).collect();
    let main =
        format!("int LLVMFuzzerTestOneInput(const char *, unsigned long); int main(void) {{ {calls} }}");
    project.0.write("main.c", main);
    project.build(&["--libfuzzer"], "main.c");
    project
}

pub const BOTH_ORDERS: &str = "cover @CALL(a) -> @CALL(b) + @CALL(b) -> @CALL(a)";
pub const SHA1_OF_AB: &str = "da23614e02469a0d7c7bd1bdab5c9c474b1904dc";

#[test]
fn each_input_of_a_fuzzer_is_one_run() {
    let project = fuzzed(BOTH_ORDERS, &["a", "b", "ab", "aab", "b"]);
    assert_eq!(project.statuses_after(""), "cm");
    let runs = &project.report()["runs"];
    assert_eq!(runs[0]["label"], SHA1_OF_AB);
    assert_eq!((runs.as_array().unwrap().len(), &runs[1]["covered"]), (2, &0.into()));
}

#[test]
fn an_input_that_the_target_rejects_covers_nothing() {
    // The rejected input that comes first must not use up the goal, and the last leaves its record.
    let project = fuzzed(BOTH_ORDERS, &["abr", "ab", "a", "bar"]);
    assert_eq!(project.statuses_after(""), "cm");
    let runs = &project.report()["runs"];
    assert_eq!((&runs[0]["label"], &runs[1]["covered"]), (&SHA1_OF_AB.into(), &0.into()));
}
