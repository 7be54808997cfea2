//! The commands that `fqlc cc` only passes on.
//!
//! Among them are a build tool's trials of the compiler. They must see the compiler as it is, and their
//! code is no part of the project. It also means that a mistake in the specification does not make the
//! tool call the compiler broken: it shows at the first real file, with its own message.

use std::ffi::OsStr;
use std::path::Path;

use super::surroundings::is_child_of;
use crate::c::{self, CompileCommand, CompiledFile};

/// Real builds reach two: a script called `gcc` that runs `fqlc cc`, behind `CC='fqlc cc gcc'`.
const MOST_NESTING: u32 = 8;

#[derive(Debug, PartialEq, Eq)]
pub enum Bypass {
    /// Run the compiler in fqlc's place.
    PassOn,
    /// The compiler is a script that ends up running fqlc again and again.
    Circle,
    /// ccache stands before fqlc, and asks for the text that it would know the result by.
    ///
    /// It knows neither of the specification nor that notes have absolute paths, so it would hand out
    /// wrong objects. Without that text it just runs the command.
    RefuseCache,
}

/// `None` if the command has C to put probes into.
pub fn bypass(command: &CompileCommand) -> Option<Bypass> {
    match c::nesting() {
        0 => {}
        1..MOST_NESTING => return Some(Bypass::PassOn),
        _ => return Some(Bypass::Circle),
    }
    if command.only_preprocesses() && is_child_of("ccache") {
        return Some(Bypass::RefuseCache);
    }
    command.files().iter().all(is_trial).then_some(Bypass::PassOn)
}

fn is_trial(CompiledFile { source, output, .. }: &CompiledFile) -> bool {
    let here = std::env::current_dir().unwrap_or_default();
    let has_part = |path: &Path, is_sign: fn(&OsStr) -> bool| path.iter().any(is_sign);
    // CMake's own objects lie in `CMakeFiles` too, but only its trials run there.
    let is_cmakes = has_part(&here, |part| part == "CMakeFiles")
        || has_part(output, |part| part.as_encoded_bytes().starts_with(b"cmTC_"));
    let is_mesons = has_part(&here.join(source), |part| part == "meson-private");
    let is_autoconfs = source.file_stem().is_some_and(|stem| stem == "conftest");
    is_cmakes || is_mesons || is_autoconfs
}
