//! The driver as two units of `fqlc cc`, which number their own probes and readings and get the monitor
//! from a file.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use super::{EDGES, build};
use crate::instrument::ids::ReadingId;
use crate::instrument::monitor::Side;
use crate::instrument::runtime::{UnitClasses, UnitShape, Wanted, for_objects, tables_file, unit_prelude};
use crate::instrument::watch::Watch;
use crate::program::{EdgeId, Program};

pub const TABLES: &str = "tables";

const MAIN: &str = "void take_0(int, int, int), take_1(int, int, int);
    int main(int n, char **a) {
      for (n = 0; a[1][n]; n++) (a[1][n] % 2 ? take_1 : take_0)(a[1][n] - '0', a[2][n], a[2][n + 1]);
      return 0;
    }";

static RUNTIME: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("runtime.c"), for_objects().text).unwrap();
    let strict = "-std=c89 -pedantic -Wall -Wextra -Wconversion -Wshadow -Wundef -Werror -c runtime.c";
    build(folder.path(), &Vec::from_iter(strict.split_whitespace()));
    fs::read(folder.path().join("driver")).unwrap()
});

/// Writes the driver and its tables.
pub fn build_driver(folder: &Path, watch: &Watch, program: &Program) {
    let units = [0, 1].map(|parity| write_unit(folder, watch, parity));
    fs::write(folder.join(TABLES), tables_file(watch, program, &units)).unwrap();
    fs::write(folder.join("runtime.o"), &*RUNTIME).unwrap();
    fs::write(folder.join("main.c"), MAIN).unwrap();
    build(folder, &["main.c", "unit_0.c", "runtime.o", "unit_1.c", "runtime.o"]);
}

/// The unit with the even or the odd edges. It has the readings in reverse.
fn write_unit(folder: &Path, watch: &Watch, parity: u8) -> UnitClasses {
    let readings: Vec<_> = (0..watch.monitor.readings.len()).rev().map(ReadingId::at).collect();
    let (mut classes, mut wanted, mut cases) = (Vec::new(), Vec::new(), String::new());
    for edge in (u32::from(parity)..EDGES).step_by(2) {
        let _ = write!(cases, "case {edge}:");
        for side in [Side::Before, Side::After] {
            let (probe, values) =
                (classes.len() as u32, if side == Side::Before { "before" } else { "after" });
            for (own, id) in (0..).zip(&readings) {
                let reading = &watch.monitor.readings[id.index()];
                let bit = u8::from(&*reading.predicate.key == "q");
                let _ = write!(
                    cases,
                    " if (FQLC_WANTS({probe}, {own})) fqlc_readings[{own}] = {values} >> {bit} & 1;"
                );
                if reading.side == side && reading.edges.contains(edge) {
                    wanted.push(Wanted { probe, reading: own });
                }
            }
            let _ = write!(cases, " fqlc_probe({probe});");
            classes.push(match side {
                Side::Before => watch.probes.at_start(EdgeId(edge)),
                Side::After => watch.probes.at_end(EdgeId(edge)),
            });
        }
        cases += " break;\n";
    }
    let id = [200 - parity; _];
    let prelude = unit_prelude(UnitShape {
        id,
        marks: 0,
        probes: classes.len() as u32,
        readings: readings.len() as u32,
    });
    let text = format!(
        "{prelude}void take_{parity}(int edge, int before, int after) {{ switch (edge) {{ {cases} }} }}"
    );
    fs::write(folder.join(format!("unit_{parity}.c")), text).unwrap();
    UnitClasses { id, classes, readings: readings.into_iter().map(Some).collect(), wanted }
}
