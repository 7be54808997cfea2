//! What the ending of a file's name tells a compiler.

use std::path::Path;

/// The endings of source files in languages that can call C, in lower case. `.C` is C++ too.
const FOREIGN_ENDINGS: &str = "cc cp cpp cxx c++ ii cppm ccm cxxm ixx m mm mi mii s sx asm nasm cu hip \
    f for ftn fpp f77 f90 f95 f03 f08 d rs swift zig adb ispc ll";

const HEADER_ENDINGS: &str = "h hh hpp hxx";

/// What a linker reads.
const LINKED_ENDINGS: &str = "o obj lo a lib so dylib ld lds bc";

fn ends_in_one_of(file: &Path, endings: &str) -> bool {
    let ending = file.extension().unwrap_or_default();
    endings.split_ascii_whitespace().any(|known| ending.eq_ignore_ascii_case(known))
}

pub fn has_foreign_ending(file: &Path) -> bool {
    file.extension().is_some_and(|ending| ending == "C") || ends_in_one_of(file, FOREIGN_ENDINGS)
}

pub fn has_ending_of_a_header(file: &Path) -> bool {
    ends_in_one_of(file, HEADER_ENDINGS)
}

pub fn has_ending_of_an_input(file: &Path) -> bool {
    let is_versioned_library = file.file_name().is_some_and(|name| name.to_string_lossy().contains(".so."));
    is_versioned_library
        || ["c i", FOREIGN_ENDINGS, HEADER_ENDINGS, LINKED_ENDINGS]
            .iter()
            .any(|list| ends_in_one_of(file, list))
}

/// Whether a compiler of this name takes a `.c` file for C++.
pub fn is_named_like_a_cxx_compiler(compiler: &Path) -> bool {
    compiler.file_name().is_some_and(|name| name.to_string_lossy().contains("++"))
}
