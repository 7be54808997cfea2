//! The records of programs from `fqlc cc`.

use super::*;

const BOTH_KINDS: &str = "cover @ENTRY(a) + @ENTRY(b) + @ENTRY(spare)  cover @ENTRY(a) -> @ENTRY(b)";
const MAIN: &str = "void a(void), b(void); int main(void) { a(); b(); return 0; }";

/// A program of three files in `build`, beside a file that is compiled but never linked.
struct Build(Project);

impl Build {
    fn new(specification: &str) -> Self {
        let build = Self(Project(Folder::with(&[
            ("spec.fql", specification),
            ("a.c", "void a(void) {}"),
            ("b.c", "void b(void) {}"),
            ("main.c", MAIN),
            ("spare.c", "void spare(void) {}"),
        ])));
        build.shell("mkdir build; for name in a b main spare; do compile $name build; done; link").ok();
        build
    }

    fn shell(&self, script: &str) -> Run {
        self.0.shell(&format!(
            "fqlc() {{ '{}' \"$@\"; }}
            compile() {{ fqlc cc --spec ${{3:-spec.fql}} cc -fPIC -c $1.c -o $2/$1.o; }}
            link() {{ cc build/a.o build/b.o build/main.o \"$@\" -o prog; }}
            set -e; {script}",
            env!("CARGO_BIN_EXE_fqlc")
        ))
    }

    fn run(&self, command: &str) -> Run {
        self.shell(&format!("fqlc run build --runs runs --format json -- {command}"))
    }

    fn cover(&self) -> Run {
        self.shell("fqlc cover spec.fql build --runs runs --format json")
    }
}

#[test]
fn code_that_no_test_loads_is_missed() {
    let build = Build::new(BOTH_KINDS);
    let idle = build.run("true");
    idle.says(0, &["no run has been recorded"]);
    assert_eq!(statuses_in(&idle.json()), "mmm m");
    let run = build.run("./prog");
    assert_eq!((statuses_in(&run.json()), &*run.stderr), ("ccm c".into(), ""));
    assert_eq!(statuses_in(&build.cover().json()), "ccm c");
}

#[test]
fn without_tables_only_marks_count() {
    let build = Build::new(&format!("{BOTH_KINDS}  cover @ENTRY(a) per call passing @ENTRY(b)"));
    build.shell("./prog; FQLC_RUNS=runs ./prog; FQLC_RUNS=runs FQLC_TABLES=main.c ./prog").ok();
    let report = build.cover();
    report.says(0, &["not judged in 2 records", "fqlc run BUILD"]);
    assert_eq!(statuses_in(&report.json()), "ccm u u");
    assert_eq!(statuses_in(&build.run("./prog").json()), "ccm c c");
    let of_files = build.shell("fqlc cover spec.fql a.c b.c main.c spare.c --runs runs");
    of_files.says(1, &["built with `fqlc cc`", "name the folder"]);
}

#[test]
fn an_edit_makes_records_stale() {
    let build = Build::new(BOTH_KINDS);
    build.run("./prog").ok();
    build.shell("echo 'void spare(void) { spare(); }' >spare.c; compile spare build").ok();
    let elsewhere = build.cover();
    elsewhere.says(0, &["the build has changed"]);
    assert_eq!(statuses_in(&elsewhere.json()), "ccm u");
    build.shell("echo 'void b(void) { b; }' >b.c; compile b build").ok();
    build.cover().says(1, &["no longer has the code of 1 record", "remove the old records"]);
}

#[test]
fn a_unit_that_the_tables_do_not_know_gives_no_wrong_answer() {
    // The program that runs still has the old `b`, whose edges the monitor cannot see.
    let build =
        Build::new(r#"cover @ENTRY(a) + @ENTRY(b)  cover @ENTRY(a) . "NOT(@ENTRY(b))*" . @EXIT(main)"#);
    build.shell("echo 'void b(void) { b; }' >b.c; compile b build").ok();
    let run = build.run("./prog");
    run.says(0, &["code that is not in this build", "not judged in 1 record"]);
    assert_eq!(run.json()["queries"][0]["covered"], 1);
    assert_eq!(run.json()["queries"][1]["covered"], 0);
}

#[test]
fn objects_for_other_goals_may_share_a_process() {
    let build = Build::new("cover @ENTRY(a) + @ENTRY(b)");
    build.0.0.write("other.fql", "cover @CONDITIONEDGE per call");
    build.0.0.write("extra.c", "__attribute__((constructor)) static void extra(int n) { if (n) n = 0; }");
    build.shell("mkdir other; compile extra other other.fql; link other/extra.o; FQLC_RUNS=runs ./prog").ok();
    assert_eq!(statuses_in(&build.cover().json()), "cc");
    let other = build.shell("fqlc cover other.fql other --runs runs --format json");
    assert_eq!(other.json()["queries"][0]["covered"], 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_goes_on_through_libraries_that_come_and_go_and_into_children() {
    let build =
        Build::new(&format!("{BOTH_KINDS}  cover @ENTRY(a) -> @ENTRY(a)  cover @ENTRY(b) -> @ENTRY(a)"));
    let loader = r#"#include <dlfcn.h>
        #include <sys/wait.h>
        #include <unistd.h>
        static void call(const char *path, const char *name) {
          void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
          ((void (*)(void))dlsym(library, name))();
          dlclose(library);
        }
        int main(void) {
          call("./a.so", "a");
          if (!fork()) call("./b.so", "b"), _exit(0);
          wait(0);
          call("./a.so", "a");
        }"#;
    build.0.0.write("loader.c", loader);
    build.0.0.write("only.map", "{ global: a; b; local: *; };");
    let libraries = "for name in a b; do cc -shared -Wl,-z,defs,--version-script=only.map build/$name.o -o $name.so; done";
    build.shell(&format!("{libraries}; cc loader.c -ldl -o loader")).ok();
    let report = build.run("./loader").json();
    assert_eq!(statuses_in(&report), "ccm c c m");
    assert_eq!([0, 1, 2].map(|query| &report["queries"][query]["goals"][0]["hits"]), [2, 1, 1]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_child_of_a_vfork_has_its_own_monitor() {
    let build = Build::new("cover @ENTRY(a) -> @ENTRY(b)  cover @ENTRY(b) -> @ENTRY(a)");
    let main = "#include <unistd.h>
        void a(void), b(void); int main(void) { a(); a(); if (!vfork()) { b(); _exit(0); } a(); }";
    build.0.0.write("main.c", main);
    build.shell("compile main build; link").ok();
    assert_eq!(statuses_in(&build.run("./prog").json()), "c m");
}
