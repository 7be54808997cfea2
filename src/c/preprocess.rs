//! Runs the system's preprocessor.

use std::ffi::OsString;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::mirror::{self, Mirror};
use super::options::{Flag, UnitOptions, as_argument, tidy};
use super::origin::{SourceFile, read_text};
use super::report;
use super::tokens::{DirectiveKind, FileChange, Tokens};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::load::read;
use crate::program::codes::{PREPROCESSOR, PROGRAM_INPUT};

/// Far beyond any real file; macros that keep doubling stop here.
pub const MOST_OUTPUT: u64 = 128 << 20;

/// Turns the preprocessor's names for files into paths.
pub struct FileNames {
    pub main: Vec<u8>,
    /// The unit is a `.i` file, so the files that it names may be gone.
    pub is_preprocessed: bool,
    mirror: Option<PathBuf>,
    folder: PathBuf,
}

impl FileNames {
    pub fn path(&self, name: &[u8]) -> PathBuf {
        #[cfg(unix)]
        let path = PathBuf::from(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name));
        #[cfg(not(unix))]
        let path = PathBuf::from(String::from_utf8_lossy(name).into_owned());
        match &self.mirror {
            Some(root) => tidy(&mirror::original(root, &path)),
            None if self.is_preprocessed && !path.exists() && self.folder.join(&path).is_file() => {
                self.folder.join(path)
            }
            None => tidy(&path),
        }
    }
}

pub struct Preprocessed {
    pub tokens: Tokens,
    pub names: FileNames,
    pub main: Option<SourceFile>,
}

impl Preprocessed {
    /// The files that were included.
    pub fn headers(&self) -> impl Iterator<Item = (PathBuf, bool)> {
        self.tokens.directives.iter().filter_map(|directive| match &directive.kind {
            DirectiveKind::Marker { file: Some(file), change: FileChange::Enter, .. }
                if !file.starts_with(b"<") =>
            {
                Some((self.names.path(file), directive.in_system_header))
            }
            _ => None,
        })
    }
}

pub fn preprocess(unit: &UnitOptions, budget: &Budget) -> Fallible<Preprocessed> {
    let bytes = read(&unit.path)?;
    let is_wide = mirror::is_utf16(&bytes);
    if bytes.len() as u64 > MOST_OUTPUT || (!is_wide && bytes[..bytes.len().min(1024)].contains(&0)) {
        let message =
            format!("`{}` is not C source: it is binary, or larger than 128 MiB", unit.path.display());
        return Err(Diagnostic::new(&PROGRAM_INPUT, message).with_help("name the program's .c files").into());
    }
    let names = |main: &Path, is_preprocessed, mirror| FileNames {
        main: as_argument(main).into_encoded_bytes(),
        is_preprocessed,
        mirror,
        folder: unit.path.parent().map(Path::to_path_buf).unwrap_or_default(),
    };
    if unit.path.extension().is_some_and(|extension| extension == "i") {
        let has_mark = crate::base::text::detect(&bytes).1 > 0;
        let bytes = if is_wide || has_mark { crate::base::text::decode(&bytes).into_bytes() } else { bytes };
        return Ok(Preprocessed {
            tokens: Tokens::new(bytes),
            names: names(&unit.path, true, None),
            main: None,
        });
    }
    drop(bytes);
    let attempt = |mirror: Option<&Mirror>| {
        let place = |path: &Path| mirror.map_or(path.into(), |mirror| mirror.place(path));
        let names = names(&place(&unit.path), false, mirror.map(|mirror| mirror.root().into()));
        let scan_main = || read_text(&unit.path).map(SourceFile::new);
        let (outcome, main) = run(command(unit, place)?, Stdio::null(), budget, scan_main)?;
        match outcome {
            Ok(output) => Ok(Preprocessed { tokens: Tokens::new(output), names, main }),
            Err(messages) => Err(Box::new(report::preprocessor_error(unit, &names, &messages))),
        }
    };
    let first = attempt(None);
    let is_wide_header = |(path, is_system): (PathBuf, bool)| !is_system && mirror::is_utf16_file(&path);
    if !is_wide && first.as_ref().is_ok_and(|first| !first.headers().any(is_wide_header)) {
        return first;
    }
    match Mirror::of(unit) {
        Ok(Some(mirror)) => attempt(Some(&mirror)),
        Ok(None) => first,
        Err(error) => {
            let message = format!("cannot make UTF-8 copies for `{}`: {error}", unit.path.display());
            Err(Diagnostic::new(&PROGRAM_INPUT, message).with_help("save the C files as UTF-8").into())
        }
    }
}

