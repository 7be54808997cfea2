//! The C runtime that records runs.
//!
//! The `.c` and `.h` files beside this one are the same for every program; `fqlc_runtime.c` says what
//! each is for. Two more are written here: `fqlc_tables.h` holds the monitor, and `fqlc_build.h` the
//! little that the probes must know of it. Some files here are never written as they are: `probes.h` or
//! `unit_probes.h`, and `marks.h`, are pasted into each instrumented file, and `single_goal.h` into the
//! file of a single goal.
//!
//! This file makes the runtime fit one `fqlc instrument`, and `objects` makes it fit any `fqlc cc`. Its
//! name is a hash, and ends each name that the linker sees. So several runtimes can live in one process,
//! each with its own monitor and record.

mod encoding;
mod objects;
mod sources;

pub use objects::{OBJECT_FLAGS, TABLES_VARIABLE, UnitShape, for_objects, tables_file, unit_prelude};

use super::file::File;
use super::tables::Tables;
pub use super::tables::{UnitClasses, Wanted};
use super::watch::Watch;
use crate::c::rewrite::FIRST_LINE;
use crate::program::Program;
use crate::record::{Head, Legend, Marks, WHOLE_PROGRAM};
use sources::{COMMON, FOR_FUZZER, FOR_MARKS, MARKS, MODULE, Macros, Name, SHARED_NAMES, Source, UNIT_NAMES};

/// Starts each header. The project's own warning flags then do not apply to it, whatever they are.
const QUIET: &str = "#ifndef FQLC_CHECK_RUNTIME\n#pragma GCC system_header\n#endif\n";

const PROBES: &str = include_str!("probes.h");

/// What one run is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RunSpan {
    Process,
    /// One call of `LLVMFuzzerTestOneInput`.
    FuzzerInput,
}

pub struct Runtime<'a> {
    watch: &'a Watch,
    span: RunSpan,
    /// The size of the marks, if there are any.
    marks: Option<u32>,
    sources: Vec<Source<'static>>,
    /// The text of `fqlc_tables.h`.
    tables: String,
    name: Name,
}

impl<'a> Runtime<'a> {
    /// `legend` is that of the one array of marks that all files share.
    pub fn new(watch: &'a Watch, legend: &Legend, span: RunSpan) -> Self {
        let (mut tables, mut sources) = (Tables::of(watch), COMMON.to_vec());
        if span == RunSpan::FuzzerInput {
            tables.add_for_fuzzer(watch, legend);
            sources.extend(FOR_FUZZER);
        }
        let marks = (!legend.is_empty()).then_some(legend.size);
        let head = if marks.is_some() {
            sources.extend(FOR_MARKS);
            Head { marks: Marks::Explained(legend.clone()), ..watch.head.clone() }.encode()
        } else {
            watch.head.encode()
        };
        let tables = encoding::compiled_in(&tables, &head);
        // Copies of one runtime share memory, so the name covers the code that lays that out as well.
        let name = Name::of(sources.iter().map(|source| source.text).chain([PROBES, MARKS, tables.as_str()]));
        Self { watch, span, marks, sources, tables, name }
    }

    /// What each instrumented file starts with. It defines `fqlc_probe` and `fqlc_readings`, and if there
    /// are marks, what `marks.h` says.
    pub fn prelude(&self) -> String {
        [self.shared_macros().0.as_str(), MODULE, PROBES, if self.marks.is_some() { MARKS } else { "" }]
            .concat()
    }

    /// The runtime's own files. `units` are the instrumented ones.
    pub fn files(self, program: &Program, units: &[File]) -> Vec<File> {
        let build = format!(
            "{}#ifndef FQLC_EXPECTS_VFORK\n#define FQLC_EXPECTS_VFORK {}\n#endif\n",
            self.shared_macros().define("BUILD", format_args!("\"{}\"", self.name)).0,
            u8::from(self.expects_vfork(program, units)),
        );
        let written = [
            Source { name: "fqlc_build.h", text: &build },
            Source { name: "fqlc_tables.h", text: &self.tables },
        ];
        let file = |&Source { name, text }: &Source| {
            let quiet = if name.ends_with(".h") { QUIET } else { "" };
            File { name: name.into(), text: [FIRST_LINE, quiet, text].concat() }
        };
        self.sources.iter().chain(&written).map(file).collect()
    }

    /// Whether the runtime looks out for children that run in their parent's memory.
    ///
    /// That slows every step. So it does only if the program mentions `vfork` or `clone`; or it is a
    /// library, whose client might; or steps are few. Under a fuzzer the last two do not count: the client
    /// is the fuzzer, and each input unsettles all classes.
    fn expects_vfork(&self, program: &Program, units: &[File]) -> bool {
        // The text also shows a `vfork` that is called through a pointer.
        let makes_one = units.iter().any(|unit| unit.text.contains("vfork"))
            || program.callee_names().any(|name| matches!(name, "clone" | "__clone"));
        let is_library = program.start().is_none();
        makes_one || (self.span != RunSpan::FuzzerInput && (is_library || self.watch.monitor.steps_are_few()))
    }

    /// The macros that both the probes and the runtime need.
    fn shared_macros(&self) -> Macros {
        let Watch { monitor, probes, .. } = self.watch;
        Macros::default()
            .rename(SHARED_NAMES, self.name)
            .rename(UNIT_NAMES, self.name)
            .unit(WHOLE_PROGRAM, self.marks.unwrap_or(0))
            .define("LOADS_TABLES", 0)
            .define("HAS_UNITS", u8::from(self.marks.is_some()))
            .define("CLASSES", probes.classes.len())
            .define("READINGS", monitor.readings.len())
            .define("HAS_FLEETING_STATES", u8::from(monitor.has_fleeting_states()))
            .define("LIBFUZZER", u8::from(self.span == RunSpan::FuzzerInput))
    }
}
