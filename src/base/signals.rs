//! What happens when a signal asks fqlc to end: its children get the signal too, and its unfinished
//! files are removed.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The files and folders to remove. The lock is held while one is made, renamed or removed, so a signal
/// finds each either in the list or gone.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static CHILDREN: Mutex<Vec<Running>> = Mutex::new(Vec::new());

/// When the last child ended that decides what a signal means.
static DECIDER_ENDED: Mutex<Option<Instant>> = Mutex::new(None);

/// A terminal or `timeout` signals a whole group of processes, and the child may be gone before fqlc gets to
/// its own copy. For this long after the child's end, a signal is taken for that copy.
const ECHO: Duration = Duration::from_millis(500);

struct Running {
    id: u32,
    after_signal: AfterSignal,
}

/// What fqlc does once it has passed a signal on to a child.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AfterSignal {
    End,
    /// The child decides what the signal means.
    Wait,
}

/// The list of what a signal removes.
pub(super) fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    #[cfg(unix)]
    unix::catch_ending_signals();
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn children() -> MutexGuard<'static, Vec<Running>> {
    CHILDREN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn decider_ended() -> MutexGuard<'static, Option<Instant>> {
    DECIDER_ENDED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn remove(path: &Path) {
    _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// Removes the unfinished files before a sudden exit, unless one is just being made.
pub fn discard_unfinished() {
    if let Ok(unfinished) = UNFINISHED.try_lock() {
        unfinished.iter().for_each(|path| remove(path));
    }
}

/// A process that gets the signals that would end fqlc.
pub struct Child(std::process::Child);

impl Child {
    pub fn spawn(command: &mut Command, after_signal: AfterSignal) -> io::Result<Self> {
        #[cfg(unix)]
        unix::catch_ending_signals();
        let mut children = children();
        let child = command.spawn()?;
        children.push(Running { id: child.id(), after_signal });
        Ok(Self(child))
    }

    /// May be called again, and then gives the same status.
    pub fn wait(&mut self) -> io::Result<ExitStatus> {
        // The id must leave the list before the system can give it to another process.
        #[cfg(unix)]
        unix::wait_without_reaping(self.0.id());
        let mut children = children();
        for ended in children.extract_if(.., |running| running.id == self.0.id()) {
            if ended.after_signal == AfterSignal::Wait {
                *decider_ended() = Some(Instant::now());
            }
        }
        drop(children);
        self.0.wait()
    }
}

/// Ends fqlc in the way that a child has ended.
pub fn end_like(status: ExitStatus) -> ! {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    std::process::exit(status.code().unwrap_or(1))
}

#[cfg(unix)]
mod unix {
    use std::ffi::c_int;
    use std::io;
    use std::sync::{Once, PoisonError};

    use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
    use signal_hook::iterator::SignalsInfo;
    use signal_hook::iterator::exfiltrator::WithRawSiginfo;

    use super::{AfterSignal, ECHO, UNFINISHED, children, decider_ended, remove};

    /// The signals by which a terminal, a supervisor or a resource limit ends a process.
    const ENDING: [c_int; 8] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU];

    pub fn catch_ending_signals() {
        static STARTED: Once = Once::new();
        STARTED.call_once(|| {
            // Catching the signal for a file that is too large turns it into an error of the write.
            let caught = ENDING.into_iter().chain([SIGXFSZ]).filter(|&signal| !is_ignored(signal));
            let Ok(mut signals) = SignalsInfo::<WithRawSiginfo>::new(caught) else { return };
            std::thread::spawn(move || {
                signals
                    .forever()
                    .filter(|info| ENDING.contains(&info.si_signo))
                    .for_each(|info| handle(&info));
            });
        });
    }

    fn handle(info: &libc::siginfo_t) {
        let signal = info.si_signo;
        // The locks are kept to the end, so that no new child or file is made meanwhile.
        let children = children();
        // A terminal sends these to all its processes, and a second one often means "stop at once".
        let is_from_keyboard =
            cfg!(target_os = "linux") && info.si_code > 0 && matches!(signal, SIGINT | SIGQUIT);
        for child in children.iter().filter(|_| !is_from_keyboard) {
            // SAFETY: the call takes only numbers, and the id is that of a child that is not reaped yet.
            unsafe { libc::kill(child.id as libc::pid_t, signal) };
        }
        let is_echo = decider_ended().is_some_and(|ended| ended.elapsed() < ECHO);
        if !is_echo && children.iter().all(|child| child.after_signal == AfterSignal::End) {
            let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
            unfinished.iter().for_each(|path| remove(path));
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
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

    pub fn wait_without_reaping(id: u32) {
        // SAFETY: zeros are a valid `siginfo_t`, which the call only fills in.
        let wait = || unsafe {
            libc::waitid(
                libc::P_PID,
                id as libc::id_t,
                &mut std::mem::zeroed(),
                libc::WEXITED | libc::WNOWAIT,
            )
        };
        while wait() != 0 && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted {}
    }
}
