//! Reports on a file that was compiled in several configurations.

use super::{fqlc, places};
use crate::support::Folder;

const SOURCE: &str = "\
int main(int n, char **words) {
  int r = 0;
#if A
  r = 1;
  if (n > 5) return 1;
  if (n > 6) return 2;
#elif B
  while (n > 7) n--;
#endif
  if (n > 8) return 3;
  return 0;
}
";

#[test]
fn a_statement_is_covered_only_by_a_configuration_that_has_it() {
    let folder = Folder::with(&[("f.c", SOURCE)]);
    for name in ["A", "B", "C"] {
        fqlc(&folder, &format!("cc --criterion statement -D{name} f.c -o {name}")).ok();
    }
    for (program, own) in [("A", &[4, 5, 6][..]), ("B", &[8]), ("C", &[])] {
        let report = fqlc(&folder, &format!("run . --format json -- ./{program}"));
        let mark = |line| if [1, 2, 10, 11].contains(&line) || own.contains(&line) { "+" } else { "" };
        let reached = [1, 2, 4, 5, 6, 8, 10, 11].map(|line| format!("f.c:{line}{}", mark(line)));
        let bodies = [5, 6, 8, 10].map(|line| format!("f.c:{line}"));
        let mut expected = [&reached[..], &bodies].concat();
        expected.sort();
        assert_eq!(places(&report), expected, "{program}");
        assert_eq!(report.json()["queries"][0]["unwatched"], 0, "{program}");
    }
    let goals = fqlc(&folder, "compile .").ok();
    assert!(goals.contains("f.c:10:7 n > 8\n"), "{goals}");
}

#[test]
fn a_node_within_a_sequence_takes_up_no_edge() {
    let query = "cover NODES(@LINE(10) & @CONDITIONEDGE, from) . (@LINE(10) & @CONDITIONEDGE) per call";
    let folder = Folder::with(&[("f.c", SOURCE), ("s.fql", query)]);
    for name in ["A", "C"] {
        fqlc(&folder, &format!("cc --spec s.fql -D{name} f.c -o {name}")).ok();
    }
    assert_eq!(fqlc(&folder, "count . --prune").ok(), "2\n");
}

#[test]
fn a_decision_that_differs_is_a_statement_in_each_configuration() {
    let source = "int main(int n, char **words) {\n  if (n > 1\n#if A\n    && n < 9\n#endif\n  ) n = 0;\n  return 0;\n}\n";
    let folder = Folder::with(&[("f.c", source)]);
    for name in ["A", "B"] {
        fqlc(&folder, &format!("cc --criterion statement -D{name} f.c -o {name}")).ok();
    }
    for program in ["A", "B"] {
        let report = fqlc(&folder, &format!("run . --format json -- ./{program}"));
        assert_eq!(places(&report), ["f.c:1+", "f.c:2", "f.c:2+", "f.c:4", "f.c:6", "f.c:7+"], "{program}");
    }
}

#[test]
fn a_variable_that_only_another_configuration_reads_is_missed() {
    let source = "static int f(int x) {\n#if A\n  return x;\n#endif\n  return 0;\n}\nint main(void) { return f(0); }\n";
    let folder = Folder::with(&[("f.c", source)]);
    for name in ["A", "B"] {
        fqlc(&folder, &format!("cc --criterion all-defs -D{name} f.c -o {name}")).ok();
    }
    for (program, status) in [("A", "covered"), ("B", "missed")] {
        let report = fqlc(&folder, &format!("run . --format json -- ./{program}")).json();
        assert_eq!(report["queries"][0]["goals"][0]["status"], status);
    }
}
