//! What counts in a report: patterns, markers and thresholds. `.ci/steps/lcov` has `--diff`, which needs git.

use serde_json::json;

use super::*;

const MAIN: &str = "#include \"lib/deep/twice.h\"
#include \"test/check.h\"
int main(int count, char **arguments) {
  if (*arguments[1] == 't') return check(0);
  return twice(count) < 0 ? 1 : 0;
}
";
const TWICE: &str = "static int twice(int n) { return n ? 2 * n : 0; }\n";
const CHECK: &str =
    "static int check(int n) { return n ? 1 : 0; }\nstatic int idle(int n) { return n ? 1 : 0; }\n";

/// Two conditions in `prog.c`, one in the library, and two in the test, of which one is never reached.
fn in_three_files(specification: &str) -> Project {
    let project = Project::new(specification, MAIN);
    project.0.write("lib/deep/twice.h", TWICE);
    project.0.write("test/check.h", CHECK);
    project.build(&[], "");
    project.record("x");
    project.record("t");
    project
}

/// The first query's covered, missed, impossible and excluded goals.
#[track_caller]
fn counts(run: Run) -> Value {
    let report = run.json();
    assert_fits_schema("cover", &report);
    let query = &report["queries"][0];
    for status in ["covered", "missed", "impossible", "excluded"] {
        let listed = query["goals"].as_array().unwrap().iter().filter(|goal| goal["status"] == status);
        assert_eq!(query[status], listed.count(), "{status}");
    }
    json!([query["covered"], query["missed"], query["impossible"], query["excluded"]])
}

#[test]
fn patterns_leave_files_out() {
    let project = in_three_files("cover @CONDITIONEDGE");
    let with = |flags: &[&str]| project.cover(&[flags, &["--format", "json"]].concat());
    assert_eq!(counts(with(&[])), json!([5, 3, 2, 0]));
    assert_eq!(counts(with(&["--exclude", "test"])), json!([4, 2, 0, 4]));
    assert_eq!(counts(with(&["--only", "lib/*"])), json!([1, 1, 0, 8]));
    assert_eq!(counts(with(&["--only", "**/*.h", "--exclude", "lib"])), json!([1, 1, 2, 6]));

    let report = with(&["--exclude", "test"]).json();
    assert_eq!(report["queries"][0]["set_aside"], json!([{"reason": "pattern", "goals": 4}]));
    assert_eq!(
        report["exclusions"],
        json!([{"cause": "pattern", "rule": "--exclude test", "reason": null, "lines": null, "goals": 4, "covered": 1}])
    );
    assert_eq!(report["runs"][1]["covered"], 1);
    assert!(!project.cover(&["--exclude", "test", "--format", "lcov"]).ok().contains("check.h"));

    with(&["--exclude", "*.h"]).says(0, &["unmatched-pattern", "`--exclude *.h`", "**/"]);
    with(&["--exclude", "a[b"]).says(1, &["bad-pattern"]);
}

#[test]
fn thresholds_and_selection_go_by_what_counts() {
    let project = in_three_files("cover @CONDITIONEDGE");
    project.cover(&["--fail-under", "75"]).says(1, &["62.5%"]);
    project.cover(&["--fail-under", "75", "--only", "prog.c"]).ok();
    project.cover(&["--fail-under", "0", "--exclude", "."]).says(1, &["no possible goal", "exclude less"]);
    assert_eq!(project.cover(&["--select"]).ok().lines().count(), 2);
    assert_eq!(project.cover(&["--select", "--only", "lib"]).ok().trim_end(), project.records()[0]);
}

#[test]
fn a_goal_of_several_files_belongs_to_that_of_its_place() {
    let project = in_three_files("cover @CALL(twice) -> @ENTRY(twice) + \"@ENTRY(main) . ID\"");
    let with = |flags: &[&str]| counts(project.cover(&[flags, &["--format", "json"]].concat()));
    assert_eq!(with(&["--exclude", "prog.c"]), json!([2, 0, 0, 0]));
    assert_eq!(with(&["--exclude", "lib"]), json!([1, 0, 0, 1]));
    assert_eq!(with(&["--only", "prog.c"]), json!([0, 0, 0, 2]));
}

