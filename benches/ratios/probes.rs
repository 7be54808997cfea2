//! What probes cost at run time.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::harness::{Bench, command, fqlc, measure, output, zlib};

/// The driver compresses and decompresses 5 MB.
const WORKLOAD: &[&str] = &["20000", "6", "15"];

/// The goals, and the ratio that they must hold, if any.
const WATCHED: [(&str, Option<f64>); 4] = [
    ("@CONDITIONEDGE", Some(2.0)),
    ("@CONDITIONEDGE -> @CONDITIONEDGE", None),
    (r#"@DEF(len) . "NOT(@DEF(len))*" . @USE(len)"#, None),
    ("PATHS(@CONDITIONGRAPH, 1)", None),
];

pub fn run(bench: &mut Bench) {
    let mut sources = zlib();
    let flags = [format!("-I{}", sources[0].parent().unwrap().display()), "-DHAVE_UNISTD_H".into()];
    sources.push(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/ratios/zlib_driver.c"));

    let counted = bench.path("counted");
    output(gcc(&sources, &counted).arg("--coverage").args(&flags));
    let gcov = measure(&mut command(counted, WORKLOAD)).seconds;

    for (number, (goals, target)) in WATCHED.into_iter().enumerate() {
        let [folder, watched, runs] =
            ["probes", "watched", "runs"].map(|name| bench.path(&format!("{name}{number}")));
        let query = format!("cover {goals}");
        let mut instrument = fqlc(&["instrument", "--max-goals", "20000000", "-e", &query]);
        output(instrument.args(&sources).args(&flags).arg("-o").arg(&folder));
        let mut files: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
        files.retain(|file| file.extension().is_some_and(|ending| ending == "c"));
        output(&mut gcc(&files, &watched));

        let ours = measure(command(watched, WORKLOAD).env("FQLC_RUNS", &runs)).seconds;
        assert!(runs.read_dir().unwrap().count() > 0, "the instrumented driver recorded nothing");
        let work = format!("zlib watching `{query}`, against `gcc --coverage`");
        match target {
            Some(target) => bench.ratio(&work, ours, gcov, "s", target),
            None => bench.compare(&work, ours, gcov, "s"),
        }
    }
}

fn gcc(sources: &[PathBuf], executable: &Path) -> Command {
    let mut gcc = command("gcc", &["-O2", "-w", "-o"]);
    gcc.arg(executable).args(sources);
    gcc
}
