//! Where a user of the library starts: the options of a compilation.

use std::path::{Path, PathBuf};

use super::error::{Diagnostic, Error};
use super::specification::Specification;
use crate::base::diagnostic::Source;
use crate::base::limits::{Budget, Limits};
use crate::c::ProgramOptions;
use crate::session::settings::Settings;
use crate::session::{Compilation, Criterion, Input, Purpose};

/// Compiles specifications over a program.
///
/// C files go through the preprocessor that `$CC` names, or `cc`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compiler {
    program: ProgramOptions,
    limits: Option<Limits>,
}

impl Compiler {
    /// A compiler with no program, which is enough for a specification with an `alphabet`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a C file, a `compile_commands.json`, or a graph file.
    pub fn program(mut self, path: impl Into<PathBuf>) -> Self {
        self.program.inputs.push(path.into());
        self
    }

    /// Adds a folder of headers, like `-I`.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.program.include_dirs.push(folder.into());
        self
    }

    /// Defines a macro, `NAME` or `NAME=VALUE`, like `-D`.
    pub fn define(mut self, definition: impl Into<String>) -> Self {
        self.program.defines.push(definition.into());
        self
    }

    /// Names the function that runs start in.
    pub fn entry(mut self, function: impl Into<String>) -> Self {
        self.program.entry = Some(function.into());
        self
    }

    /// Sets the limits, for compiling and for all later operations on the result.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = Some(limits);
        self
    }

    /// Compiles the text of a specification. No `fqlc.toml` is read.
    ///
    /// A false or undecided assertion is an error. A star outside quotes is not.
    pub fn compile(&self, text: &str) -> Result<Specification, Error> {
        let (source, settings) = (Source::new("<text>", text), self.with_limits(Settings::default()));
        compile(&Input::new(source, Input::folder_of(None), settings, self.program.clone()))
    }

    /// Compiles a `.fql` or `.prp` file, with the `fqlc.toml` in its folder or above.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Specification, Error> {
        let path = Some(path.as_ref());
        let input = Settings::find(Input::folder_of(path))
            .and_then(|settings| Input::read(path, self.with_limits(settings), self.program.clone()));
        compile(&input.map_err(|error| Error::of(*error))?)
    }

    /// The text of a standard criterion such as `mcdc`, for [`Self::compile`]. `None` if there is no such criterion.
    pub fn criterion(name: &str) -> Option<&'static str> {
        Criterion::named(name).ok().map(|criterion| criterion.text)
    }

    fn with_limits(&self, settings: Settings) -> Settings {
        Settings { limits: self.limits.clone().unwrap_or(settings.limits), ..settings }
    }
}

fn compile(input: &Input) -> Result<Specification, Error> {
    let budget = Budget::new(input.settings.limits.clone());
    let compilation = Compilation::new(input, Purpose::Unbounded, &budget);
    let diagnostics = compilation.diagnostics.iter().cloned().map(Diagnostic).collect();
    if compilation.is_sound() {
        Ok(Specification::new(&compilation, diagnostics, budget))
    } else {
        Err(Error(diagnostics))
    }
}
