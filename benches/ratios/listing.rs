//! Counting and listing on SQLite.

use std::process::Command;

use crate::harness::{Bench, command, fqlc, measure, sqlite};

const TRIPLES: &str = "cover @CONDITIONEDGE -> @CONDITIONEDGE -> @CONDITIONEDGE";

pub fn run(bench: &mut Bench) {
    let count = measure(fqlc(&["count", "-e", TRIPLES]).arg(sqlite()));
    let gcc = measure(command("gcc", &["-w", "-fsyntax-only"]).arg(sqlite()));
    bench.ratio(
        "`count` of condition triples on SQLite, against `gcc -fsyntax-only`",
        count.seconds,
        gcc.seconds,
        "s",
        2.0,
    );
    bench.ratio("its memory", count.megabytes, 500.0, "MB", 1.0);

    let list = |window: &[&str]| {
        let mut list = fqlc(&["compile", "--format", "jsonl", "-e", TRIPLES]);
        list.args(window).arg(sqlite());
        list
    };
    let first = measure(&mut list(&["--limit", "10"]));
    let last = measure(&mut list(&["--limit", "10", "--shard", "1000000/1000000"]));
    bench.ratio(
        "10 goals of the last of 10⁶ shards, against the first 10",
        last.seconds,
        first.seconds,
        "s",
        1.5,
    );

    let many = measure(&mut list(&["--limit", "10000000"]));
    let cat = measure(&mut cat_of(many.bytes_written, bench));
    let fewer = measure(&mut list(&["--limit", "1000000"]));
    bench.ratio(
        "10⁷ goals of SQLite as JSON Lines into a pipe, against `cat` of as many bytes",
        many.seconds,
        cat.seconds,
        "s",
        3.0,
    );
    bench.ratio("its memory, against that for 10 goals", many.megabytes, first.megabytes, "MB", 1.1);
    bench.ratio("10⁷ goals against 10⁶", many.seconds, fewer.seconds, "s", 12.0);
}

/// A `cat` that writes `size` bytes, by reading one small file many times, so that the disk plays no part.
fn cat_of(size: u64, bench: &Bench) -> Command {
    const PIECE: usize = 1 << 22;
    let piece = bench.write("piece", &"x".repeat(PIECE));
    let mut cat = command("cat", &[]);
    cat.args(std::iter::repeat_n(piece, size as usize / PIECE));
    cat
}
