//! The runtime as an object, for the compiler and the machine of a command.
//!
//! Each probed object is joined with a copy, so that it links with no added flag. Compiling the runtime
//! takes longer than most C files do, so the result is kept in the user's cache folder.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::tool;
use crate::base::output::{reason_of, replace};
use crate::c::{self, CompileCommand};
use crate::instrument::runtime::{OBJECT_FLAGS, for_objects};
use crate::notes::elf;

/// Words of a target's name that mean a system with shared libraries.
const SYSTEMS: [&str; 5] = ["linux", "bsd", "solaris", "darwin", "haiku"];

/// The object's path. If it must be compiled, that happens in `scratch`.
pub fn runtime_object(command: &CompileCommand, scratch: &Path) -> Result<PathBuf, String> {
    let runtime = for_objects();
    let cached =
        cache_folder().map(|folder| folder.join(format!("runtime-{}.o", key(command, &runtime.name))));
    if let Some(cached) =
        cached.clone().filter(|path| fs::read(path).is_ok_and(|bytes| elf::is_object(&bytes)))
    {
        return Ok(cached);
    }
    let (source, object) = (scratch.join("fqlc_runtime.c"), scratch.join("fqlc_runtime.o"));
    fs::write(&source, &runtime.text).map_err(|error| reason_of(&error))?;
    let mut arguments = command.machine_arguments();
    arguments.extend(OBJECT_FLAGS.iter().map(OsString::from));
    // Many objects that were not compiled for a shared library can be linked into one all the same.
    arguments.extend(has_shared_libraries(command, scratch).then(|| "-fPIC".into()));
    arguments.extend([
        "-c".into(),
        "-x".into(),
        "c".into(),
        c::as_argument(&source),
        "-o".into(),
        c::as_argument(&object),
    ]);
    tool::run(&command.compiler, arguments, scratch)?;

    let mut bytes = fs::read(&object).map_err(|error| reason_of(&error))?;
    elf::keep_one_copy(&mut bytes).ok_or("the compiler's objects are not ELF files")?;
    // A compiler cache may have linked its own copy to `object`.
    let grouped = scratch.join("fqlc_runtime.grouped.o");
    fs::write(&grouped, &bytes).map_err(|error| reason_of(&error))?;
    // Without a cache, each compilation is only slower.
    if let Some((path, folder)) = cached.as_ref().and_then(|path| Some((path, path.parent()?))) {
        _ = fs::create_dir_all(folder).and_then(|()| replace(path, &bytes));
    }
    Ok(grouped)
}

fn has_shared_libraries(command: &CompileCommand, scratch: &Path) -> bool {
    let arguments = command.machine_arguments().into_iter().chain(["-w".into(), "-dumpmachine".into()]);
    tool::run(&command.compiler, arguments.collect(), scratch).is_ok()
        && SYSTEMS.iter().any(|system| tool::messages_in(scratch).contains(system))
}

fn cache_folder() -> Option<PathBuf> {
    let absolute = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("fqlc"))
}

/// Changes with all that the object depends on. A compiler is known by its file, and by the search path,
/// through which a launcher or a script finds the real one.
fn key(command: &CompileCommand, runtime_name: &str) -> String {
    let identity = |word: &OsString| {
        let file = c::find_program(word.as_ref())?.canonicalize().ok()?;
        let metadata = file.metadata().ok()?;
        Some((file, metadata.len(), metadata.modified().ok()))
    };
    let (words, search_path) = (&command.compiler.words, std::env::var_os("PATH"));
    let files: Vec<_> = words.iter().map(identity).collect();
    let all = (
        env!("CARGO_PKG_VERSION"),
        runtime_name,
        OBJECT_FLAGS,
        words,
        files,
        search_path,
        command.machine_arguments(),
    );
    let digest = Sha256::digest(format!("{all:?}"));
    digest[..size_of::<u128>()].iter().map(|byte| format!("{byte:02x}")).collect()
}
