//! Lints on the command line: levels, fixes, SARIF and `explain`.

use serde_json::json;

use crate::support::{Folder, fqlc};

const NO_GOALS: &str = "alphabet a; let X = a; cover NONE";

#[test]
fn count_shows_only_the_cheap_warnings() {
    let run = fqlc(&["count", "-e", "let X = ID; cover @CALL(reprot) + \"NONE\"", "tests/fixtures/lint.i"]);
    run.says(0, &["warning[empty-filter]", "did you mean `@CALL(report)`?", "warning[empty-goal]"]);
    assert!(run.stdout == "1\n" && !run.stderr.contains("unused-name"));
}

#[test]
fn levels_come_from_flags_settings_and_comments() {
    let folder = Folder::with(&[("in/s.fql", NO_GOALS)]);
    folder.run(&["check", "in/s.fql"]).says(0, &["warning[unused-name]", "warning[no-goals]"]);
    folder.run(&["check", "in/s.fql", "--deny", "warnings"]).says(1, &[]);
    folder.write("fqlc.toml", "[lints]\nunused-name = 'allow'\nno-goals = 'deny'");
    folder.run(&["count", "in/s.fql"]).says(1, &["error[no-goals]"]);
    folder.write("in/s.fql", format!("{NO_GOALS} // fqlc: allow(no-goals)"));
    let run = folder.run(&["check", "in/s.fql", "--deny", "warnings"]);
    assert_eq!((run.code, run.stderr.as_str()), (0, ""));
    folder.write("fqlc.toml", "[lints]\nno-gaols = 'deny'");
    folder.run(&["check", "in/s.fql"]).says(1, &["fqlc.toml:2:1", "did you mean `no-goals`?"]);
}

#[test]
fn fix_keeps_the_goals_and_makes_no_guess() {
    let folder =
        Folder::with(&[("s.fql", "alphabet a, b\r\nlet X = a\r\ncover “a*” + a . b + a . b + a . b\r\n")]);
    let goals = || folder.run(&["compile", "s.fql", "--format", "jsonl"]).lines_of("goal");
    let before = goals();
    let run = folder.run(&["check", "--fix", "s.fql"]);
    run.says(0, &["s.fql: fixed", "unused-name"]);
    assert_eq!(folder.read("s.fql"), "alphabet a, b\r\nlet X = a\r\ncover \"a*\" + (a . b)\r\n");
    assert_eq!(goals(), before);
    folder.run(&["check", "--fix", "-e", "cover ID"]).says(2, &["needs the specification in a file"]);
}

#[test]
fn sarif_has_rules_places_and_fixes() {
    let folder = Folder::with(&[(
        "my specs/a#1.fql",
        "alphabet é, b\nlet é = b\ncover é + b . b\nassert equal(b, NONE)",
    )]);
    let run = folder.run(&["check", "--format", "sarif", "my specs/a#1.fql"]);
    let log = run.json();
    assert_eq!((run.code, &log["version"]), (1, &json!("2.1.0")));
    let (rules, results) =
        (&log["runs"][0]["tool"]["driver"]["rules"], log["runs"][0]["results"].as_array().unwrap());
    let summary: Vec<_> = results
        .iter()
        .map(|result| format!("{} {}", result["level"], result["ruleId"]).replace('"', ""))
        .collect();
    assert_eq!(summary, ["warning shadowed-name", "warning mixed-operators", "error assertion-failed"]);
    assert!(
        results
            .iter()
            .all(|result| rules[result["ruleIndex"].as_u64().unwrap() as usize]["id"] == result["ruleId"])
    );
    let place = json!({
        "artifactLocation": { "uri": "my%20specs/a%231.fql" },
        "region": { "startLine": 3, "startColumn": 11, "endLine": 3, "endColumn": 16 },
    });
    assert_eq!(results[1]["locations"][0]["physicalLocation"], place);
    assert_eq!(
        results[1]["fixes"][0]["artifactChanges"][0]["replacements"][1]["insertedContent"]["text"],
        ")"
    );
    assert_eq!(results[0]["relatedLocations"][0]["physicalLocation"]["region"]["startLine"], 1);
}

#[test]
fn explain_knows_the_codes() {
    assert!(fqlc(&["explain", "warning[never-adjacent]"]).ok().contains("// fqlc: allow(never-adjacent)"));
    assert!(
        fqlc(&["explain"]).ok().lines().any(|line| line.starts_with("limit ") && line.contains("undecided"))
    );
    fqlc(&["explain", "sintax"]).says(2, &["did you mean `syntax`?"]);
}

#[test]
fn a_statements_comment_does_not_reach_into_another_file() {
    let folder = Folder::with(&[("s.fql", "cover @CALLS + @ENTRY(main) // fqlc: allow(stray-byte)")]);
    folder.write("p.i", b"/* \xc3\xa9\xc3\xa9 \xff */ void f(void); int main(void) { f(); }");
    folder.run(&["check", "s.fql", "p.i"]).says(0, &["warning[stray-byte]"]);
    folder.write("s.fql", "cover @CALLS // fqlc: allow-file(stray-byte)");
    folder.run(&["check", "s.fql", "p.i", "--deny", "warnings"]).says(0, &[]);
}
