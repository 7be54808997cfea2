//! The data in the HTML report. What the script makes of it is tried in a browser, by `.ci/steps/browser`.

use serde_json::json;

use super::*;

struct Page(String);

impl Page {
    #[track_caller]
    fn of(project: &Project, flags: &[&str]) -> Self {
        Self(project.cover(&[&["--format", "html"], flags].concat()).ok())
    }

    #[track_caller]
    fn block(&self, id: &str) -> Value {
        let (_, rest) = self.0.split_once(&format!("type=\"application/json\" id=\"{id}\">")).expect(id);
        serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
    }
}

fn each<'a>(list: &'a Value, part: impl Fn(&'a Value) -> Value) -> Value {
    list.as_array().unwrap().iter().map(part).collect()
}

#[test]
fn a_goal_has_its_code_and_the_names_of_its_tests() {
    let program = "int main(int n, char **a) {\r\n  /* 🔢é */ if (n /* </script> */\r\n > 1) return 1;\r\n  return 0;\r\n}";
    let project = Project::built("cover @CONDITIONEDGE", program);
    for (label, argument) in [("<one>", "x"), ("two", ""), ("three", "x")] {
        project.shell(&format!("FQLC_LABEL='{label}' FQLC_RUNS=runs ./prog {argument}"));
    }
    let page = Page::of(&project, &[]);
    let (details, tests) = (page.block("details-0-0"), page.block("tests"));
    let names = |goal: &Value| {
        let runs = &tests["sets"][goal["runs"].as_u64().unwrap() as usize]["listed"];
        each(runs, |run| tests["runs"][run.as_u64().unwrap() as usize]["name"].clone())
    };
    assert_eq!(each(&details["goals"], names), json!([["<one>", "three"], ["two"]]));
    assert_eq!(details["edges"][0]["extent"], json!({"line": 2, "from": 16, "lastLine": 3, "to": 4}));
    assert_eq!(page.block("source-0")["text"], program.replace('\r', ""));
    assert!(!page.0.contains("<one>") && !page.0.contains("/* </script>"));
}

#[test]
fn a_file_that_only_a_line_directive_names_shows_if_it_is_source_of_the_project() {
    let outside = Folder::with(&[("far.y", "private")]);
    let far = outside.path("far.y").display().to_string();
    let cases = [
        ("parse.y", Some("$$ = $1;")),
        ("template.txt", Some("    return 1000;")),
        ("notes.txt", Some("private")),
        (".hidden/parse.y", Some("private")),
        ("link.y", None),
        ("missing.y", None),
        (&far, None),
        ("/dev/zero", None),
    ];
    let function = |(number, (name, _)): (usize, &(&str, _))| {
        format!("#line 1 \"prog.c\"\nint f{number}(void) {{\n#line 1 \"{name}\"\nreturn 1000; }}\n")
    };
    let functions: String = cases.iter().enumerate().map(function).collect();
    let project = Project::new("cover ID", &format!("int main(void) {{ return 0; }}\n{functions}"));
    cases.iter().for_each(|(name, text)| text.iter().for_each(|text| project.0.write(name, text)));
    project.shell(&format!("ln -s '{far}' link.y")).ok();
    project.build(&[], "");
    project.record("");

    let page = Page::of(&project, &[]);
    let files = page.block("report")["files"].clone();
    let files = files.as_array().unwrap().iter().enumerate();
    let shown = files.filter(|(number, _)| page.block(&format!("source-{number}"))["text"].is_string());
    assert_eq!(
        Vec::from_iter(shown.map(|(_, name)| name.as_str().unwrap())),
        ["parse.y", "prog.c", "template.txt"]
    );
    assert!(!page.0.contains("private"));
}

#[test]
fn a_file_that_is_left_out_is_not_in_the_page() {
    let project = Project::new(
        "cover @ENTRY(f) -> @EXIT(main) + @ENTRY(f)",
        "#include \"f.h\"\nint main(void) { return f(); }",
    );
    project.0.write("f.h", "static int f(void) { return 0; } // of a vendor");
    project.build(&[], "");
    project.record("");
    assert!(Page::of(&project, &[]).0.contains("of a vendor"));
    let page = Page::of(&project, &["--exclude", "f.h"]);
    assert!(!page.0.contains("of a vendor"));
    assert_eq!(page.block("report")["files"], json!(["prog.c"]));
    assert_eq!(page.block("details-0-0")["edges"][0]["path"], "f.h");
}

#[test]
fn a_missed_condition_has_an_assignment_that_covers_it() {
    let program = "#include <string.h>\n#define HAS(c) strchr(all[1], c)\n\
        int main(int n, char **all) { return HAS('a') && !(HAS('b') || HAS('c')) || HAS('d') && 1; }";
    let project = Project::built("cover MCDC(ID)", program);
    project.record("");
    let details = Page::of(&project, &[]).block("details-0-0");
    assert_eq!(details["formulas"][0]["shape"], "(C1 && !(C2 || C3)) || (C4 && 1)");
    let missed: Vec<_> =
        details["goals"].as_array().unwrap().iter().filter(|goal| goal["status"] == "missed").collect();
    assert_eq!(missed.len(), 6);
    for goal in missed {
        project.shell("rm -r runs").ok();
        let values = goal["assignment"]["values"].as_str().unwrap().chars().zip("abcd".chars());
        let argument: String = values.filter(|&(value, _)| value == 'T').map(|(_, letter)| letter).collect();
        assert_eq!(project.record(&argument).code == 1, goal["assignment"]["result"], "{goal}");
        assert_eq!(project.statuses().as_bytes()[goal["index"].as_u64().unwrap() as usize], b'c', "{goal}");
    }
}
