//! Reading and writing files, settings, pipes and signals.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use crate::support::*;

const ENDLESS: &str = "alphabet a, b; cover ID == 60";
const PROGRAM: &str = "int f(int x) {\n#if LEVEL > 1\n  if (x) return 1;\n#endif\n  return x ? 2 : 3;\n}\n";

fn names_in(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn every_encoding_gives_the_same_goals() {
    let text = "// é\r\nalphabet é, b\r\ncover ^ é . (é + b) $\r\n";
    let utf16 = |big: bool| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(|unit| if big { unit.to_be_bytes() } else { unit.to_le_bytes() })
            .collect()
    };
    let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16(true), utf16(false), latin] {
        let folder = Folder::new();
        folder.write("-a b'.fql", bytes);
        assert_eq!(
            folder.run(&["compile", "--", "-a b'.fql"]).ok(),
            "// -a b'.fql:3: 2 goals\n0  é . é\n1  é . b\n"
        );
    }
}

#[test]
fn standard_input_can_hold_the_specification() {
    let mut child = Folder::new()
        .command(&["count", "-"])
        .current_dir(root())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(b"alphabet a, b; cover ID; quit").unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"2\n");
}

#[test]
fn flags_win_over_the_script_and_the_script_over_the_settings() {
    let folder = Folder::with(&[
        ("fqlc.toml", "sources = ['p.c']\ndefine = ['LEVEL=2']"),
        ("p.c", PROGRAM),
        ("q.c", "int g(void) { return 0; }"),
        ("deep/plain.fql", "cover @CONDITIONEDGE"),
        ("deep/script.fql", "add sourcecode '../q.c'\nset entry g\ncover @CONDITIONEDGE + @ENTRY(g)"),
    ]);
    assert_eq!(folder.run(&["count", "deep/plain.fql"]).ok(), "4\n");
    assert_eq!(folder.run(&["count", "deep/plain.fql", "-DLEVEL=1"]).ok(), "2\n");
    assert_eq!(folder.run(&["count", "deep/plain.fql", "q.c"]).ok(), "0\n");
    assert_eq!(folder.run(&["count", "deep/script.fql"]).ok(), "1\n");
    let level_one = "add sourcecode -DLEVEL=1 'p.c'; cover @CONDITIONEDGE";
    assert_eq!(folder.run(&["count", "-e", level_one]).ok(), "2\n");
    assert_eq!(folder.run(&["count", "-e", level_one, "-DLEVEL=2"]).ok(), "4\n");
    assert_eq!(folder.run(&["count", "deep/script.fql", "q.c"]).ok(), "1\n");
    folder.run(&["count", "deep/script.fql", "--entry", "h"]).says(1, &["unknown-entry"]);
    folder.run(&["count", "-e", "set entry f; set entry g; cover ID"]).says(1, &["conflicting-entry"]);
    folder.run(&["count", "-e", "alphabet a; cover a", "p.c"]).says(1, &["both an alphabet and a program"]);
    folder.run(&["count", "-e", "cover @FUNC(F)"]).says(1, &["unknown-function", "did you mean `f`?"]);
    folder.run(&["count", "p.c"]).says(2, &["looks like a program"]);
    folder.run(&["count", "none.fql"]).says(1, &["cannot read `none.fql`"]);
}

#[test]
fn set_limit_count_is_the_default_of_limit() {
    assert_eq!(goals("alphabet a, b, c; set limit count 2; cover ^ ID $", &[]), ["a", "b"]);
    assert_eq!(goals("alphabet a, b, c; set limit count 2; cover ^ ID $", &["--limit", "1"]), ["a"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let mut child = folder
        .command(&["compile", "-e", ENDLESS])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr.len()), (Some(0), 0));
}

#[test]
fn output_replaces_its_file_only_on_success() {
    let folder = Folder::with(&[("goals", "old")]);
    folder.run(&["compile", "-o", "goals", "-e", "alphabet a; cover b"]).says(1, &["unknown-name"]);
    assert_eq!(folder.read("goals"), "old");
    folder.run(&["compile", "-o", "goals", "-e", "alphabet a; cover ^ a $"]).ok();
    assert!(folder.read("goals").ends_with("0  a\n"));
    folder
        .run(&["compile", "-o", "no/goals", "-e", "alphabet a; cover a"])
        .says(1, &["cannot write `no/goals`"]);
    assert_eq!(names_in(&folder), ["goals"]);
}

#[test]
fn output_never_replaces_an_input() {
    let files = [
        ("p.c", "#include \"p.h\"\nint main(void) { return ONE; }"),
        ("p.h", "#define ONE 1"),
        ("s.fql", "cover ID"),
    ];
    let folder = Folder::with(&files);
    for (name, text) in files {
        folder.run(&["compile", "s.fql", "p.c", "-o", &format!("./{name}")]).says(1, &["is an input"]);
        assert_eq!(folder.read(name), text);
    }
    folder.run(&["graph", "p.c", "-o", "p.c"]).says(1, &["is an input"]);
}

#[test]
fn a_specification_that_asks_nothing_or_changes_the_program_is_stopped() {
    let folder = Folder::with(&[("p.c", PROGRAM), ("runs/.keep", "")]);
    folder.run(&["cover", "-e", "", "p.c", "--runs", "runs", "--fail-under", "1"]).says(1, &["no-query"]);
    folder
        .run(&["instrument", "-e", "cover {x = 0} . ID", "p.c", "-o", "out"])
        .says(1, &["predicate-assigns"]);
    assert!(!folder.path("out").exists());
}

#[cfg(unix)]
#[test]
fn a_full_disk_keeps_the_old_file_and_leaves_no_other() {
    let folder = Folder::with(&[("goals", "old")]);
    let mut capped = Command::new("sh");
    capped.args([
        "-c",
        r#"ulimit -f 8; exec "$@""#,
        "sh",
        env!("CARGO_BIN_EXE_fqlc"),
        "compile",
        "-o",
        "goals",
        "-e",
        ENDLESS,
    ]);
    capped.current_dir(folder.path(""));
    Run::of(capped).says(1, &["cannot write `goals`", "free some space"]);
    assert_eq!((folder.read("goals"), names_in(&folder).len()), ("old".into(), 1));
}

#[test]
fn diagnostics_have_no_colour_in_a_pipe() {
    let run = fqlc(&["check", "-e", "cover @FUNK(f)"]);
    run.says(1, &["did you mean `@FUNC`"]);
    assert!(!run.stderr.contains('\u{1b}'));
}
