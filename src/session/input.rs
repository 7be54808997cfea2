//! What a compilation starts from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::settings::Settings;
use crate::base::diagnostic::{Diagnostic, Fallible, Source};
use crate::base::output::file_error;
use crate::base::text;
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
    /// That the specification's file was meant as UTF-8 and is not.
    pub encoding_warning: Option<Diagnostic>,
}

impl Input {
    /// A specification that is text already.
    pub fn new(
        source: impl Into<Arc<Source>>,
        folder: &Path,
        settings: Settings,
        flags: ProgramOptions,
    ) -> Self {
        Self { source: source.into(), folder: folder.to_owned(), settings, flags, encoding_warning: None }
    }

    /// Reads the specification from a file, or with no `path` from standard input.
    pub fn read(path: Option<&Path>, settings: Settings, flags: ProgramOptions) -> Fallible<Self> {
        let name = path.unwrap_or(Path::new("<stdin>"));
        let bytes = text::read_bounded(path, settings.limits.spec_bytes)
            .map_err(|error| file_error("read", name, &error))?;
        let source = Source::new(name.to_string_lossy(), text::decode(&bytes));
        let encoding_warning = text::stray_byte_warning(source.name(), &bytes);
        Ok(Self { encoding_warning, ..Self::new(source, Self::folder_of(path), settings, flags) })
    }

    /// Where the paths in a specification start, and the search for its settings. That is the
    /// current folder for one that is in no file.
    pub fn folder_of(path: Option<&Path>) -> &Path {
        path.and_then(Path::parent).unwrap_or(Path::new(""))
    }
}
