//! Ten times the input against once, in time and in memory.

use std::process::Command;

use crate::harness::{Bench, alphabet, fqlc, measure};

pub fn run(bench: &mut Bench) {
    compare(bench, "the program (20,000 functions)", 2_000, |bench, functions| {
        let function = |n: usize| {
            format!(
                "int f{n}(int x, int y) {{\n  for (int i = 0; i < x; i++)\n    if (i % 3 == 0 && y > {n}) y += f{}(i, y);\n  \
                 switch (y) {{ case 1: return x; case 2: x--; }}\n  return x || y ? x : -y;\n}}\n",
                n / 2
            )
        };
        let mut count = fqlc(&["count", "-e", "cover @CONDITIONEDGE -> @CALLS -> @DEF(y)"]);
        count.arg(bench.write("program.c", &(0..functions).map(function).collect::<String>()));
        count
    });
    compare(bench, "the specification (a sum of 200,000 terms)", 20_000, |bench, terms| {
        let (alphabet, letters) = alphabet(500);
        let terms: Vec<_> =
            (0..terms).map(|n| format!("{} . {}", letters[n / 500], letters[n % 500])).collect();
        let mut count = fqlc(&["count"]);
        count.arg(bench.write("sum.fql", &format!("{alphabet}cover {}", terms.join(" + "))));
        count
    });
    compare(bench, "the specification (20,000 queries)", 2_000, |bench, queries| {
        let (alphabet, letters) = alphabet(500);
        let query = |n: usize| {
            format!("cover {0} . \"NOT({0})*\" . ({1} + x0)\n", letters[n / 500], letters[n % 500])
        };
        let mut count = fqlc(&["count"]);
        count.arg(bench.write("queries.fql", &(alphabet + &(0..queries).map(query).collect::<String>())));
        count
    });
    compare(bench, "the goals (10⁷ as text)", 1_000_000, |_, goals| {
        fqlc(&["compile", "--limit", &goals.to_string(), "-e", "alphabet a, b, c, d; cover ID == 12"])
    });
}

fn compare(bench: &mut Bench, what: &str, size: usize, command: impl Fn(&Bench, usize) -> Command) {
    let [once, tenfold] = [size, 10 * size].map(|size| measure(&mut command(bench, size)));
    bench.ratio(&format!("ten times {what}"), tenfold.seconds, once.seconds, "s", 12.0);
    bench.ratio("its memory", tenfold.megabytes, once.megabytes, "MB", 12.0);
}
