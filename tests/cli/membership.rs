//! Starred sets from the command line: membership, what is built on it, and its limits.

use serde_json::Value;

use crate::support::{Run, count, fqlc, goals};

fn over_two_letters(statements: &str) -> String {
    format!("alphabet a, b\n{statements}")
}

fn check(statements: &str, flags: &[&str]) -> Run {
    fqlc(&[&["check", "-e", &over_two_letters(statements)], flags].concat())
}

fn outcome(assertion: &str) -> Value {
    check(&format!("assert {assertion}"), &["--format", "json"]).json()["assertions"][0].take()
}

#[test]
fn a_witness_is_a_goal_of_the_set_and_equals_the_language() {
    for (language, set) in [
        (r#""a*.a.b.a.b.a*""#, r#""a*" . "a.b"* . "a*""#),
        (r#""a.a.a.a*""#, r#""a*" . a*"#),
        (r#""a.a + a.a.a""#, r#""EPS + a" . "a.a"*"#),
        (r#""a*""#, r#""a + (a == 7)*"*"#),
        (r#""EPS + a + a.a""#, r#""EPS + a"*"#),
        (r#""EPS""#, "a*"),
    ] {
        let outcome = outcome(&format!("member({language}, {set})"));
        assert_eq!(outcome["result"], "holds", "{language}");
        let witness = outcome["witness"].as_str().unwrap();
        check(&format!("assert equal({witness}, {language}) assert subset({witness}, {set})"), &[]).ok();
    }
}

#[test]
fn a_failure_says_why() {
    check(r#"assert member("a + a.a", "EPS + a" . "a.a"*)"#, &[]).says(1, &["no goal of the set fits"]);
    check(r#"assert member("a* + b.a", "a*"*)"#, &[]).says(1, &["the word `b . a`"]);
    check(r#"assert member("a*", "EPS + a"*)"#, &[]).says(1, &["none reaches it"]);
    check(r#"assert member("(a + b)*", ("a*" + "b*")*)"#, &[]).says(1, &["none reaches it"]);
    check(r#"assert not member("ID", ID*)"#, &[]).ok();
}

#[test]
fn verbose_shows_the_stages() {
    let stages = ["maximal rewriting: 1 state", "stratum", "unfolding", "limitedness", "witness: 7 symbols"];
    check(r#"assert member("a*", "a + (a == 7)*"*)"#, &["--verbose"]).says(0, &stages);
}

#[test]
fn a_finite_set_can_be_compared_with_a_starred_one() {
    let sets = r#"let Few = "a.a" + "a*" + "EPS + a + a.a" + b; let Many = "EPS + a"* + a*;"#;
    let size = |set: &str| count(&over_two_letters(&format!("{sets} cover ^ {set} $")), &[]);
    assert_eq!([size("INTERSECT(Few, Many)"), size("INTERSECT(Many, Few)")], ["2", "2"]);
    let assertions = r#"assert equal(SETMINUS(Few, Many), "a*" + b)
        assert subset(INTERSECT(Few, Many), Many) assert not subset(Few, Many)"#;
    check(&format!("{sets} {assertions}"), &[]).ok();
}

#[test]
fn inclusion_between_starred_sets_is_never_guessed() {
    assert_eq!(outcome("subset((a.b)*, ID*)")["result"], "holds");
    assert_eq!(outcome("subset(ID*, (a.b)*)")["result"], "fails");
    assert_eq!(outcome(r#"subset("a.a"*, a*)"#)["result"], "undecided");
}

#[test]
fn a_starred_set_is_listed_up_to_a_limit_or_to_its_end() {
    let first = |set: &str| goals(&over_two_letters(&format!("cover ^ {set} $")), &["--limit", "4"]);
    assert_eq!(first("ID*"), ["EPS", "a", "b", "a . a"]);
    assert_eq!(first(r#""a*"*"#), ["EPS", r#""a*""#]);
}

#[test]
fn limits_and_tests_leave_an_assertion_undecided() {
    let long = r#"assert member("a*", "a + (a == 30)*"*)"#;
    check(long, &["--max-states", "200"]).says(3, &["--max-states"]);
    check(r#"assert member("{x}.a", a*)"#, &[]).says(3, &["predicates"]);
}
