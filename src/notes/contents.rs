//! What the notes of one unit say.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::base::diagnostic::{Diagnostic, Severity};
use crate::c;

/// They hold no time, so that the same sources give the same object.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Notes {
    /// Where the compiler ran. The graph's and the command's relative paths start there.
    pub folder: StoredPath,
    pub source: StoredPath,
    /// The object, program or library that the command wrote.
    pub output: StoredPath,
    /// The compiler and its arguments.
    pub command: Vec<String>,
    /// The source, and the headers that are not the system's.
    pub files: Vec<FileDigest>,
    pub specification: StoredSpecification,
    pub unit: Unit,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Unit {
    Measured(Measured),
    /// It was compiled as it is.
    Unmeasured {
        reason: String,
    },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Measured {
    /// What records call the unit.
    pub id: [u8; 16],
    pub warnings: Vec<StoredWarning>,
    /// The unit's open graph. Like `watch`, it is large, and lies behind the JSON of the rest.
    #[serde(skip)]
    pub graph: Vec<u8>,
    /// What its probes mean. Only `instrument` knows the form.
    #[serde(skip)]
    pub watch: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredSpecification {
    /// The absolute path of its file, if it has one.
    pub name: String,
    pub text: String,
    /// The names of the standard criteria that it consists of, if it does.
    pub criteria: Vec<String>,
}

impl StoredSpecification {
    /// What a message calls it.
    pub fn description(&self) -> String {
        match self.criteria[..] {
            [] => format!("`{}`", self.name),
            _ => format!("`--criterion {}`", self.criteria.join(" --criterion ")),
        }
    }
}

/// A warning from putting in probes. The compiler's messages have no room for it, so it waits here.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct StoredWarning {
    code: String,
    message: String,
    /// As `file:line`.
    place: Option<String>,
    help: Option<String>,
}

impl StoredWarning {
    pub fn of(warning: &Diagnostic) -> Self {
        let (message, help) = (warning.message.clone(), warning.help.clone());
        Self { code: warning.code.name.into(), message, place: place_of(warning), help }
    }

    /// `None` for a kind of warning that this version does not know.
    pub fn diagnostic(&self) -> Option<Diagnostic> {
        let code = c::CODES.iter().chain(c::rewrite::CODES).find(|code| code.name == self.code)?;
        let mut warning = Diagnostic::new(code, &self.message);
        warning.severity = Severity::Warning;
        warning.notes.extend(self.place.iter().map(|place| format!("at {place}")));
        warning.help.clone_from(&self.help);
        Some(warning)
    }
}

/// An error as the reason why a unit is not measured.
pub fn one_line(error: &Diagnostic) -> String {
    let place = place_of(error).map(|place| format!(" ({place})")).unwrap_or_default();
    format!("{}{place}", error.message)
}

fn place_of(diagnostic: &Diagnostic) -> Option<String> {
    let (source, span) = (diagnostic.source.as_ref()?, diagnostic.span()?);
    let (line, _) = source.line_column(span.start as usize);
    Some(format!("{}:{line}", source.name()))
}

/// A file as it was when it was compiled.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FileDigest {
    pub path: StoredPath,
    digest: String,
}

impl FileDigest {
    /// `None` if it cannot be read.
    pub fn of(path: &Path) -> Option<Self> {
        let digest = Sha256::digest(c::read_source(path).or_else(|| is_empty(path).then(Vec::new))?);
        let digest = digest[..size_of::<u128>()].iter().map(|byte| format!("{byte:02x}")).collect();
        Some(Self { path: StoredPath::of(path), digest })
    }

    pub fn is_unchanged(&self) -> bool {
        Self::of(&self.path.0).is_some_and(|now| now.digest == self.digest)
    }
}

fn is_empty(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.len() == 0)
}

/// An absolute path without links. JSON has no form for bytes that are not UTF-8, so it is escaped as in a URL.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct StoredPath(pub PathBuf);

impl StoredPath {
    /// The file need not exist.
    pub fn of(path: &Path) -> Self {
        let absolute = std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.into());
        let in_real_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
        Self(absolute.canonicalize().ok().or_else(in_real_folder).unwrap_or(absolute))
    }
}

impl From<StoredPath> for String {
    fn from(path: StoredPath) -> Self {
        const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');
        percent_encode(path.0.as_os_str().as_encoded_bytes(), ESCAPED).collect()
    }
}

impl From<String> for StoredPath {
    fn from(text: String) -> Self {
        let bytes: Vec<u8> = percent_decode_str(&text).collect();
        #[cfg(unix)]
        let path = <OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes);
        #[cfg(not(unix))]
        let path = OsString::from(String::from_utf8_lossy(&bytes).into_owned());
        Self(path.into())
    }
}
