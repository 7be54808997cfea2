//! The C runtime that records runs, made to fit one monitor.
//!
//! The `.c` and `.h` files beside this one are the same for every program; `fqlc_runtime.c` says what
//! each is for. Two more are written here: `fqlc_tables.h` holds the monitor, and `fqlc_build.h` the
//! little that the probes must know of it. Two files here are never written as they are: `probes.h` is
//! pasted into each instrumented file, and `single_goal.h` into the file of a single goal.
//!
//! A *build* is the output of one `fqlc instrument`. Its name is a hash, and ends each name that the
//! linker sees. So several builds can live in one process, each with its own monitor and record.

use std::fmt::Write;

use sha2::{Digest, Sha256};

use super::file::{File, MARK};
use super::monitor::State;
use super::tables;
use super::watch::Watch;
use crate::program::Program;

/// Files of this folder, each with its text.
macro_rules! sources {
    ($($name:literal),*) => { &[$(($name, include_str!($name))),*] };
}

const SOURCES: &[(&str, &str)] = sources![
    "fqlc_runtime.c",
    "fqlc_module.h",
    "fqlc_monitor.h",
    "fqlc_record.h",
    "fqlc_system.h",
    "fqlc_file.h",
    "fqlc_signpost.h",
    "fqlc_process.h",
    "fqlc_vfork.h"
];
const FUZZER_SOURCES: &[(&str, &str)] = sources!["fqlc_fuzzer.h", "fqlc_sha1.h"];

/// The names that the linker sees.
const LINKED_NAMES: [&str; 5] =
    ["fqlc_runtime_take", "fqlc_runtime_unload", "fqlc_take", "fqlc_this_module", "fqlc_readings"];

/// How much of the hash names a build. That two differ only beyond it is too unlikely to matter.
const NAME_BYTES: usize = 8;

/// Starts each header. The project's own warning flags then do not apply to it, whatever they are.
const QUIET: &str = "#ifndef FQLC_CHECK_RUNTIME\n#pragma GCC system_header\n#endif\n";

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
    /// The text of `fqlc_tables.h`.
    tables: String,
    /// The name of the build.
    name: String,
}

impl<'a> Runtime<'a> {
    pub fn new(watch: &'a Watch, span: RunSpan) -> Self {
        let tables = tables::header(watch);
        // Copies of one build share memory, so the name covers the code that lays that out as well.
        let hash = sources(span).fold(Sha256::new(), |hash, (_, text)| hash.chain_update(text));
        let hash = hash.chain_update(&tables).finalize();
        let name = hash[..NAME_BYTES].iter().map(|byte| format!("{byte:02x}")).collect();
        Self { watch, span, tables, name }
    }

    /// What each instrumented file starts with. It defines `fqlc_probe` and `fqlc_readings`.
    pub fn prelude(&self) -> String {
        [&self.shared_macros(), include_str!("fqlc_module.h"), include_str!("probes.h")].concat()
    }

    /// The runtime's own files. `units` are the instrumented ones.
    pub fn files(self, program: &Program, units: &[File]) -> Vec<File> {
        let build = format!(
            "{}#define FQLC_BUILD \"{}\"\n#ifndef FQLC_EXPECTS_VFORK\n#define FQLC_EXPECTS_VFORK {}\n#endif\n",
            self.shared_macros(),
            self.name,
            u8::from(self.expects_vfork(program, units)),
        );
        let written = [("fqlc_build.h", build.as_str()), ("fqlc_tables.h", self.tables.as_str())];
        let file = |(name, text): (&str, &str)| {
            let quiet = if name.ends_with(".h") { QUIET } else { "" };
            File { name: name.into(), text: [MARK, quiet, text].concat() }
        };
        sources(self.span).chain(written).map(file).collect()
    }

    /// Whether the runtime looks out for children that run in their parent's memory.
    ///
    /// That slows every step. So it does only if the program mentions `vfork` or `clone`; or it is a
    /// library, whose client might; or all states are permanent, so that classes soon settle and steps
    /// are few. Under a fuzzer the last two do not count: the client is the fuzzer, and each input
    /// unsettles all classes.
    fn expects_vfork(&self, program: &Program, units: &[File]) -> bool {
        // The text also shows a `vfork` that is called through a pointer.
        let makes_one = units.iter().any(|unit| unit.text.contains("vfork"))
            || program.callee_names().any(|name| matches!(name, "clone" | "__clone"));
        let is_library = program.start().is_none();
        let steps_are_few = self.watch.monitor.states.iter().all(State::is_permanent);
        makes_one || (self.span != RunSpan::FuzzerInput && (is_library || steps_are_few))
    }

    /// The macros that both the probes and the runtime need.
    fn shared_macros(&self) -> String {
        let Watch { monitor, probes, .. } = self.watch;
        let mut text = String::new();
        for name in LINKED_NAMES {
            let _ = writeln!(text, "#define {name} {name}_{}", self.name);
        }
        for (name, value) in [
            ("CLASSES", probes.classes.len()),
            ("READINGS", monitor.readings.len()),
            ("HAS_FLEETING_STATES", monitor.has_fleeting_states().into()),
            ("LIBFUZZER", (self.span == RunSpan::FuzzerInput).into()),
        ] {
            let _ = writeln!(text, "#define FQLC_{name} {value}");
        }
        text
    }
}

fn sources<'a>(span: RunSpan) -> impl Iterator<Item = (&'a str, &'a str)> {
    let for_fuzzer = if span == RunSpan::FuzzerInput { FUZZER_SOURCES } else { &[] };
    SOURCES.iter().chain(for_fuzzer).copied()
}
