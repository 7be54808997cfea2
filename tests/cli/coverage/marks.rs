//! Goals within one call, whose marks lie in the record.

use super::*;

fn per_call(query: &str) -> String {
    format!("{query} per call")
}

/// How many runs cover each goal, by query.
#[track_caller]
fn hits(project: &Project) -> Value {
    let of_query = |query: &Value| -> Value {
        query["goals"].as_array().unwrap().iter().map(|goal| goal["hits"].as_u64().unwrap_or(0)).collect()
    };
    project.report()["queries"].as_array().unwrap().iter().map(of_query).collect()
}

#[test]
fn marks_survive_every_way_to_end() {
    let project = Project::new(&per_call(PAIRS), LETTERS);
    project.build(&[], "-O2");
    for (ending, code) in [("", 3), ("x", 3), ("_", 4), ("!", 134), ("k", 137), ("0", 139)] {
        project.shell("rm -rf runs").ok();
        assert_eq!(project.record(&format!("ab{ending}")).code, code);
        assert_eq!(project.statuses(), "mcmm", "ending {ending:?}");
    }
    project.shell("rm -rf runs; ./prog ab; test $? = 3 && test ! -e runs").ok();
}

#[test]
fn passing_judges_each_run_by_itself() {
    let specification = "in @FUNC(main) cover @CALL(a) + @CALL(b) per call passing @ENTRY(c)
        cover @CALL(a) & @FUNC(main) per call";
    let project = Project::built(specification, LETTERS);
    project.record("a");
    project.record("cb");
    assert_eq!(project.statuses(), "mc c");
    let covered: Vec<_> =
        project.report()["runs"].as_array().unwrap().iter().map(|run| run["covered"].clone()).collect();
    assert_eq!(covered, [1, 1]);
}

#[test]
fn a_whole_run_is_another_specification() {
    let project = Project::built(PAIRS, LETTERS);
    project.record("ab");
    project.0.write("spec.fql", per_call(PAIRS));
    project.cover(&[]).says(1, &["another specification"]);
}

