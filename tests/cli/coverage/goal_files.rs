use super::*;

const HARNESS: &str = "void _exit(int); void reach_error(void) { _exit(99); }";

/// Those of the space-separated `inputs` on which the file for `goal` calls `reach_error`.
#[track_caller]
fn reaching(specification: &str, program: &str, goal: &str, inputs: &str) -> String {
    let project = Project::new(specification, program);
    project.0.write("harness.c", HARNESS);
    project.build(&["--goal", goal], "harness.c");
    inputs.split(' ').filter(|input| project.record(input).code == 99).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_goal_is_reached_exactly_when_it_is_met() {
    assert_eq!(reaching(PAIRS, LETTERS, "2", "a b ab ba bca ba0 bb"), "ba bca ba0");
    assert_eq!(reaching("cover @ENTRY(c) . {by == 3}", LETTERS, "0", "c ac abc"), "abc");
    assert_eq!(reaching("cover \"ID*\"", LETTERS, "0", "k"), "k");
}

#[test]
fn a_goal_that_can_be_undone_waits_for_the_end() {
    let specification = "cover @ENTRY(a) passing ^ NOT(@ENTRY(b))* $";
    assert_eq!(reaching(specification, LETTERS, "0", "a ab ax a_ a! abx c"), "a ax a_ a!");
    let with_handler = LETTERS.replace("case 'c': c(total)", "case 'c': atexit(b)");
    assert_eq!(reaching(specification, &with_handler, "0", "a ac acx ax ac_"), "a ax ac_");
}

#[test]
fn the_programs_own_reach_error_does_not_count() {
    let main =
        "int main(int n, char **v) { if (*v[1] == 'e') reach_error(); if (*v[1] == 'g') goal(); return 0; }";
    for own in ["extern void reach_error(void);", "void reach_error() {}"] {
        let program = format!("{own} void goal(void) {{}} {main}");
        assert_eq!(reaching("cover @CALL(goal)", &program, "0", "e g n"), "g");
        assert_eq!(reaching("cover @CALL(reach_error)", &program, "0", "e g n"), "e");
    }
}

#[test]
fn a_goal_file_stands_alone_and_comes_with_its_property() {
    let project =
        Project::new("cover @CONDITIONEDGE", "int main(int n, char **v) { if (n > 1) return 1; return 0; }");
    project.build(&["--goal", "0"], "");
    assert_eq!((project.record("x").code, project.shell("./prog").code), (134, 0));
    let property = "COVER( init(main()), FQL(COVER EDGES(@CALL(reach_error))) )\n";
    assert_eq!(project.0.read("out/coverage-error-call.prp"), property);
    assert_eq!(project.0.run(&["count", "out/coverage-error-call.prp", "out/program.c"]).ok(), "1\n");
}
