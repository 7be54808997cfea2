//! Times the release binary against yardsticks on the same machine, and prints the ratios.
//!
//! `cargo bench --bench ratios` runs every group; `cargo bench --bench ratios -- NAME…` runs some.

mod algebra;
mod builds;
mod editor;
mod harness;
mod listing;
mod membership;
mod probes;
mod prune;
mod scaling;

use std::process::ExitCode;

use harness::Bench;

type Group = (&'static str, fn(&mut Bench));

const GROUPS: &[Group] = &[
    ("listing", listing::run),
    ("algebra", algebra::run),
    ("editor", editor::run),
    ("membership", membership::run),
    ("prune", prune::run),
    ("probes", probes::run),
    ("builds", builds::run),
    ("scaling", scaling::run),
    ("shares", prune::shares),
];

fn main() -> ExitCode {
    // `cargo test --benches` runs this too, but without `--bench` and without optimisation.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let mut bench = Bench::new();
    for (_, run) in GROUPS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|w| w == name)) {
        run(&mut bench);
    }
    bench.finish()
}
