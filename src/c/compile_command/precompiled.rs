//! Finds the source of a precompiled header.
//!
//! Meson tells the commands that use one only where its precompiled form is. So the command that makes
//! `x.h.gch` leaves the path of `x.h` beside it, in `x.h.gch.fqlc-source`.

use std::path::{Path, PathBuf};

use crate::c::command_line::{CommandLine, Effect};
use crate::c::files::{read_text, resolve};
use crate::c::flags::{PRECOMPILED_ENDINGS, PrecompiledHeaders};

const ENDING: &str = "fqlc-source";

/// If this fails, the files that need it are reported as not measured.
pub fn remember(precompiled: &Path, source: &Path) {
    let is_named_like_one =
        PRECOMPILED_ENDINGS.iter().any(|ending| precompiled.extension() == Some(ending.as_ref()));
    if let Some(source) = source.canonicalize().ok().filter(|_| is_named_like_one) {
        _ = std::fs::write(precompiled.with_added_extension(ENDING), source.as_os_str().as_encoded_bytes());
    }
}

/// The precompiled headers that `line` may use.
pub fn known_to(line: &CommandLine) -> PrecompiledHeaders {
    let operands = |effect| {
        let arguments = line.arguments.iter().filter(move |argument| argument.effect == effect);
        arguments.filter_map(|argument| argument.operand.as_deref()).map(Path::new)
    };
    let folders = || operands(Effect::HeaderFolder).chain([Path::new("")]);
    let forced =
        operands(Effect::ForcedHeader).flat_map(|name| folders().map(move |folder| folder.join(name)));
    let forms =
        forced.flat_map(|header| PRECOMPILED_ENDINGS.map(|ending| header.with_added_extension(ending)));
    let with_source = |form: PathBuf| {
        let source = read_text(&form.with_added_extension(ENDING))?;
        Some((resolve(Path::new(""), form), source.into()))
    };
    forms.chain(operands(Effect::PrecompiledHeader).map(PathBuf::from)).filter_map(with_source).collect()
}
