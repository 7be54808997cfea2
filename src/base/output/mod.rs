//! Writing result files, and what is said when a file cannot be read or written.

mod destination;
mod staged;
mod temporary;

use std::io;
use std::path::Path;

pub use staged::{Staged, replace};
pub use temporary::{TEMPORARY_PREFIX, Temporary};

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
