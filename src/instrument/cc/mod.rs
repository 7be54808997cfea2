//! `fqlc cc`: runs one command of the user's build, and puts probes into the C that it compiles.
//!
//! Probes change what a compiler can say of the code, down to the warnings of its optimiser. So the
//! user's command runs as it is, and it alone prints messages, writes dependency files and decides the
//! exit code. At the same time each of its C files takes a second way, in silence:
//!
//! ```text
//!   the user's command:  a.c ───────────────────────────────────────────────▶ a.o, a.d, warnings
//!   beside it:           a.c ─▶ open graph ─▶ probed text ─▶ object ─▶ with runtime and notes
//! ```
//!
//! If both succeed, the second object replaces the first. If only the user's command does, its object
//! stays, and gets notes that say why it is not measured. A command that also links is linked once more,
//! with the probed objects in place of their sources.
//!
//! | File | Job |
//! | --- | --- |
//! | `bypass` | the commands that are just passed on |
//! | `first_word` | the commands that lack the word `cc` |
//! | `surroundings` | what the build tool has noted |
//! | `watched` | finding the specification |
//! | `probing` | from one C file to its probed object |
//! | `runtime_object` | the compiled runtime, and its cache |
//! | `tool` | the silent runs of the compiler |

mod bypass;
pub mod codes;
pub mod first_word;
mod probing;
mod runtime_object;
mod surroundings;
mod tool;
mod watched;

use std::path::Path;
use std::process::{Command, ExitStatus};
use std::time::SystemTime;

pub use bypass::{Bypass, bypass};
pub use watched::{Watched, Wish};

use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::base::output::{Temporary, file_error};
use crate::base::signals::{AfterSignal, Child};
use crate::c::{self, CompileCommand, CompiledFile, Product};
use crate::notes::{self, Notes, Unit};
use probing::{Probed, Prober};

/// Runs `command`, which compiles at least one C file, and gives the status that the compiler ended with.
pub fn compile(command: &CompileCommand, watched: &Watched) -> Result<ExitStatus, Vec<Diagnostic>> {
    let files = command.files();
    let outputs: Vec<_> = files.iter().map(|file| Output::new(&file.output)).collect();
    let mut original = match Original::start(command) {
        Ok(original) => original,
        Err(error) => {
            outputs.into_iter().for_each(|output| output.unfinished.keep());
            return Err(vec![*error]);
        }
    };
    let budget = Budget::new(watched.input.settings.limits.clone());
    let prober = Prober { command, watched, budget: &budget };
    // Both runs would write the companion, and the one that belongs to the probed object must stay.
    if command.writes_a_companion() {
        _ = original.wait();
    }
    let probed: Vec<_> = files.iter().map(|file| (file, prober.probe(file))).collect();
    let status = original.wait().map_err(|error| vec![*error])?;

    let is_measured = |(_, probed): &(_, Probed)| probed.object.is_some();
    if status.success() && !probed.iter().all(is_measured) {
        watched.check(&budget)?;
    }
    let finished = match command.product() {
        Some(Product::Objects) => replace_objects(probed, &outputs, &mut original),
        _ if status.success() => link_again(command, probed).map(|()| status),
        _ => Ok(status),
    };
    let status = finished.map_err(|error| vec![*error])?;
    outputs.into_iter().for_each(|output| output.unfinished.keep());
    Ok(status)
}

pub fn cannot_run(compiler: &Command, error: &std::io::Error) -> Diagnostic {
    c::cannot_run(compiler, error)
        .with_help("install it, or name another, as in `fqlc cc --criterion branch clang`")
}

/// A file that the command writes. Until it has its notes, a build must not take it for up to date.
struct Output {
    unfinished: Temporary,
    written_before: Option<SystemTime>,
}

impl Output {
    fn new(path: &Path) -> Self {
        _ = std::fs::remove_file(notes::sidecar_of(path));
        Self { unfinished: Temporary::expected_at(path.into()), written_before: written(path) }
    }

