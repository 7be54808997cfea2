//! What a compilation starts from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::criteria::Criterion;
use super::settings::Settings;
use crate::base::diagnostic::{Diagnostic, Fallible, Source};
use crate::base::output::file_error;
use crate::base::text;
use crate::c::ProgramOptions;
use crate::lint::{self, Level};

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

    /// The specification that has the queries of each of `criteria` once, in their order.
    pub fn of_criteria(
        criteria: &[&'static Criterion],
        mut settings: Settings,
        flags: ProgramOptions,
    ) -> Self {
        let criteria: indexmap::IndexMap<_, _> = criteria.iter().map(|it| (it.name, it.text)).collect();
        let name = match criteria.first() {
            Some((only, _)) if criteria.len() == 1 => format!("<{only}>"),
            _ => "<criteria>".to_owned(),
        };
        // A program may well have no calls or no decisions, and its user cannot edit these files.
        settings.lints.extend(lint::of_sizes().map(|name| (name.to_owned(), Level::Allow)));
        let text = Vec::from_iter(criteria.into_values()).join("\n");
        Self::new(Source::new(name, text), Self::folder_of(None), settings, flags)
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
