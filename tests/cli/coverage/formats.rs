//! The forms of a report: tables, missed goals, LCOV, Cobertura and Markdown.

use serde_json::json;

use super::*;

const SIGN: &str = "static int sign(int n) {
  if (n > 0 && n < 9)
    return 1;
  return 0;
}
static int unused(int n) { return n ? 1 : 2; }
int main(int count, char **arguments) {
  if (count > 5)
    return sign(-1);
  return !sign(count);
}
";

/// The last has no place.
const QUERIES: &str = "cover @CONDITIONEDGE as 'outcomes'
cover @CALL(sign) -> @ENTRY(sign)
cover \"@ENTRY(main) . ID\" as 'quoted'";

fn recorded_twice() -> Project {
    let project = Project::built(QUERIES, SIGN);
    project.record("");
    project.record("");
    project
}

#[test]
fn a_goal_is_at_the_last_edge_that_it_names() {
    let report = recorded_twice().report();
    assert_fits_schema("cover", &report);
    let first_goal = |query: usize| {
        let (name, goal) = (&report["queries"][query]["name"], &report["queries"][query]["goals"][0]);
        json!([name, goal["file"], goal["line"], goal["function"]])
    };
    assert_eq!(first_goal(0), json!(["outcomes", "prog.c", 2, "sign"]));
    assert_eq!(first_goal(1), json!([null, "prog.c", 1, "sign"]));
    assert_eq!(first_goal(2), json!(["quoted", null, null, null]));
}

#[test]
fn tables_and_missed_goals_say_where_tests_are_missing() {
    let project = recorded_twice();
    let table = project.cover(&["--table"]).ok();
    let expected = "\
outcomes: 3 of 6 possible goals covered (50.0%), 3 missed, 2 impossible (in code that no run from `main` reaches)
  File    Covered  Missed  Percent  Missed at lines
  prog.c      3/6       3    50.0%  2, 8

spec.fql:2: 1 of 2 goals covered (50.0%), 1 missed
  File    Covered  Missed  Percent  Missed at lines
  prog.c      1/2       1    50.0%  1

quoted: 1 of 1 goal covered (100.0%)
  File        Covered  Missed  Percent  Missed at lines
  (no place)      1/1       0   100.0%
";
    assert!(table.starts_with(expected), "{table}");

    let functions = project.cover(&["--functions"]).ok();
    let expected =
        "  prog.c:1 sign      2/4       2    50.0%  2\n  prog.c:7 main      1/2       1    50.0%  8\n\n";
    assert!(functions.contains(expected), "{functions}");

    let missed = project.cover(&["--missed"]).ok();
    let expected = "\
prog.c:2: in sign
  | if (n > 0 && n < 9)
  outcomes: 2:7 n > 0 [false]
  outcomes: 2:16 n < 9 [false]

prog.c:8: in main
  | if (count > 5)
  outcomes: 8:7 count > 5 [true]
";
    assert!(missed.starts_with("prog.c:1: in sign\n") && missed.contains(expected), "{missed}");
    project.cover(&["--missed", "--format", "lcov"]).says(2, &["`--missed` cannot be used"]);
    project.cover(&["--missed", "--table"]).says(2, &["cannot be used with"]);
}

#[test]
fn missed_goals_read_as_a_tester_would_say_them() {
    let uses = "FOR(v IN LOCALS(@FUNC(sign)), @DEF(v) . \"NOT(@KILL(v))*\" . @USE(v))";
    let project =
        Project::built(&format!("cover MCDC(@FUNC(sign)) as 'mcdc'\ncover {uses} per call as 'uses'"), SIGN);
    project.record("");
    let missed = project.cover(&["--missed"]).ok();
    for part in [
        "  mcdc: 2:16 n < 9 [false]  in  n > 0 && n < 9\n    try n > 0 [true], n < 9 [false]\n",
        "  uses: n: written at 1:12 sign(int n) [entry]  ->  read at 2:7 n > 0 [false]\n",
    ] {
        assert!(missed.contains(part), "{part} is not in {missed}");
    }
}

#[test]
fn a_statement_that_is_a_node_has_a_place_and_a_reason() {
    let project = Project::built("cover NODES(@CONDITIONEDGE, from) as 'reached'", SIGN);
    project.record("");
    let table = project.cover(&["--functions"]).ok();
    assert!(table.contains("1 impossible (in code that no run from `main` reaches)"), "{table}");
    assert!(table.contains("prog.c:1 sign      2/2"), "{table}");
}

