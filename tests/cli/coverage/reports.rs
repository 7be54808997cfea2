//! What `fqlc cover` makes of records.

use serde_json::json;

use super::*;

const CALLS: &str = "cover @CALL(a) + @CALL(b) + @CALL(c)";

#[test]
fn every_format_tells_covered_missed_and_impossible_apart() {
    let project = Project::built(CALLS, LETTERS);
    project.record("a");
    project.shell("FQLC_LABEL='<both>' FQLC_RUNS=runs ./prog ab");

    let report = project.report();
    assert_fits_schema("cover", &report);
    let query = &report["queries"][0];
    assert_eq!([&query["total"], &query["covered"], &query["missed"], &query["impossible"]], [4, 2, 1, 1]);
    let goals = query["goals"].as_array().unwrap().iter();
    let goals: Vec<_> =
        goals.map(|goal| json!([goal["index"], goal["covered"], goal["run"], goal["hits"]])).collect();
    assert_eq!(
        json!(goals),
        json!([[0, false, null, 0], [1, true, 0, 2], [2, true, 1, 1], [3, false, null, 0]])
    );
    assert_eq!(report["runs"][1], json!({"file": project.records()[1], "label": "<both>", "covered": 2}));

    let text = project.cover(&[]).ok();
    let expected = "\
// spec.fql:1: 4 goals
impossible 0  prog.c:8:27 a()
covered    1  prog.c:12:15 a()  // run 0 and 1 more
covered    2  prog.c:13:15 b()  // run 1
missed     3  prog.c:14:15 c(total)
// 2 of 3 possible goals covered (66.6%), 1 missed, 1 impossible (in code that no run from `main` reaches)
";
    assert_eq!(text.split_once("\n\n").unwrap().1, expected);

    project.cover(&["--fail-under", "66.6"]).ok();
    project.cover(&["--fail-under", "67"]).says(1, &["66.6%", "2 of 3"]);
    project.cover(&["--fail-under", "101"]).says(2, &["0 to 100"]);
}

#[test]
fn every_format_says_why_goals_are_set_aside() {
    // `never` is not called, `c` cannot follow `exit`, and the last goal is in another shard.
    let project =
        Project::new("cover (@ENTRY(never) + @CALL(exit) + @CALL(abort) + @ENTRY(a)) -> @ENTRY(c)", LETTERS);
    project.build(&["--shard", "2/4"], "");
    project.record("");
    let reasons = "1 unwatched (in no recorded build), \
        3 impossible (1 in code that no run from `main` reaches, 2 ruled out by the control flow)";
    for flags in [&[][..], &["--summary"], &["--format", "html"]] {
        assert!(project.cover(flags).ok().contains(reasons), "{}", project.cover(flags).ok());
    }
    project.cover(&["--select"]).says(0, &[reasons]);
    assert_eq!(
        project.report()["queries"][0]["set_aside"],
        json!([
            {"reason": "unreachable", "goals": 1},
            {"reason": "control-flow", "goals": 2},
            {"reason": "not-recorded", "goals": 1},
        ])
    );
}

#[test]
fn with_no_possible_goal_there_is_no_percentage_and_no_pass() {
    for (specification, summary) in [
        ("cover @ENTRY(never)", "0 of 0 possible goals covered (nothing to measure), 1 impossible (in code"),
        ("cover @CALL(a) & @CALL(b)", "0 of 0 goals covered (nothing to measure)"),
    ] {
        let project = Project::built(specification, LETTERS);
        project.record("a");
        assert!(project.cover(&["--summary"]).ok().contains(summary));
        assert!(project.cover(&["--format", "html"]).ok().contains("<strong>–</strong>"));
        let report = project.cover(&["--format", "json"]).json();
        assert_fits_schema("cover", &report);
        assert_eq!(report["queries"][0]["percent"], 0.0);
        project.cover(&["--fail-under", "0"]).says(1, &["under-threshold", "no possible goal"]);
    }
}

#[test]
fn the_page_shows_no_file_that_only_a_line_directive_names() {
    let project =
        Project::built("cover @ENTRY(main)", "#line 1 \"private.txt\"\nint main(void) { return 0; }");
    project.0.write("private.txt", "not for the report");
    project.record("");
    assert!(!project.cover(&["--format", "html"]).ok().contains("not for the report"));
}

#[test]
fn a_few_runs_keep_the_coverage() {
    let project = Project::built(PAIRS, LETTERS);
    ["ab", "aab", "", "ba", "bba"].iter().for_each(|input| drop(project.record(input)));
    let records = project.records();
    assert_eq!(project.cover(&["--select"]).ok(), format!("{}\n{}\n", records[1], records[4]));
    assert_eq!(project.cover(&["--select", "--format", "json"]).json()["selected"], json!([1, 4]));
}

#[test]
fn records_of_different_builds_add_up() {
    let project = Project::new(CALLS, LETTERS);
    project.build(&["--shard", "1/2", "--prune"], "");
    assert_eq!(project.statuses_after("abc"), "icuu");
    project.cover(&["--fail-under", "50"]).says(1, &["33.3%"]);
    project.cover(&["--fail-under", "100", "--shard", "1/2"]).ok();
    project.build(&["--shard", "2/2"], "");
    project.record("c");
    assert_eq!(project.statuses(), "icmc");
    let hurried = project.cover(&["--summary", "--max-goals", "2"]);
    hurried.says(0, &["no goal is shown as impossible", "--max-goals"]);
    let limited = project.cover(&["--summary", "--max-goals", "3"]);
    limited.says(0, &["only the 3 watched ones are listed"]);
}

