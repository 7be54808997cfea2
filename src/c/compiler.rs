//! Runs the user's C compiler, within limits.

use std::ffi::OsString;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::codes::PREPROCESSOR;
use super::command_line::without_wrapper;
use super::files::MOST_BYTES;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;

/// Only the first errors are shown, so the rest of a flood need not be kept.
const MOST_MESSAGE_BYTES: u64 = 16 << 20;

/// How often to look at the budget while the compiler runs.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Tells a compiler how many runs of fqlc stand above it, in case it is a script that runs `fqlc cc`.
const NESTING_VARIABLE: &str = "FQLC_NESTING";

/// The words of `$CC`, which may hold flags unless all of it is the name of a file. None if it is not set.
pub fn words_of_cc() -> Vec<OsString> {
    let setting = std::env::var_os("CC").unwrap_or_default();
    match setting.to_str().filter(|_| !Path::new(&setting).is_file()).and_then(shlex::split) {
        Some(words) => without_wrapper(words.into_iter().map(OsString::from).collect()),
        None => vec![setting],
    }
}

/// The words of `$CC` as text, to compare with those of other commands.
pub fn compiler_words() -> Vec<String> {
    words_of_cc().iter().map(|word| word.to_string_lossy().into_owned()).collect()
}

/// How many runs of fqlc stand above this process, each waiting for its compiler.
pub fn nesting() -> u32 {
    std::env::var(NESTING_VARIABLE).ok().and_then(|number| number.parse().ok()).unwrap_or(0)
}

/// The compiler to run. The default is `$CC`, or else `cc`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Compiler {
    /// Those that start its command, where they are not the default's.
    pub words: Vec<OsString>,
}

impl Compiler {
    /// A command that behaves as if the user had run it.
    pub fn plain_command(&self) -> Command {
        let words = if self.words.is_empty() { words_of_cc() } else { self.words.clone() };
        let mut command = Command::new(words.first().map_or("cc".as_ref(), OsString::as_os_str));
        command.args(words.iter().skip(1)).env(NESTING_VARIABLE, nesting().saturating_add(1).to_string());
        command
    }

    /// A command for fqlc's own use.
    pub fn command(&self) -> Command {
        let mut command = self.plain_command();
        // Its messages are parsed, so they must be in English.
        command.env("LC_ALL", "C");
        // These would make it write a dependency file.
        command.env_remove("DEPENDENCIES_OUTPUT").env_remove("SUNPRO_DEPENDENCIES");
        command
    }
}

pub fn cannot_run(command: &Command, error: &io::Error) -> Diagnostic {
    let name = command.get_program().to_string_lossy();
    let reason =
        if error.kind() == io::ErrorKind::NotFound { "it was not found".into() } else { error.to_string() };
    Diagnostic::new(&PREPROCESSOR, format!("cannot run the C compiler `{name}`: {reason}"))
        .with_help("install a C compiler, or name one in the environment variable CC")
}

/// Macros that keep doubling can fill all memory before the preprocessor writes a byte, and it is
/// a grandchild that we cannot stop. So it inherits limits far above what real code needs.
#[cfg(target_os = "linux")]
pub fn confine(command: &mut Command) {
    const MOST_MEMORY: libc::rlim_t = 1 << 30;
    const MOST_SECONDS: libc::rlim_t = 120;
    let lower_limits = || {
        for (resource, most) in [(libc::RLIMIT_DATA, MOST_MEMORY), (libc::RLIMIT_CPU, MOST_SECONDS)] {
            // SAFETY: the pointer is valid for the call. It fails, harmlessly, where a limit is lower already.
            unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
        }
        Ok(())
    };
    // SAFETY: between fork and exec the closure only makes system calls, and allocates nothing.
    unsafe { std::os::unix::process::CommandExt::pre_exec(command, lower_limits) };
}

#[cfg(not(target_os = "linux"))]
pub fn confine(_: &mut Command) {}

/// What a compiler wrote if it succeeded, or else its messages.
pub type Outcome = Result<Vec<u8>, Vec<u8>>;

#[derive(Clone, Copy)]
enum Stream {
    Output,
    Messages,
}

/// Runs the compiler. While it works, `meanwhile` runs on this thread; its result comes second.
pub fn run<T>(
    mut command: Command,
    input: Stdio,
    budget: &Budget,
    meanwhile: impl FnOnce() -> T,
) -> Fallible<(Outcome, T)> {
    let spawned = command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let cannot_run = |error: io::Error| cannot_run(&command, &error);
    let mut child = spawned.map_err(cannot_run)?;
    // Each pipe gets a thread, since the compiler blocks when either is full.
    let (sender, receiver) = mpsc::channel();
    let drain = |pipe: Option<Box<dyn Read + Send>>, most: u64, stream: Stream| {
        let sender = sender.clone();
        std::thread::Builder::new().spawn(move || {
            let mut bytes = Vec::new();
            let read = pipe.map_or(Ok(0), |pipe| pipe.take(most).read_to_end(&mut bytes));
            _ = sender.send((stream, read.map(|_| bytes)));
        })
    };
    drain(child.stdout.take().map(|pipe| Box::new(pipe) as _), MOST_BYTES, Stream::Output)
        .map_err(cannot_run)?;
    drain(child.stderr.take().map(|pipe| Box::new(pipe) as _), MOST_MESSAGE_BYTES, Stream::Messages)
        .map_err(cannot_run)?;
    drop(sender);
    let aside = meanwhile();
    let (mut output, mut messages) = (Vec::new(), Vec::new());
    loop {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok((Stream::Output, bytes)) => output = bytes.map_err(cannot_run)?,
            Ok((Stream::Messages, bytes)) => messages = bytes.map_err(cannot_run)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if output.len() as u64 >= MOST_BYTES {
            stop(child);
            return Ok((Err(b"its output is larger than 128 MiB".to_vec()), aside));
        }
        if let Err(limit) = budget.tick() {
            stop(child);
            return Err(Diagnostic::limit("preprocessing", limit).into());
        }
    }
    let succeeded = child.wait().map_err(cannot_run)?.success();
    Ok((if succeeded { Ok(output) } else { Err(messages) }, aside))
}

fn stop(mut child: Child) {
    _ = child.kill();
    _ = child.wait();
}

pub fn no_temporary_file(error: io::Error) -> Diagnostic {
    Diagnostic::new(&PREPROCESSOR, format!("cannot write a temporary file: {error}"))
        .with_help("check TMPDIR")
}

/// Standard input that holds `text`.
pub fn input_from(text: &str) -> io::Result<Stdio> {
    let mut file = tempfile::tempfile()?;
    io::Write::write_all(&mut file, text.as_bytes())?;
    file.rewind()?;
    Ok(file.into())
}
