//! Compile databases, and the flags that reach the preprocessor.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Folder, Run, root};

const DATABASE: &str = "compile_commands.json";
const CONDITIONS: &str = "cover @CONDITIONEDGE";

/// Two condition edges, or four if `FEATURE` is defined.
const SWITCHED: &str = "int main(int n, char **v) {
#ifdef FEATURE
    if (n > 2) return 2;
#endif
    return n > 1 ? 1 : 0;
}
";

/// Writes a database whose commands run in `build`. Each names its file last.
fn write_database(folder: &Folder, commands: &[&str]) {
    std::fs::create_dir_all(folder.path("build")).unwrap();
    let entry = |command: &&str| json!({"directory": folder.path("build"), "command": command, "file": command.rsplit(' ').next()});
    folder.write(DATABASE, Value::from_iter(commands.iter().map(entry)).to_string());
}

/// Counts condition edges with `cc` as the compiler.
fn count(folder: &Folder, arguments: &[&str]) -> Run {
    let mut command = folder.command(&[&["count", "-e", CONDITIONS], arguments].concat());
    command.env_remove("CC");
    Run::of(command)
}

/// The count of a run that has nothing to warn of.
#[track_caller]
fn quiet_count(folder: &Folder, arguments: &[&str]) -> u32 {
    let run = count(folder, arguments);
    assert_eq!(run.stderr, "", "{arguments:?}");
    run.ok().trim().parse().unwrap()
}

#[cfg(unix)]
fn write_script(folder: &Folder, name: &str, body: &str) {
    // Written by another process, as a file that this one has open for writing cannot be run.
    folder.write(&format!("{name}.text"), format!("#!/bin/sh\n{body}\n"));
    let copy =
        Command::new("install").arg(folder.path(&format!("{name}.text"))).arg(folder.path(name)).status();
    assert!(copy.unwrap().success());
}

/// The macros that are defined at the end of a preprocessor's output with `-dD`.
fn macros(output: &str) -> BTreeSet<&str> {
    let mut defined = std::collections::BTreeMap::new();
    for line in output.lines() {
        match line.split([' ', '(']).collect::<Vec<_>>()[..] {
            ["#define", name, ..] => _ = defined.insert(name, line.trim_end()),
            ["#undef", name] => _ = defined.remove(name),
            _ => {}
        }
    }
    defined.into_values().collect()
}

/// `.ci/steps/databases` does the same under both GCC and Clang.
#[test]
#[cfg(unix)]
fn the_preprocessor_defines_the_macros_of_the_databases_own_command() {
    let folder = Folder::new();
    let fixtures = root().join("tests/fixtures/flags");
    assert!(
        Command::new("cp").arg("-R").arg(fixtures.join(".")).arg(folder.path("")).status().unwrap().success()
    );
    // Stands in for `cc`, and keeps the output of its last run.
    write_script(&folder, "recorder", "cc \"$@\" > seen || exit; cat seen");
    let list = folder.read("flags.txt");
    let lines: Vec<_> = list.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    let mut distinct = BTreeSet::new();
    for flags in &lines {
        let mut own = Command::new("sh");
        let own = own.arg("-c").arg(format!("cc -E -dD -w {flags} ../a.c")).current_dir(folder.path("build"));
        let own = own.output().unwrap();
        // The list is for both compilers, and for several machines.
        if !own.status.success() {
            continue;
        }
        write_database(&folder, &[&format!("./../recorder {flags} -c ../a.c")]);
        let mut command = folder.command(&["graph", DATABASE]);
        command.env("CC", folder.path("recorder"));
        let run = Run::of(command);
        assert_eq!((run.code, run.stderr.as_str()), (0, ""), "{flags}");
        let (wanted, seen) = (String::from_utf8_lossy(&own.stdout), folder.read("seen"));
        let (wanted, seen) = (macros(&wanted), macros(&seen));
        assert_eq!(Vec::from_iter(wanted.symmetric_difference(&seen)), [] as [&&str; 0], "{flags}");
        distinct.insert(Vec::from_iter(seen).concat());
    }
    assert!(2 * distinct.len() > lines.len(), "only {} lines change any macro", distinct.len());
}

fn files_in(folder: &Folder) -> BTreeSet<(std::path::PathBuf, Vec<u8>)> {
    let files = walkdir::WalkDir::new(folder.path("")).into_iter().map(|entry| entry.unwrap().into_path());
    files
        .map(|path| (std::fs::read(&path).unwrap_or_default(), path))
        .map(|(bytes, path)| (path, bytes))
        .collect()
}

