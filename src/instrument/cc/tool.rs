//! Runs the user's compiler for fqlc's own ends, where nobody is to see what it says.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::Stdio;

use crate::base::diagnostic::shortened;
use crate::base::output::reason_of;
use crate::base::signals::{AfterSignal, Child};
use crate::c::{self, Compiler};

/// Longer arguments go into a response file, as the user's own must have.
const MOST_ARGUMENT_BYTES: usize = 1 << 16;

const LONGEST_PROBLEM: usize = 300;

/// Fails with the compiler's first error. What it prints is left in the file `messages` of `folder`.
pub fn run(compiler: &Compiler, arguments: Vec<OsString>, folder: &Path) -> Result<(), String> {
    if succeeds(compiler, arguments, folder).map_err(|error| reason_of(&error))? {
        return Ok(());
    }
    let messages = messages_in(folder);
    // The last line of a failed link only says that it failed.
    let mut lines = messages.lines().filter(|line| !line.ends_with(':'));
    let is_error = |line: &&str| {
        line.contains("error: ") && !line.contains("collect2") && !line.contains("linker command")
    };
    let first = lines.clone().find(is_error).or_else(|| lines.next());
    Err(shortened(first.unwrap_or("the compiler gave no reason"), LONGEST_PROBLEM))
}

/// What the last run in `folder` has printed.
pub fn messages_in(folder: &Path) -> String {
    String::from_utf8_lossy(&fs::read(folder.join("messages")).unwrap_or_default()).into_owned()
}

fn succeeds(compiler: &Compiler, mut arguments: Vec<OsString>, folder: &Path) -> io::Result<bool> {
    if arguments.iter().map(|word| word.len()).sum::<usize>() > MOST_ARGUMENT_BYTES {
        let path = folder.join("arguments");
        fs::write(&path, Vec::from_iter(arguments.iter().flat_map(quoted)))?;
        arguments = vec![["@".into(), c::as_argument(&path)].into_iter().collect()];
    }
    let messages = File::create(folder.join("messages"))?;
    let mut command = compiler.command();
    command.args(arguments).stdin(Stdio::null()).stdout(messages.try_clone()?).stderr(messages);
    Ok(Child::spawn(&mut command, AfterSignal::End)?.wait()?.success())
}

/// A word as a line of a response file.
fn quoted(word: &OsString) -> impl Iterator<Item = u8> {
    let escaped = |&byte: &u8| matches!(byte, b'"' | b'\\').then_some(b'\\').into_iter().chain([byte]);
    [b'"'].into_iter().chain(word.as_encoded_bytes().iter().flat_map(escaped)).chain(*b"\"\n")
}
