//! Programs that lean on the linker, the loader, or the compiler's removal of dead code.

use super::*;

#[test]
#[cfg(target_os = "linux")]
fn functions_that_the_loader_runs_come_before_main() {
    let program = r#"static int steps;
        static void listed(void) { steps += 1; }
        __attribute__((section(".init_array." "00200"), used)) static void (*entry)(void) = listed;
        static void stored(void) {}
        __attribute__((section(".data.hooks"), used)) static void (*hook)(void) = stored;
        int main(void) { return steps; }"#;
    let project = Project::built("cover (@ENTRY(listed) + @ENTRY(stored)) -> @ENTRY(main)", program);
    assert_eq!(project.record("").code, 1);
    assert_eq!(project.statuses(), "ci");
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn a_resolver_that_runs_before_the_environment_exists_is_recorded() {
    let program = r#"static int plain(void) { return 4; }
        static void *choose(void) { return plain; }
        int chosen(void) __attribute__((ifunc("choose")));
        int main(void) { return chosen(); }"#;
    let project = Project::built("cover @ENTRY(choose) -> @ENTRY(main) -> @ENTRY(plain)", program);
    assert_eq!(project.record("").code, 4);
    assert_eq!(project.statuses(), "c");
    assert_eq!(project.shell("env -i ./prog").code, 4);
}

#[test]
#[cfg(target_os = "linux")]
fn calls_follow_the_names_that_the_linker_sees() {
    let program = r#"int a(void) { return 1; }
        int to_a(void) __asm__("" "a");
        int b(void) __asm__("to_b");
        int b(void) { return 2; }
        int to_b(void);
        int c(void) { return 4; }
        #pragma weak to_c = c
        int to_c(void);
        int d(void) { return 8; }
        #pragma redefine_extname to_d d
        int to_d(void);
        int main(void) { return to_a() + to_b() + to_c() + to_d(); }"#;
    let project = Project::built("cover @ENTRY(a) + @ENTRY(b) + @ENTRY(c) + @ENTRY(d)", program);
    assert_eq!(project.record("").code, 15);
    assert_eq!(project.statuses(), "cccc");
}

#[test]
fn a_definition_that_a_pragma_makes_weak_gives_way() {
    let folder = Folder::with(&[
        ("weak.c", "#pragma weak f\nint f(int x) { return x ? 1 : 2; }\nint main(void) { return f(0); }"),
        ("strong.c", "int f(int x) { return x; }"),
    ]);
    let run = folder.run(&["count", "-e", "cover @ENTRY(f) + @CONDITIONEDGE", "weak.c", "strong.c"]);
    assert_eq!((run.code, run.stdout.trim()), (0, "1"));
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn a_naked_function_gets_no_probe() {
    let program = r#"__attribute__((naked)) static int same(int x) { __asm__("mov %edi, %eax; ret"); }
        int main(void) { return same(42); }"#;
    let project = Project::built("cover ID", program);
    assert_eq!(project.record("").code, 42);
    assert_eq!(project.statuses(), "ccc");
}

#[test]
fn calls_that_a_constant_rules_out_need_no_definition() {
    let program = "void missing(void);
        int main(int count, char **arguments) {
          if (sizeof(char) == 2 && count) missing();
          if (count || sizeof(char) == 1) count++; else missing();
          switch (sizeof **arguments) { case 2: missing(); break; case 1: return count; }
          return 0;
        }";
    let project = Project::new("cover ID", program);
    let is_clang = project.shell("cc -dM -E prog.c | grep -q __clang__").code == 0;
    project.build(&[], if is_clang { "-O1" } else { "-O0" });
    assert_eq!(project.record("").code, 3);
}

#[test]
fn a_pragma_that_changes_arithmetic_is_kept() {
    let project = Project::new("cover ID", "#pragma GCC optimize (\"wrapv\")\nint main(void) { return 0; }");
    project.instrument(&[]).ok();
    project.shell("grep -q 'pragma GCC optimize.*wrapv' out/prog.c").ok();
}

#[test]
fn records_outlive_a_change_to_a_system_header_only() {
    let project = Project(Folder::with(&[
        ("spec.fql", "cover @ENTRY(main)"),
        ("prog.c", "#include <sdk.h>\n#include \"own.h\"\nint main(void) { return 0; }"),
        ("sdk/sdk.h", "#define SDK 1\n"),
        ("own.h", "#define OWN 1\n"),
        ("db.json", r#"[{"file": "prog.c", "command": "cc -isystem sdk -c prog.c"}]"#),
    ]));
    project.0.run(&["instrument", "spec.fql", "db.json", "-o", "out"]).ok();
    project.shell("cc out/*.c -o prog && FQLC_RUNS=runs ./prog").ok();
    let is_accepted_after = |edit: &str| {
        project.shell(edit).ok();
        project.0.run(&["cover", "spec.fql", "db.json", "--runs", "runs", "--fail-under", "100"]).code == 0
    };
    assert!(is_accepted_after("echo '#define SDK 2' > sdk/sdk.h"));
    assert!(!is_accepted_after("echo '#define OWN 2' > own.h"));
}
