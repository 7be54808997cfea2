//! Each limit stops the work with exit code 3, and names itself, the place and its setting.

use crate::support::*;

/// The input passes with the limit `key` at `enough`, and stops at `too_little`, by flag or by file.
#[track_caller]
fn assert_limit(key: &str, (too_little, enough): (&str, &str), spec: &str, program: &[&str]) {
    let nested = format!("int f(int x) {{ return {}x{}; }}", "(".repeat(30), ")".repeat(30));
    let folder = Folder::with(&[("s.fql", spec), ("nested.c", &nested)]);
    let (flag, place) = (format!("--max-{key}"), format!("{}:1:", program.first().unwrap_or(&"s.fql")));
    let run = |flags: &[&str]| folder.run(&[&["count", "s.fql"], program, flags].concat());
    run(&[&flag, too_little]).says(3, &["[limit]", too_little, &flag, &place]);
    folder.write("fqlc.toml", format!("[limits]\n{key} = {too_little}"));
    run(&[]).says(3, &[&format!("`{key}` under `[limits]`")]);
    run(&[&flag, enough]).ok();
}

#[test]
fn each_limit_is_enforced_and_can_be_raised() {
    assert_limit("spec-bytes", ("15", "100"), "alphabet a; cover a + a + a", &[]);
    assert_limit("spec-depth", ("3", "9"), "alphabet a; cover (((((a)))))", &[]);
    assert_limit("c-depth", ("11", "99"), "cover ID", &["nested.c"]);
    assert_limit("states", ("50", "500"), "alphabet a; cover a == 60", &[]);
    assert_limit("goals", ("7", "8"), "alphabet a, b; cover ^ EACH_STAR(ID == 3) $", &[]);
    assert_limit(
        "seconds",
        ("0.000001", "99"),
        r#"alphabet a, b; assert equal("ID* a ID==99", "(a*b*)* a ID==99")"#,
        &[],
    );
}

#[test]
fn counted_and_streamed_goals_have_no_limit() {
    assert_eq!(goals("alphabet a, b; cover ID == 3", &["--max-goals", "1"]).len(), 8);
}

#[test]
fn huge_requests_are_refused_or_answered() {
    let doubling = |operator: &str, query: &str| {
        let lets: String = (0..60).map(|n| format!("let A{} = A{n} {operator} A{n}\n", n + 1)).collect();
        fqlc(&[
            "count",
            "--max-states",
            "5000",
            "-e",
            &format!("alphabet a, b; let A0 = a | b\n{lets}cover {query}"),
        ])
    };
    doubling(".", "A60").says(3, &["5000 states"]);
    assert_eq!(doubling("+", r#"^ A60 . "A60" $"#).ok(), "2\n");
    assert_eq!(doubling("|", r#"^ A60 . "A60" $"#).ok(), "2\n");

    for query in ["a == 4000000000", r#""a <= 18446744073709551615""#, r#"EACH_COMPLEMENT("ID* a ID==40")"#] {
        fqlc(&["count", "--max-states", "5000", "-e", &format!("alphabet a, b; cover {query}")])
            .says(3, &["--max-states"]);
    }
    fqlc(&["count", "-e", "alphabet a, b; cover EACH_STAR(ID == 40)"]).says(3, &["10000000 goals"]);
}

#[test]
fn a_long_sum_is_not_nesting() {
    let folder =
        Folder::with(&[("sum.fql", &format!("alphabet a, b; cover {} + b", ["a . b"; 20_000].join(" + ")))]);
    assert_eq!(folder.run(&["count", "sum.fql", "--max-spec-depth", "2"]).ok(), "2\n");
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_a_limit_too() {
    let mut capped = std::process::Command::new("sh");
    capped.args(["-c", r#"ulimit -v 300000; exec "$@""#, "sh", env!("CARGO_BIN_EXE_fqlc")]);
    capped.args([
        "count",
        "--max-states",
        "99999999",
        "--max-seconds",
        "999",
        "-e",
        "alphabet a; cover a == 9999999",
    ]);
    Run::of(capped).says(3, &["limit of the memory"]);
}
