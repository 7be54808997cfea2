//! Runs commands, measures them, and prints one row for each ratio.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{ChildStdout, Command, ExitCode, Stdio};
use std::time::Instant;
use std::{fs, io};

use wait4::Wait4;

const REPETITIONS: usize = 5;
/// Crates that ship the sources of zlib, SQLite and Lua.
const PROGRAMS: [(&str, &str); 3] =
    [("libz-sys", "1.1.33"), ("libsqlite3-sys", "0.41.0"), ("lua-src", "551.1.1")];

#[derive(Clone, Copy)]
pub struct Measure {
    pub seconds: f64,
    /// The peak of the process, or of its largest child.
    pub megabytes: f64,
    pub bytes_written: u64,
}

pub struct Bench {
    scratch: tempfile::TempDir,
    missed: usize,
}

impl Bench {
    pub fn new() -> Self {
        println!("| Work | Measured | Against | Ratio | Target | |\n| --- | --- | --- | --- | --- | --- |");
        Self { scratch: tempfile::tempdir().unwrap(), missed: 0 }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    pub fn write(&self, name: &str, contents: &str) -> PathBuf {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    /// Prints `measured / against`, which is to be at most `target`.
    pub fn ratio(&mut self, work: &str, measured: f64, against: f64, unit: &str, target: f64) {
        let ratio = measured / against;
        self.missed += usize::from(ratio > target);
        let verdict = if ratio > target { "MISSED" } else { "holds" };
        println!("{} ≤ {target} | {verdict} |", row(work, measured, against, unit));
    }

    /// Prints a ratio that has no target.
    pub fn compare(&mut self, work: &str, measured: f64, against: f64, unit: &str) {
        println!("{} | |", row(work, measured, against, unit));
    }

    pub fn skip(&mut self, work: &str, reason: &str) {
        println!("| {work} | | | | | skipped: {reason} |");
    }

    pub fn finish(self) -> ExitCode {
        if self.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

fn row(work: &str, measured: f64, against: f64, unit: &str) -> String {
    let shown = |value: f64| format!("{value:.*} {unit}", if unit == "s" { 3 } else { 0 });
    format!("| {work} | {} | {} | {:.3} |", shown(measured), shown(against), measured / against)
}

pub fn fqlc(arguments: &[&str]) -> Command {
    command(env!("CARGO_BIN_EXE_fqlc"), arguments)
}

pub fn command(program: impl AsRef<OsStr>, arguments: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments);
    command
}

/// The fastest of several runs, with the output drained through a pipe.
pub fn measure(command: &mut Command) -> Measure {
    let runs = (0..REPETITIONS).map(|_| measure_once(command));
    runs.min_by(|a, b| a.seconds.total_cmp(&b.seconds)).unwrap()
}

pub fn measure_once(command: &mut Command) -> Measure {
    let start = Instant::now();
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let stdout = child.stdout.take().unwrap();
    enlarge(&stdout);
    let mut pipe = io::BufReader::with_capacity(1 << 17, stdout);
    let bytes_written = io::copy(&mut pipe, &mut io::sink()).unwrap();
    let usage = child.wait4().unwrap();
    assert!(usage.status.success(), "{command:?} failed");
    Measure {
        seconds: start.elapsed().as_secs_f64(),
        megabytes: usage.rusage.maxrss as f64 / 1e6,
        bytes_written,
    }
}

/// With the default of 64 KiB, a writer of larger blocks sleeps until the reader has made room, for each
/// block. The time is then that of waking it up, which varies severalfold on a virtual machine.
#[cfg(target_os = "linux")]
fn enlarge(pipe: &ChildStdout) {
    const BYTES: libc::c_int = 1 << 20;
    // SAFETY: the descriptor is open, and this request takes a number.
    let size = unsafe { libc::fcntl(std::os::fd::AsRawFd::as_raw_fd(pipe), libc::F_SETPIPE_SZ, BYTES) };
    assert_eq!(size, BYTES, "the pipe cannot be enlarged");
}

#[cfg(not(target_os = "linux"))]
fn enlarge(_: &ChildStdout) {}

/// The standard output of a command that must succeed.
pub fn output(command: &mut Command) -> String {
    let output = command.stdout(Stdio::piped()).stderr(Stdio::piped()).output().unwrap();
    assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn sqlite() -> PathBuf {
    programs().join("libsqlite3-sys/sqlite3/sqlite3.c")
}

/// The C files of zlib, which need `-DHAVE_UNISTD_H`.
pub fn zlib() -> Vec<PathBuf> {
    c_files_in(&programs().join("libz-sys/src/zlib"))
}

/// The C files of Lua 5.4 as a library.
pub fn lua() -> Vec<PathBuf> {
    c_files_in(&programs().join("lua-src/lua-5.4.9"))
}

pub fn c_files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "c"));
    files.sort();
    files
}

/// The folder that `FQLC_PROGRAMS` names, or else one that Cargo fills on first use.
fn programs() -> PathBuf {
    if let Some(folder) = std::env::var_os("FQLC_PROGRAMS") {
        return folder.into();
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("programs");
    if !PROGRAMS.iter().all(|(name, _)| folder.join("vendor").join(name).exists()) {
        let wanted: String =
            PROGRAMS.iter().map(|(name, version)| format!("{name} = '={version}'\n")).collect();
        let manifest = format!(
            "[workspace]\n[package]\nname = 'programs'\n[lib]\npath = 'none.rs'\n[dependencies]\n{wanted}"
        );
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        output(
            command(env!("CARGO"), &["vendor", "--quiet", "--respect-source-config"]).current_dir(&folder),
        );
    }
    folder.join("vendor")
}

/// `alphabet x0, x1, …`, and its letters.
pub fn alphabet(size: usize) -> (String, Vec<String>) {
    let letters: Vec<String> = (0..size).map(|number| format!("x{number}")).collect();
    (format!("alphabet {}\n", letters.join(", ")), letters)
}
