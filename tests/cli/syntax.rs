//! What users see when their text is wrong, odd or huge.

use crate::support::{Folder, fqlc, root};

#[test]
fn errors_are_drawn_as_recorded() {
    let mut files: Vec<_> = std::fs::read_dir(root().join("tests/diagnostics"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "fql"));
    assert!(!files.is_empty());
    for name in files.iter().map(|file| file.file_stem().unwrap().to_str().unwrap()) {
        let run = fqlc(&["check", &format!("tests/diagnostics/{name}.fql")]);
        insta::with_settings!({ snapshot_path => "../diagnostics", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, format!("{}exit {}", run.stderr, run.code));
        });
    }
}

#[test]
fn encodings_and_line_endings_do_not_matter() {
    let text = "// é\n#define BOTH (é \\\n + b)\nalphabet é, b\ncover BOTH . BOTH\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let folder = Folder::new();
    for bytes in [
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        utf16,
        latin,
    ] {
        folder.write("s.fql", bytes);
        let run = folder.run(&["count", "s.fql"]);
        assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("4\n", ""));
    }
}

#[test]
fn a_binary_file_gets_one_error() {
    let run = fqlc(&["check", "--format", "short", env!("CARGO_BIN_EXE_fqlc")]);
    run.says(1, &["not-text"]);
    assert_eq!(run.stderr.lines().count(), 1);
}

#[test]
fn a_limit_names_its_place_and_its_setting() {
    let deep = format!("alphabet a; cover {}a{}", "(".repeat(300), ")".repeat(300));
    let folder = Folder::with(&[("s.fql", &deep)]);
    folder.run(&["count", "s.fql"]).says(3, &["s.fql:1:275", "--max-spec-depth"]);
    folder.write("fqlc.toml", "[limits]\nspec-depth = 300");
    assert_eq!(folder.run(&["count", "s.fql"]).ok(), "1\n");
}

#[test]
fn the_examples_in_the_manual_are_valid() {
    let page = std::fs::read_to_string(root().join("docs/language.md")).unwrap();
    let examples: Vec<&str> =
        page.split("```fql\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(examples.len() > 3);
    for example in examples {
        fqlc(&["check", "-e", example]).ok();
    }
}

#[test]
fn a_predicate_may_hold_digit_separators() {
    let spec = "alphabet a\n#define BIG 0xf'f\n#define P(n) {x > n}\n\
        cover ^ {x>1'000} + { x > 1'000 } + P(2'000) + P(BIG) $";
    assert_eq!(crate::support::goals(spec, &[]), ["{x>1'000}", "{x > 2'000}", "{x > 0xf'f}"]);
}
