//! `fqlc run`, and `cover` on a build.

use super::{MAIN, SIGN, built, cc, fqlc, places, shell};
use crate::support::Folder;

const ONE_OF_TWO: [&str; 2] = ["sign.c:2", "sign.c:2+"];

#[test]
fn the_report_is_alone_on_standard_output_even_if_the_tests_fail() {
    let folder = built();
    let run = fqlc(&folder, "run . --format json -- sh -c 'echo said; cd / && \"$OLDPWD/app\"; exit 7'");
    assert_eq!(places(&run), ONE_OF_TWO);
    run.says(1, &["said\n", "`sh` failed with exit code 7"]);

    assert_eq!(fqlc(&folder, "run . -o report -- sh -c './app && echo said'").ok(), "said\n");
    assert!(folder.read("report").contains("sign.c"));
    assert_eq!(places(&fqlc(&folder, "run . --format json -- false")), ["sign.c:2"; 2]);
    fqlc(&folder, "run . --fail-under 51 -- ./app").says(1, &["under-threshold"]);
    fqlc(&folder, "run . -- ./absent").says(1, &["cannot run `./absent`"]);
    fqlc(&folder, "run absent -- ./app").says(1, &["there is no folder `absent`"]);
}

#[test]
fn a_signal_goes_to_the_tests_and_the_report_is_still_written() {
    let run = fqlc(&built(), "run . --format json -- sh -c './app; kill $PPID; exec sleep 60'");
    assert_eq!(places(&run), ONE_OF_TWO);
    run.says(1, &["was ended by SIGTERM"]);
}

#[test]
fn kept_records_can_be_reported_on_until_the_code_changes() {
    let folder = built();
    fqlc(&folder, "run . --runs runs -- ./app").ok();
    assert_eq!(places(&fqlc(&folder, "cover . --runs runs --format json")), ONE_OF_TWO);
    folder.write("sign.c", SIGN.replace("x < 0", "x <= 0"));
    cc(&folder, "-c sign.c");
    for command in ["cover . --runs runs", "run . --runs runs -- touch ran"] {
        fqlc(&folder, command).says(1, &["runs/", "remove the old records"]);
    }
    assert!(!folder.path("ran").exists());
}

#[test]
fn a_specification_that_is_not_watched_is_refused_before_the_tests_run() {
    let folder = built();
    fqlc(&folder, "run --criterion all-uses . -- touch ran")
        .says(1, &["all-uses", "`--criterion condition`"]);
    assert!(!folder.path("ran").exists());
}

#[test]
fn the_tests_may_build_what_they_run() {
    let folder = Folder::with(&[
        ("sign.c", SIGN),
        ("main.c", MAIN),
        ("order.fql", "cover @ENTRY(main) -> @CONDITIONEDGE"),
    ]);
    let run = |watched: &str| {
        let tests = format!("\"$FQLC\" cc {watched} sign.c main.c -o app && ./app");
        shell(&folder, &format!("\"$FQLC\" run . --format json -- sh -c '{tests}'"))
    };
    assert_eq!(places(&run("--criterion condition")), ONE_OF_TWO);
    run("--spec order.fql").says(0, &["goals over a whole run", "run it once more"]);
    assert_eq!(places(&run("--spec order.fql")), ONE_OF_TWO);
}

#[test]
fn a_build_can_be_instrumented_like_a_database() {
    let folder = built();
    fqlc(&folder, "instrument . -o probed").ok();
    shell(&folder, "cc probed/*.c -o watched && FQLC_RUNS=runs ./watched").ok();
    assert_eq!(places(&fqlc(&folder, "cover . --runs runs --format json")), ONE_OF_TWO);
}

#[test]
fn a_signal_that_comes_just_after_the_tests_end_does_not_lose_the_report() {
    // fqlc is stopped meanwhile, so it learns of the end and of the signal at once.
    let tests = "./app; kill -STOP $PPID; (sleep 0.1; kill $PPID; kill -CONT $PPID) &";
    let run = fqlc(&built(), &format!("run . --format json -- sh -c '{tests}'"));
    assert_eq!(places(&run), ONE_OF_TWO);
}

#[test]
fn an_edit_of_the_specification_is_pointed_out() {
    let folder = Folder::with(&[("sign.c", SIGN), ("main.c", MAIN), ("s.fql", "cover @CONDITIONEDGE")]);
    fqlc(&folder, "cc --spec s.fql sign.c main.c -o app").ok();
    assert_eq!(fqlc(&folder, "run . -- ./app").stderr, "");
    folder.write("s.fql", "cover @CONDITIONEDGE & @FUNC(sign)");
    fqlc(&folder, "run . -- ./app").says(0, &["`s.fql` has changed since the build"]);
    assert_eq!(fqlc(&folder, "run s.fql . -- ./app").stderr, "");
}

#[test]
fn a_specification_with_no_query_and_a_build_with_no_code_have_nothing_to_measure() {
    let folder = built();
    assert_eq!(fqlc(&folder, "run -e '' . --format json -- ./app").json()["queries"], serde_json::json!([]));
    let folder = Folder::with(&[("data.c", "int data;")]);
    fqlc(&folder, "cc --criterion all-uses -c data.c").ok();
    assert!(fqlc(&folder, "run . -- true").ok().contains("nothing to measure"));
}

#[test]
fn c_that_comes_by_way_of_assembly_is_named_as_not_measured() {
    let folder = Folder::with(&[("sign.c", SIGN), ("main.c", MAIN)]);
    for arguments in ["-S sign.c", "-c sign.s", "main.c sign.o -o app", "main.c sign.s -o direct"] {
        cc(&folder, arguments);
    }
    let report = fqlc(&folder, "run . -- sh -c './app && ./direct'").ok();
    assert!(report.contains("not measured: sign.s: it was made from `sign.c` with `-S`"), "{report}");
}

#[test]
fn patterns_choose_an_initial_value_by_its_declaration() {
    let main = "int get(void), own = 1;\nint main(void) { return get() - own; }\n";
    let folder =
        Folder::with(&[("main.c", main), ("get.c", "int kept = 1;\nint get(void) { return kept; }\n")]);
    fqlc(&folder, "cc --criterion all-defs main.c get.c -o app").ok();
    for choice in ["--exclude main.c", "--only get.c"] {
        let globals = &fqlc(&folder, &format!("run . {choice} --format json -- ./app")).json()["queries"][1];
        assert_eq!([&globals["covered"], &globals["excluded"]], [1, 1], "{choice}");
    }
}
