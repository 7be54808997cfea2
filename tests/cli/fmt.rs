//! `fqlc fmt`

use crate::support::Folder;

const UNTIDY: &str = "alphabet a,b; cover (a+b).\"id*\" // é\n";
const TIDY: &str = "alphabet a, b;\ncover (a + b) . \"ID*\" // é\n";

#[test]
fn check_lists_what_fmt_then_rewrites() {
    let folder = Folder::with(&[
        ("specs/in/a.fql", UNTIDY),
        ("specs/b.fql", TIDY),
        ("specs/c.txt", UNTIDY),
        ("specs/.git/d.fql", UNTIDY),
    ]);
    let run = folder.run(&["fmt", "--check", "specs"]);
    assert_eq!((run.code, run.stdout.replace('\\', "/")), (1, "specs/in/a.fql\n".into()));
    assert_eq!(folder.read("specs/in/a.fql"), UNTIDY);
    folder.run(&["fmt", "specs"]).ok();
    assert_eq!([folder.read("specs/in/a.fql"), folder.read("specs/c.txt")], [TIDY, UNTIDY]);
    assert_eq!(folder.run(&["fmt", "--check", "specs"]).ok(), "");
}

#[test]
fn a_file_with_errors_is_untouched_and_stops_no_other() {
    let folder = Folder::with(&[("bad.fql", "cover  (a+"), ("good.fql", UNTIDY)]);
    folder
        .run(&["fmt", "bad.fql", "missing.fql", "good.fql"])
        .says(1, &["bad.fql:1:10", "cannot read `missing.fql`"]);
    assert_eq!([folder.read("bad.fql"), folder.read("good.fql")], ["cover  (a+", TIDY]);
}

#[test]
fn the_encoding_and_the_line_endings_stay() {
    let utf16 = |text: &str| {
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let latin = |text: &str| text.chars().map(|c| c as u8).collect();
    for encode in [utf16 as fn(&str) -> Vec<u8>, latin] {
        let folder = Folder::new();
        folder.write("s.fql", encode(UNTIDY));
        folder.run(&["fmt", "s.fql"]).ok();
        assert_eq!(std::fs::read(folder.path("s.fql")).unwrap(), encode(TIDY));
    }
}

#[test]
fn a_dash_is_a_filter() {
    let folder = Folder::new();
    assert_cmd::Command::from_std(folder.command(&["fmt", "-"]))
        .write_stdin(UNTIDY)
        .assert()
        .success()
        .stdout(TIDY);
}

#[test]
fn a_misread_encoding_is_named() {
    let folder = Folder::new();
    folder.write("stray.fql", b"// \xce\xa3\n// caf\xe9\ncover ID\n");
    folder.run(&["fmt", "stray.fql"]).says(0, &["warning[stray-byte]", "stray.fql:2:7"]);
    folder.write("gbk.fql", b"cover \xa6\xb2\n");
    folder.run(&["fmt", "gbk.fql"]).says(1, &["save the file as UTF-8"]);
}