#[test]
fn lcov_and_cobertura_have_a_branch_for_each_goal_that_counts() {
    let project = recorded_twice();
    let lcov = project.cover(&["--format", "lcov"]);
    lcov.says(0, &["left out for lack of a source line: 1 goal of quoted (1 covered)"]);
    let expected = "TN: SF:prog.c FN:1,sign FN:7,main FNDA:2,sign FNDA:2,main FNF:2 FNH:2 \
        BRDA:1,1,0,0 BRDA:1,1,1,2 BRDA:2,0,0,2 BRDA:2,0,1,0 BRDA:2,0,2,2 BRDA:2,0,3,0 BRDA:8,0,6,0 BRDA:8,0,7,2 \
        BRF:8 BRH:4 DA:1,2 DA:2,2 DA:8,2 LF:3 LH:3 end_of_record # left out";
    assert!(lcov.stdout.replace('\n', " ").starts_with(expected), "{}", lcov.stdout);

    let xml = project.cover(&["--format", "cobertura"]).ok();
    let folder = project.0.path("").canonicalize().unwrap();
    for part in [
        r#"line-rate="1" branch-rate="0.5" complexity="0" lines-covered="3" lines-valid="3" branches-covered="4""#,
        &format!("<source>{}</source>", folder.display()),
        r#"filename="prog.c""#,
        r#"<method name="main""#,
        r#"<line number="2" hits="2" branch="true" condition-coverage="50% (2/4)"/>"#,
    ] {
        assert!(xml.contains(part), "{part} is not in {xml}");
    }
    assert!(!xml.contains("unused"), "{xml}");
}

#[test]
fn tools_get_paths_that_they_can_follow() {
    let project = recorded_twice();
    project.0.write("build/.keep", "");
    project.0.write(".git/HEAD", "");
    let from = |folder: &str, format: &str| {
        let [spec, program, runs] = ["spec.fql", "build/../prog.c", "runs"].map(|name| project.0.path(name));
        let mut command = project.0.command(&["cover", "--format", format, "--runs"]);
        command.args([runs, spec, program]).current_dir(project.0.path(folder));
        Run::of(command).ok()
    };
    let whole = project.0.path("prog.c").canonicalize().unwrap();
    assert!(from("", "lcov").contains("\nSF:prog.c\n"));
    assert!(from("build", "lcov").contains(&format!("\nSF:{}\n", whole.display())));
    assert_eq!(from("build", "cobertura"), from("", "cobertura"));
}

#[test]
fn markdown_has_the_figures_and_the_missed_goals() {
    let project = recorded_twice();
    let markdown = project.cover(&["--format", "markdown"]).ok();
    for row in [
        "| `outcomes` | 3/6 | 3 | 50.0% | 2 impossible (in code that no run from `main` reaches) |\n",
        "| `prog.c` | 3/6 | 3 | 50.0% | 2, 8 |\n",
        "| `prog.c:8` | `main` | `8:7 count > 5 [true]` |\n",
    ] {
        assert!(markdown.contains(row), "{row} is not in {markdown}");
    }
    assert!(
        project.cover(&["--format", "markdown", "--functions"]).ok().contains("| `prog.c:7 main` | 1/2 |")
    );
}

#[test]
fn markdown_shows_only_the_first_of_many_goals() {
    let conditions = "  if (count == 7) count++;\n".repeat(150);
    let project =
        Project::new("cover @CONDITIONEDGE", &format!("int main(int count, char **v) {{\n{conditions}}}"));
    project.build(&[], "");
    project.record("");
    let markdown = project.cover(&["--format", "markdown"]).ok();
    assert!(
        markdown.matches("count == 7").count() == 100 && markdown.contains("These are 100 of 150"),
        "{markdown}"
    );
}

