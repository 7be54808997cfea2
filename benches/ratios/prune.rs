//! Pruning and minimizing on real programs.

use std::path::PathBuf;

use crate::harness::{Bench, command, fqlc, measure, output, sqlite, zlib};

const CONDITIONS: &str = "cover @CONDITIONEDGE";
const PAIRS: &str = "cover @CONDITIONEDGE -> @CONDITIONEDGE";
/// Without threads no edge can come at any time, so there is more to search and to prune.
const ONE_THREAD: &str = "-DSQLITE_THREADSAFE=0";
const GIBIBYTE_IN_MEGABYTES: f64 = (1u64 << 30) as f64 / 1e6;

pub fn run(bench: &mut Bench) {
    for (program, flags) in [("SQLite", &[][..]), ("SQLite without threads", &[ONE_THREAD])] {
        let count =
            |more: &[&str]| measure(fqlc(&["count", "-e", PAIRS]).args(flags).args(more).arg(sqlite()));
        let (plain, pruned) = (count(&[]), count(&["--prune"]));
        let work = format!("`count --prune` of condition pairs on {program}, against `count`");
        bench.ratio(&work, pruned.seconds, plain.seconds, "s", 10.0);
        bench.ratio("its memory", pruned.megabytes, 2048.0, "MB", 1.0);

        let gcc = measure(command("gcc", &["-fsyntax-only", "-w"]).args(flags).arg(sqlite()));
        for criterion in ["mcdc", "all-uses"] {
            let pruned =
                measure(fqlc(&["count", "--prune", "--criterion", criterion]).args(flags).arg(sqlite()));
            let work = format!("`count --prune` of `{criterion}` on {program}, against `gcc -fsyntax-only`");
            bench.ratio(&work, pruned.seconds, gcc.seconds, "s", 3.0);
            bench.ratio("its memory", pruned.megabytes, GIBIBYTE_IN_MEGABYTES, "MB", 1.0);
        }
    }
}

/// Prints the table of docs/pruning.md.
pub fn shares(_: &mut Bench) {
    let programs = [
        ("zlib", "-DHAVE_UNISTD_H", zlib(), "len"),
        ("SQLite", "-DSQLITE_THREADSAFE=1", vec![sqlite()], "rc"),
        ("SQLite without threads", ONE_THREAD, vec![sqlite()], "rc"),
    ];
    println!(
        "\n| Program | Criterion | Goals | Impossible | Implied | Kept |\n| --- | --- | --: | --: | --: | --: |"
    );
    for (program, flag, files, variable) in programs {
        let def_use = format!(r#"cover @DEF({variable}) . "NOT(@DEF({variable}))*" . @USE({variable})"#);
        let name = format!("def-use of `{variable}`");
        for (criterion, spec) in [("conditions", CONDITIONS), ("condition pairs", PAIRS), (&name, &def_use)] {
            let [all, possible, kept] = [&[flag][..], &[flag, "--prune"], &[flag, "--minimize"]]
                .map(|flags| count(spec, flags, &files));
            let [pruned, implied] =
                [all - possible, possible - kept].map(|part| 100.0 * part as f64 / all as f64);
            println!("| {program} | {criterion} | {all} | {pruned:.1}% | {implied:.1}% | {kept} |");
        }
    }
}

fn count(spec: &str, flags: &[&str], files: &[PathBuf]) -> u64 {
    output(fqlc(&["count", "-e", spec]).args(flags).args(files)).trim().parse().unwrap()
}
