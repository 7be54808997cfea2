//! What GitHub asks of a SARIF log beyond the standard.

use serde_json::{Value, json};

use crate::support::Folder;

/// The place of the first result of `fqlc check` with these arguments.
fn first_place(folder: &Folder, arguments: &[&str]) -> Value {
    let mut log = folder.run(&[&["check", "--format", "sarif"], arguments].concat()).json();
    log["runs"][0]["results"][0]["locations"][0]["physicalLocation"].take()
}

#[test]
fn a_result_without_a_place_is_shown_at_the_start_of_the_specification() {
    let folder = Folder::with(&[("s.fql", "cover @CALLS"), ("p.c", "int main(void) { return 0; }")]);
    let start = json!({ "startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 1 });
    for arguments in [&["s.fql", "missing.c"][..], &["s.fql", "p.c", "--entry", "f"], &["missing.fql"]] {
        let expected = json!({ "artifactLocation": { "uri": arguments[0] }, "region": start });
        assert_eq!(first_place(&folder, arguments), expected);
    }
}

#[cfg(unix)]
#[test]
fn a_file_has_one_uri_however_it_is_named() {
    let folder = Folder::with(&[("a:b/s [1].fql", "cover ("), ("other/.keep", "")]);
    std::os::unix::fs::symlink("a:b", folder.path("link")).unwrap();
    let absolute = folder.path("a:b/s [1].fql");
    for name in ["./a:b/s [1].fql", "other/../a:b/s [1].fql", "link/s [1].fql", absolute.to_str().unwrap()] {
        assert_eq!(first_place(&folder, &[name])["artifactLocation"]["uri"], "a%3Ab/s%20%5B1%5D.fql");
    }
    let outside = first_place(&Folder::new(), &[absolute.to_str().unwrap()]);
    assert!(outside["artifactLocation"]["uri"].as_str().unwrap().starts_with("file:///"));
}

#[test]
fn braces_are_doubled() {
    let log = Folder::new().run(&["check", "--format", "sarif", "-e", "cover {x > 0 . @CALLS"]).json();
    let text = log["runs"][0]["results"][0]["message"]["text"].as_str().unwrap();
    assert!(text.contains("end it with `}}`"), "{text}");
}
