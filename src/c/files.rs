//! Reads the files of a C program, and spells their paths.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use super::codes::PROGRAM_INPUT;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::output::reason_of;

/// The most bytes of a C file, before or after preprocessing. Far beyond any real file; macros that
/// keep doubling stop here.
pub const MOST_BYTES: u64 = 128 << 20;

/// Reads a regular file. A device or a pipe might never end, and could not be read twice.
pub fn read(path: &Path) -> Fallible<Vec<u8>> {
    let bytes = std::fs::metadata(path).and_then(|metadata| match metadata.is_file() {
        true => std::fs::read(path),
        false => Err(std::io::Error::other("it is not a regular file")),
    });
    bytes.map_err(|error| {
        let message = format!("cannot read `{}`: {}", path.display(), reason_of(&error));
        Diagnostic::new(&PROGRAM_INPUT, message).with_help("check the path and its permissions").into()
    })
}

/// Whether a regular file starts with `prefix`. It reads no more than that.
pub fn starts_with(path: &Path, prefix: &[u8]) -> bool {
    let mut start = vec![0; prefix.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == prefix
}

/// The bytes of a file that the preprocessor has named.
pub fn read_source(path: &Path) -> Option<Vec<u8>> {
    // Line markers can name any file, also a huge one or one of the kernel's that never ends.
    path.metadata().ok().filter(|metadata| (1..=MOST_BYTES).contains(&metadata.len()))?;
    read(path).ok()
}

/// The text of a C file, with `\n` for each line ending that a compiler knows.
pub fn read_text(path: &Path) -> Option<String> {
    let text = crate::base::text::decode(&read_source(path)?);
    Some(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// A spelling of `path` that no compiler takes for a flag or a response file.
pub fn as_argument(path: &Path) -> OsString {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'/' | b'.' | b'_');
    match path.as_os_str().as_encoded_bytes().first().is_some_and(is_plain) {
        true => path.into(),
        false => Path::new(".").join(path).into(),
    }
}

/// `path` without its `.` and `..`. A `..` behind a symbolic link stays, as it leads elsewhere.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components().filter(|component| *component != Component::CurDir) {
        let is_real_folder =
            || tidied.file_name().is_some() && tidied.symlink_metadata().is_ok_and(|m| m.is_dir());
        if component == Component::ParentDir && is_real_folder() {
            tidied.pop();
        } else {
            tidied.push(component);
        }
    }
    tidied
}

/// The shortest way from the current folder to what a program in `folder` calls `name`.
pub fn resolve(folder: &Path, name: impl AsRef<Path>) -> PathBuf {
    from_here(tidy(&folder.join(name)))
}

/// `path` from the current folder if it lies within it, and as it is otherwise.
pub fn from_here(path: PathBuf) -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).map(Path::to_path_buf).unwrap_or(path)
}