#[test]
fn a_child_has_the_marks_of_its_history_and_no_later_ones() {
    // The child waits, so that its parent's next mark is there before the child has done anything.
    let program = "#include <sys/wait.h>
        #include <unistd.h>
        void before(void) {} void child(void) {} void after(void) {}
        int main(void) {
          int ends[2]; char byte;
          before();
          if (pipe(ends) || chdir(\"/\") || !fork()) { if (read(ends[0], &byte, 1)) child(); _exit(0); }
          after();
          if (write(ends[1], \"\", 1)) wait(0);
        }";
    let project = Project::new("cover @ENTRY(before) + @ENTRY(child) + @ENTRY(after) per call", program);
    for flags in ["", "-DFQLC_USE_LIBC"] {
        project.build(&[], flags);
        project.shell("rm -rf runs; FQLC_RUNS=runs ./prog").ok();
        assert_eq!(hits(&project), serde_json::json!([[2, 1, 1]]));
    }
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn marks_from_before_the_constructors_and_from_inline_functions_count() {
    let program = r#"inline int twice(int x) { return 2 * x; }
        extern int twice(int);
        static int plain(void) { return 4; }
        static void *choose(void) { return plain; }
        int chosen(void) __attribute__((ifunc("choose")));
        int main(void) { return twice(chosen()); }"#;
    let project = Project::new("cover @ENTRY(twice) + @ENTRY(choose) per call", program);
    project.build(&[], "-pedantic-errors");
    assert_eq!(project.record("").code, 8);
    assert_eq!(project.statuses(), "cc");
}

#[test]
#[cfg(target_os = "linux")]
fn a_library_keeps_its_marks_when_it_is_unloaded_and_loaded_again() {
    let project = Project::new(
        "cover @ENTRY(one) + @ENTRY(two) + @ENTRY(three) per call",
        "void one(void) {} void two(void) {} void three(void) {}",
    );
    let loader = r#"#include <dlfcn.h>
        #include <sys/wait.h>
        #include <unistd.h>
        static void call(const char *name) {
          void *library = dlopen("./library.so", RTLD_NOW);
          ((void (*)(void))dlsym(library, name))();
          dlclose(library);
        }
        int main(void) { call("one"); call("two"); if (!fork()) call("three"); wait(0); }"#;
    project.0.write("loader.c", loader);
    project.instrument(&[]).ok();
    project.shell("cc -shared -fPIC -Wl,-z,defs out/*.c -o library.so && cc loader.c -ldl -o prog").ok();
    project.record("").ok();
    assert_eq!(hits(&project), serde_json::json!([[2, 2, 1]]));
}

#[test]
fn each_input_of_a_fuzzer_has_its_own_marks() {
    let project = recording::fuzzed(&per_call(recording::BOTH_ORDERS), &["a", "b", "bar", "ab", "aab", "b"]);
    assert_eq!(project.statuses_after(""), "cm");
    let runs = &project.report()["runs"];
    assert_eq!(runs[0]["label"], recording::SHA1_OF_AB);
    assert_eq!((runs.as_array().unwrap().len(), &runs[1]["covered"]), (2, &0.into()));
}

#[test]
fn a_record_that_cannot_hold_the_marks_says_so() {
    let project = Project::built(&per_call(PAIRS), LETTERS);
    project.record("ab");
    let record = &project.records()[0];
    let whole = std::fs::read(project.0.path(record)).unwrap();
    for length in [whole.len() - 1, whole.len() / 2, 700] {
        project.0.write(record, &whole[..length]);
        project.cover(&[]).says(1, &[record, "cut short"]);
    }
    // The limit is in blocks of 512 bytes, and leaves no room for the unit's page.
    let limited = format!("rm -rf runs; ulimit -f {}; FQLC_RUNS=runs ./prog ab", whole.len() / 512 - 1);
    project.shell(&limited).says(3, &["cannot record this run"]);
    project.cover(&[]).says(0, &["lacks some of its program's files"]);
}

#[test]
fn a_handler_that_only_the_vector_table_names_is_missed_and_not_impossible() {
    let program =
        "void fqlc_save(void *, const char *); void on_tick(void) {} int main(void) { fqlc_save(0, 0); }";
    let possible = |program: &str| {
        Project::new("cover @ENTRY(on_tick)", program).0.run(&["count", "--prune", "spec.fql", "prog.c"]).ok()
    };
    assert_eq!([possible(program), possible(&program.replace("fqlc_save", "save"))], ["1\n", "0\n"]);
}

#[test]
fn a_device_writes_its_records_in_a_row() {
    let program = "#include <stdio.h>
        void fqlc_save(void (*)(const void *, size_t), const char *);
        static void send(const void *bytes, size_t size) { fwrite(bytes, 1, size, stdout); }
        void a(void) {} void b(void) {}
        int main(void) { fqlc_save(send, 0); a(); fqlc_save(send, \"second\"); b(); fqlc_save(send, \"third\"); }";
    for marked in ["", "per call"] {
        let specification = format!("cover @ENTRY(a) + @ENTRY(b) {marked}  cover @ENTRY(a) -> @ENTRY(b)");
        let project = Project::new(&specification, program);
        project.build(&[], "-DFQLC_BARE_METAL=1");
        project.shell("mkdir runs; ./prog >runs/device; ./prog >>runs/device").ok();
        assert_eq!(hits(&project), serde_json::json!([[4, 2], [2]]));
        let report = project.cover(&["--select", "--format", "json"]).json();
        assert_eq!((&report["runs"][2]["label"], &report["selected"][0]), (&"third".into(), &2.into()));
        project.shell("head -c 600 runs/device >cut; cat cut >>runs/device; echo >>runs/device").ok();
        project.cover(&[]).says(1, &["runs/device", "is damaged"]);
    }
}