/// `$CC`, or else `cc`.
pub fn compiler() -> Command {
    let setting = std::env::var_os("CC").unwrap_or_default();
    let words = match setting.to_str().filter(|_| !Path::new(&setting).is_file()).and_then(shlex::split) {
        Some(words) => words.into_iter().map(OsString::from).collect(),
        None => vec![setting],
    };
    let mut command = Command::new(words.first().map_or("cc".as_ref(), OsString::as_os_str));
    command.args(words.iter().skip(1)).env("LC_ALL", "C");
    command.env_remove("DEPENDENCIES_OUTPUT").env_remove("SUNPRO_DEPENDENCIES");
    command
}

fn command(unit: &UnitOptions, place: impl Fn(&Path) -> PathBuf) -> Fallible<Command> {
    let mut command = compiler();
    command.args(["-E", "-dD", "-dI", "-w"]);
    #[cfg(target_os = "linux")]
    confine(&mut command);
    for flag in &unit.flags {
        match flag {
            Flag::Plain(flag) => command.arg(flag),
            Flag::Path(name, path) => command.arg(name).arg(as_argument(&place(path))),
            Flag::Macro(name, operand) if operand.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                command.arg(format!("{name}{operand}"))
            }
            Flag::Macro(name, operand) => {
                let message = format!("`{name}{operand}` does not start with the name of a macro");
                return Err(Diagnostic::new(&PREPROCESSOR, message)
                    .with_help("write -DNAME or -DNAME=VALUE")
                    .into());
            }
        };
    }
    let path = as_argument(&place(&unit.path));
    // Drivers pass the base name on as a word of its own, which would be read as a response file.
    if unit.path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"@")) {
        command.arg("-include").arg(path).args(["-x", "c", "-"]);
    } else {
        command.args(["-x", "c"]).arg(path);
    }
    Ok(command)
}

/// Macros that keep doubling can fill all memory before the preprocessor writes a byte, and it is
/// a grandchild that we cannot stop. So it inherits limits far above what real code needs.
#[cfg(target_os = "linux")]
fn confine(command: &mut Command) {
    let lower_limits = || {
        for (resource, most) in [(libc::RLIMIT_DATA, 1 << 30), (libc::RLIMIT_CPU, 120)] {
            // SAFETY: the pointer is valid for the call. It fails, harmlessly, where a limit is lower already.
            unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
        }
        Ok(())
    };
    // SAFETY: between fork and exec the closure only makes system calls, and allocates nothing.
    unsafe { std::os::unix::process::CommandExt::pre_exec(command, lower_limits) };
}

/// What a compiler wrote if it succeeded, or else its messages.
pub type Outcome = Result<Vec<u8>, Vec<u8>>;

/// Runs the compiler, and `meanwhile` on this thread.
pub fn run<T>(
    mut command: Command,
    input: Stdio,
    budget: &Budget,
    meanwhile: impl FnOnce() -> T,
) -> Fallible<(Outcome, T)> {
    let name = command.get_program().to_string_lossy().into_owned();
    let cannot_run = |error: io::Error| {
        let reason = if error.kind() == io::ErrorKind::NotFound {
            "it was not found".into()
        } else {
            error.to_string()
        };
        Diagnostic::new(&PREPROCESSOR, format!("cannot run the C compiler `{name}`: {reason}"))
            .with_help("install a C compiler, or name one in the environment variable CC")
    };
    command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(cannot_run)?;
    let (sender, receiver) = mpsc::channel();
    let drain = |pipe: Option<Box<dyn Read + Send>>, most: u64, is_output: bool| {
        let sender = sender.clone();
        std::thread::Builder::new().spawn(move || {
            let mut bytes = Vec::new();
            let read = pipe.map_or(Ok(0), |pipe| pipe.take(most).read_to_end(&mut bytes));
            _ = sender.send((is_output, read.map(|_| bytes)));
        })
    };
    drain(child.stdout.take().map(|pipe| Box::new(pipe) as _), MOST_OUTPUT, true).map_err(cannot_run)?;
    drain(child.stderr.take().map(|pipe| Box::new(pipe) as _), 16 << 20, false).map_err(cannot_run)?;
    drop(sender);
    let aside = meanwhile();
    let (mut output, mut messages) = (Vec::new(), Vec::new());
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok((is_output, bytes)) => {
                *if is_output { &mut output } else { &mut messages } = bytes.map_err(cannot_run)?
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if output.len() as u64 >= MOST_OUTPUT {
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

/// Standard input that holds `text`.
pub fn input_from(text: &str) -> io::Result<Stdio> {
    let mut file = tempfile::tempfile()?;
    io::Write::write_all(&mut file, text.as_bytes())?;
    file.rewind()?;
    Ok(file.into())
}
