//! What a compilation starts from.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::settings::Settings;
use crate::base::diagnostic::{Fallible, Source};
use crate::base::limits::Limits;
use crate::base::output::file_error;
use crate::c::ProgramOptions;

/// A specification and all that is said about it from outside.
#[derive(Clone, Debug)]
pub struct Input {
    pub source: Arc<Source>,
    /// What the paths in the specification are relative to.
    pub folder: PathBuf,
    pub settings: Settings,
    /// From the command line; these win over the specification and the settings.
    pub flags: ProgramOptions,
}

impl Input {
    /// A specification that is text already.
    pub fn new(
        source: impl Into<Arc<Source>>,
        folder: &Path,
        settings: Settings,
        flags: ProgramOptions,
    ) -> Self {
        Self { source: source.into(), folder: folder.to_owned(), settings, flags }
    }

    /// Reads the specification from a file, or with no `path` from standard input.
    pub fn read(path: Option<&Path>, settings: Settings, flags: ProgramOptions) -> Fallible<Self> {
        let source = read_specification(path, &settings.limits)?;
        Ok(Self::new(source, Self::folder_of(path), settings, flags))
    }

    /// Where the paths in a specification start, and the search for its settings. That is the
    /// current folder for one that is in no file.
    pub fn folder_of(path: Option<&Path>) -> &Path {
        path.and_then(Path::parent).unwrap_or(Path::new(""))
    }
}

fn read_specification(path: Option<&Path>, limits: &Limits) -> Fallible<Source> {
    let name = path.unwrap_or(Path::new("<stdin>"));
    // An endless input is cut off past the size that the parser refuses, which UTF-16 can double.
    let most = (limits.spec_bytes as u64).saturating_add(8).saturating_mul(2);
    let mut bytes = Vec::new();
    let read = match path {
        Some(path) => File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)),
        None => io::stdin().take(most).read_to_end(&mut bytes),
    };
    read.map_err(|error| file_error("read", name, &error))?;
    Ok(Source::new(name.to_string_lossy(), crate::base::text::decode(&bytes)))
}
