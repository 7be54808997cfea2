//! Temporary files that do not outlive the process, even when a signal ends it.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The paths of all live [`Temporary`] files. The lock is held while one is made, renamed or removed, so
/// a signal finds each file either in the list or gone.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove_all(paths: &[PathBuf]) {
    paths.iter().for_each(|path| drop(fs::remove_file(path)));
}

/// Removes the temporary files before a sudden exit, unless one is just being made.
pub fn discard_unfinished() {
    if let Ok(unfinished) = UNFINISHED.try_lock() {
        remove_all(&unfinished);
    }
}

/// The name of a file that is removed unless it is renamed.
pub struct Temporary(PathBuf);

impl Temporary {
    pub fn create_in(folder: &Path) -> io::Result<(File, Self)> {
        #[cfg(unix)]
        signals::clean_up_when_ended();
        let mut unfinished = unfinished();
        let created =
            tempfile::Builder::new().prefix(".fqlc-").make_in(folder, |path| File::create_new(path));
        // The error of `tempfile` names the temporary file, which means nothing to the user.
        let (file, path) = created.map_err(|error| io::Error::from(error.kind()))?.keep()?;
        unfinished.push(path.clone());
        Ok((file, Self(path)))
    }

    pub fn rename_to(self, target: &Path) -> io::Result<()> {
        let mut unfinished = unfinished();
        fs::rename(&self.0, target)?;
        unfinished.retain(|path| *path != self.0);
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        unfinished().extract_if(.., |path| *path == self.0).for_each(|path| drop(fs::remove_file(path)));
    }
}

#[cfg(unix)]
mod signals {
    use std::ffi::c_int;
    use std::sync::Once;

    use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};

    /// The signals by which a terminal, a supervisor or a resource limit ends a process.
    const ENDING: [c_int; 8] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU];

    /// From now on such a signal removes the temporary files, and then ends the process as it would have.
    pub fn clean_up_when_ended() {
        static STARTED: Once = Once::new();
        STARTED.call_once(|| {
            // Catching the signal for a file that is too large turns it into an error of the write.
            let caught = ENDING.into_iter().chain([SIGXFSZ]).filter(|&signal| !is_ignored(signal));
            let Ok(mut signals) = signal_hook::iterator::Signals::new(caught) else { return };
            std::thread::spawn(move || {
                if let Some(signal) = signals.forever().find(|signal| ENDING.contains(signal)) {
                    // The lock is kept to the end, so that no new file is made meanwhile.
                    let unfinished = super::unfinished();
                    super::remove_all(&unfinished);
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
            });
        });
    }

    /// Whether the parent asked that `signal` have no effect, as `nohup` does, and a shell for `command &`.
    fn is_ignored(signal: c_int) -> bool {
        // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills it in.
        unsafe {
            let mut current: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut current) == 0
                && current.sa_sigaction == libc::SIG_IGN
        }
    }
}
