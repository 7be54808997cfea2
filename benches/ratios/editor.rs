//! An edit in the language server with SQLite loaded, against a cold `fqlc check`.

use std::time::Instant;

use crate::harness::{Bench, fqlc, measure, sqlite};
use client::Editor;

#[path = "../../tests/cli/editor.rs"]
mod client;

const FUNCTIONS: [&str; 5] =
    ["sqlite3VdbeExec", "sqlite3Select", "sqlite3Insert", "sqlite3Update", "balance_nonroot"];

/// Queries of the usual kinds, and one slip for a lint to find.
fn specification(function: &str) -> String {
    let program = sqlite().display().to_string().replace('\'', "''");
    format!(
        "add sourcecode '{program}'
        let Inside = @CONDITIONEDGE & @FUNC({function})
        cover Inside -> @CALL(sqlite3_free)
        cover @BASICBLOCKENTRY passing ^ NOT(@CALL(sqlite3OomFault))* $
        in @FUNC({function}) cover @DEF(i) . \"NOT(@DEF(i))*\" . @USE(i)
        cover @CONDITIONEDGE -> @CONDITIONEDGE -> @CONDITIONEDGE
        cover @CALL(sqlite3_fre)"
    )
}

pub fn run(bench: &mut Bench) {
    let file = bench.write("edited.fql", &specification(FUNCTIONS[0]));
    let cold = measure(fqlc(&["check"]).arg(&file));

    let mut editor = Editor::start(&file);
    editor.set_text(&specification("sqlite3Pragma"));
    editor.results();
    let mut edits = FUNCTIONS.map(|function| {
        let start = Instant::now();
        editor.set_text(&specification(function));
        let (hints, diagnostics) = editor.results();
        assert!(hints.len() == 6 && diagnostics.iter().any(|found| found["code"] == "empty-filter"));
        start.elapsed().as_secs_f64()
    });
    editor.finish();
    edits.sort_by(f64::total_cmp);
    let work = "an edit's diagnostics and counts on SQLite (median), against a cold `check`";
    bench.ratio(work, edits[edits.len() / 2], cold.seconds, "s", 0.05);
}
