//! Commands that are meant for the compiler, though they lack the word `cc`.
//!
//! CMake takes the first word of `CC` for the compiler, and the others for its flags. It asks that word
//! alone for the sysroot, and makes it the assembler.

use std::ffi::OsString;

use super::surroundings::{cmake_setting, is_child_of};
use crate::c;

/// How the arguments start with which build tools question a compiler.
const QUESTIONS: [&str; 6] = ["-print-", "--print-", "-dump", "-Wl,", "-Xlinker", "-E"];

/// The words for `fqlc cc`, if fqlc's `arguments`, which name none of its commands, are a compiler's.
pub fn words_for_the_compiler(arguments: &[OsString]) -> Option<Vec<OsString>> {
    let first = arguments.first()?.as_encoded_bytes();
    let has = |flag: &str| arguments.iter().any(|word| word == flag);
    let links = has("-o") && arguments.iter().any(|word| word.as_encoded_bytes().ends_with(b".o"));
    let is_meant = has("-c") || links || QUESTIONS.iter().any(|start| first.starts_with(start.as_bytes()));
    is_meant.then(|| [other_words(), arguments.to_vec()].concat())
}

/// Whether CMake is asking what kind of assembler it has. It passes flags such as `-fPIC` only to one that it knows.
pub fn is_asked_for_the_assemblers_version(arguments: &[OsString]) -> bool {
    arguments == ["--version"]
        && is_child_of("cmake")
        && std::env::var("CC").is_ok_and(|words| words.contains("fqlc"))
}

/// Those that followed `fqlc cc` in `CC`, which is seldom still set when a build runs.
pub fn other_words() -> Vec<OsString> {
    match cmake_setting("CMAKE_C_COMPILER_ARG1").and_then(|words| shlex::split(&words)).as_deref() {
        Some([command, rest @ ..]) if command == "cc" => rest.iter().map(OsString::from).collect(),
        _ => c::words_of_cc(),
    }
}