#[test]
fn settings_start_from_their_own_folder_and_flags_win() {
    let project =
        in_three_files("cover @CONDITIONEDGE as 'outcomes'\ncover @CALLS as 'calls'\ncover @ENTRY(idle)");
    project.0.write("fqlc.toml", "exclude = ['test']\nonly = ['lib', 'test']\n[fail-under]\noutcomes = 60");
    let from_lib = |flags: &[&str]| {
        let mut command =
            project.0.command(&[&["cover", "../spec.fql", "../prog.c", "--runs", "../runs"], flags].concat());
        command.current_dir(project.0.path("lib"));
        Run::of(command)
    };
    from_lib(&[]).says(1, &["coverage of `outcomes` is 50.0%, under the threshold of 60%"]);
    assert_eq!(counts(from_lib(&["--format", "json"])), json!([1, 1, 0, 8]));
    assert_eq!(counts(from_lib(&["--format", "json", "--only", "../*.c"])), json!([3, 1, 0, 6]));
    from_lib(&["--only", "../*.c"]).ok();

    project.0.write("fqlc.toml", "[fail-under]\noutcome = 99\ncalls = 100");
    from_lib(&[]).says(0, &["unknown-threshold", "did you mean `outcomes`?"]);
    project.0.write("fqlc.toml", "fail-under = 70");
    from_lib(&[]).says(1, &["threshold of 70%"]);
    assert!(!from_lib(&["--fail-under", "10"]).stderr.contains("threshold of"));
}

const MARKED: &str = "#include <stdlib.h>
static void never(void) { /* GCOVR_EXCL_FUNCTION */
  abort();
}
int main(int count, char **arguments) {
  const char *text = \"// LCOV_EXCL_LINE\";
  if (count > 5) count = abs(count); // LCOV_EXCL_BR_LINE
  if (count > 6) {
    /* FQLC_EXCL_START: needs a full disk */
    never();
    /* FQLC_EXCL_STOP */ count = abs(count);
  }
  return abs(count) + !text; // LCOV_EXCL_LINE
}
";

#[test]
fn markers_are_obeyed_on_request_and_listed_with_their_reasons() {
    let project = Project::built("cover @CONDITIONEDGE + @CALLS + @DEF(text)", MARKED);
    project.record("");
    let plain = project.cover(&["--format", "json"]);
    plain.says(0, &["ignored-markers", "4 markers", "--exclude-marked"]);
    assert_eq!(counts(plain), json!([4, 5, 1, 0]));

    let marked = project.cover(&["--format", "json", "--exclude-marked"]);
    marked.says(0, &["covered-but-excluded", "prog.c:13:"]);
    assert_eq!(marked.stderr.matches("warning").count(), 1, "{}", marked.stderr);
    let report = marked.json();
    let last = report["queries"][0]["goals"].as_array().unwrap().last().unwrap().clone();
    assert_eq!(json!([last["covered"], last["hits"], last["exclusion"]]), json!([false, 1, 3]));
    assert_eq!(counts(marked), json!([2, 2, 1, 5]));

    project.0.write("fqlc.toml", "exclude-marked = true");
    let expected = "
excluded: prog.c:2-3 GCOVR_EXCL_FUNCTION (1 goal)
excluded: prog.c:7 LCOV_EXCL_BR_LINE (2 goals, 1 covered)
excluded: prog.c:9-10 FQLC_EXCL_START (1 goal): needs a full disk
excluded: prog.c:13 LCOV_EXCL_LINE (1 goal, 1 covered)
";
    let table = project.cover(&["--table"]).ok();
    assert!(table.contains(expected) && table.contains("5 excluded (marked in the source)"), "{table}");
    for format in ["text", "json", "lcov", "cobertura", "markdown"] {
        assert!(project.cover(&["--format", format]).ok().contains("needs a full disk"), "{format}");
    }
}

#[test]
fn a_marker_for_branches_leaves_the_goal_that_a_condition_is_evaluated() {
    let program = "int main(int n, char **v) { // LCOV_EXCL_START
  if (n > 1) n++; // LCOV_EXCL_BR_LINE
  // LCOV_EXCL_STOP
  if (n > 2) n++; // LCOV_EXCL_BR_LINE
}";
    let project = Project::built("cover NODES(@CONDITIONEDGE, from)", program);
    project.record("");
    let report = project.cover(&["--format", "json", "--exclude-marked"]).json();
    let goals = report["queries"][0]["goals"].as_array().unwrap().iter();
    let goals: Vec<_> = goals.map(|goal| json!([goal["line"], goal["status"]])).collect();
    assert_eq!(json!(goals), json!([[2, "excluded"], [4, "covered"]]));
}

#[test]
fn a_marker_excludes_each_goal_that_needs_its_line_and_is_noted_only_then() {
    let project = Project::built("cover @CALL(never) -> @CALL(abs)", MARKED);
    project.record("");
    assert_eq!(counts(project.cover(&["--format", "json", "--exclude-marked"])), json!([0, 0, 0, 3]));

    let project = Project::built("cover @DEF(text)", &format!("{MARKED}// LCOV_EXCL_START"));
    project.record("");
    assert_eq!(project.statuses(), "c");
    project.cover(&["--exclude-marked"]).says(0, &["bad-marker", "prog.c:15:", "no `_STOP`"]);
}
