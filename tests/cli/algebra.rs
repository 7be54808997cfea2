//! Set operators, assertions and their evidence.

use serde_json::{Value, json};

use crate::support::*;

const DOOR: &str = "specs/programs/door.toml";

fn check(text: &str) -> Run {
    fqlc(&["check", "-e", &format!("alphabet a, b; {text}")])
}

fn results(spec: &str, programs: &[&str]) -> Value {
    let report = fqlc(&[&["check", "--format", "json", "-e", spec], programs].concat()).json();
    report["assertions"].as_array().unwrap().iter().map(|assertion| assertion["result"].clone()).collect()
}

#[test]
fn set_operators_keep_the_users_own_spelling() {
    let spec = r#"alphabet a, b; cover ^ SETMINUS("a* . a*" + "b* b" + a, "b . b*") $ cover ^ INTERSECT(a . "b", "a . b") $"#;
    assert_eq!(goals(spec, &[]), ["a", r#""a* . a*""#, r#"a . "b""#]);
}

#[test]
fn set_operators_work_on_k() {
    assert_eq!(
        count("alphabet a, b; cover SETMINUS(ID == 70, a . ID == 69)", &[]),
        (1u128 << 69).to_string()
    );
    check(r#"assert equal(ID == 70 . "a*", (b + a) == 35 . ID == 35 . "a* . a*")"#).ok();
}

#[test]
fn what_the_table_rules_out_is_refused_with_the_reason() {
    for (expression, reason) in [
        ("COMPLEMENT(a . b)", "never a rational set"),
        ("EACH_STAR(a*)", "in general not a rational set"),
        ("EACH_COMPLEMENT(a >= 1)", "in general not a rational set"),
        (r#"EACH_UNION(a*, "b")"#, "in general not a rational set"),
        ("CROSS_SETMINUS(a, b*)", "in general not a rational set"),
        ("INTERSECT(a*, b*)", "not known"),
        ("SETMINUS(a*, b)", "not known"),
        ("SYMDIFF(a, b*)", "not known"),
    ] {
        check(&format!("let S = {expression}")).says(1, &["not-rational", reason, "help"]);
    }
    check(r#"cover "EACH_STAR(a)""#).says(1, &["not-a-language", "`P*`"]);
    check("cover EACH_UNION(a, a + b)").says(1, &["not-a-language", "CROSS_UNION"]);
    check("cover NOT(a + b)").says(1, &["not-a-filter", "`|`"]);
}

#[test]
fn a_failure_shows_the_lone_goal_and_a_shortest_telling_run() {
    let spec = r#"alphabet a, b; assert equal("a*" + b, b + "a <= 3")"#;
    for command in ["check", "count", "compile"] {
        let run = fqlc(&[command, "-e", spec]);
        run.says(1, &[r#"only the left side has the goal `"a*"`"#, r#"`"a <= 3"`"#, "`a . a . a . a`"]);
        assert_eq!(run.stdout, "");
    }
    let assertion = &fqlc(&["check", "--format", "json", "-e", spec]).json()["assertions"][0];
    assert_eq!((&assertion["result"], &assertion["witness"]), (&json!("fails"), &json!(r#""a*""#)));
}

#[test]
fn the_witness_of_a_membership_is_a_goal_of_the_set() {
    let report =
        fqlc(&["check", "--format", "json", "-e", r#"alphabet a, b; assert member("b . a", ID . ID)"#])
            .json();
    assert_eq!(report["assertions"][0]["witness"], "b . a");
}

#[test]
fn inclusion_does_not_determinise() {
    check(r#"assert equal("(a+b)*.a.(a+b)==1000", "(a*.b*)*.a.(a+b)==1000")"#).ok();
    check(r#"assert not equal("(a+b)*.a.(a+b)==1000", "(a*.b*)*.b.(a+b)==1000")"#).ok();
}

#[test]
fn predicates_are_exact() {
    check(
        r#"assert equal("{p} . {q} . {p}", {q} . { p })
           assert equal("{p} + {!(p)}", EPS)
           assert equal("INTERSECT({p} . a, a . {q})", {p} . a . {q})
           assert equal("SETMINUS(a, {p} . a)", {!(p)} . a)
           assert equal(EACH_COMPLEMENT({p}), "{!(p)} + ID >= 1")
           assert not equal({p} . a, a . {p})
           assert not equal({x > 0}, {0 < x})"#,
    )
    .ok();
    check("assert equal({p} . a, a)").says(1, &["`{!(p)} . a . "]);
}

#[test]
fn node_tests_are_exact_or_refused() {
    let spec = r#"assert equal("NODES(ID)", EPS)
                  assert equal(NODES(open, from) . NODES(open, to), "NONE")
                  assert equal(NODES(open), NODES(lock))
                  assert equal(NODES(open, from) . open, open)
                  assert member("NODES(open, to)", NODES(ID)* . open*)"#;
    assert_eq!(results(spec, &[DOOR]), json!(["holds", "holds", "fails", "undecided", "holds"]));
    fqlc(&["check", "-e", "assert not equal(NODES(open, from) . open, open)", DOOR])
        .says(3, &["`NODES` tests alike"]);
}

#[test]
fn without_a_program_only_what_needs_none_is_decided() {
    let spec = "assert equal({p} . {p}, {p}); assert equal(@CALLS, @CONDITIONEDGE)";
    assert_eq!(results(spec, &[]), json!(["holds", "undecided"]));
    fqlc(&["check", "-e", "in @FUNC(f) cover @CONDITIONEDGE passing @CALL(g)"]).ok();
    fqlc(&["count", "-e", "cover @CONDITIONEDGE"]).says(1, &["no-program"]);
}
