//! Files that appear whole or not at all.
//!
//! Each is written beside its target under a temporary name, and renamed when it is complete. An
//! error or an interrupt removes the temporary file and leaves any earlier target as it was.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::base::diagnostic::{Code, Diagnostic, Fallible, Severity};

pub static CODES: &[&Code] = &[&FILE];

static FILE: Code = Code {
    name: "file",
    severity: Severity::Error,
    explanation: "A file could not be read or written. A file that was to be replaced is left as it was.",
};

/// What went wrong, without the system's number for it.
pub fn reason_of(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "No such file or directory".to_owned(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_owned(),
    }
}

/// Says that `action`, such as "read", failed on the file called `name`.
pub fn file_error(action: &str, name: &Path, error: &io::Error) -> Diagnostic {
    let reason = reason_of(error);
    let help = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "free some space, or write somewhere else"
        }
        _ => "check the path and its permissions",
    };
    Diagnostic::new(&FILE, format!("cannot {action} `{}`: {reason}", name.display())).with_help(help)
}

/// The temporary files that an interrupt has to remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files before a sudden exit, unless one is just being made.
pub fn discard_unfinished() {
    if let Ok(unfinished) = UNFINISHED.try_lock() {
        unfinished.iter().for_each(|path| drop(fs::remove_file(path)));
    }
}

/// Refuses a `target` that is one of the files that the result is made from.
pub fn check_not_an_input<'a>(target: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Fallible<()> {
    let Some(real) = target.canonicalize().ok().filter(|real| real.is_file()) else { return Ok(()) };
    if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
        let error =
            Diagnostic::new(&FILE, format!("`{}` is an input, so it is not overwritten", target.display()));
        return Err(error.with_help("name another file after `-o`").into());
    }
    Ok(())
}

/// A file that replaces its target on [`Staged::commit`], and is discarded otherwise.
pub struct Staged {
    file: BufWriter<File>,
    /// `None` for a device or a pipe, which is written directly.
    rename: Option<(Temporary, PathBuf)>,
}

struct Temporary(Option<TempPath>);

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut unfinished = unfinished();
        self.0.take().into_iter().for_each(|own| unfinished.retain(|path| *path != *own));
    }
}

impl Staged {
    pub fn new(target: &Path) -> io::Result<Self> {
        let existing = fs::metadata(target).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Ok(Self {
                file: BufWriter::new(File::options().write(true).open(target)?),
                rename: None,
            });
        }
        // Renaming onto a link would replace the link, and not the file that the user means.
        let target = target.canonicalize().unwrap_or_else(|_| target.to_owned());
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        clean_up_on_signals();
        let mut unfinished = unfinished();
        let created =
            tempfile::Builder::new().prefix(".fqlc-").make_in(folder, |path| File::create_new(path));
        // The error of `tempfile` names the temporary file, which means nothing to the user.
        let (file, path) = created.map_err(|error| io::Error::from(error.kind()))?.into_parts();
        unfinished.push(path.to_path_buf());
        drop(unfinished);
        let temporary = Temporary(Some(path));
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file: BufWriter::with_capacity(1 << 16, file), rename: Some((temporary, target)) })
    }

    /// Brings the contents to the disk, so that a full one shows before any target is replaced.
    pub fn finish(&mut self) -> io::Result<()> {
        self.file.flush()?;
        if self.rename.is_some() { self.file.get_ref().sync_data() } else { Ok(()) }
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.finish()?;
        let Some((mut temporary, target)) = self.rename else { return Ok(()) };
        let mut unfinished = unfinished();
        let Some(path) = temporary.0.take() else { return Ok(()) };
        unfinished.retain(|known| *known != *path);
        let renamed = path.persist(target).map_err(|failure| failure.error);
        drop(unfinished);
        renamed
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Replaces the file at `target` with `contents`, or leaves it as it was.
pub fn replace(target: &Path, contents: &[u8]) -> io::Result<()> {
    let mut staged = Staged::new(target)?;
    staged.write_all(contents)?;
    staged.commit()
}

#[cfg(unix)]
fn clean_up_on_signals() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    static STARTED: std::sync::Once = std::sync::Once::new();
    STARTED.call_once(|| {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else { return };
        std::thread::spawn(move || {
            // Catching the signal for a file that is too large turns it into an error of the write.
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                let unfinished = unfinished();
                unfinished.iter().for_each(|path| drop(fs::remove_file(path)));
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    });
}

#[cfg(not(unix))]
fn clean_up_on_signals() {}
