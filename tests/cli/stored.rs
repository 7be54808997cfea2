//! Builds, records with marks and graphs with variables open as they were stored. Never renew these files.
//!
//! The run was `gate y`. The object was compiled in another folder, and is stripped down to its notes.

use serde_json::{Value, json};

use crate::support::*;

const FOLDER: &str = "tests/fixtures/v2";

fn covered(program: &[&str], record: &str) -> Value {
    let files = Vec::from_iter(program.iter().chain([&record]).map(|name| format!("{FOLDER}/{name}")));
    let mut arguments =
        Vec::from_iter(["cover", "--format", "json"].into_iter().chain(files.iter().map(|file| &**file)));
    arguments.insert(arguments.len() - 1, "--runs");
    let report = fqlc(&arguments).json();
    let of_query = |query: &Value| -> Value {
        let goals = query["goals"].as_array().unwrap().iter();
        goals.filter(|goal| goal["covered"] == true).map(|goal| goal["index"].clone()).collect()
    };
    report["queries"].as_array().unwrap().iter().map(of_query).collect()
}

#[test]
fn records_of_version_2_open() {
    let expected = json!([[1, 2, 4], [0, 1, 4, 5], [1, 2], [1, 2]]);
    assert_eq!(covered(&["build"], "build.run"), expected);
    assert_eq!(covered(&["spec.fql", "gate.c"], "instrument.run"), expected);
}

#[test]
fn a_graph_with_variables_and_formulas_opens() {
    let [specification, graph] = ["spec.fql", "graph.json"].map(|name| format!("{FOLDER}/{name}"));
    assert_eq!(fqlc(&["count", "--prune", &specification, &graph]).ok(), "6\n9\n4\n3\n");
}
