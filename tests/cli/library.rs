//! The public library.

use fqlc::{Compiler, Goal, GoalSet, Limits, Severity};

use crate::support::root;

#[test]
fn each_method_means_what_its_operator_does() {
    type Operation = fn(&GoalSet, &GoalSet, &Goal) -> Result<GoalSet, fqlc::Error>;
    let operations: [(&str, Operation); 14] = [
        ("A . B", |a, b, _| a.product(b)),
        ("A + B", |a, b, _| a.union(b)),
        ("A*", |a, _, _| a.star()),
        ("INTERSECT(A, B)", |a, b, _| a.intersection(b)),
        ("SETMINUS(A, B)", |a, b, _| a.difference(b)),
        ("SYMDIFF(A, B)", |a, b, _| a.symmetric_difference(b)),
        ("EACH_STAR(A)", |a, _, _| a.each_star()),
        ("EACH_COMPLEMENT(A)", |a, _, _| a.each_complement()),
        ("EACH_UNION(A, R)", |a, _, r| a.each_union(r)),
        ("EACH_INTERSECT(A, R)", |a, _, r| a.each_intersection(r)),
        ("EACH_SETMINUS(A, R)", |a, _, r| a.each_difference(r)),
        ("CROSS_UNION(A, B)", |a, b, _| a.cross_union(b)),
        ("CROSS_INTERSECT(A, B)", |a, b, _| a.cross_intersection(b)),
        ("CROSS_SETMINUS(A, B)", |a, b, _| a.cross_difference(b)),
    ];
    let queries: String = operations.iter().map(|(text, _)| format!("\ncover ^ {text} $")).collect();
    let text = format!(
        r#"alphabet a, b; let A = "a*" + b; let B = "a* a*" + "a + b"; let R = "a . a + b"{queries}"#
    );
    let specification = Compiler::new().compile(&text).unwrap();
    let [a, b, r] = ["A", "B", "R"].map(|name| specification.get(name).unwrap());
    let r = r.iter().unwrap().next().unwrap();
    for ((text, operation), query) in operations.iter().zip(specification.queries()) {
        assert!(operation(a, b, &r).unwrap().equals(query.goals()).unwrap(), "{text}");
    }
    assert!(!a.equals(b).unwrap() && !a.is_subset(b).unwrap() && a.is_subset(&a.star().unwrap()).unwrap());
    assert!(a.find(&r).unwrap().is_none());
}

#[test]
fn refusals_and_limits_are_errors_that_say_which_they_are() {
    let compile = |text| Compiler::new().compile(text);
    let starred = compile("alphabet a; let S = a*").unwrap().get("S").unwrap().clone();
    assert_eq!(starred.count().unwrap_err().diagnostics()[0].code(), "infinite-goals");
    assert_eq!(starred.each_star().unwrap_err().diagnostics()[0].code(), "not-rational");
    assert_eq!(
        starred.shortest(3).unwrap().iter().map(Goal::to_string).collect::<Vec<_>>(),
        ["EPS", "a", "a . a"]
    );
    let other = compile("alphabet a; let S = a").unwrap();
    assert_eq!(
        starred.union(other.get("S").unwrap()).unwrap_err().diagnostics()[0].code(),
        "unrelated-goals"
    );

    let typo = compile("alphabet left\ncover lefd").unwrap_err();
    let first = &typo.diagnostics()[0];
    assert_eq!(
        (first.severity(), first.place(), typo.is_undecided()),
        (Severity::Error, Some(("<text>", 2, 7)), false)
    );
    assert!(typo.to_string().contains("did you mean `left`?"));

    let mut limits = Limits::default();
    limits.states = 10;
    assert!(Compiler::new().limits(limits).compile("alphabet a; cover a == 20").unwrap_err().is_undecided());
}

#[test]
fn a_matcher_asks_for_predicates_and_knows_the_nodes() {
    let compiler = Compiler::new().program(root().join("specs/programs/door.toml"));
    let specification = compiler.compile("cover ^ lock . NODES(unlock, from) . {has_key} . ID $").unwrap();
    let goal = specification.queries()[0].goals().iter_from(3).unwrap().next().unwrap();
    assert_eq!(
        goal.edges().map(|id| specification.edges().nth(id as usize).unwrap().name()).collect::<Vec<_>>(),
        ["lock", "unlock"]
    );
    let after = |run: &[u32], has_key: bool| {
        let mut matcher = goal.matcher().unwrap();
        run.iter().for_each(|&edge| matcher.step(edge, |text| text == "has_key" && has_key));
        (matcher.is_match(|_| false), matcher.has_failed())
    };
    assert_eq!(
        [after(&[2, 3], true), after(&[2, 3], false), after(&[2], true), after(&[2, 99], true)],
        [(true, false), (false, true), (false, false), (false, true)]
    );
}

#[test]
fn a_file_is_compiled_with_its_settings() {
    let specification = Compiler::new().compile_file(root().join("specs/criteria/branch.fql")).unwrap();
    let goal = specification.queries()[0].goals().iter().unwrap().next().unwrap();
    let edge = specification.edges().nth(goal.edges().next().unwrap() as usize).unwrap();
    assert_eq!(
        (edge.function(), edge.place().unwrap().1, edge.outcome()),
        (Some("classify"), 7, Some("true"))
    );
}
