//! Child processes, each of which is a run of its own.

use super::*;

#[test]
fn children_carry_their_history_into_files_of_their_own() {
    let program = "#include <sys/wait.h>
        #include <unistd.h>
        void a(void) {} void b(void) {} void c(void) {}
        int main(void) {
          a();
          if (chdir(\"/\") || fork() == 0) { b(); _exit(0); }
          wait(0);
          c();
        }";
    let project =
        Project::new("cover @ENTRY(a) -> (@ENTRY(b) + @ENTRY(c))  cover @ENTRY(b) -> @ENTRY(c)", program);
    for flags in ["", "-DFQLC_USE_LIBC"] {
        project.build(&[], flags);
        project.shell("rm -rf runs; for run in 1 2 3 4; do FQLC_RUNS=runs ./prog & done; wait").ok();
        assert_eq!(project.records().len(), 8);
        let report = project.report();
        assert!(report["queries"][0]["goals"].as_array().unwrap().iter().all(|goal| goal["hits"] == 4));
        assert_eq!(report["queries"][1]["covered"], 0);
    }
}

const FUNCTIONS: &str = "#define _GNU_SOURCE
    #include <pthread.h>
    #include <sched.h>
    #include <signal.h>
    #include <sys/syscall.h>
    #include <sys/wait.h>
    #include <unistd.h>
    void before(void) {} void child(void) {} void after(void) {}\n";

/// The child has the history, the parent has nothing of the child, and the child nothing of what follows.
const APART: &str = "cover @ENTRY(before) -> @ENTRY(child)
    cover @ENTRY(after) passing ^ NOT(@ENTRY(child))* $
    cover @ENTRY(child) -> @ENTRY(after)";

#[track_caller]
fn assert_apart(project: &Project, children: usize) {
    project.shell("rm -rf runs; FQLC_RUNS=runs ./prog").ok();
    let report = project.cover(&["--format", "json"]).json();
    let hits = [0, 1, 2].map(|query| &report["queries"][query]["goals"][0]["hits"]);
    assert_eq!(hits, [children, 1, 0]);
    assert_eq!(project.records().len(), children + 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_child_is_no_part_of_its_parents_run_however_it_is_made() {
    for making in [
        "if (!vfork()) { child(); _exit(0); }",
        "if (!vfork()) { child(); execl(\"/bin/true\", \"true\", (char *)0); _exit(1); }",
        "if (!spawn()) { child(); _exit(0); }",
        "clone(start, stack + sizeof stack, CLONE_VM | CLONE_VFORK | SIGCHLD, 0);",
        "if (!syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0)) { child(); _exit(0); }",
    ] {
        let pointer = if making.contains("spawn") { "pid_t (*volatile spawn)(void) = vfork;" } else { "" };
        let program = format!(
            "{FUNCTIONS}{pointer}
            static char stack[1 << 16];
            static int start(void *unused) {{ child(); return 0; }}
            int main(void) {{ before(); for (int i = 0; i < 3; i++) {{ {making} wait(0); }} after(); }}"
        );
        assert_apart(&Project::built(APART, &program), 3);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_library_keeps_apart_the_vfork_child_of_a_program_that_fqlc_has_not_seen() {
    let project = Project::new(APART, FUNCTIONS);
    let main = "#include <unistd.h>
        void before(void), child(void), after(void);
        int main(void) { before(); if (!vfork()) { child(); _exit(0); } after(); }";
    project.0.write("main.c", main);
    for flags in ["main.c", "main.c -O2 -DFQLC_USE_LIBC"] {
        project.build(&[], flags);
        assert_apart(&project, 1);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn threads_may_make_children_at_the_same_time() {
    let program = format!(
        "{FUNCTIONS}static void *work(void *unused) {{
          for (int i = 0; i < 10; i++) {{
            before();
            pid_t id;
            if (i % 2) id = fork(); else id = vfork();
            if (!id) {{ child(); _exit(0); }}
            waitpid(id, 0, 0);
          }}
          return 0;
        }}
        int main(void) {{
          pthread_t threads[4];
          for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, 0);
          for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
          after();
        }}"
    );
    let project = Project::new(APART, &program);
    project.build(&[], "-pthread");
    assert_apart(&project, 40);
}
