//! Decisions against the automata library Mata, and a difference against a plain count.

use crate::harness::{Bench, alphabet, command, fqlc, measure, output, zlib};

const MATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/ratios/mata.py");

pub fn run(bench: &mut Bench) {
    let blowup = r#"alphabet a, b; assert equal("(a+b)*.a.(a+b)==1000", "(a*.b*)*.a.(a+b)==1000")"#;
    against_mata(bench, "`equal` of two spellings of `(a+b)*.a.(a+b)==1000`", blowup, "blowup", 0.5);

    let (alphabet, letters) = alphabet(100);
    let first_of = letters.iter().map(|p| format!("\"NOT({p})*\" . {p}")).collect::<Vec<_>>().join(" + ");
    let factored = format!(
        "{alphabet}let First = {first_of}\nassert equal(\"ID*\" . ID -> ID . \"ID*\", First . First . \"ID*\")"
    );
    against_mata(bench, "`equal` of 10,000 goals in two spellings", &factored, "pairs", 0.1);

    let sets = "let C = @CONDITIONEDGE; let D = C & @FUNC(inflate); cover";
    let count = |goals: &str| {
        measure(fqlc(&["count", "-DHAVE_UNISTD_H", "-e", &format!("{sets} {goals}")]).args(zlib()))
    };
    let (difference, side) = (count("SETMINUS(C -> C -> C, D -> D -> D)"), count("C -> C -> C"));
    bench.ratio(
        "`count` of a difference of triples on zlib, against one side",
        difference.seconds,
        side.seconds,
        "s",
        1.5,
    );
}

/// The whole `fqlc check` process counts, but only Mata's calls of `equivalence_check`.
fn against_mata(bench: &mut Bench, work: &str, spec: &str, case: &str, target: f64) {
    let work = format!("{work}, against Mata");
    if !command("python3", &["-c", "import libmata"]).output().is_ok_and(|run| run.status.success()) {
        return bench.skip(&work, "needs `pip install libmata==1.19.4`");
    }
    let ours = measure(fqlc(&["check"]).arg(bench.write("decide.fql", spec)));
    let mata = output(&mut command("python3", &[MATA, case])).trim().parse().unwrap();
    bench.ratio(&work, ours.seconds, mata, "s", target);
}
