//! `fqlc cc` is the compiler that it stands in for.

use super::{MAIN, SIGN, built, cc, command, fqlc, places, shell};
use crate::support::{Folder, Run, files_in};

/// The optimiser finds the second mistake.
const CARELESS: &str = "#include \"size.h\"\nint table[SIZE];\n\
    int last(int x) {\n  int unused, index = SIZE;\n  return x ? table[index + 1] : 0;\n}\n";

fn names_in(folder: &Folder) -> Vec<String> {
    let mut names: Vec<_> = files_in(&folder.path(""))
        .iter()
        .map(|path| path.strip_prefix(folder.path("")).unwrap().display().to_string())
        .collect();
    names.sort();
    names
}

#[test]
fn messages_exit_codes_and_other_files_are_the_compilers() {
    for arguments in [
        "-O2 -Wall -MD -c a.c",
        "-O2 -Wall -Werror -MMD -MP -MF deps.d -c a.c -o b.o",
        "-w -MMD -c a.c -o b.o",
        "-w -c broken.c",
        "-Wall -c broken.c a.c",
        "-Wall -MD a.c -o unlinkable",
        "-Wp,-MD,deps.d @flags -xc a.c",
        "-E a.c",
        "-MM a.c",
        "-S a.c -o a.d",
        "-c a.c -o a.c",
        "-c absent.c",
        "-x c -c - -o b.o < a.c",
        "--version",
    ] {
        let files = [
            ("a.c", CARELESS),
            ("size.h", "#define SIZE 4\n"),
            ("broken.c", "int x = ;"),
            ("flags", "-c '-Wall'"),
        ];
        let outcome = |compiler: &str| {
            let folder = Folder::with(&files);
            let Run { code, stdout, stderr } = shell(&folder, &format!("{compiler} {arguments}"));
            let names = names_in(&folder);
            let texts: Vec<_> = names
                .iter()
                .filter(|name| name.ends_with(['d', 'c']))
                .map(|name| folder.read(name))
                .collect();
            (code, stdout, stderr, names, texts)
        };
        assert_eq!(outcome("\"$FQLC\" cc --criterion condition"), outcome("cc"), "{arguments}");
    }
}

#[test]
fn programs_behave_as_usual_and_objects_are_reproducible() {
    let folder = Folder::with(&[(
        "src/where.c",
        "#include <stdio.h>\nint main(void) { return puts(__FILE__) < 0; }\n",
    )]);
    cc(&folder, "-g -c ./src/where.c");
    shell(&folder, "mv where.o first.o").ok();
    cc(&folder, "-g -c ./src/where.c");
    assert_eq!(shell(&folder, "cmp first.o where.o && cc where.o && ./a.out").ok(), "./src/where.c\n");
    assert_eq!(names_in(&folder), ["a.out", "first.o", "src/where.c", "where.o"]);
    let object = std::fs::read(folder.path("where.o")).unwrap();
    assert!(
        !String::from_utf8_lossy(&object).contains(".fqlc-"),
        "the debug information names a temporary file"
    );
}

#[test]
fn one_command_may_compile_and_link() {
    let folder = Folder::with(&[("sign.txt", SIGN), ("main.c", MAIN)]);
    cc(&folder, "-O2 -flto main.c -x c sign.txt -o app -lm");
    assert_eq!(places(&fqlc(&folder, "run . --format json -- ./app")), ["sign.txt:2", "sign.txt:2+"]);
}

#[test]
fn a_file_that_fqlc_cannot_handle_is_built_and_named() {
    let nested = format!("int deep(void) {{ return {}1{}; }}\n", "(".repeat(30), ")".repeat(30));
    let folder = Folder::with(&[("deep.c", &nested), ("sign.c", SIGN), ("main.c", MAIN)]);
    folder.write("fqlc.toml", "[limits]\nc-depth = 20\n");
    for build in ["-w -c deep.c", "deep.c -shared -o deep.so"] {
        cc(&folder, build);
        cc(&folder, "sign.c main.c -o app");
        let report = fqlc(&folder, "run . -- ./app").ok();
        assert!(report.contains("deep.c") && report.contains("20 levels"), "{report}");
        shell(&folder, "rm -f deep.o").ok();
    }
}