#[test]
fn names_labels_and_reasons_stay_text() {
    const FILE: &str = "a<b>&\"|`-->\nSF:x.c";
    const REASON: &str = "<i>]]>--\"|[x](y) end_of_record \u{1b}[31m";
    let program = format!(
        "int main(int n, char **v) {{\n  if (n > 5 || *v == \"<i>|`\") n++;\n  \
         if (n > 6) n++; /* FQLC_EXCL_LINE: {} */\n}}",
        REASON.replace(' ', "\n")
    );
    let project = Project::new("cover @CONDITIONEDGE as '<i>|`--'", "");
    project.0.write(FILE, program);
    project.0.run(&["instrument", "spec.fql", FILE, "-o", "out"]).ok();
    project.shell("cc -w out/*.c -o prog && FQLC_RUNS=runs FQLC_LABEL='<i>\"\nSF:label' ./prog").ok();
    let report = |flags: &[&str]| {
        let run = project
            .0
            .run(&[&["cover", "spec.fql", FILE, "--runs", "runs", "--exclude-marked"], flags].concat());
        assert!(!run.stderr.contains('\u{1b}'), "{}", run.stderr);
        let text = run.ok();
        assert!(
            !text.contains('\u{1b}') && !text.contains("\nSF:x.c") && !text.contains("\nSF:label"),
            "{text}"
        );
        text
    };

    let json: Value = serde_json::from_str(&report(&["--format", "json"])).unwrap();
    assert_eq!(json["queries"][0]["goals"][0]["file"], FILE);
    assert_eq!(json["exclusions"][0]["reason"], REASON);
    assert_eq!(json["runs"][0]["label"], "<i>\" SF:label");

    for view in ["--goals", "--table", "--functions", "--missed"] {
        assert!(report(&[view]).contains(": <i>]]>--\"|[x](y) end_of_record \u{fffd}[31m\n"), "{view}");
    }

    let lcov = report(&["--format", "lcov"]);
    assert!(lcov.contains("\nSF:a<b>&\"|`-->\u{fffd}SF:x.c\n"), "{lcov}");
    assert_eq!(lcov.matches("\nend_of_record").count(), 1);

    let xml = report(&["--format", "cobertura"]);
    assert!(xml.contains("filename=\"a&lt;b&gt;&amp;&quot;|`--&gt;&#10;SF:x.c\""), "{xml}");
    let comment = xml.split_once("<!--").unwrap().1.split_once("-->\n").unwrap().0;
    assert!(
        comment.contains("end_of_record") && !comment.contains("--") && !comment.contains('<'),
        "{comment}"
    );

    let markdown = report(&["--format", "markdown"]);
    assert!(
        !markdown.contains("<i>") && !markdown.contains("<b>") && !markdown.contains("[x](y)"),
        "{markdown}"
    );
    for table in markdown.split("\n\n").filter(|block| block.starts_with('|')) {
        let cells: Vec<_> = table.lines().map(|row| row.matches('|').count()).collect();
        assert!(cells.iter().all(|&count| count == cells[0]), "{table}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn every_format_names_the_files_that_are_not_measured() {
    const FILE: &str = "deep<b>|--\nSF:x.c";
    let nested = format!("int deep(void) {{ return {}0{}; }}", "(".repeat(99), ")".repeat(99));
    let folder = Folder::with(&[
        ("fqlc.toml", "[cc]\ncriteria = 'function'\n[limits]\nc-depth = 40"),
        ("main.c", "int deep(void); int main(void) { return deep(); }"),
        (FILE, &nested),
    ]);
    let mut build = folder.command(&["cc", "main.c", FILE, "-o", "prog"]);
    build.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    Run::of(build).ok();
    let table = folder.run(&["run", ".", "--runs", "runs", "--", "./prog"]).ok();
    assert!(
        table.contains("  main.c      1/1") && table.contains("\nnot measured: deep<b>|-- SF:x.c: "),
        "{table}"
    );

    let report = |flag: &str| folder.run(&["cover", ".", "--runs", "runs", flag]);
    for (flag, remark) in [
        ("--goals", "\n// not measured: deep<b>|-- SF:x.c: "),
        ("--missed", "\nnot measured: deep<b>|-- SF:x.c: "),
        ("--summary", "\nnot measured: deep<b>|-- SF:x.c: "),
        ("--format=lcov", "\n# not measured: deep<b>|-- SF:x.c: "),
        ("--format=cobertura", "<!-- not measured: deep&lt;b&gt;|-&#45; SF:x.c: "),
        ("--format=markdown", "\n| <code>deep&lt;b&gt;&#124;-- SF:x.c</code> | "),
    ] {
        let text = report(flag).ok();
        assert!(text.contains(remark), "{remark} is not in {text}");
    }
    for flag in ["--select", "--format=lcov", "--format=cobertura"] {
        report(flag).says(0, &["not measured: deep"]);
    }
    let json = report("--format=json").json();
    assert_fits_schema("cover", &json);
    assert_eq!(json["unmeasured"][0]["file"], FILE);
}
