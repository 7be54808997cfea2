//! Lists a program's own files with each `-include` taken as it is written, as the first release did.
//!
//! A record's fingerprint holds the program's own files. A CMake build with a precompiled header has two
//! such lists. Today's has the headers that CMake's wrapper includes. The first release took those for
//! system headers, and had the wrapper itself and the empty `.c` file that precompiles it. It also skipped
//! what stands behind `-Xclang`. Its records are still right if the graph is the same.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::entry::{Content, Entry};
use super::{Database, targets};
use crate::base::limits::Budget;
use crate::c::command_line::{Effect, Route};
use crate::c::files::resolve;
use crate::c::flags::Flag;
use crate::c::options::UnitOptions;
use crate::c::preprocess::preprocess;

/// `None` if no command forces a header, or if the units cannot be read this way.
pub fn own_files_as_written(
    databases: &[Database],
    units: &[UnitOptions],
    budget: &Budget,
) -> Option<BTreeSet<PathBuf>> {
    if !units.iter().flat_map(|unit| &unit.flags).any(is_forced) {
        return None;
    }
    let is_named_like_c = |entry: &&Entry| {
        entry.content == Content::C || entry.file.extension().is_some_and(|ending| ending == "c")
    };
    let entries: Vec<&Entry> =
        databases.iter().flat_map(|database| &database.entries).filter(is_named_like_c).collect();
    let readings = targets::each_file_once(&entries);
    let entry_of: FxHashMap<&Path, &Entry> =
        readings.iter().map(|reading| (reading.entry.file.as_path(), reading.entry)).collect();

    let files_of = |unit: &UnitOptions| {
        let mut unit = unit.clone();
        unit.flags.retain(|flag| !is_forced(flag));
        unit.flags.extend(entry_of.get(unit.path.as_path()).into_iter().flat_map(|entry| forced_by(entry)));
        let preprocessed = preprocess(&unit, budget).ok()?;
        let own = preprocessed.headers().filter(|(_, is_system)| !is_system).map(|(path, _)| path);
        Some(own.chain([unit.path]).collect::<Vec<_>>())
    };
    let of_units: Vec<_> = units.par_iter().map(files_of).collect::<Option<_>>()?;
    Some(of_units.into_iter().flatten().chain(entries.iter().map(|entry| entry.file.clone())).collect())
}

fn is_forced(flag: &Flag) -> bool {
    match flag {
        Flag::Path(name, _) => name == "-include" || name == "-imacros",
        _ => matches!(flag, Flag::Precompiled(_) | Flag::Searched(..)),
    }
}

/// The headers that the command names to the driver itself.
fn forced_by(entry: &Entry) -> impl Iterator<Item = Flag> {
    let arguments = entry.line.arguments.iter();
    let forcing = arguments
        .filter(|argument| argument.effect == Effect::ForcedHeader && argument.route == Route::Driver);
    forcing.filter_map(|argument| {
        Some(Flag::Path(argument.name.clone(), resolve(&entry.folder, argument.operand.as_ref()?)))
    })
}
