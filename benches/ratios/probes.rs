//! What probes cost at run time.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::harness::{Bench, command, fqlc, measure, output, zlib};

pub fn run(bench: &mut Bench) {
    let mut sources = zlib();
    let flags = [format!("-I{}", sources[0].parent().unwrap().display()), "-DHAVE_UNISTD_H".into()];
    sources.push(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/ratios/zlib_driver.c"));

    let (counted, folder, watched) = (bench.path("counted"), bench.path("probes"), bench.path("watched"));
    output(gcc(&sources, &counted).arg("--coverage").args(&flags));
    output(
        fqlc(&["instrument", "-e", "cover @CONDITIONEDGE"])
            .args(&sources)
            .args(&flags)
            .arg("-o")
            .arg(&folder),
    );
    let mut files: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "c"));
    output(&mut gcc(&files, &watched));

    let runs = bench.path("runs");
    let [ours, theirs] = [watched, counted]
        .map(|driver| measure(command(driver, &["20000", "6", "15"]).env("FQLC_RUNS", &runs)).seconds);
    assert!(runs.read_dir().unwrap().count() > 0, "the instrumented driver recorded nothing");
    bench.ratio("zlib watching `cover @CONDITIONEDGE`, against `gcc --coverage`", ours, theirs, "s", 2.0);
}

fn gcc(sources: &[PathBuf], executable: &Path) -> Command {
    let mut gcc = command("gcc", &["-O2", "-w", "-o"]);
    gcc.arg(executable).args(sources);
    gcc
}
