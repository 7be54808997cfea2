//! What the user says about a program, and what that means for each of its C files.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::files::as_argument;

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
    /// The function that runs start in, if not `main`.
    pub entry: Option<String>,
}

/// One translation unit: a C file, and the flags to preprocess it with.
#[derive(Clone, Debug, PartialEq)]
pub struct UnitOptions {
    pub path: PathBuf,
    pub flags: Vec<Flag>,
    /// A database may list several programs, so its units may define the same function.
    pub from_database: bool,
    /// The database also compiles this file with other macros.
    pub has_rival: bool,
}

/// A flag for the preprocessor. Its paths start from the current folder.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Flag {
    /// A word that is passed on as it is.
    Plain(String),
    /// `-D` or `-U`, and its operand.
    Macro(&'static str, String),
    /// A flag that names a header, or a folder of headers.
    Path(&'static str, PathBuf),
}

impl UnitOptions {
    pub fn for_file(path: &Path, options: &ProgramOptions) -> Self {
        Self {
            path: path.into(),
            flags: users_flags(path, options).collect(),
            from_database: false,
            has_rival: false,
        }
    }

    /// The headers and the folders of headers that the flags name.
    pub fn header_paths(&self) -> impl Iterator<Item = &Path> + Clone {
        self.flags.iter().filter_map(|flag| match flag {
            Flag::Path(_, path) => Some(path.as_path()),
            _ => None,
        })
    }

    /// The arguments that choose the machine and the dialect of C. They leave out the program's own
    /// macros and headers, so they suit text that is preprocessed already.
    #[allow(dead_code)]
    pub fn dialect_arguments(&self) -> Vec<OsString> {
        let flags = self.flags.iter().filter(|flag| matches!(flag, Flag::Plain(_)));
        flags.flat_map(|flag| flag.arguments(Path::to_path_buf)).collect()
    }
}

impl Flag {
    /// The flag as words of a command. `place` says where the compiler is to find a path.
    pub fn arguments(&self, place: impl Fn(&Path) -> PathBuf) -> Vec<OsString> {
        match self {
            Self::Plain(word) => vec![word.into()],
            Self::Macro(name, operand) => vec![format!("{name}{operand}").into()],
            Self::Path(name, path) => vec![name.into(), as_argument(&place(path))],
        }
    }
}

/// The flags that the user gives for the file at `path`.
pub fn users_flags(path: &Path, options: &ProgramOptions) -> impl Iterator<Item = Flag> {
    let own =
        options.file_defines.iter().filter(move |(file, _)| file == path).flat_map(|(_, defines)| defines);
    let defines = options.defines.iter().chain(own).map(|define| Flag::Macro("-D", define.clone()));
    options.include_dirs.iter().map(|folder| Flag::Path("-I", folder.clone())).chain(defines)
}
