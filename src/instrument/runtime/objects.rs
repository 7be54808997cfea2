//! The runtime under `fqlc cc`. It is the same for every unit and specification, so it can be compiled
//! once and joined to each object. It gets its monitor from a file as the program starts.

use std::sync::LazyLock;

use super::encoding;
use super::sources::{
    COMMON, FOR_MARKS, FOR_OBJECTS, MARKS, MODULE, Macros, Name, SHARED_NAMES, Source, UNIT_NAMES,
};
use crate::instrument::tables::{Tables, UnitClasses};
use crate::instrument::watch::Watch;
use crate::program::Program;
use crate::record::UnitId;

/// Names the file that [`tables_file`] gave.
pub const TABLES_VARIABLE: &str = "FQLC_TABLES";

/// For compiling [`ObjectRuntime::text`], after the flags that choose the target.
pub const OBJECT_FLAGS: &[&str] =
    &["-O2", "-g0", "-w", "-fno-lto", "-fno-stack-protector", "-fvisibility=hidden"];

const UNIT_PROBES: &str = include_str!("unit_probes.h");

/// Units, runtimes and tables work together only if they agree on this.
static NAME: LazyLock<Name> = LazyLock::new(|| {
    let tables = no_tables(Name([0; _]));
    Name::of(sources().map(|source| source.text).chain([UNIT_PROBES, MARKS, tables.as_str()]))
});

pub struct ObjectRuntime {
    /// Changes whenever the text does.
    pub name: String,
    /// One C file. It defines only weak symbols, and has no constructor.
    pub text: String,
}

#[derive(Clone, Copy)]
pub struct UnitShape {
    /// Must differ for units that differ in anything, also in the specification.
    pub id: UnitId,
    /// In bytes.
    pub marks: u32,
    pub probes: u32,
    pub readings: u32,
}

pub fn for_objects() -> ObjectRuntime {
    let build = shared_macros().define("BUILD", format_args!("\"{}\"", *NAME)).define("READINGS", 1).0;
    let tables = no_tables(*NAME);
    let written =
        [Source { name: "fqlc_build.h", text: &build }, Source { name: "fqlc_tables.h", text: &tables }];
    let mut text = COMMON[0].text.to_owned();
    for source in sources().chain(written) {
        text = text.replace(&format!("#include \"{}\"\n", source.name), source.text);
    }
    ObjectRuntime { name: NAME.to_string(), text }
}

/// What a unit starts with. `unit_probes.h` and `marks.h` say what it defines.
pub fn unit_prelude(UnitShape { id, marks, probes, readings }: UnitShape) -> String {
    let macros = shared_macros().rename(UNIT_NAMES, Name::of([&NAME.0[..], &id])).unit(id, marks);
    [macros.define("PROBES", probes).define("READINGS", readings).0.as_str(), MODULE, UNIT_PROBES, MARKS]
        .concat()
}

/// The monitor of a build, with all its units.
pub fn tables_file(watch: &Watch, program: &Program, units: &[UnitClasses]) -> Vec<u8> {
    // Looking out for such a child slows every step, so it is done where one is likely or steps are few.
    let makes_one = program.callee_names().any(|name| matches!(name, "vfork" | "clone" | "__clone"));
    let mut tables = tables(watch, units);
    tables.size("EXPECTS_VFORK", (makes_one || watch.monitor.steps_are_few()).into());
    encoding::file(&tables, &watch.head.encode(), NAME.0)
}

/// All but whether to expect `vfork`.
fn tables(watch: &Watch, units: &[UnitClasses]) -> Tables {
    let mut tables = Tables::of(watch);
    tables.add_units(&watch.monitor, units);
    tables.size("CLASSES", watch.probes.classes.len());
    tables
}

/// The text of `fqlc_tables.h`.
fn no_tables(name: Name) -> String {
    let watch = Watch::nothing();
    let mut tables = tables(&watch, &[]);
    tables.size("EXPECTS_VFORK", 0);
    encoding::loaded(&tables, &watch.head.encode(), name.0)
}

fn shared_macros() -> Macros {
    let macros = Macros::default().rename(SHARED_NAMES, *NAME);
    macros.define("LOADS_TABLES", 1).define("HAS_UNITS", 1).define("LIBFUZZER", 0)
}

fn sources<'a>() -> impl Iterator<Item = Source<'a>> {
    [COMMON, FOR_MARKS, FOR_OBJECTS].into_iter().flatten().copied()
}