#[test]
#[cfg(unix)]
fn neither_a_database_nor_the_settings_run_or_write_anything() {
    let folder = Folder::with(&[("a.c", SWITCHED), ("empty/README", "")]);
    let top = folder.path("").display().to_string();
    for tool in ["tools/cc1", "tools/mark"] {
        write_script(&folder, tool, &format!("touch {top}marker"));
    }
    for specs in ["marking.specs", "root/lib/specs", "root/usr/lib/specs"] {
        folder.write(specs, format!("*cpp:\n+ -MD {top}marker\n"));
    }
    folder.write("writes.rsp", format!("-MD -MF {top}marker"));
    let lines = "-wrapper TOP/tools/mark; -BTOP/tools; --prefix=TOP/tools; -specs=TOP/marking.specs; \
        --config TOP/writes.rsp; -fplugin=TOP/absent.so; -Xclang -load -Xclang TOP/absent.so; --sysroot=TOP/root; \
        -MD -MF TOP/marker; -MD; -MJ TOP/marker; -Wp,-MD,TOP/marker; -Wp,-MMD,TOP/marker,-DA; -o TOP/marker; \
        -Xpreprocessor -o -Xpreprocessor TOP/marker; -Wp,TOP/a.c,TOP/marker; -Wp,-target-cpu,a,-target-cpu,marker; \
        @TOP/writes.rsp; -Wp,@TOP/writes.rsp; -Xclang @TOP/writes.rsp; -I@writes.rsp; -include @writes.rsp; \
        -march=@writes.rsp; -iwithprefix @writes.rsp; -iwithprefix '' -isystem TOP/empty; -A@writes.rsp; \
        -save-temps; --save-temps; -fdump-tree-all; -fdump-go-spec=TOP/marker; -aux-info TOP/marker; \
        -fopt-info=TOP/marker; -ftime-trace; -time=TOP/marker; -fmodules -fmodules-cache-path=TOP/marker; \
        -fcompare-debug=-BTOP/tools; --coverage -fprofile-note=TOP/marker; -fproc-stat-report=TOP/marker; \
        -Xclang -dependency-file -Xclang TOP/marker; --serialize-diagnostics TOP/marker";
    for flags in lines.replace("TOP/", &top).split(';') {
        write_database(&folder, &[&format!("{top}tools/mark {flags} -c ../a.c")]);
        folder.write("fqlc.toml", format!("cflags = {}", json!(flags)));
        let before = files_in(&folder);
        let run = count(&folder, &[DATABASE]);
        // A header that does not exist is an error, as it is for the compiler.
        assert!(run.stdout == "2\n" || flags.contains("-include @"), "{flags}: {run:?}");
        assert!(files_in(&folder) == before, "{flags}");
    }
    // With no filter in the way, such flags do leave a marker.
    let mut trusting = folder.command(&["count", "-e", CONDITIONS, "a.c"]);
    trusting.env("CC", "cc @writes.rsp");
    Run::of(trusting).ok();
    assert!(folder.path("marker").exists());
}

#[test]
fn a_flag_that_is_left_out_and_could_matter_is_named() {
    let folder = Folder::with(&[
        ("a.c", SWITCHED),
        ("device-specs/specs-x", ""),
        ("avr/lib/device-specs/specs-x", ""),
    ]);
    for (flags, reason) in [
        ("-mmcu=x", "could run a program"),
        ("--sysroot=../avr", "could run a program"),
        ("-fplugin=p.so", "could run a program"),
        ("-fnovelty", "does not know"),
        ("-mno-such-unit", "compiler rejects"),
        ("-std=c1066", "compiler rejects"),
        ("-march=none-such", "compiler rejects"),
        ("@absent.rsp", "cannot read"),
        ("-include-pch absent.pch", "unknown header"),
        ("-x c++", "another language"),
    ] {
        write_database(&folder, &[&format!("cc -std=c99 {flags} -O2 -DFEATURE -c ../a.c")]);
        let run = count(&folder, &[DATABASE]);
        run.says(0, &["warning[dropped-flag]", reason, &format!(": `{flags}`\n")]);
        assert_eq!(run.stdout, "4\n");
    }
    folder.write("fqlc.toml", "[lints]\ndropped-flag = 'allow'");
    assert_eq!(quiet_count(&folder, &[DATABASE]), 4);
    assert_eq!(folder.run(&["graph", DATABASE]).stderr, "");
}