#[test]
fn a_covered_goal_is_never_hidden_by_pruning() {
    let project = Project::new("cover @ENTRY(hidden)", "void hidden(void) {} int main(void) { return 0; }");
    project.0.write(
        "other.c",
        "void hidden(void); __attribute__((constructor)) static void early(void) { hidden(); }",
    );
    project.build(&[], "other.c");
    project.record("");
    let run = project.cover(&["--summary"]);
    run.says(0, &["covered-but-pruned"]);
    assert_eq!(run.stdout, "spec.fql:1: 1 of 1 goal covered (100.0%)\n");
}

#[test]
fn records_belong_to_one_program_and_specification_wherever_they_lie() {
    let program = "#include \"limit.h\"\nint main(int n, char **v) { return n > LIMIT ? 0 : 1; }";
    let project = Project::new("cover @CONDITIONEDGE", program);
    project.0.write("limit.h", "#define LIMIT 1");
    project.build(&[], "");
    project.record("");
    project
        .0
        .write("elsewhere/same.fql", "let Unused = \"ID\" // the same goals\ncover EDGES(@CONDITIONEDGE)");
    let mut moved =
        project.0.command(&["cover", "same.fql", "../out/../prog.c", "--runs", "../runs", "--summary"]);
    moved.current_dir(project.0.path("elsewhere"));
    assert!(Run::of(moved).ok().contains("1 of 2"));

    let record = &project.records()[0];
    project.0.write("spec.fql", "cover @CONDITIONEDGE passing @ENTRY(main)");
    project.cover(&[]).says(1, &[record, "another specification"]);
    project.0.write("limit.h", "#define LIMIT 2");
    project.cover(&[]).says(1, &[record, "another program"]);
}

#[test]
fn damage_is_named_and_other_files_are_not_damage() {
    let project = Project::built(PAIRS, LETTERS);
    project.cover(&[]).says(1, &["cannot read `runs`"]);
    project.0.write("runs/.killed-while-starting.run", "");
    project.cover(&[]).says(0, &["no run has been recorded"]);
    project.record("ab");
    let record = &project.records()[0];
    let whole = std::fs::read(project.0.path(record)).unwrap();
    project.0.write("runs/notes.txt", "hello");
    project.cover(&[]).says(0, &["notes.txt", "left out"]);

    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 4], &whole[at + 1..]].concat();
    let cut = [0, 5, 14, 60, whole.len() - 1].map(|length| whole[..length].to_vec());
    for damaged in
        cut.into_iter().chain([0, 12, 20, 60, whole.len() - 8].map(flipped)).chain([whole.repeat(2)])
    {
        project.0.write(record, damaged);
        project.cover(&[]).says(1, &[record, "is damaged"]);
    }
    project.0.write(record, flipped(8));
    project.cover(&[]).says(1, &[record, "record format 5"]);
}

#[test]
fn the_manuals_example_is_a_real_record() {
    let page = std::fs::read_to_string(root().join("docs/records.md")).unwrap();
    let (_, example) = page.split_once("## An example").unwrap();
    let block = |language: &str| {
        example.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0
    };
    let project = Project::built(block("fql"), block("c"));
    project.shell("FQLC_LABEL=demo FQLC_RUNS=runs ./prog").ok();
    assert_eq!(project.statuses(), "icii");

    let entries = block("text").lines().flat_map(|line| line.split('#').next().unwrap().split_whitespace());
    let shown: Vec<&str> = entries
        .flat_map(|entry| {
            let (byte, times) = entry.split_once('*').unwrap_or((entry, "1"));
            std::iter::repeat_n(byte, times.parse().unwrap())
        })
        .collect();
    let record = std::fs::read(project.0.path(&project.records()[0])).unwrap();
    let written = record.iter().enumerate().map(|(at, byte)| match shown.get(at) {
        Some(&"??") => "??".to_owned(),
        _ => format!("{byte:02x}"),
    });
    assert_eq!(written.collect::<Vec<_>>().join(" "), shown.join(" "));
}

#[test]
fn a_record_of_version_1_opens() {
    let folder = "tests/fixtures/v1/coverage";
    let summary = fqlc(&[
        "cover",
        &format!("{folder}/spec.fql"),
        "--runs",
        &format!("{folder}/sample.run"),
        "--format",
        "json",
    ]);
    let goals = summary.json()["queries"][0]["goals"].as_array().unwrap().clone();
    let covered: Vec<_> =
        goals.iter().filter(|goal| goal["covered"] == true).map(|goal| &goal["index"]).collect();
    assert_eq!(json!(covered), json!([1, 2, 3]));
}

/// The first release made each record from the database of the same name.
#[test]
fn a_first_release_record_of_a_build_with_a_precompiled_header_opens_if_its_goals_were_right() {
    let cover = |specification: &str, name: &str| {
        let [database, record] =
            ["json", "run"].map(|end| format!("tests/fixtures/precompiled/{name}.{end}"));
        fqlc(&["cover", "-e", specification, &database, "--runs", &record, "--summary"])
    };
    for name in ["gcc", "clang"] {
        let summary = cover("cover @CONDITIONEDGE", name).ok();
        assert_eq!(summary, "<expression>:1: 1 of 2 goals covered (50.0%), 1 missed\n", "{name}");
        cover("cover @ENTRY(main)", name).says(1, &["another specification"]);
    }
    // Here that release missed the goals of a function in the precompiled header.
    cover("cover @CONDITIONEDGE", "inline").says(1, &["another program", "run `fqlc instrument` again"]);
}

#[test]
fn a_graph_file_does_not_stand_for_the_files_that_were_recorded() {
    let project = Project::built(PAIRS, LETTERS);
    project.record("ab");
    project.0.run(&["graph", "prog.c", "-o", "prog.json"]).ok();
    let run = project.0.run(&["cover", "spec.fql", "prog.json", "--runs", "runs"]);
    run.says(1, &["a graph file cannot stand for them", "name the C files"]);
}
