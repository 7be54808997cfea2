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
    fqlc(&folder, "run --criterion all-uses . -- touch ran").says(1, &["all-uses"]);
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
    run("--spec order.fql").says(0, &["goals over a whole run", "fqlc run"]);
    assert_eq!(places(&run("--spec order.fql")), ONE_OF_TWO);
}

#[test]
fn a_build_can_be_instrumented_like_a_database() {
    let folder = built();
    fqlc(&folder, "instrument . -o probed").ok();
    shell(&folder, "cc probed/*.c -o watched && FQLC_RUNS=runs ./watched").ok();
    assert_eq!(places(&fqlc(&folder, "cover . --runs runs --format json")), ONE_OF_TWO);
}
