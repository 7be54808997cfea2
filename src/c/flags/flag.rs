//! A flag as fqlc passes it to the preprocessor.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::c::files::as_argument;

/// A flag for the preprocessor. Its paths start from the current folder.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Flag {
    /// `-D` or `-U`, and its operand.
    Macro(String, String),
    /// A flag that names a header, or a folder of headers.
    Path(String, PathBuf),
    /// Includes the source of a precompiled header. It is the user's code, whatever it declares itself to be.
    Precompiled(PathBuf),
    /// `-include` or `-imacros` for a header on the search path, which is spelled `"name"` or `<name>`.
    Searched(String, String),
    /// A flag that names the folder in which the system's headers are found.
    Root(String, PathBuf),
    /// The words of a flag that chooses the machine or the variant of C.
    Dialect(Vec<String>),
    /// The words of any other flag.
    Other(Vec<String>),
}

impl Flag {
    /// The flag as words of a command. `place` says where the compiler is to find a path.
    ///
    /// [`Flag::Searched`] has none, as it needs a [stub](super::Stubs).
    pub fn arguments(&self, place: impl Fn(&Path) -> PathBuf) -> Vec<OsString> {
        match self {
            Self::Macro(name, operand) => vec![format!("{name}{operand}").into()],
            Self::Path(name, path) => with_path(name, &place(path)),
            Self::Precompiled(path) => with_path("-include", &place(path)),
            Self::Searched(..) => Vec::new(),
            Self::Root(name, path) => with_path(name, path),
            Self::Dialect(words) | Self::Other(words) => words.iter().map(OsString::from).collect(),
        }
    }
}

fn with_path(name: &str, path: &Path) -> Vec<OsString> {
    let path = as_argument(path);
    if name == "-include" {
        // Clang's driver would put a `.pch` or `.gch` file in the header's place, though it may be stale
        // or another compiler's.
        vec!["-Xpreprocessor".into(), name.into(), "-Xpreprocessor".into(), path]
    } else if name.ends_with('=') {
        vec![[name.into(), path].into_iter().collect()]
    } else {
        vec![name.into(), path]
    }
}
