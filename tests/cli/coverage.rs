//! `fqlc instrument`, the programs that it writes, and `fqlc cover`.

mod children;
mod exclusions;
mod formats;
mod goal_files;
#[cfg(target_os = "linux")]
mod libraries;
mod linking;
mod marks;
mod objects;
mod page;
mod recording;
mod reports;

use std::process::Command;

use serde_json::Value;

use crate::support::*;

/// Calls `a`, `b` or `c` for each such letter of its argument, and ends as any other letter says.
const LETTERS: &str = "#include <signal.h>
#include <stdlib.h>
#include <unistd.h>
static int total;
static void a(void) { total += 1; }
static void b(void) { total += 2; }
static void c(int by) { total += by; }
static void never(void) { a(); }
int main(int count, char **arguments) {
  for (const char *at = count > 1 ? arguments[1] : \"\"; *at; at++)
    switch (*at) {
    case 'a': a(); break;
    case 'b': b(); break;
    case 'c': c(total); break;
    case 'x': exit(3);
    case '_': _exit(4);
    case '!': abort();
    case 'k': raise(SIGKILL); break;
    case '0': *(volatile int *)0 = 0;
    }
  return total;
}
";

/// `a` then `a`, `a` then `b`, `b` then `a`, `b` then `b`.
const PAIRS: &str = "in @FUNC(main) cover (@CALL(a) + @CALL(b)) -> (@CALL(a) + @CALL(b))";

/// A folder with `spec.fql` and `prog.c`.
struct Project(Folder);

impl Project {
    fn new(specification: &str, program: &str) -> Self {
        Self(Folder::with(&[("spec.fql", specification), ("prog.c", program)]))
    }

    #[track_caller]
    fn built(specification: &str, program: &str) -> Self {
        let project = Self::new(specification, program);
        project.build(&[], "");
        project
    }

    fn instrument(&self, flags: &[&str]) -> Run {
        self.0.run(&[&["instrument", "spec.fql", "prog.c", "-o", "out"], flags].concat())
    }

    #[track_caller]
    fn build(&self, flags: &[&str], compiler_flags: &str) {
        self.instrument(flags).ok();
        self.shell(&format!("cc out/*.c {compiler_flags} -o prog")).ok();
    }

    fn shell(&self, script: &str) -> Run {
        let mut command = Command::new("sh");
        command.current_dir(self.0.path("")).args(["-c", script]).env_remove("FQLC_RUNS");
        Run::of(command)
    }

    /// Records one more run.
    fn record(&self, argument: &str) -> Run {
        self.shell(&format!("ulimit -c 0; FQLC_RUNS=runs ./prog '{argument}'"))
    }

    fn cover(&self, flags: &[&str]) -> Run {
        self.0.run(&[&["cover", "spec.fql", "prog.c", "--runs", "runs"], flags].concat())
    }

    #[track_caller]
    fn report(&self) -> Value {
        let run = self.cover(&["--format", "json"]);
        assert_eq!((run.code, &*run.stderr), (0, ""));
        run.json()
    }

    #[track_caller]
    fn statuses(&self) -> String {
        statuses_in(&self.report())
    }

    /// The statuses after this run alone.
    #[track_caller]
    fn statuses_after(&self, argument: &str) -> String {
        self.shell("rm -rf runs").ok();
        self.record(argument);
        self.statuses()
    }

    fn records(&self) -> Vec<String> {
        self.shell("ls runs/*").ok().lines().map(str::to_owned).collect()
    }
}

/// The first letter of each goal's status, with a space between queries.
fn statuses_in(report: &Value) -> String {
    let initials = |query: &Value| -> String {
        query["goals"].as_array().unwrap().iter().map(|goal| &goal["status"].as_str().unwrap()[..1]).collect()
    };
    report["queries"].as_array().unwrap().iter().map(initials).collect::<Vec<_>>().join(" ")
}
