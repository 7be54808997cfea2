//! From one C file to an object with probes, or to the reason why there is none.

use std::ffi::OsString;
use std::fs;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};

use super::runtime_object::runtime_object;
use super::tool;
use super::watched::Watched;
use crate::base::limits::Budget;
use crate::base::output::{TEMPORARY_PREFIX, Temporary, reason_of};
use crate::c::{self, CompileCommand, CompiledFile, Product};
use crate::instrument::build::{self, WatchedUnit};
use crate::notes::{self, FileDigest, Measured, Notes, StoredPath, StoredWarning, Unit};

pub struct Prober<'a> {
    pub command: &'a CompileCommand,
    pub watched: &'a Watched,
    pub budget: &'a Budget,
}

pub struct Probed {
    pub notes: Notes,
    /// `None` if the file is not measured.
    pub object: Option<Object>,
}

/// Probed code with the runtime, but without notes.
pub struct Object {
    pub path: PathBuf,
    /// Holds it.
    pub folder: Temporary,
}

impl Prober<'_> {
    pub fn probe(&self, file: &CompiledFile) -> Probed {
        let mut files = Vec::from_iter(FileDigest::of(&file.source));
        // Not even a fault of fqlc's own is to stop a build.
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| self.measure(file, &mut files)));
        let (unit, object) = match outcome.unwrap_or_else(|_| Err("fqlc failed on it, which is a bug".into()))
        {
            Ok((measured, object)) => (Unit::Measured(measured), Some(object)),
            Err(reason) => (Unit::Unmeasured { reason }, None),
        };
        let notes = Notes {
            folder: StoredPath::of(Path::new(".")),
            source: StoredPath::of(&file.source),
            output: StoredPath::of(&file.output),
            command: self.command.words_for(file),
            files,
            specification: self.watched.stored(),
            unit,
        };
        Probed { notes, object }
    }

    /// Adds the headers to `files` as soon as they are known.
    fn measure(
        &self,
        file: &CompiledFile,
        files: &mut Vec<FileDigest>,
    ) -> Result<(Measured, Object), String> {
        let options = self.command.unit(file)?;
        let open = c::OpenUnit::parse(&options, self.budget).map_err(|error| notes::one_line(&error))?;
        let headers = open.program().own_files().filter(|path| **path != file.source);
        files.extend(headers.filter_map(|path| FileDigest::of(path)));
        let WatchedUnit { id, text, graph, watch, warnings } =
            build::watch_unit(&open, &self.watched.input, self.budget).map_err(|errors| {
                errors
                    .iter()
                    .rev()
                    .max_by_key(|error| error.severity)
                    .map(notes::one_line)
                    .unwrap_or_default()
            })?;
        let warnings = warnings.iter().map(StoredWarning::of).collect();
        Ok((Measured { id, warnings, graph, watch }, self.compile(file, &text)?))
    }

    fn compile(&self, file: &CompiledFile, text: &str) -> Result<Object, String> {
        let Self { command, .. } = self;
        let cannot_write = |error| format!("its probed text cannot be written: {}", reason_of(&error));
        let scratch = scratch_folder(file).map_err(cannot_write)?;
        let folder = scratch.path();
        // The object keeps this name for the linker's messages.
        let source = folder.join(file.source.file_name().unwrap_or_default());
        fs::write(&source, text).map_err(cannot_write)?;

        let beside_output =
            command.writes_a_companion().then(|| Temporary::expected_at(self.namesake_of_output(file)));
        let compiled =
            beside_output.as_ref().map_or_else(|| folder.join("probed.object"), |file| file.path().into());
        tool::run(&command.compiler, command.arguments_for_probed(file, &source, &compiled), folder)
            .map_err(|problem| format!("it does not compile with probes: {problem}"))?;

        let runtime = runtime_object(command, folder)
            .map_err(|problem| format!("fqlc's runtime does not compile: {problem}"))?;
        let joined = folder.join("joined.o");
        let mut arguments = command.machine_arguments();
        arguments.extend(["-w", "-r", "-nostdlib", "-Wl,--build-id=none", "-o"].map(OsString::from));
        arguments.extend([&joined, &compiled, &runtime].map(|path| c::as_argument(path)));
        tool::run(&command.compiler, arguments, folder)
            .map_err(|problem| format!("fqlc's runtime cannot be joined to it: {problem}"))?;
        Ok(Object { path: joined, folder: scratch })
    }

    /// A path for an object whose companions get the names that the user's command gives them.
    fn namesake_of_output(&self, file: &CompiledFile) -> PathBuf {
        const ENDING: &str = "fqlc-object";
        let stem = file.source.file_stem().unwrap_or_default();
        if self.command.product() == Some(Product::Objects) || file.output.file_name() == Some(stem) {
            return file.output.with_extension(ENDING);
        }
        let name = OsString::from_iter([file.output.as_os_str(), "-".as_ref(), stem]);
        PathBuf::from(name).with_added_extension(ENDING)
    }
}

/// A folder for the files on the way to `file`'s object.
///
/// Its path shows in the probed compilation, so it is the same each time where that is possible: a
/// compiler cache then knows that compilation again.
fn scratch_folder(file: &CompiledFile) -> std::io::Result<Temporary> {
    let mut name = PathBuf::from(TEMPORARY_PREFIX).into_os_string();
    name.extend([
        file.output.file_name().unwrap_or_default(),
        "-".as_ref(),
        file.source.file_stem().unwrap_or_default(),
    ]);
    Temporary::folder_at(file.output.with_file_name(name))
        .or_else(|_| Temporary::folder_in(&std::env::temp_dir()))
}
