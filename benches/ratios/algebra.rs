//! Decisions against the automata library Mata, and a difference against a plain count.

use crate::harness::{Bench, alphabet, command, fqlc, measure, output, zlib};

const MATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/ratios/mata.py");

pub fn run(bench: &mut Bench) {
    if command("python3", &["-c", "import libmata"]).output().is_ok_and(|run| run.status.success()) {
        against_mata(bench);
    } else {
        bench.skip("`equal` against Mata", "needs `pip install libmata==1.19.4`");
    }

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

fn against_mata(bench: &mut Bench) {
    let check =
        |bench: &Bench, spec: &str| measure(fqlc(&["check"]).arg(bench.write("decide.fql", spec))).seconds;
    let mata = |case| -> Vec<f64> {
        output(&mut command("python3", &[MATA, case])).lines().map(|line| line.parse().unwrap()).collect()
    };

    let ours =
        check(bench, r#"alphabet a, b; assert equal("(a+b)*.a.(a+b)==1000", "(a*.b*)*.a.(a+b)==1000")"#);
    let theirs = mata("blowup");
    bench.ratio(
        "`equal` of two spellings of `(a+b)*.a.(a+b)==1000`, against Mata from the expressions",
        ours,
        theirs[0],
        "s",
        0.5,
    );
    bench.compare(
        "the same, against Mata's last step alone, on automata it has already reduced",
        ours,
        theirs[1],
        "s",
    );

    let (alphabet, letters) = alphabet(100);
    let equal_to =
        |spelling: String| format!("{alphabet}assert equal(\"ID*\" . ID -> ID . \"ID*\", {spelling})");
    let firsts: Vec<_> = letters.iter().map(|p| format!("\"NOT({p})*\" . {p}")).collect();
    let first = firsts.join(" + ");
    let each_pair: Vec<_> =
        firsts.iter().flat_map(|p| firsts.iter().map(move |q| format!("{p} . {q} . \"ID*\""))).collect();
    let theirs = mata("pairs")[0];
    let ours = check(bench, &equal_to(format!("({first}) . ({first}) . \"ID*\"")));
    bench.ratio(
        "`equal` of 10,000 goals in two spellings, against Mata's 10,000 checks",
        ours,
        theirs,
        "s",
        0.1,
    );
    let ours = check(bench, &equal_to(each_pair.join(" + ")));
    bench.compare("the same, with one side written out as 10,000 terms", ours, theirs, "s");
}
