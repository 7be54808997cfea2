//! What the user says about a program, and what that means for each of its C files.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::compiler::Compiler;
use super::flags::Flag;

/// Which program to load, and how to preprocess it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProgramOptions {
    /// C files and compilation databases, or one graph file.
    pub inputs: Vec<PathBuf>,
    pub include_dirs: Vec<PathBuf>,
    /// Each is `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// More defines for single inputs.
    pub file_defines: Vec<(PathBuf, Vec<String>)>,
    /// The words of further compiler flags that the user typed. They come last, and are trusted.
    pub own_flags: Vec<String>,
    pub project_flags: Option<ProjectFlags>,
    /// The targets of a compilation database that are the program. If there are none, all are.
    pub targets: Vec<String>,
    /// The function that runs start in, if not `main`.
    pub entry: Option<String>,
    /// For a build folder among the inputs whose C is to be read afresh: its commands, as a database's text.
    pub build_commands: BTreeMap<PathBuf, Vec<u8>>,
}

/// The compiler flags of `fqlc.toml`, which are no more trusted than those of a database.
#[derive(Clone, Debug, PartialEq)]
pub struct ProjectFlags {
    /// The file that holds them. Their paths start from its folder.
    pub file: PathBuf,
    pub words: Vec<String>,
}

/// One translation unit: a C file, and the flags to preprocess it with.
#[derive(Clone, Debug, PartialEq)]
pub struct UnitOptions {
    pub path: PathBuf,
    pub flags: Vec<Flag>,
    pub compiler: Compiler,
    /// A database may list several programs, so its units may define the same function.
    pub from_database: bool,
    /// The database also compiles this file with other macros.
    pub has_rival: bool,
}

impl UnitOptions {
    /// The headers and the folders of headers that the flags name.
    pub fn header_paths(&self) -> impl Iterator<Item = &Path> + Clone {
        self.flags.iter().filter_map(|flag| match flag {
            Flag::Path(_, path) | Flag::Precompiled(path) => Some(path.as_path()),
            _ => None,
        })
    }

    /// Options for a file that fqlc wrote, with this unit's machine and dialect of C.
    pub fn for_generated(&self, path: &Path) -> Self {
        let flags = self.dialect_flags().cloned().collect();
        Self { path: path.into(), flags, compiler: self.compiler.clone(), ..*self }
    }

    fn dialect_flags(&self) -> impl Iterator<Item = &Flag> {
        self.flags.iter().filter(|flag| matches!(flag, Flag::Dialect(_) | Flag::Root(..)))
    }

    /// The arguments that choose the machine and the dialect of C. They leave out the program's own
    /// macros and headers, so they suit text that is preprocessed already.
    pub fn dialect_arguments(&self) -> Vec<OsString> {
        self.dialect_flags().flat_map(|flag| flag.arguments(Path::to_path_buf)).collect()
    }
}
