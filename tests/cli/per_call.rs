//! `per call` goals in programs that are built and run.

mod all_uses;
mod constructs;
mod decisions;

use std::process::Command;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use crate::support::*;

/// Draws the same numbers in every run of the tests.
struct Dice(TestRunner);

impl Dice {
    fn new() -> Self {
        Self(TestRunner::deterministic())
    }

    fn below(&mut self, end: usize) -> usize {
        (0..end).new_tree(&mut self.0).unwrap().current()
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// An edge that a goal names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Named {
    line: usize,
    /// `Some` for an outcome of a condition.
    value: Option<bool>,
}

fn shell(folder: &Folder, script: &str) -> Run {
    let mut command = Command::new("sh");
    command.current_dir(folder.path("")).args(["-c", script]).env("FQLC_RUNS", "runs");
    Run::of(command)
}

/// Builds `prog.c` with these further arguments for the compiler, and runs it. Returns the edges of each
/// covered goal of the criterion's first query.
fn covered_goals(folder: &Folder, criterion: &str, compiler_arguments: &str) -> Vec<Vec<Named>> {
    let fqlc = |command: &str, more: &[&str]| {
        folder.run(&[&[command, "--criterion", criterion, "prog.c"], more].concat())
    };
    fqlc("instrument", &["-o", "out"]).ok();
    shell(folder, &format!("rm -rf runs && cc out/*.c {compiler_arguments} -o prog && ./prog")).ok();
    let (report, list) =
        (fqlc("cover", &["--runs", "runs", "--format", "json"]), fqlc("compile", &["--format", "jsonl"]));
    assert_eq!((report.code, &*report.stderr), (0, ""));
    let (report, header, goals) = (report.json(), list.lines_of("header").remove(0), list.lines_of("goal"));
    let named = |symbol: &serde_json::Value| {
        let edge = header["edges"].get(symbol.as_u64()? as usize)?;
        let is_condition = edge["tags"].as_array()?.contains(&"condition".into());
        Some(Named {
            line: edge["line"].as_u64()? as usize,
            value: is_condition.then(|| edge["outcome"] == "true"),
        })
    };
    let covered =
        report["queries"][0]["goals"].as_array().unwrap().iter().filter(|goal| goal["covered"] == true);
    let words =
        covered.map(|goal| goals[goal["index"].as_u64().unwrap() as usize]["word"].as_array().unwrap());
    words.map(|word| word.iter().filter_map(named).collect()).collect()
}
