//! What `fqlc cc` adds to a build.

use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::harness::{Bench, command, fqlc, output, zlib};

const REPETITIONS: usize = 3;

struct Cost {
    wall_seconds: f64,
    cpu_seconds: f64,
}

/// Without warnings, the original source need not be compiled beside the probed text.
const FLAGS: [&str; 2] = ["-O2 -Wall", "-O2 -w"];

pub fn run(bench: &mut Bench) {
    for flags in FLAGS {
        let ours = fastest_build(bench, flags, || fqlc(&["cc", "--criterion", "mcdc", "gcc"]));
        let goals = output(fqlc(&["count"]).arg(bench.path("objects")));
        assert!(goals.trim().parse::<u32>().unwrap() > 1000, "zlib was built without probes");
        let gcov = fastest_build(bench, flags, || command("gcc", &["--coverage"]));
        let work = format!(
            "building zlib with `{flags}` through `fqlc cc --criterion mcdc`, against `gcc --coverage`"
        );
        bench.ratio(&work, ours.wall_seconds, gcov.wall_seconds, "s", 1.5);
        bench.compare("the same in CPU time", ours.cpu_seconds, gcov.cpu_seconds, "s");
    }
}

/// Compiles one file after the other, as `make` does.
fn fastest_build(bench: &Bench, flags: &str, compiler: impl Fn() -> Command) -> Cost {
    std::fs::create_dir_all(bench.path("objects")).unwrap();
    let build = |_| {
        let (start, mut cpu_seconds) = (Instant::now(), 0.0);
        for source in zlib() {
            let mut compiler = compiler();
            compiler.args(flags.split(' ')).args(["-DHAVE_UNISTD_H", "-c"]).arg(source);
            compiler.current_dir(bench.path("objects")).env("XDG_CACHE_HOME", bench.path("cache"));
            let usage = compiler.stderr(Stdio::null()).spawn().unwrap().wait4().unwrap();
            assert!(usage.status.success(), "{compiler:?} failed");
            cpu_seconds += (usage.rusage.utime + usage.rusage.stime).as_secs_f64();
        }
        Cost { wall_seconds: start.elapsed().as_secs_f64(), cpu_seconds }
    };
    (0..REPETITIONS).map(build).min_by(|a, b| a.wall_seconds.total_cmp(&b.wall_seconds)).unwrap()
}