#[test]
fn a_mistake_in_the_specification_spares_trials_and_stops_the_build() {
    let folder = Folder::with(&[("bad.fql", "cover @CONDITONEDGE"), ("conftest.c", SIGN), ("sign.c", SIGN)]);
    fqlc(&folder, "cc --spec bad.fql -c conftest.c").ok();
    fqlc(&folder, "cc --spec bad.fql -c sign.c").says(1, &["bad.fql", "@CONDITIONEDGE"]);
    fqlc(&folder, "cc --criterion mdcd -c sign.c").says(2, &["did you mean `mcdc`?"]);
    folder.write("bad.fql", "let A = ID");
    fqlc(&folder, "cc --spec bad.fql -c sign.c").says(1, &["bad.fql` has no query"]);
    fqlc(&folder, "cc -c sign.c").says(1, &["nothing-to-watch", "--criterion"]);
    fqlc(&folder, "cc --criterion mcdc absent-cc -c sign.c")
        .says(1, &["cannot run the C compiler `absent-cc`"]);
    assert_eq!(names_in(&folder), ["bad.fql", "conftest.c", "conftest.o", "sign.c"]);
}

#[test]
fn the_project_is_found_from_a_build_outside_it() {
    let folder = Folder::with(&[("project/src/sign.c", SIGN), ("project/entry.fql", "cover @ENTRY(sign)")]);
    folder.write("project/fqlc.toml", "[cc]\ncriteria = ['condition']\n");
    folder.write("build/generated.c", "int one(int x) { return x && 1; }\nint two(void) { return 2; }");
    folder.write(
        "build/CMakeCache.txt",
        format!("#\nCMAKE_HOME_DIRECTORY:INTERNAL={}\n", folder.path("project").display()),
    );
    shell(&folder, "cd build && \"$FQLC\" cc -c generated.c && rm CMakeCache.txt generated.o").ok();
    for (flags, count) in [("", "2\n"), ("--spec entry.fql", "1\n")] {
        let line = format!("cd build && \"$FQLC\" cc {flags} -c ../project/src/sign.c && \"$FQLC\" count .");
        assert_eq!(shell(&folder, &line).ok(), count);
    }
}

#[test]
fn fqlc_may_be_named_where_a_compiler_is() {
    let folder = built();
    assert_eq!(fqlc(&folder, "-print-sysroot").ok(), shell(&folder, "cc -print-sysroot").ok());
    folder.write("CMakeCache.txt", "#\nCMAKE_C_COMPILER_ARG1:STRING= cc --criterion mcdc echo\n");
    assert_eq!(fqlc(&folder, "-Iinclude -c start.S").ok(), "-Iinclude -c start.S\n");
    let mut count = command(&folder, "count --criterion condition sign.c");
    count.env("CC", format!("'{}' cc --criterion mcdc", env!("CARGO_BIN_EXE_fqlc")));
    assert_eq!(Run::of(count).ok(), "2\n");

    folder.write("bin/cc", "#!/bin/sh\nexec \"$FQLC\" cc --criterion condition \"$@\"\n");
    shell(&folder, "chmod +x bin/cc && PATH=$PWD/bin:$PATH cc -E sign.c").says(2, &["runs `fqlc cc` again"]);
}

#[test]
fn a_signal_reaches_the_compiler_and_leaves_no_object() {
    let folder = Folder::with(&[("sign.c", SIGN)]);
    // The user's own command has written its object, and waits.
    let slow = "#!/bin/sh\ncc \"$@\" || exit\n[ \"$*\" = '-c sign.c' ] || exit 0\n\
        trap 'echo ended; exit' TERM\nkill $PPID\nwhile :; do sleep 0.1; done\n";
    folder.write("slow", slow);
    let run =
        shell(&folder, "chmod +x slow; \"$FQLC\" cc --criterion condition ./slow -c sign.c; echo $? >&2");
    assert!(run.stdout == "ended\n" && run.stderr.ends_with("143\n"), "{run:?}");
    assert_eq!(names_in(&folder), ["sign.c", "slow"]);
}