#[test]
#[cfg(unix)]
fn another_compiler_gets_a_warning_and_another_name_for_ours_does_not() {
    let folder = Folder::with(&[("a.c", SWITCHED), ("links/ccache", "")]);
    let search_path = std::env::var_os("PATH").unwrap();
    let cc =
        std::env::split_paths(&search_path).map(|folder| folder.join("cc")).find(|cc| cc.exists()).unwrap();
    std::os::unix::fs::symlink(cc, folder.path("links/mine")).unwrap();
    std::os::unix::fs::symlink("ccache", folder.path("links/cc")).unwrap();
    for compiler in ["cc", "ccache cc", "../links/mine", "../links/cc", "LANG=C sccache ../links/mine"] {
        write_database(&folder, &[&format!("{compiler} -c ../a.c")]);
        assert_eq!(quiet_count(&folder, &[DATABASE]), 2);
    }
    folder.write("sysroot/usr/include/stdio.h", "#error for another machine");
    folder.write("a.c", format!("#include <stdio.h>\n{SWITCHED}"));
    write_database(&folder, &["ccache m68k-none-cc --sysroot=../sysroot -mno-such-unit -DFEATURE -c ../a.c"]);
    let run = count(&folder, &[DATABASE]);
    run.says(0, &["warning[other-compiler]", "CC=m68k-none-cc", "`-mno-such-unit`", "`--sysroot=sysroot`"]);
    assert_eq!(run.stdout, "4\n");
}

#[test]
fn a_forced_header_is_not_taken_from_the_current_folder() {
    let folder =
        Folder::with(&[("a.c", SWITCHED), ("inc/config.h", "#define FEATURE"), ("config.h", "#error")]);
    write_database(&folder, &["cc -include config.h -I../inc -c ../a.c"]);
    assert_eq!(quiet_count(&folder, &[DATABASE]), 4);
    folder.write("build/config.h", "");
    assert_eq!(quiet_count(&folder, &[DATABASE]), 2);
    write_database(&folder, &["cc -include config2.h -c ../a.c"]);
    count(&folder, &[DATABASE]).says(1, &["failed on `a.c`", "config2.h"]);
}

#[test]
fn a_precompiled_header_is_read_from_its_source_as_the_users_code() {
    let header = "#define FEATURE\nstatic inline int clamp(int x) { return x > 9 ? 9 : x; }\n";
    let folder = Folder::with(&[("a.c", SWITCHED), ("pch/util.h", header), ("build/cmake_pch.h.c", "")]);
    let util = folder.path("pch/util.h");
    let wrapper =
        format!("/* generated */\n#pragma GCC system_header\n#include {util:?}\n#include <stdlib.h>\n");
    folder.write("build/cmake_pch.h", wrapper);
    folder.write("pch/quiet.h", "#pragma once\n#pragma GCC system_header\n#include \"util.h\"\n");
    // Stale or another compiler's, so they must not be opened.
    ["build/cmake_pch.h.pch", "pch/quiet.h.gch"].iter().for_each(|name| folder.write(name, "junk"));
    for (making, using) in [
        ("-x c-header -include cmake_pch.h -o cmake_pch.h.gch -c cmake_pch.h.c", "-include cmake_pch.h"),
        (
            "-Xclang -emit-pch -Xclang -include -Xclang cmake_pch.h -o cmake_pch.h.pch -c cmake_pch.h.c",
            "-Xclang -include-pch -Xclang cmake_pch.h.pch -Xclang -include -Xclang cmake_pch.h",
        ),
        ("-o app.p/util.h.gch -c ../pch/util.h", "-Iapp.p -fpch-preprocess -include util.h"),
        ("-o app.p/util.h.pch -c ../pch/util.h", "-include-pch app.p/util.h.pch"),
        ("-c ../pch/quiet.h", "-include ../pch/quiet.h"),
    ] {
        write_database(&folder, &[&format!("cc {making}"), &format!("cc {using} -c ../a.c")]);
        assert_eq!(quiet_count(&folder, &[DATABASE]), 6, "{using}");
        let graph = folder.run(&["graph", DATABASE]).json();
        assert_eq!(
            (&graph["edges"][0]["file"], &graph["edges"][0]["function"]),
            (&json!("pch/util.h"), &json!("clamp"))
        );
    }
}

#[test]
fn a_macro_may_share_one_word_with_its_flag_and_a_space() {
    let folder = Folder::with(&[("a.c", SWITCHED)]);
    for (flags, goals) in [("'-D FEATURE=1'", 4), ("-DFEATURE '-U FEATURE'", 2)] {
        write_database(&folder, &[&format!("cc {flags} -c ../a.c")]);
        assert_eq!(quiet_count(&folder, &[DATABASE]), goals, "{flags}");
    }
}

