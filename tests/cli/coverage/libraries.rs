//! Processes in which several libraries are instrumented.

use super::*;

/// Each library calls `first` or `second` by its argument, and again as it is unloaded.
fn library(name: &str) -> String {
    format!(
        "static void {name}_first(void) {{}}
        static void {name}_second(void) {{}}
        __attribute__((destructor)) static void {name}_last(void) {{ {name}_first(); }}
        __attribute__((visibility(\"default\"))) void {name}(int which) {{
          if (which == 1) {name}_first(); else {name}_second();
        }}"
    )
}

/// Calls the libraries often enough for their probes to settle, before the calls that matter.
const LINKED: &str = "void a(int), b(int);
    int main(void) { b(2); b(2); b(2); a(1); a(1); a(2); b(2); b(2); return 0; }";

/// Does as its arguments say: `+a` loads liba.so, `-a` unloads it, `1a` calls `a(1)`, `f` forks.
const LOADER: &str = r#"#include <dlfcn.h>
    #include <stdio.h>
    #include <sys/wait.h>
    #include <unistd.h>
    int main(int count, char **steps) {
      void *handles[128];
      char path[32];
      while (*++steps) {
        char step = **steps, *name = *steps + 1;
        sprintf(path, "./lib%s.so", name);
        if (step == '+' && !(handles[(int)*name] = dlopen(path, RTLD_NOW | RTLD_LOCAL))) return puts(dlerror());
        if (step == '-' && (dlclose(handles[(int)*name]) || dlopen(path, RTLD_NOW | RTLD_NOLOAD))) return 1;
        if (step == '1' || step == '2') ((void (*)(int))dlsym(handles[(int)*name], name))(step - '0');
        if (step == 'f' && fork()) return wait(0) < 0;
      }
      return 0;
    }"#;

/// The flags for a library, from showing all its symbols to hiding all but `a` or `b`.
const VISIBILITIES: [&str; 4] =
    ["", "-fvisibility=hidden", "-Wl,-Bsymbolic", "-Wl,--version-script=only.map"];

/// The first holds only across the libraries, and the second in no run of these tests.
const ACROSS: &str = "cover @ENTRY(a_second) -> @ENTRY(b_second)  cover @ENTRY(b_first) -> @ENTRY(a_second)";

fn project(specification: &str) -> Project {
    Project(Folder::with(&[
        ("spec.fql", specification),
        ("a.c", &library("a")),
        ("b.c", &library("b")),
        ("main.c", LINKED),
        ("loader.c", LOADER),
        ("only.map", "{ global: a; b; local: *; };"),
    ]))
}

/// How many runs there are, and how many of them cover the first goal of each query.
#[track_caller]
fn runs_and_hits(project: &Project, arguments: &[&str]) -> (usize, Vec<u64>) {
    let run = project.0.run(&[&["cover", "--runs", "runs", "--format", "json"], arguments].concat());
    assert_eq!((run.code, &*run.stderr), (0, ""));
    let report = run.json();
    let hits = report["queries"].as_array().unwrap().iter().map(|query| query["goals"][0]["hits"].as_u64());
    (report["runs"].as_array().unwrap().len(), hits.flatten().collect())
}

#[test]
fn goals_hold_across_the_linked_libraries_of_one_instrument() {
    let project = project(ACROSS);
    let program = ["spec.fql", "a.c", "b.c", "main.c"];
    project.0.run(&[&["instrument", "-o", "out"], &program[..]].concat()).ok();
    let check = |build: &str| {
        project.shell(&format!("rm -rf runs lib*; {build} && LD_LIBRARY_PATH=. FQLC_RUNS=runs ./prog")).ok();
        assert_eq!(runs_and_hits(&project, &program), (1, vec![1, 0]), "{build}");
    };
    let shared = |flags: &str, [in_a, in_b, in_main]: [&str; 3]| {
        format!(
            "cc -shared {flags} a.o {in_a} -o liba.so && cc -shared {flags} b.o {in_b} -o libb.so && \
             cc main.o {in_main} -L. -la -lb -o prog"
        )
    };
    let runtime = "fqlc_runtime.o";
    for flags in VISIBILITIES {
        project.shell(&format!("cc -c -fPIC {flags} out/*.c")).ok();
        check(&shared(flags, [runtime; 3]));
        check(&shared(flags, ["", "", runtime]));
    }
    project.shell("cc -c -fPIC -fvisibility=hidden out/*.c").ok();
    project.0.write("runtime.map", "{ global: a; b; fqlc_runtime_*; local: *; };");
    check(&shared("-Wl,-Bsymbolic,--version-script=runtime.map", [runtime, "", ""]));
    check(
        "ar rc liba.a a.o fqlc_runtime.o && ar rc libb.a b.o fqlc_runtime.o && cc main.o -L. -la -lb -o prog",
    );
    check("cc main.o a.o fqlc_runtime.o b.o fqlc_runtime.o -o prog");
}

#[test]
fn a_run_outlives_the_libraries_that_are_loaded_into_it() {
    // The third is met by the destructor of a library, and the fourth needs two loads of one.
    let more = "cover @ENTRY(a_last) -> @ENTRY(a_first)  cover @ENTRY(a_second) -> @ENTRY(a_second)";
    let project = project(&format!("{ACROSS} {more}"));
    let program = ["spec.fql", "a.c", "b.c"];
    project.0.run(&[&["instrument", "-o", "out"], &program[..]].concat()).ok();
    project.shell("cc loader.c -ldl -o loader").ok();
    for flags in [VISIBILITIES[0], VISIBILITIES[3], "-fvisibility=hidden -DFQLC_USE_LIBC"] {
        let link = format!("cc -shared {flags} $name.o fqlc_runtime.o -o lib$name.so");
        project.shell(&format!("cc -c -fPIC {flags} out/*.c && for name in a b; do {link}; done")).ok();
        for (steps, runs, hits) in [
            ("+a +b 2b 2b 1a 1a 2a 2b", 1, [1, 0, 1, 0]),
            ("+a 2a -a +b 2b -b", 1, [1, 0, 1, 0]),
            ("+b +a 2b 2b 2a 1a -a +a 2a -a 2b", 1, [1, 0, 1, 1]),
            ("+a +b 2a f 2b", 2, [1, 0, 2, 0]),
            ("+a 2a -a f +b 2b", 2, [1, 0, 2, 0]),
        ] {
            project.shell(&format!("rm -rf runs; FQLC_RUNS=runs ./loader {steps} && ./loader {steps}")).ok();
            assert_eq!(runs_and_hits(&project, &program), (runs, hits.to_vec()), "{flags}: {steps}");
        }
    }
}

#[test]
fn fork_handlers_that_lie_between_those_of_two_runtimes_lose_no_edge() {
    let project =
        project("cover @ENTRY(prepare) -> @ENTRY(in_child)  cover @ENTRY(in_child) -> @ENTRY(in_parent)");
    let handlers = "#include <pthread.h>
        static void prepare(void) {} static void in_parent(void) {} static void in_child(void) {}
        void a(int unused) { pthread_atfork(prepare, in_parent, in_child); }";
    project.0.write("a.c", handlers);
    project.0.run(&["instrument", "spec.fql", "a.c", "b.c", "-o", "out"]).ok();
    let link =
        "for name in a b; do cc -shared -fPIC -pthread out/$name.c out/fqlc_runtime.c -o lib$name.so; done";
    project.shell(&format!("{link}; cc loader.c -ldl -o loader && FQLC_RUNS=runs ./loader +a 1a +b f")).ok();
    assert_eq!(runs_and_hits(&project, &["spec.fql", "a.c", "b.c"]), (2, vec![1, 0]));
}

#[test]
fn libraries_that_are_instrumented_apart_each_get_their_report_from_one_folder() {
    let project = project("cover @CONDITIONEDGE");
    project.0.write("other.fql", "cover @ENTRY(b_second) -> @ENTRY(b_last)");
    project.shell("cc loader.c -ldl -o loader").ok();
    let cover = |specification: &str, file: &str| {
        project.0.run(&["cover", specification, file, "--runs", "runs", "--summary"])
    };
    for (of_b, coverage_of_b) in [("spec.fql", "1 of 2"), ("other.fql", "1 of 1")] {
        project.0.run(&["instrument", "spec.fql", "a.c", "-o", "a"]).ok();
        project.0.run(&["instrument", of_b, "b.c", "-o", "b"]).ok();
        let libraries = "for name in a b; do cc -shared -fPIC $name/*.c -o lib$name.so; done";
        for processes in [
            "cc main.c a/*.c b/*.c -o prog && ./prog",
            &format!("{libraries}; cc main.c -L. -la -lb -o prog && LD_LIBRARY_PATH=. ./prog"),
            "./loader +a 1a -a +b 2b -b && ./loader +a 2a",
        ] {
            project.shell(&format!("rm -rf runs; export FQLC_RUNS=runs; {processes}")).ok();
            assert!(cover("spec.fql", "a.c").ok().contains("2 of 2"), "{processes}");
            let of_b = cover(of_b, "b.c");
            assert!(of_b.stdout.contains(coverage_of_b), "{processes}");
            of_b.says(0, &["note", "other instrumented code in the same processes"]);
        }
    }

    // Records from before an edit share no process with the new ones.
    project.0.write("b.c", library("b") + "/* edited */");
    project.0.run(&["instrument", "other.fql", "b.c", "-o", "b"]).ok();
    project.shell("cc -shared -fPIC b/*.c -o libb.so && FQLC_RUNS=runs ./loader +a +b").ok();
    let stale = cover("other.fql", "b.c");
    assert_eq!((stale.code, stale.stderr.matches("another program").count()), (1, 1));
}

#[test]
fn an_object_of_an_older_instrument_fails_to_link() {
    let project = Project::built(PAIRS, LETTERS);
    project.shell("cc -c out/prog.c").ok();
    project.instrument(&["--shard", "1/2"]).ok();
    project.shell("cc prog.o out/fqlc_runtime.c").says(1, &["fqlc_runtime_take"]);
}
