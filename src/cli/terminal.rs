//! Standard output, standard error and the exit code.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::Arc;

use super::relay::Relay;
use crate::base::diagnostic::{Diagnostic, Severity, Source, render};
use crate::base::output::{Staged, file_error};
use crate::emit::{Emitted, Failure};

/// The exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    Failed = 1,
    Usage = 2,
    Undecided = 3,
}

/// How a command ended. Either way everything has been reported; `Err` lets `?` leave early.
pub type Outcome = Result<Status, Status>;

impl Status {
    pub fn after(diagnostics: &[Diagnostic]) -> Self {
        match diagnostics.iter().map(|diagnostic| diagnostic.severity).max() {
            Some(Severity::Error) => Self::Failed,
            Some(Severity::Undecided) => Self::Undecided,
            _ => Self::Done,
        }
    }
}

/// Writes to standard error. If that is closed there is nobody to tell.
pub fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Draws diagnostics on standard error, and returns the status that they call for.
pub fn report(diagnostics: &[Diagnostic]) -> Status {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let is_coloured = io::stderr().is_terminal()
        && !is_set("NO_COLOR")
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    let draw = if is_coloured { render::coloured } else { render::plain };
    diagnostics.iter().for_each(|diagnostic| say(&draw(diagnostic)));
    Status::after(diagnostics)
}

pub fn report_one(diagnostic: impl Into<Box<Diagnostic>>) -> Status {
    report(&[*diagnostic.into()])
}

/// Reports a combination of arguments that the parser cannot rule out by itself.
pub fn wrong_usage(message: &str) -> Status {
    say(&format!("error: {message}\n\nFor more information, try '--help'.\n"));
    Status::Usage
}

/// Writes a command's result to standard output, or to `file` if all of it can be written.
/// A diagnostic from `write` that names no file is about `source`.
pub fn write_result(
    file: Option<&Path>,
    source: Option<&Arc<Source>>,
    write: impl FnOnce(&mut Relay) -> Emitted,
) -> Outcome {
    let buffered = |sink: &mut (dyn Write + Send)| Relay::to(sink, write)?;
    let file = file.filter(|&file| file != "-");
    let written = match file {
        None => buffered(&mut *unbuffered_stdout()),
        Some(file) => Staged::new(file).map_err(Failure::from).and_then(|mut staged| {
            buffered(&mut staged)?;
            Ok(staged.commit()?)
        }),
    };
    match written {
        Ok(()) => Ok(Status::Done),
        // The reader has seen enough, as in `fqlc compile … | head`.
        Err(Failure::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(Status::Done),
        Err(Failure::Io(error)) => {
            Err(report_one(file_error("write", file.unwrap_or(Path::new("standard output")), &error)))
        }
        Err(Failure::Reported(diagnostic)) => Err(report_one(match source {
            Some(source) => diagnostic.in_source(source),
            None => *diagnostic,
        })),
    }
}

/// Standard output without the standard library's line buffer, which would split each large write in two.
fn unbuffered_stdout() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}
