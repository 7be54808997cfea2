//! `fqlc cc`, `fqlc run`, and a build folder as a program.

mod configurations;
mod leftovers;
mod running;
mod wrapper;

use std::process::Command;
use std::time::{Duration, SystemTime};

use crate::support::{Folder, Run};

const SIGN: &str = "int sign(int x) {\n  if (x < 0)\n    return -1;\n  return 1;\n}\n";
const MAIN: &str = "int sign(int);\nint main(int count, char **words) { return sign(count) - 1; }\n";

/// `fqlc` with the words of `line`, which keeps its cache away from the user's.
fn command(folder: &Folder, line: &str) -> Command {
    let words = shlex::split(line).unwrap();
    let mut command = folder.command(&Vec::from_iter(words.iter().map(String::as_str)));
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")).env_remove("CC");
    command
}

fn fqlc(folder: &Folder, line: &str) -> Run {
    Run::of(command(folder, line))
}

/// Runs a shell's `line`, in which `$FQLC` is the binary.
fn shell(folder: &Folder, line: &str) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-c", line]).current_dir(folder.path("")).env("FQLC", env!("CARGO_BIN_EXE_fqlc"));
    shell.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    Run::of(shell)
}

/// Compiles for condition coverage, which must succeed in silence.
#[track_caller]
fn cc(folder: &Folder, arguments: &str) {
    let run = fqlc(folder, &format!("cc --criterion condition {arguments}"));
    assert_eq!((run.code, run.stderr.as_str()), (0, ""));
}

/// A folder with `sign.c` and `main.c`, built into `app` by way of objects.
fn built() -> Folder {
    let folder = Folder::with(&[("sign.c", SIGN), ("main.c", MAIN)]);
    cc(&folder, "-c sign.c main.c");
    shell(&folder, "cc sign.o main.o -o app").ok();
    folder
}

/// Each goal of a JSON report's first query as `FILE:LINE`, with a `+` if it is covered.
#[track_caller]
fn places(report: &Run) -> Vec<String> {
    let place = |goal: &serde_json::Value| {
        let mark = if goal["covered"] == true { "+" } else { "" };
        format!("{}:{}{mark}", goal["file"].as_str().unwrap(), goal["line"])
    };
    let mut places: Vec<_> =
        report.json()["queries"][0]["goals"].as_array().unwrap().iter().map(place).collect();
    places.sort();
    places
}

/// File systems keep coarse times, so tests that depend on an order of events set them.
fn date(folder: &Folder, name: &str, seconds_from_now: u64) {
    let file = std::fs::File::open(folder.path(name)).unwrap();
    file.set_modified(SystemTime::now() + Duration::from_secs(seconds_from_now)).unwrap();
}