    fn is_new(&self) -> bool {
        written(self.unfinished.path()).is_some_and(|now| Some(now) != self.written_before)
    }
}

fn written(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|file| file.modified()).ok()
}

/// The run of the user's own command.
struct Original<'a> {
    command: &'a CompileCommand,
    child: Child,
    /// It stops after parsing, as nothing more of it is needed if the probed text compiles.
    is_cut_short: bool,
}

impl<'a> Original<'a> {
    fn start(command: &'a CompileCommand) -> Fallible<Self> {
        let is_cut_short = command.is_silent_after_parsing();
        let child = Self::spawn(command, is_cut_short.then_some("-fsyntax-only"))?;
        Ok(Self { command, child, is_cut_short })
    }

    fn spawn(command: &CompileCommand, flag: Option<&str>) -> Fallible<Child> {
        let mut compiler = command.compiler.plain_command();
        compiler.args(&command.arguments).args(flag);
        Child::spawn(&mut compiler, AfterSignal::End).map_err(|error| cannot_run(&compiler, &error).into())
    }

    fn wait(&mut self) -> Fallible<ExitStatus> {
        self.child.wait().map_err(|error| cannot_run(&self.command.compiler.plain_command(), &error).into())
    }

    /// Has it write its object after all, if it has not.
    fn complete(&mut self) -> Fallible<ExitStatus> {
        if std::mem::take(&mut self.is_cut_short) {
            self.child = Self::spawn(self.command, None)?;
        }
        self.wait()
    }
}

/// A compiler goes on after a file with errors, so objects are replaced even if the command failed.
fn replace_objects(
    probed: Vec<(&CompiledFile, Probed)>,
    outputs: &[Output],
    original: &mut Original,
) -> Fallible<ExitStatus> {
    let mut status = original.wait()?;
    for ((file, probed), output) in probed.into_iter().zip(outputs) {
        if status.success() && probed.object.is_none() {
            status = original.complete()?;
        }
        if status.success() || output.is_new() {
            let compiled = probed.object.as_ref().map_or(&file.output, |object| &object.path);
            attach(&[probed.notes], compiled, &file.output)?;
        }
    }
    Ok(status)
}

/// Replaces the program or library that the user's command has linked.
fn link_again(command: &CompileCommand, probed: Vec<(&CompiledFile, Probed)>) -> Fallible<()> {
    let Some(output) = probed.first().map(|(file, _)| file.output.clone()) else { return Ok(()) };
    let objects = probed.iter().filter_map(|(file, probed)| Some((*file, probed.object.as_ref()?)));
    let paths: Vec<_> = objects.clone().map(|(file, object)| (file, object.path.as_path())).collect();
    let linked = objects.clone().next().map(|(_, object)| {
        let folder = object.folder.path();
        let linked = folder.join("linked");
        tool::run(&command.compiler, command.arguments_for_link(&paths, &linked), folder).map(|()| linked)
    });
    let (mut notes, objects): (Vec<Notes>, Vec<_>) =
        probed.into_iter().map(|(_, probed)| (probed.notes, probed.object)).unzip();
    if let Some(Err(problem)) = &linked {
        for notes in notes.iter_mut().filter(|notes| matches!(notes.unit, Unit::Measured(_))) {
            notes.unit = Unit::Unmeasured { reason: format!("it does not link with probes: {problem}") };
        }
    }
    let attached = attach(&notes, &linked.and_then(Result::ok).unwrap_or_else(|| output.clone()), &output);
    drop(objects);
    attached
}

fn attach(notes: &[Notes], compiled: &Path, output: &Path) -> Fallible<()> {
    // Some flag that fqlc does not know has kept the compiler from writing anything.
    if !compiled.is_file() {
        return Ok(());
    }
    notes::attach(notes, compiled, output).map_err(|error| file_error("write", output, &error).into())
}