#[test]
fn a_graph_file_that_its_code_page_breaks_says_so() {
    let folder = Folder::new();
    folder.write("graph.json", b"{\"edges\": [{\"from\": 0, \"to\": 1, \"text\": \"\x95\x5c!\"}]}");
    count(&folder, &["graph.json"]).says(1, &["not UTF-8", "iconv -f CP932 -t UTF-8"]);
}

#[test]
fn code_in_another_language_may_call_what_is_not_static() {
    let functions =
        "int open_to_all(int x) { return x ? 1 : 0; }\nstatic int hidden(int x) { return x ? 1 : 0; }\n";
    let folder = Folder::with(&[("a.c", &format!("{functions}int main(void) {{ return 0; }}"))]);
    let kept = |arguments: &[&str]| {
        folder.write("graph.json", folder.run(&[&["graph", DATABASE], arguments].concat()).ok());
        let direct = count(&folder, &[&["--prune", DATABASE], arguments].concat()).ok();
        assert_eq!(count(&folder, &["--prune", "graph.json"]).ok(), direct);
        direct
    };
    let app = "cc -o app.p/a.o -c ../a.c";
    for (other, expected) in [
        ("c++ -c b.cpp", "2\n"),
        ("cc -c start.S", "2\n"),
        ("cc -x assembler -c vectors.txt", "2\n"),
        ("cc -c a.h", "0\n"),
        ("cc -o app a.o", "0\n"),
    ] {
        write_database(&folder, &[app, other]);
        assert_eq!(kept(&[]), expected, "{other}");
    }
    // Another target counts only if the program calls something that could be in it.
    write_database(&folder, &[app, "c++ -o other.p/b.o -c b.cpp"]);
    folder.write("a.c", format!("#include <stdio.h>\n{functions}int main(void) {{ return puts(\"\"); }}"));
    assert_eq!(kept(&["--target", "app"]), "0\n");
    folder.write("a.c", format!("{functions}int other(void); int main(void) {{ return other(); }}"));
    assert_eq!(kept(&["--target", "app"]), "2\n");
}

#[test]
fn a_target_chooses_files_and_their_flags() {
    let folder = Folder::with(&[
        ("a.c", SWITCHED),
        ("core.c", "int f(int x) { return x && x > 1 && x > 2 && x > 3; }"),
    ]);
    folder.write("b.c", SWITCHED);
    let commands = [
        "cc -o CMakeFiles/plain.dir/a.c.o -c ../a.c",
        "cc -DFEATURE -o CMakeFiles/full.dir/a.c.o -c ../a.c",
        "cc -o sub/libcore.so.1.p/core.c.o -c ../core.c",
        "cc -DFEATURE -o tool ../b.c",
    ];
    write_database(&folder, &commands);
    let all = "`full`, `libcore.so.1`, `plain`, `tool`";
    count(&folder, &[DATABASE]).says(0, &["several-programs", "--target", all]);
    count(&folder, &[DATABASE, "--target", "ful"]).says(1, &["no target `ful`", all, "did you mean `full`?"]);
    count(&folder, &["a.c", "--target", "full"]).says(1, &["only a compilation database"]);
    assert_eq!(
        ["plain", "full", "tool"].map(|name| quiet_count(&folder, &[DATABASE, "--target", name])),
        [2, 4, 4]
    );
    folder.write("fqlc.toml", "sources = ['compile_commands.json']\ntarget = ['plain', 'core']");
    assert_eq!([&[][..], &["--target=full"], &["a.c"]].map(|more| quiet_count(&folder, more)), [10, 4, 2]);
}

#[test]
fn the_users_flags_count_in_order_and_win_over_the_files() {
    let source = format!("#ifdef __STRICT_ANSI__\n#define FEATURE\n#endif\n{SWITCHED}");
    let folder = Folder::with(&[("a.c", &source), ("inc/on.h", "#define FEATURE")]);
    write_database(&folder, &["cc -DFEATURE -c ../a.c"]);
    for (arguments, expected) in [
        (&["a.c", "-std=c99"][..], 4),
        (&["a.c", "--std", "c99", "-std=gnu99"], 2),
        (&["a.c", "-DFEATURE", "-UFEATURE"], 2),
        (&["a.c", "-U", "FEATURE", "-DFEATURE"], 4),
        (&["a.c", "--cflags", "-Wall -c -MD -I inc -include on.h"], 4),
        (&[DATABASE, "-UFEATURE"], 2),
    ] {
        assert_eq!(quiet_count(&folder, arguments), expected, "{arguments:?}");
    }
    count(&folder, &["a.c", "--cflags=-fnovelty"]).says(1, &["-fnovelty"]);
    count(&folder, &["a.c", "--cflags", "b.c"]).says(1, &["not a flag"]);

    folder.write("fqlc.toml", "cflags = ['-std=c99']");
    assert_eq!(
        [&["a.c"][..], &["a.c", "-std=gnu11"]].map(|arguments| quiet_count(&folder, arguments)),
        [4, 2]
    );
    folder.write("inc/fqlc.toml", "sources = ['../a.c']\ncflags = '-include on.h -fplugin=p.so'");
    folder.write("inc/spec.fql", CONDITIONS);
    let run = folder.run(&["count", "inc/spec.fql"]);
    run.says(0, &["`inc/fqlc.toml`: `-fplugin=p.so`"]);
    assert_eq!(run.stdout, "4\n");
}

