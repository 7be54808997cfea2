//! What probes cost at run time.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::harness::{Bench, c_files_in, command, fqlc, lua, measure, output, zlib};

/// Queries over whole runs of zlib, each with the ratio that it must hold, if any.
const QUERIES: [(&str, Option<f64>); 4] = [
    ("@CONDITIONEDGE", Some(2.0)),
    ("@CONDITIONEDGE -> @CONDITIONEDGE", None),
    (r#"@DEF(len) . "NOT(@DEF(len))*" . @USE(len)"#, None),
    ("PATHS(@CONDITIONGRAPH, 1)", None),
];

/// The criteria that are measured on each program, each with the ratio that it must hold.
const CRITERIA: [(&str, f64); 3] = [("mcdc", 1.2), ("multiple-condition", 1.2), ("all-uses", 2.0)];

const CLANG: &str = "clang-19";
const CLANG_MCDC: [&str; 3] = ["-fprofile-instr-generate", "-fcoverage-mapping", "-fcoverage-mcdc"];

struct Workload {
    name: &'static str,
    sources: Vec<PathBuf>,
    flags: Vec<String>,
    arguments: Vec<PathBuf>,
}

pub fn run(bench: &mut Bench) {
    let own = |name| Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/ratios").join(name);
    let with_driver = |name, mut sources: Vec<PathBuf>, driver, define: &str, arguments| {
        let flags = vec![format!("-I{}", sources[0].parent().unwrap().display()), define.into()];
        sources.push(own(driver));
        Workload { name, sources, flags, arguments }
    };
    // The driver compresses and decompresses 20 MB.
    let zlib = with_driver(
        "zlib",
        zlib(),
        "zlib_driver.c",
        "-DHAVE_UNISTD_H",
        ["20000", "6", "15"].map(Into::into).into(),
    );
    let lua = with_driver("Lua", lua(), "lua_driver.c", "-DLUA_USE_POSIX", vec![own("workload.lua")]);

    let gcov = criteria(bench, &zlib);
    for (goals, target) in QUERIES {
        let query = format!("cover {goals}");
        let ours = zlib.watching(&["-e", &query]);
        let work = format!("zlib watching `{query}`, against `gcc --coverage`");
        match target {
            Some(target) => bench.ratio(&work, ours, gcov, "s", target),
            None => bench.compare(&work, ours, gcov, "s"),
        }
    }
    criteria(bench, &lua);
}

/// Returns the seconds of the workload under `gcc --coverage`.
fn criteria(bench: &mut Bench, workload: &Workload) -> f64 {
    let (name, gcov) = (workload.name, workload.built_by("gcc", &["--coverage"]));
    for (criterion, target) in CRITERIA {
        let ours = workload.watching(&["--criterion", criterion]);
        bench.ratio(
            &format!("{name} watching `{criterion}`, against `gcc --coverage`"),
            ours,
            gcov,
            "s",
            target,
        );
    }
    let work = format!("{name} under `{CLANG} -fcoverage-mcdc`, against `gcc --coverage`");
    match command(CLANG, &["--version"]).output() {
        Ok(_) => bench.compare(&work, workload.built_by(CLANG, &CLANG_MCDC), gcov, "s"),
        Err(_) => bench.skip(&work, &format!("{CLANG} is not installed")),
    }
    gcov
}

impl Workload {
    /// The seconds that it takes as this compiler builds it.
    fn built_by(&self, compiler: &str, flags: &[&str]) -> f64 {
        let folder = tempfile::tempdir().unwrap();
        output(build(compiler, &self.sources, folder.path()).args(flags).args(&self.flags));
        self.seconds_in(folder.path())
    }

    /// The same with the probes for a specification.
    fn watching(&self, specification: &[&str]) -> f64 {
        let folder = tempfile::tempdir().unwrap();
        let (probed, mut instrument) =
            (folder.path().join("probed"), fqlc(&["instrument", "--max-goals", "20000000"]));
        output(instrument.args(specification).args(&self.sources).args(&self.flags).arg("-o").arg(&probed));
        output(&mut build("gcc", &c_files_in(&probed), folder.path()));
        let seconds = self.seconds_in(folder.path());
        assert!(
            folder.path().join("runs").read_dir().unwrap().count() > 0,
            "the instrumented driver recorded nothing"
        );
        seconds
    }

    fn seconds_in(&self, folder: &Path) -> f64 {
        let mut driver = command(folder.join("driver"), &[]);
        measure(driver.args(&self.arguments).current_dir(folder).env("FQLC_RUNS", "runs")).seconds
    }
}

fn build(compiler: &str, sources: &[PathBuf], folder: &Path) -> Command {
    let mut build = command(compiler, &["-O2", "-w", "-o"]);
    build.arg(folder.join("driver")).args(sources).arg("-lm");
    build
}