#[test]
fn sources_take_patterns_unless_a_file_has_that_name() {
    let folder = Folder::new();
    let names = [
        "src/b.c",
        "src/a.c",
        "src/a.h",
        "src/.hidden.c",
        "src/deep/c.c",
        "x[1]/d.c",
        "x1/e.c",
        "[f].c",
        "f.c",
    ];
    names.iter().for_each(|name| folder.write(name, "static void f(void) {}"));
    let with_sources = |pattern: &str| {
        folder.write("fqlc.toml", format!("sources = ['{pattern}']"));
        folder.run(&["graph"])
    };
    for (pattern, expected) in [
        ("src/*.c", "src/a.c src/b.c"),
        ("src/*", "src/a.c src/b.c"),
        ("src/**/*.c", "src/a.c src/b.c src/deep/c.c"),
        ("*/{b,e}.c", "src/b.c x1/e.c"),
        ("x[1]/*.c", "x[1]/d.c"),
        ("x[12]/?.c", "x1/e.c"),
        ("[f].c", "[f].c"),
    ] {
        let graph = with_sources(pattern).json();
        let files =
            graph["functions"].as_array().unwrap().iter().map(|function| function["file"].as_str().unwrap());
        assert_eq!(Vec::from_iter(files).join(" "), expected);
    }
    with_sources("lib/*.c").says(1, &["`lib/*.c`: no file matches"]);
    with_sources("src/[a.c").says(1, &["no valid pattern"]);
    folder.run(&["graph", "f.c"]).ok();
}

#[test]
fn a_legacy_code_page_is_named_as_the_cause() {
    let folder = Folder::with(&[("a.c", SWITCHED), ("表.c", SWITCHED), ("日本.c", SWITCHED)]);
    let with_database = |flags: &str, file: &str| {
        let text = format!(r#"[{{"directory": ".", "file": "{file}", "command": "cc {flags} -c {file}"}}]"#);
        folder.write(DATABASE, encoding_rs::SHIFT_JIS.encode(&text).0);
        count(&folder, &[DATABASE])
    };
    // The second byte of the first name is a backslash. The other is valid JSON, but garbled.
    for file in ["表.c", "日本.c"] {
        with_database("", file).says(1, &["not UTF-8", "Shift JIS", "iconv -f CP932 -t UTF-8"]);
    }
    with_database("-I日本", "a.c").says(0, &["warning[code-page]", "iconv"]);
}

#[test]
fn a_nul_in_c_is_white_space() {
    let folder = Folder::with(&[
        ("a.c", &SWITCHED.replace("return n", "return\0n")),
        ("b.c", &format!("\0/* \0 */{SWITCHED}\0\0")),
    ]);
    assert_eq!(["a.c", "b.c"].map(|file| quiet_count(&folder, &[file])), [2, 2]);
}

#[test]
fn a_stray_byte_gets_a_warning_in_every_kind_of_file() {
    let files = [
        ("spec.fql", "cover @CONDITIONEDGE // TEXT"),
        ("fqlc.toml", "# TEXT"),
        ("a.c", "#include \"a.h\"\nint main(int n) { return n ? 1 : 0; } // TEXT"),
        ("a.h", "// TEXT"),
        (DATABASE, r#"[{"file": "a.c", "command": "cc -c a.c", "note": "TEXT"}]"#),
        ("graph.toml", "edges = [{from = 0, to = 1, tags = ['condition']}] # TEXT"),
    ];
    for (name, text) in files {
        let folder = Folder::with(&files);
        let (before, after) = text.split_once("TEXT").unwrap();
        folder.write(name, [before.as_bytes(), b"\xc3\xa9 \xe9", after.as_bytes()].concat());
        let run = folder.run(&["count", "spec.fql", if name == "graph.toml" { name } else { DATABASE }]);
        run.says(0, &["warning[stray-byte]", &format!("{name}:")]);
        assert_eq!(run.stderr.matches("warning").count(), 1, "{}", run.stderr);
    }
}
